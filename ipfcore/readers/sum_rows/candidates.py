"""Places and hours whose counts equal the sum of the others, found by value."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipfcore.types import Floats, Ints, Mask

_LEAST_SHARE = 0.24  # half of a table's count, or a quarter beside a second margin
_HALF = 0.495
_WHOLE_TOLERANCE, _ROUNDED_TOLERANCE = 0.002, 0.02


@dataclass(frozen=True, eq=False)
class CountRows:
    """A table's rows in file order. Totals have one end; flows and matrices have two."""

    hours: Ints
    starts: Ints
    """The minute of the day as written, which may be past 24:00."""
    ends: Sequence[Ints]
    counts: Floats
    """A column for each kind of count."""
    seconds: Ints | None = None
    """Since the start of the hour."""
    lines: Ints | None = None
    """In the file, unless the rows were worked out from others."""

    @classmethod
    def joined(cls, parts: list[CountRows]) -> CountRows:
        return cls(
            np.concatenate([part.hours for part in parts]),
            np.concatenate([part.starts for part in parts]),
            [np.concatenate(codes) for codes in zip(*(part.ends for part in parts), strict=True)],
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.seconds for part in parts if part.seconds is not None]),
            np.concatenate([part.lines for part in parts if part.lines is not None]),
        )

    def __len__(self) -> int:
        return len(self.hours)

    def __getitem__(self, which: Mask) -> CountRows:
        if which.all():
            return self
        ends = [codes[which] for codes in self.ends]
        details = (None if each is None else each[which] for each in (self.seconds, self.lines))
        return CountRows(self.hours[which], self.starts[which], ends, self.counts[which], *details)

    @property
    def moments(self) -> Ints:
        """In seconds."""
        return self.hours.astype(np.int64) * 3600 + (0 if self.seconds is None else self.seconds)

    @property
    def slots(self) -> Ints:
        """The hour of the day as written."""
        return self.starts // 60

    @property
    def days(self) -> Ints:
        return (self.hours - self.slots) // 24

    def keys(self, when: Ints, without: int | None = None) -> Ints:
        """One number for each time and places, leaving out one end if asked."""
        keys = when.astype(np.int64)
        for end, codes in enumerate(self.ends):
            keys = keys if end == without else (keys << 20) | codes
        return keys


@dataclass(frozen=True, eq=False)
class SumCandidate:
    """A place or an hour whose counts equal the sum of others, perhaps by chance."""

    label: int
    """A place's code, a class's code or an hour of the day."""
    end: int | None
    """Which end holds the place, or None for an hour."""
    rows: Mask
    terms: int
    """How many other counts it adds up, which is how unlikely the match is by chance."""

    def labels(self, rows: CountRows) -> Ints:
        return rows.slots if self.end is None else rows.ends[self.end]


def rows_of(candidates: list[SumCandidate], size: int) -> Mask:
    return np.logical_or.reduce([np.zeros(size, bool), *(candidate.rows for candidate in candidates)])


def whole_sums(rows: CountRows) -> list[SumCandidate]:
    """The places and hours that equal the sum of all the others, in each row that they have."""
    if not len(rows):
        return []
    volume = rows.counts.sum(axis=1)
    found = []
    for end, codes in enumerate(rows.ends):
        for code in _large(codes, volume):
            own = codes == code
            at_both = np.logical_or.reduce([each == code for each in rows.ends])
            terms = _terms(rows.keys(rows.hours, without=end), rows.counts, own, ~at_both)
            if not terms and len(rows.ends) > 1 and np.ptp(rows.ends[1 - end][own]) == 0:
                terms = _terms(rows.hours, rows.counts, own, ~own, apart=rows.ends[1 - end])  # a grand total
            found.append(SumCandidate(code, end, own, terms))
    for slot in _large(rows.slots, volume):
        if not 0 < slot < 24:  # a whole day is not filed under an ordinary hour
            own = rows.slots == slot
            if own.all():
                continue
            terms = _terms(rows.keys(rows.days), rows.counts, own, ~own, fewest=2 if slot == 0 else 1)
            found.append(SumCandidate(slot, None, own, terms))
    return [candidate for candidate in found if candidate.terms]


def class_sums(groups: Ints, counts: Floats, classes: Ints) -> list[SumCandidate]:
    """The classes, such as fares, that equal the sum of the other classes in each group of rows."""
    large = ((code, classes == code) for code in _large(classes, counts.sum(axis=1)))
    return [SumCandidate(code, None, own, _terms(groups, counts, own, ~own)) for code, own in large]


def subtotals(rows: CountRows, marked: Mask) -> Iterator[SumCandidate]:
    """The `marked` places that equal the sum of the places listed just before, or just after, them."""
    for end, codes in enumerate(rows.ends):
        if not marked[codes].any():
            continue
        labels, first = np.unique(codes, return_index=True)
        labels = labels[np.argsort(first)]
        sums = np.column_stack([np.bincount(codes, column)[labels] for column in rows.counts.T])
        edges = [-1, *np.flatnonzero(marked[labels]).tolist(), len(labels)]
        for before, at, after in zip(edges, edges[1:], edges[2:], strict=False):
            for run in (sums[before + 1 : at], sums[at + 1 : after]):
                if len(run) and _agree(sums[at], run.sum(axis=0), rows.counts[first]).all():
                    yield SumCandidate(int(labels[at]), end, codes == labels[at], len(run))
                    break


def _large(labels: Ints, volume: Floats) -> list[int]:
    """The labels that hold enough of the table's count to be the sum of the rest."""
    sums = np.bincount(labels, volume)
    return np.flatnonzero((sums > 0) & (sums >= _LEAST_SHARE * sums.sum())).tolist()


def _terms(
    groups: Ints, counts: Floats, own: Mask, others: Mask, apart: Ints | None = None, fewest: int = 2
) -> int:
    """How many counts of `others` add up to those of `own` group by group, or 0 if they do not.

    Only sums of at least `fewest` counts are evidence.
    With `apart`, the two sets of rows must share none of these labels.
    """
    if not others.any() or (apart is not None and np.isin(apart[own], apart[others]).any()):
        return 0
    names = np.sort(pd.unique(groups[own]))
    at = np.searchsorted(names, groups).clip(max=len(names) - 1)
    beside = others & (names[at] == groups)
    if not beside.any() or counts[beside].sum() < _HALF * counts[others].sum():
        return 0
    own = own & np.isin(at, at[beside])  # a corner has nothing beside it
    terms = 0
    for column in counts.T:
        given, added = (
            np.bincount(at[rows], column[rows], len(names)).astype(float) for rows in (own, beside)
        )
        if not _agree(given, added, given).all():
            return 0
        parts = np.bincount(at[beside & (column > 0)], minlength=1)
        terms += int(parts[parts >= fewest].sum())
    return terms


def _agree(given: Floats, added: Floats, examples: Floats) -> Mask:
    """Where sums match, with more leeway if `examples` or the terms have been rounded to fractions."""
    whole = (examples % 1 == 0).all() and (added % 1 == 0).all()
    return np.abs(given - added) <= given * (_WHOLE_TOLERANCE if whole else _ROUNDED_TOLERANCE)
