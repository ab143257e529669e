"""Counts through time: between pairs of places, and in and out of single places."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ipfcore.cached import cached_property
from ipfcore.types import Floats, Ints, Mask

Side = Literal["departures", "arrivals"]
SIDES: tuple[Side, Side] = ("departures", "arrivals")
_CROWDED = 0.2  # entries for each cell, past which a table of every cell is the quicker way to add them up
_ENTRIES_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class PairCounts:
    """Positive origin-to-destination counts by period, stored period after period.

    The entries of period `k` are `offsets[k]:offsets[k + 1]`, sorted by origin and then destination,
    each pair once. Only periods that have counts are listed, so a stray date costs one entry.
    """

    shape: tuple[int, int]
    span: int
    """Hours in a period: 1, 24 or 168; 0 for an aggregate that carries no dates."""
    starts: Ints
    offsets: Ints
    origins: Ints
    destinations: Ints
    counts: Floats

    @classmethod
    def of(
        cls,
        shape: tuple[int, int],
        starts: ArrayLike,
        origins: ArrayLike,
        destinations: ArrayLike,
        counts: ArrayLike = 1.0,
        span: int = 1,
    ) -> PairCounts:
        """Build from one entry per trip or count, in any order. Repeats add up and zeros are left out."""
        start, row, column, count = np.broadcast_arrays(starts, origins, destinations, counts)
        cells = shape[0] * shape[1]
        keys = (start.astype(np.int64) * shape[0] + row) * shape[1] + column
        keys, inverse = np.unique(keys.astype(np.int64), return_inverse=True)
        sums = np.bincount(inverse, count, len(keys)).astype(float)
        keys, sums = keys[sums > 0], sums[sums > 0]
        periods, first = np.unique(keys // cells, return_index=True)
        row, column = np.divmod(keys % cells, shape[1])
        offsets = np.append(first, len(keys))
        return cls(shape, span, periods, offsets, row.astype(np.int32), column.astype(np.int32), sums)

    def during(self, periods: Iterable[int]) -> sparse.csr_array:
        """The sum over periods, given by their positions in `starts`."""
        chosen = np.zeros(len(self.starts), dtype=bool)
        chosen[list(periods)] = True
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
        runs = [slice(*self.offsets[run]) for run in edges.reshape(-1, 2)] or [slice(0, 0)]
        if _is_crowded(self.shape, sum(run.stop - run.start for run in runs)):
            return _tallied(self.shape, self.origins, self.destinations, self.counts, runs)
        count, row, column = (
            np.concatenate([values[run] for run in runs])
            for values in (self.counts, self.origins, self.destinations)
        )
        return sparse.csr_array((count, (row, column)), shape=self.shape)

    def at(self, start: int) -> sparse.csr_array:
        """The counts of the period that starts at this hour."""
        return self.during(np.flatnonzero(self.starts == start))

    def totals(self) -> Totals:
        """Each period's row and column sums."""

        def side(places: Ints, size: int) -> sparse.csr_array:
            if _is_crowded(shape := (len(self.starts), size), len(places)):
                periods = np.repeat(np.arange(shape[0], dtype=np.int32), np.diff(self.offsets))
                return _tallied(shape, periods, places, self.counts, [slice(0, len(places))])
            index = np.int32 if len(places) < 2**31 else np.int64
            parts = (self.counts.copy(), places.astype(index), self.offsets.astype(index))
            table = sparse.csr_array(parts, shape=shape)
            table.sum_duplicates()
            return table.copy()  # lets go of the longer arrays

        rows, columns = self.shape
        return Totals(self.starts, side(self.origins, rows), side(self.destinations, columns))


def _is_crowded(shape: tuple[int, int], entries: int) -> bool:
    return entries > _CROWDED * shape[0] * shape[1]


