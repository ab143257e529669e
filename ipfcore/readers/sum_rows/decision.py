"""Whether a place or hour that equals the sum of others is a row of sums, going by all the tables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ipfcore.datasets.places import Places
from ipfcore.readers.options import AmbiguousError
from ipfcore.readers.places.place_lookup import Directory, loose
from ipfcore.readers.sum_rows.candidates import CountRows, Suspect, rows_of, subtotals, whole_sums
from ipfcore.readers.table_reader import Source
from ipfcore.readers.values.sum_words import hints_at_total, is_total, subject_of_total
from ipfcore.text import listed
from ipfcore.types import Ints, Mask

_TERMS_TO_ASK, _TERMS_TO_DROP = 4, 9
_NEARLY_ALL = 0.98


@dataclass(eq=False)
class Pending:
    """A table that has been read, and waits to learn which of its rows are sums."""

    source: Source
    rows: CountRows
    commit: Callable[[list[Suspect]], None]
    """Counts the rows, leaving out those of these sums."""
    suspects: list[Suspect] = field(init=False)

    def __post_init__(self) -> None:
        self.suspects = whole_sums(self.rows)

    def places(self, size: int) -> Mask:
        return np.logical_or.reduce([np.bincount(codes, minlength=size) > 0 for codes in self.rows.ends])


def settle_sums(waiting: list[Pending], places: Places, counted: Mask, directory: Directory) -> None:
    """Commit each table without its sums. `counted` marks the places of the tables that did not wait."""
    entries = directory.entries(places)
    described = directory.fill(places, entries)
    keys = [
        f"#{entry}" if entry >= 0 else loose(label) for entry, label in zip(entries, places.ids, strict=True)
    ]
    identity = np.unique(keys, return_inverse=True)[1]
    texts = list(zip(described.ids, described.names, strict=True))
    hinted = np.array([hints_at_total(label) or hints_at_total(name) for label, name in texts], bool)
    named = np.array(list(map(is_total, described.names)), bool) & ~described.located
    present = [table.places(len(places)) for table in waiting]
    ordinary = [own & ~_doubted(table, hinted) for table, own in zip(waiting, present, strict=True)]
    is_flows = np.array([len(table.rows.ends) == 2 for table in waiting])
    for at, (table, here) in enumerate(zip(waiting, present, strict=True)):
        others = np.flatnonzero((is_flows | is_flows[at]) & (np.arange(len(waiting)) != at))
        listed_elsewhere, real = (
            np.isin(identity, identity[np.logical_or.reduce([counted, *(masks[other] for other in others)])])
            for masks in (present, ordinary)
        )
        stray = (
            here & ~listed_elsewhere & ((here & listed_elsewhere).sum() > (here & ~listed_elsewhere).sum())
        )
        evidence = _Evidence(places, real | (described.located & (entries >= 0)), hinted, named, stray)
        table.commit(_sums(table, evidence))


def _doubted(table: Pending, hinted: Mask) -> Mask:
    """The places that may be sums in this table, which therefore cannot vouch for them."""
    suspects = table.suspects + _subtotals(table.rows, hinted, hinted)
    return np.isin(np.arange(len(hinted)), [each.label for each in suspects if each.end is not None])


@dataclass(frozen=True, eq=False)
class _Evidence:
    """What is known of each place, besides its counts in this table."""

    places: Places
    real: Mask
    """It is an ordinary place in another table, or a places file locates it."""
    hinted: Mask
    """Its id or name may speak of sums."""
    named: Mask
    """Its name can only mean sums."""
    stray: Mask
    """The other tables list most of this table's places, but not this one."""


