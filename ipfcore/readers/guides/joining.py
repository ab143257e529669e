"""Reads the guides, and puts them on a data set's places."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.datasets.dataset import Dataset, Unmatched
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed, percent
from ipfcore.readers.guides.curve import read_curve
from ipfcore.readers.guides.pair_cells import PairValues
from ipfcore.readers.guides.pair_rules import read_rule
from ipfcore.readers.guides.travel_times import read_travel_times
from ipfcore.readers.places.finder import PlaceFinder
from ipfcore.readers.places.unmatched import likely_pairs, unmatched, with_safe_marked
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Floats, Ints

_Spellings = Sequence[tuple[str, str]]
_MOST_OFFERED, _MOST_SHOWN = 10, 100


class Guides:
    """All such tables among the files, read under their own names for the places."""

    def __init__(self, readers: list[TableReader]) -> None:
        self._rules = [
            read_rule(each) for each in readers if each.role in ("allowed-pairs", "forbidden-pairs")
        ]
        self._times = [read_travel_times(each) for each in readers if each.role == "travel-times"]
        curves = [each for each in readers if each.role == "distance-curve"]
        if len(curves) > 1:
            raise InputError(f"{listed(each.name for each in curves)}: give only one distance curve.")
        self._curve = read_curve(curves[0]) if curves else None

    @property
    def labels(self) -> set[str]:
        """Every name that they use for a place, in lower case."""
        tables = [*(pairs for pairs, _ in self._rules), *self._times]
        return {label.casefold() for pairs in tables for label in pairs.labels}

    def added_to(self, dataset: Dataset, spellings: _Spellings, notes: list[str]) -> Dataset:
        """Each kind that was given replaces the data set's own. `spellings` are as for `PlaceFinder`."""
        if self._rules:
            allowed = self._allowed(dataset, spellings)
            notes += _rule_notes(dataset, allowed)
            dataset = replace(dataset, allowed=allowed)
        if self._times:
            dataset = replace(dataset, travel_minutes=self._travel_minutes(dataset, spellings, notes))
        if self._curve:
            if not dataset.both_ends_located:
                notes.append("The distance curve has no effect until a places file gives coordinates.")
            dataset = replace(dataset, distance_curve=self._curve)
        return dataset

    def _allowed(self, dataset: Dataset, spellings: _Spellings) -> AllowedPairs:
        """A pair that one table allows and another forbids is forbidden."""
        tables: dict[bool, sparse.csr_array] = {}
        for pairs, forbids in self._rules:
            rows, columns, _ = _placed(pairs, dataset, spellings)
            own = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), dataset.shape)
            tables[forbids] = tables[forbids] + own if forbids in tables else own
        if len(tables) == 2:
            tables = {False: tables[False] > tables[True]}
        ((forbids, cells),) = tables.items()
        if cells.nnz == (dataset.shape[0] * dataset.shape[1] if forbids else 0):
            raise InputError(
                f"{listed(pairs.reader.name for pairs, _ in self._rules)}: every pair is ruled out."
            )
        return AllowedPairs(cells, forbids)

    def _travel_minutes(self, dataset: Dataset, spellings: _Spellings, notes: list[str]) -> sparse.csr_array:
        parts = [_placed(pairs, dataset, spellings) for pairs in self._times]
        rows, columns, minutes = map(np.concatenate, zip(*parts, strict=True))
        sums, repeats = (
            sparse.csr_array((each, (rows, columns)), dataset.shape) for each in (minutes, np.ones(len(rows)))
        )
        if several := int((repeats.data > 1).sum()):
            notes.append(
                f"Several travel times were given for {counted(several, 'pair')}, and their mean was used."
            )
        sums.data /= repeats.data
        return sums