def _tallied(
    shape: tuple[int, int], rows: Ints, columns: Ints, counts: Floats, runs: list[slice]
) -> sparse.csr_array:
    """The sum of these runs of entries, added up in a table of every cell, which spares sorting them."""
    height, width = shape
    table = np.zeros(height * width)
    for run in runs:
        for first in range(run.start, run.stop, _ENTRIES_AT_ONCE):
            part = slice(first, min(first + _ENTRIES_AT_ONCE, run.stop))
            np.add.at(table, rows[part].astype(np.intp) * width + columns[part], counts[part])
    used = np.flatnonzero(table != 0)
    index = np.int32 if len(table) < 2**31 else np.int64
    starts = np.searchsorted(used, np.arange(height + 1) * width).astype(index)
    return sparse.csr_array((table[used], used.astype(index) % width, starts), shape=shape)


@dataclass(frozen=True, eq=False)
class Totals:
    """Departures (hours by origins) and arrivals (hours by destinations), for the sorted `hours`."""

    hours: Ints
    departures: sparse.csr_array
    arrivals: sparse.csr_array
    given: tuple[Side, ...] = SIDES
    """The sides that were counted. With one, the other is all zeros; with none, both are the sums of an
    aggregate."""
    unknown_departures: sparse.csr_array | None = None
    """True for each hour and place whose count was blank, in whole or in part. None if there are none."""
    unknown_arrivals: sparse.csr_array | None = None

    def at(self, hour: int) -> tuple[Floats, Floats]:
        """One hour's departures and arrivals: zeros if the hour is not listed."""
        return self._row(self.departures, hour), self._row(self.arrivals, hour)

    def unknown_at(self, hour: int) -> tuple[Mask, Mask]:
        """Which origins and which destinations have a blank count in this hour."""
        sides = (self.unknown_departures, self.departures), (self.unknown_arrivals, self.arrivals)
        rows, columns = (
            np.zeros(side.shape[1], bool) if blanks is None else self._row(blanks, hour) > 0
            for blanks, side in sides
        )
        return rows, columns

    def _row(self, table: sparse.csr_array, hour: int) -> Floats:
        position = int(np.searchsorted(self.hours, hour))
        values = np.zeros(table.shape[1])
        if position < len(self.hours) and self.hours[position] == hour:
            run = slice(*table.indptr[position : position + 2])
            values[table.indices[run]] = table.data[run]
        return values

    @property
    def lone_side(self) -> Side | None:
        """The side that was counted, if the other was not."""
        return self.given[0] if len(self.given) == 1 else None

    @property
    def complete(self) -> bool:
        """Whether no total has to be estimated."""
        return not (self.lone_side or self.blanks)

    def during(self, hours: ArrayLike) -> Totals:
        """These hours' totals alone."""
        kept = np.flatnonzero(np.isin(self.hours, hours))
        blanks = (
            None if table is None else table[kept]
            for table in (self.unknown_departures, self.unknown_arrivals)
        )
        return Totals(self.hours[kept], self.departures[kept], self.arrivals[kept], self.given, *blanks)

    @cached_property
    def blanks(self) -> int:
        """How many counts are unknown."""
        tables = self.unknown_departures, self.unknown_arrivals
        return sum(int(table.count_nonzero()) for table in tables if table is not None)

    @cached_property
    def volumes(self) -> Floats:
        """How busy each hour is: the larger of its departures and its arrivals."""
        return np.maximum(self.departures.sum(axis=1), self.arrivals.sum(axis=1))


@dataclass(frozen=True, eq=False)
class FineTotals:
    """The totals as they were counted, in intervals shorter than an hour. They add up to the hourly ones."""

    minutes: int
    """The length of an interval, which divides 60."""
    starts: Ints
    """The sorted intervals that have counts, each as 60 times its hour plus its first minute."""
    departures: sparse.csr_array
    """Intervals by origins."""
    arrivals: sparse.csr_array
    unknown_departures: sparse.csr_array | None = None
    """True for each interval and place whose count was blank. Such intervals are among `starts`."""
    unknown_arrivals: sparse.csr_array | None = None