def _sums(table: Pending, evidence: _Evidence) -> list[Suspect]:
    source, rows = table.source, table.rows
    if source.options.sum_rows == "keep" or not len(rows):
        return []
    found = _marked_sums(rows, evidence)
    rest = rows[~rows_of(found, len(rows))] if found else rows
    suspects = whole_sums(rest) if found else table.suspects
    for suspect in suspects:
        if _is_sum(source, rest, suspect, suspects, evidence):
            found.append(replace(suspect, rows=suspect.labels(rows) == suspect.label))
    for code in np.flatnonzero(evidence.hinted & ~evidence.real & table.places(len(evidence.places))):
        if subject_of_total(label := evidence.places.ids[code]) and all(each.label != code for each in found):
            source.table.note(f"'{label}' was kept as a place, since its counts are not the sum of others.")
    if names := dict.fromkeys(_name(suspect, evidence.places) for suspect in found):
        source.table.note(f"left out the counts for {listed(names)}, which are sums of the others.")
    return found


def _marked_sums(rows: CountRows, evidence: _Evidence) -> list[Suspect]:
    """Subtotals that a word or the other tables point to, and ids that are named as totals."""
    found = _subtotals(rows, (evidence.hinted | evidence.stray) & ~evidence.real, evidence.hinted)
    ids = set(evidence.places.ids)
    certain = evidence.named & evidence.stray
    for code in np.flatnonzero(evidence.hinted):
        certain[code] |= subject_of_total(evidence.places.ids[code]) in ids
    for end, codes in enumerate(rows.ends):
        found += [Suspect(code, end, codes == code, 0) for code in np.unique(codes[certain[codes]]).tolist()]
    return found


def _subtotals(rows: CountRows, marked: Mask, hinted: Mask) -> list[Suspect]:
    """A match needs two of: a telling word, a group of several places, and groups that cover the table."""
    if not (found := list(subtotals(rows, marked))):
        return []
    plain = ~np.logical_or.reduce([marked[codes] for codes in rows.ends])
    covering = rows.counts[rows_of(found, len(rows))].sum() >= _NEARLY_ALL * rows.counts[plain].sum()
    several = covering and len({each.label for each in found}) > 1
    return [
        suspect
        for suspect in found
        if sum([bool(hinted[suspect.label]), suspect.terms > 1, several or _is_grand(rows, suspect)]) > 1
        and not _is_ordinary_at_other_end(rows, suspect, found)
    ]


def _is_grand(rows: CountRows, suspect: Suspect) -> bool:
    """Whether it is one row that adds up every other place."""
    return suspect.rows.sum() == 1 and 1 < suspect.terms == len(np.unique(suspect.labels(rows))) - 1


def _is_sum(
    source: Source, rows: CountRows, suspect: Suspect, suspects: list[Suspect], evidence: _Evidence
) -> bool:
    if suspect.end is not None:
        if evidence.real[suspect.label] or _is_ordinary_at_other_end(rows, suspect, suspects):
            return False
        if evidence.hinted[suspect.label] or evidence.stray[suspect.label]:
            return True
    if source.options.sum_rows == "drop" or (
        suspect.terms >= _TERMS_TO_DROP and suspect.is_first_or_last(rows)
    ):
        return True
    finding = f"the counts for {_name(suspect, evidence.places)} equal the sum of the others"
    if suspect.terms >= _TERMS_TO_ASK:
        raise AmbiguousError(
            f"{source.name}: {finding}, so they may be sums and not counts of their own.",
            "Leave them out with --sum-rows drop, or count them with --sum-rows keep.",
        )
    source.table.note(f"{finding}, and were kept. If they are sums, set rows of sums to be dropped.")
    return False


def _is_ordinary_at_other_end(rows: CountRows, suspect: Suspect, suspects: list[Suspect]) -> bool:
    if len(rows.ends) < 2 or suspect.end is None:
        return False
    other: Ints = rows.ends[1 - suspect.end]
    sum_there = any(each.label == suspect.label and each.end == 1 - suspect.end for each in suspects)
    return not sum_there and bool((other[~suspect.rows] == suspect.label).any())


def _name(suspect: Suspect, places: Places) -> str:
    return f"hour {suspect.label}" if suspect.end is None else f"'{places.ids[suspect.label]}'"