def _placed(pairs: PairValues, dataset: Dataset, spellings: _Spellings) -> tuple[Ints, Ints, Floats]:
    """The pairs as rows and columns of the data set, with a note about names that it lacks."""
    reader = pairs.reader
    ends = []
    unknown: dict[str, None] = {}
    matched: dict[str, str] = {}
    offered: dict[str, Unmatched] = {}
    for places, codes in ((dataset.origins, pairs.origins), (dataset.destinations, pairs.destinations)):
        finder = PlaceFinder(places, spellings, reader.options.matches)
        found = np.array([finder.find(label) for label in pairs.labels])
        for each in _likely_places(pairs.labels, codes, found, places):
            if each.is_safe and reader.options.match_likely:
                found[pairs.labels.index(each.name)] = places.labels.tolist().index(each.likely[0])
                matched[each.name] = each.likely[0]
            else:
                offered[each.name] = each
        ends.append(found[codes])
        unknown |= dict.fromkeys(pairs.labels[code] for code in np.unique(codes[ends[-1] < 0]))
    known = (ends[0] >= 0) & (ends[1] >= 0)
    advice = _how_to_join(list(offered.values()))
    if not known.any():
        raise InputError(
            f"{reader.name}: none of its pairs is between places of the data: it has {listed(unknown, 3)}, "
            f"and the data has {listed(dataset.places.ids, 3)}. "
            f"If one uses names and the other ids, add a places file with both. {advice}"
        )
    if matched:
        both = listed((f"'{name}' with '{other}'" for name, other in matched.items()), _MOST_SHOWN)
        reader.table.note(f"matched {counted(len(matched), 'name')} as likely: {both}.")
    if unknown:
        reader.table.note(
            f"{counted(len(unknown), 'name matches', 'names match')} no place, "
            f"so {counted(int((~known).sum()), 'pair was', 'pairs were')} left out: {listed(unknown, 10)}. "
            f"{advice}"
        )
    return ends[0][known], ends[1][known], pairs.values[known]


def _likely_places(labels: list[str], codes: Ints, found: Ints, places: Places) -> list[Unmatched]:
    """The names in `codes` that were not found, and resemble a place that the table does not name."""
    missing = (found < 0) & (np.bincount(codes, minlength=len(labels)) > 0)
    if not missing.any():
        return []
    namesakes = Counter(places.labels)
    others = {label: 0.0 for label in np.delete(places.labels, found[found >= 0]) if namesakes[label] == 1}
    lost = unmatched(Places.of(labels), missing, np.zeros(len(labels)), "flows", "places", others)
    return likely_pairs(with_safe_marked(lost, {label: label for label in labels}))


def _how_to_join(likely: list[Unmatched]) -> str:
    said = "If it is another spelling, join the two with --match NAME=OTHER, even beside a saved data set."
    if likely:
        flags = (f"--match {shlex.quote(f'{each.name}={each.likely[0]}')}" for each in likely[:_MOST_OFFERED])
        said += f" Likely: {' '.join(flags)}."
    if safe := sum(each.is_safe for each in likely):
        said += f" --match likely makes the {counted(safe, 'safe one')}."
    return said


def _rule_notes(dataset: Dataset, allowed: AllowedPairs) -> list[str]:
    """How much of the aggregate, and which places with counts, the rules leave no room for."""
    notes = []
    flows = dataset.history
    if len(flows.counts):
        ruled_out = (
            flows.counts[~allowed.allows(flows.origins, flows.destinations)].sum() / flows.counts.sum()
        )
        notes.append(
            f"Of the aggregate, {percent(ruled_out)} lies on pairs that are ruled out, and is not used."
            if ruled_out
            else "None of the aggregate lies on pairs that are ruled out."
        )
    sides = (
        ("from", dataset.origins, dataset.totals.departures),
        ("to", dataset.destinations, dataset.totals.arrivals),
    )
    for axis, (word, places, counts) in zip((1, 0), sides, strict=True):
        volumes = counts.sum(axis=0)
        pairs = allowed.listed.sum(axis=axis)
        if (cut_off := (pairs == (dataset.shape[axis] if allowed.forbids else 0)) & (volumes > 0)).any():
            notes.append(
                f"No pair is allowed {word} {counted(int(cut_off.sum()), 'place')}, "
                f"with {percent(volumes[cut_off].sum() / volumes.sum())} of the "
                f"{'departures' if axis else 'arrivals'}: {listed(places.labels[cut_off])}."
            )
    return notes
