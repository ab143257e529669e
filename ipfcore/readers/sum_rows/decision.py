"""Whether a place or hour that equals the sum of others is a row of sums, going by all the tables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ipfcore.datasets.places import Places
from ipfcore.formatting import listed
from ipfcore.readers.errors import AmbiguousError, answers_for
from ipfcore.readers.places.place_lookup import PlaceLookup, id_key
from ipfcore.readers.sum_rows.candidates import CountRows, SumCandidate, rows_of, subtotals, whole_sums
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.sum_words import hints_at_total, is_total, subject_of_total
from ipfcore.types import Ints, Mask

_TERMS_TO_ASK, _TERMS_TO_DROP = 4, 9
_NEARLY_ALL = 0.98


@dataclass(eq=False)
class UncountedTable:
    """A table that has been read, and waits to learn which of its rows are sums."""

    reader: TableReader
    rows: CountRows
    count_without: Callable[[list[SumCandidate]], None]
    """Counts the rows, leaving out those of these sums."""
    candidates: list[SumCandidate] = field(init=False)

    def __post_init__(self) -> None:
        self.candidates = whole_sums(self.rows)

    def places(self, size: int) -> Mask:
        return np.logical_or.reduce([np.bincount(codes, minlength=size) > 0 for codes in self.rows.ends])


def count_without_sums(
    deferred: list[UncountedTable], places: Places, counted: Mask, lookup: PlaceLookup
) -> None:
    """Count each deferred table. `counted` marks the places of the tables that were counted at once."""
    if not deferred:
        return
    entries = lookup.entries(places)
    described = lookup.fill(places, entries)
    labels = np.where(np.isin(places.names, places.ids), places.names, places.ids)  # some tables go by names
    keys = [
        f"#{entry}" if entry >= 0 else id_key(label) for entry, label in zip(entries, labels, strict=True)
    ]
    identity = np.unique(keys, return_inverse=True)[1]
    texts = list(zip(described.ids, described.names, strict=True))
    hinted = np.array([hints_at_total(label) or hints_at_total(name) for label, name in texts], bool)
    named = np.array(list(map(is_total, described.names)), bool) & ~described.located
    present = [table.places(len(places)) for table in deferred]
    ordinary = [own & ~_possible_sums(table, hinted) for table, own in zip(deferred, present, strict=True)]
    is_flows = np.array([len(table.rows.ends) == 2 for table in deferred])
    roles = np.array([table.reader.role for table in deferred])
    for at, (table, here) in enumerate(zip(deferred, present, strict=True)):
        is_other = np.arange(len(deferred)) != at
        unlike = np.flatnonzero((is_flows | is_flows[at]) & is_other)
        vouching = np.flatnonzero((is_flows | is_flows[at] | (roles != roles[at])) & is_other)
        listed_elsewhere, real = (
            np.isin(identity, identity[np.logical_or.reduce([counted, *(masks[other] for other in others)])])
            for masks, others in ((present, unlike), (ordinary, vouching))
        )
        unlisted = (
            here & ~listed_elsewhere & ((here & listed_elsewhere).sum() > (here & ~listed_elsewhere).sum())
        )
        facts = _PlaceFacts(places, real | (described.located & (entries >= 0)), hinted, named, unlisted)
        table.count_without(_sums(table, facts))


def _possible_sums(table: UncountedTable, hinted: Mask) -> Mask:
    """The places that may be sums in this table, which therefore cannot vouch for them."""
    candidates = table.candidates + _subtotals(table.rows, hinted, hinted)
    return np.isin(np.arange(len(hinted)), [each.label for each in candidates if each.end is not None])


@dataclass(frozen=True, eq=False)
class _PlaceFacts:
    """What is known of each place, besides its counts in this table."""

    places: Places
    real: Mask
    """It is an ordinary place in another table, or a places file locates it."""
    hinted: Mask
    """Its id or name may speak of sums."""
    named: Mask
    """Its name can only mean sums."""
    unlisted: Mask
    """The other tables list most of this table's places, but not this one."""


