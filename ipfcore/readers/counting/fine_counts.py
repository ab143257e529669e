"""Totals for intervals shorter than an hour, kept beside their hourly sums."""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import SIDES, FineTotals
from ipfcore.types import Floats, Ints, Mask


class FineCounts:
    """Each side's counts by minute, for as long as every table of totals has intervals under an hour."""

    def __init__(self) -> None:
        self._minutes = 1
        self._parts: dict[str, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)

    def add(self, side: str, minutes: Ints, own: Mask, hours: Ints, places: Ints, counts: Floats) -> None:
        """One table's counts. `minutes` is past the hour for all its rows, of which `own` are given."""
        marks = np.flatnonzero(np.bincount(minutes, minlength=1))
        if len(counts):
            self._minutes = math.lcm(self._minutes, math.gcd(60, *np.diff(marks).tolist()))
        if self._minutes == 60:
            self._parts.clear()
        elif len(counts):
            self._parts[side].append((hours.astype(np.int64) * 60 + minutes[own], places, counts))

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
