"""Counts that the user says are unknown because a gate was dead, and the note that suggests it."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import per_cell
from ipfcore.datasets.counts import SIDES, Side
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import find_hour
from ipfcore.datasets.silences import Silence, find_silences
from ipfcore.errors import InputError
from ipfcore.formatting import amount, counted, listed
from ipfcore.readers.places.finder import PlaceFinder
from ipfcore.readers.roles import role_named
from ipfcore.readers.values.labels import tidy
from ipfcore.types import Mask

SUSPECTED = "A gate may have been dead:"
_SIDE_WORDS: dict[str, Side] = {
    "departures": "departures",
    "entries": "departures",
    "arrivals": "arrivals",
    "exits": "arrivals",
}
_MOST_NOTES = 3


def with_dead_gates(dataset: Dataset, gates: Sequence[str]) -> Dataset:
    """Each gate is PLACE, or PLACE= and then a side, FROM..TO, or both with a comma between."""
    notes = []
    for gate in gates:
        try:
            dataset, note = _with_dead_gate(dataset, gate)
        except InputError as error:
            raise InputError(f"The dead gate '{gate}': {error}") from error
        notes.append(note)
    return replace(dataset, report=replace(dataset.report, notes=(*dataset.report.notes, *notes)))


def _with_dead_gate(dataset: Dataset, gate: str) -> tuple[Dataset, str]:
    finders = PlaceFinder(dataset.origins), PlaceFinder(dataset.destinations)
    name, details = tidy(gate), ""
    if "=" in gate and all(finder.find(name) < 0 for finder in finders):
        name, _, details = map(tidy, gate.rpartition("="))
    word, _, rest = map(tidy, details.partition(","))
    side = _SIDE_WORDS.get(word.lower())
    places = {each: finder.find(name) for each, finder in zip(SIDES, finders, strict=True)}
    if max(places.values()) < 0:
        raise InputError(
            f"no one place has the id or name '{name}'. The ids are {listed(dataset.places.ids)}."
        )
    sides = [each for each in dataset.totals.given if side in (None, each) and places[each] >= 0]
    if not sides:
        raise InputError(f"no {side or 'departures or arrivals'} were counted there.")
    hours = _hours(dataset, rest if side else details)
    before = sum(getattr(dataset.totals, each).sum() for each in sides)
    for each in sides:
        dataset = _marked(dataset, each, places[each], hours)
    left = [getattr(dataset.totals, each).sum() for each in dataset.totals.given]
    if not all(left):
        raise InputError("it would leave no counts at all on one side.")
    cleared = before - sum(getattr(dataset.totals, each).sum() for each in sides)
    span = _span(dataset, *dataset.totals.hours[hours][[0, -1]].tolist())
    note = f"As asked, the {listed(sides)} at {name} {span} are unknown"
    return dataset, note + (
        f", and the {amount(cleared)} counted there were left out." if cleared > 1e-6 else "."
    )


def _hours(dataset: Dataset, span: str) -> Mask:
    """The totals' hours in FROM..TO. Both ends count, either may be open, and a date is a whole day."""
    hours = dataset.totals.hours
    first, dots, last = map(tidy, span.partition(".."))
    last = last if dots else first
    start = find_hour(dataset, first) if first else hours[0]
    end = find_hour(dataset, last) + 23 * bool(re.fullmatch(r"\d{4}-\d\d-\d\d", last)) if last else hours[-1]
    if end < start:
        raise InputError("it ends before it begins.")
    if not (chosen := (hours >= start) & (hours <= end)).any():
        raise InputError("no place has a count at that time.")
    return chosen


def _marked(dataset: Dataset, side: Side, place: int, hours: Mask) -> Dataset:
    """With one side's counts at this place cleared, wherever the data set holds them."""
    totals, fine = dataset.totals, dataset.fine
    counts = getattr(totals, side)
    column = np.arange(counts.shape[1]) == place
    rows = np.flatnonzero(hours)
    unknown = sparse.csr_array((np.ones(len(rows), bool), (rows, np.full(len(rows), place))), counts.shape)
    if (blanks := getattr(totals, f"unknown_{side}")) is not None:
        unknown = unknown + blanks
    totals = replace(totals, **{side: _cleared(counts, hours, column), f"unknown_{side}": unknown})
    if fine:
        intervals = np.isin(fine.starts // 60, totals.hours[hours])
        # With no blank interval named, the whole of these hours is unknown.
        for name in (side, f"unknown_{side}"):
            if (table := getattr(fine, name)) is not None:
                fine = replace(fine, **{name: _cleared(table, intervals, column)})
    routes = tuple(
        route
        if (own := getattr(route, side)) is None
        else replace(route, **{side: _cleared(own, hours, route.stops == place)})
        for route in dataset.routes
    )
    return replace(dataset, totals=totals, fine=fine, routes=routes)


def _cleared(counts: sparse.csr_array, rows: Mask, columns: Mask) -> sparse.csr_array:
    cleared = counts.copy()
    cleared.data[per_cell(counts, rows) & columns[counts.indices]] = 0
    cleared.eliminate_zeros()
    return cleared


def _span(dataset: Dataset, first: int, last: int) -> str:
    if first == last:
        return f"{'in' if dataset.time_noun == 'period' else 'at'} {dataset.hour_label(first)}"
    return f"from {dataset.hour_label(first)} through {dataset.hour_label(last)}"


def suspected_gates(dataset: Dataset) -> list[Silence]:
    """Only counted totals can have them: those that are sums of flows have no gates."""
    is_counted = any(role_named(file.role).family == "totals" for file in dataset.report.files)
    return find_silences(dataset) if is_counted else []


def as_dead_gate(dataset: Dataset, silence: Silence) -> str:
    """The entry of `FileOptions.dead_gates` that marks it."""
    side = "" if silence.sides == dataset.totals.given else f"{silence.sides[0]},"
    hours = "..".join(map(dataset.hour_code, sorted({silence.first, silence.last})))
    return f"{silence.place}={side}{hours}"


def silence_sentence(dataset: Dataset, silence: Silence) -> str:
    name = dataset.places.labels[dataset.places.ids == silence.place][0]
    return (
        f"{name} has no {' or '.join(silence.sides)} {_span(dataset, silence.first, silence.last)}, "
        f"where about {amount(float(f'{silence.expected:.2g}'))} would be usual."
    )


def with_suspicions_noted(dataset: Dataset) -> Dataset:
    """With a note on each of the largest silences, in place of any earlier ones."""
    silences = suspected_gates(dataset)
    notes = [note for note in dataset.report.notes if not note.startswith(SUSPECTED)]
    notes += (
        f"{SUSPECTED} {silence_sentence(dataset, each)} If it was open, "
        f"mark those counts as unknown with --dead-gate {shlex.quote(as_dead_gate(dataset, each))}."
        for each in silences[:_MOST_NOTES]
    )
    if more := silences[_MOST_NOTES:]:
        places = listed(dict.fromkeys(each.place for each in more))
        stretches = counted(len(more), "smaller stretch", "smaller stretches")
        notes.append(f"{SUSPECTED} the Data page lists {stretches} of zeros, at {places}.")
    return replace(dataset, report=replace(dataset.report, notes=tuple(notes)))