def _sums(table: UncountedTable, facts: _PlaceFacts) -> list[SumCandidate]:
    """The sums to leave out of one table, with notes on what was left out and what was kept."""
    reader = table.reader
    rows = table.rows
    if reader.options.sum_rows == "keep" or not len(rows):
        return []
    found = _marked_sums(rows, facts)
    rest = rows[~rows_of(found, len(rows))] if found else rows
    candidates = whole_sums(rest) if found else table.candidates
    for candidate in candidates:
        if _is_sum(reader, rest, candidate, candidates, facts):
            found.append(replace(candidate, rows=candidate.labels(rows) == candidate.label))
    for code in np.flatnonzero(facts.hinted & ~facts.real & table.places(len(facts.places))):
        if subject_of_total(label := facts.places.ids[code]) and all(each.label != code for each in found):
            reader.table.note(f"'{label}' was kept as a place, since its counts are not the sum of others.")
    if names := dict.fromkeys(_label(candidate, facts.places) for candidate in found):
        reader.table.note(f"left out the counts for {listed(names)}, which are sums of the others.")
    return found


def _marked_sums(rows: CountRows, facts: _PlaceFacts) -> list[SumCandidate]:
    """Subtotals that a word or the other tables point to, and ids that are named as totals."""
    found = _subtotals(rows, (facts.hinted | facts.unlisted) & ~facts.real, facts.hinted)
    ids = set(facts.places.ids)
    certain = facts.named & facts.unlisted
    for code in np.flatnonzero(facts.hinted):
        certain[code] |= subject_of_total(facts.places.ids[code]) in ids
    for end, codes in enumerate(rows.ends):
        found += [
            SumCandidate(code, end, codes == code, 0) for code in np.unique(codes[certain[codes]]).tolist()
        ]
    return found


def _subtotals(rows: CountRows, marked: Mask, hinted: Mask) -> list[SumCandidate]:
    """A match needs two of: a telling word, a group of several places, and groups that cover the table."""
    if not (found := list(subtotals(rows, marked))):
        return []
    plain = ~np.logical_or.reduce([marked[codes] for codes in rows.ends])
    covering = rows.counts[rows_of(found, len(rows))].sum() >= _NEARLY_ALL * rows.counts[plain].sum()
    several = covering and len({each.label for each in found}) > 1
    return [
        candidate
        for candidate in found
        if sum([bool(hinted[candidate.label]), candidate.terms > 1, several or _is_grand(rows, candidate)])
        > 1
        and not _is_ordinary_at_other_end(rows, candidate, found)
    ]


def _is_grand(rows: CountRows, candidate: SumCandidate) -> bool:
    """Whether it is one row that adds up every other place."""
    return candidate.rows.sum() == 1 and 1 < candidate.terms == len(np.unique(candidate.labels(rows))) - 1


def _is_sum(
    reader: TableReader,
    rows: CountRows,
    candidate: SumCandidate,
    candidates: list[SumCandidate],
    facts: _PlaceFacts,
) -> bool:
    """Decide by the other tables, then by the option, then by how unlikely the match is; or else ask."""
    if candidate.end is not None:
        if facts.real[candidate.label] or _is_ordinary_at_other_end(rows, candidate, candidates):
            return False
        if facts.hinted[candidate.label] or facts.unlisted[candidate.label]:
            return True
    order = pd.unique(candidate.labels(rows))
    is_busiest_of_three = (
        len(rows.ends) == 1 and candidate.end == 0 and len(order) == 3 and order[-1] != candidate.label
    )
    is_certain = candidate.terms >= _TERMS_TO_DROP and candidate.label in order[[0, -1]]
    if reader.options.sum_rows == "drop" or (is_certain and not is_busiest_of_three):
        return True
    finding = f"the counts for {_label(candidate, facts.places)} equal the sum of the others"
    if candidate.terms >= _TERMS_TO_ASK and not is_busiest_of_three:
        raise AmbiguousError(
            f"{reader.name}: {finding}, so they may be sums and not counts of their own.",
            "Leave them out with --sum-rows drop, or count them with --sum-rows keep.",
            answers=answers_for(reader.name, "sum_rows", {"Leave them out": "drop", "Count them": "keep"}),
        )
    reader.table.note(f"{finding}, and were kept. If they are sums, set rows of sums to be dropped.")
    return False


def _is_ordinary_at_other_end(
    rows: CountRows, candidate: SumCandidate, candidates: list[SumCandidate]
) -> bool:
    """Whether a doubted origin is an ordinary destination, or the reverse."""
    if len(rows.ends) < 2 or candidate.end is None:
        return False
    other: Ints = rows.ends[1 - candidate.end]
    sum_there = any(each.label == candidate.label and each.end == 1 - candidate.end for each in candidates)
    return not sum_there and bool((other[~candidate.rows] == candidate.label).any())


def _label(candidate: SumCandidate, places: Places) -> str:
    return f"hour {candidate.label}" if candidate.end is None else f"'{places.ids[candidate.label]}'"
