"""Totals for intervals shorter than an hour, kept beside their hourly sums."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import SIDES, FineTotals, Totals
from ipfcore.timing.counters import one_in_each_column
from ipfcore.types import Floats, Ints, Mask


class FineCounts:
    """Each side's counts by minute, for as long as every table of totals has intervals under an hour."""

    def __init__(self) -> None:
        self._minutes = 1
        self._parts: dict[str, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
        self._blanks: dict[str, list[tuple[Ints, Ints]]] = defaultdict(list)

    def add(self, side: str, minutes: Ints, own: Mask, hours: Ints, places: Ints, counts: Floats) -> None:
        """One table's counts. `minutes` is past the hour for all its rows, of which `own` are given."""
        marks = np.flatnonzero(np.bincount(minutes, minlength=1))
        if len(counts):
            self._minutes = math.lcm(self._minutes, math.gcd(60, *np.diff(marks).tolist()))
        if self._minutes == 60:
            self._parts.clear()
        elif len(counts):
            self._parts[side].append((hours.astype(np.int64) * 60 + minutes[own], places, counts))

    def add_blanks(self, side: str, minutes: Ints, places: Ints) -> None:
        """`minutes` count from hour 0."""
        self._blanks[side].append((minutes, places))

    def with_blanks(self, fine: FineTotals, totals: Totals, positions: Sequence[Ints]) -> FineTotals:
        """With the blanks that `totals` has, each in its own interval. A code that is left out is at -1."""
        marks = {}
        for side, own in zip(SIDES, positions, strict=True):
            if getattr(totals, f"unknown_{side}") is not None:
                minutes, codes = map(np.concatenate, zip(*self._blanks[side], strict=True))
                kept = np.isin(minutes // 60, totals.hours) & (own[codes] >= 0)
                marks[side] = minutes[kept] // fine.minutes * fine.minutes, own[codes[kept]]
        starts = np.unique(np.concatenate([fine.starts, *(minutes for minutes, _ in marks.values())]))
        spread = one_in_each_column(np.searchsorted(starts, fine.starts), len(starts))
        tables = {side: spread @ getattr(fine, side) for side in SIDES}
        departures, arrivals = (
            sparse.csr_array(
                (
                    np.ones(len(marks[side][0]), bool),
                    (np.searchsorted(starts, marks[side][0]), marks[side][1]),
                ),
                tables[side].shape,
            )
            if side in marks
            else None
            for side in SIDES
        )
        return FineTotals(
            fine.minutes, starts, tables["departures"], tables["arrivals"], departures, arrivals
        )

    def totals(self, rows: Ints, columns: Ints, shape: tuple[int, int]) -> FineTotals | None:
        """In the shortest interval that every table can give, with each code replaced by its position."""
        if not self._parts:
            return None
        step = self._minutes
        none = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
        sides = [list(map(np.concatenate, zip(none, *self._parts[side], strict=True))) for side in SIDES]
        starts = np.unique(np.concatenate([minutes // step * step for minutes, _, _ in sides]))
        departures, arrivals = (
            sparse.csr_array(
                (counts, (np.searchsorted(starts, minutes // step * step), positions[places])),
                (len(starts), size),
            )
            for (minutes, places, counts), positions, size in zip(sides, (rows, columns), shape, strict=True)
        )
        return FineTotals(step, starts, departures, arrivals)
