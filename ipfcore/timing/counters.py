"""Departures and arrivals in equal intervals, each counted when it happens."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ipfcore.cached import cached_property
from ipfcore.types import Ints


@dataclass(frozen=True, eq=False)
class Counters:
    """Interval `t` begins `t * minutes` after hour 0. Only intervals with counts are listed."""

    minutes: int
    intervals: Ints
    departures: sparse.csr_array
    """Intervals by origins."""
    arrivals: sparse.csr_array
    repeats: bool = False
    """The counts are one typical day, whose end runs on into its start."""
    same_places: bool = True
    """The origins and the destinations are one list."""

    @property
    def per_hour(self) -> int:
        return 60 // self.minutes

    @property
    def per_day(self) -> int:
        return 24 * self.per_hour

    def between(self, first: int, end: int) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Departures and arrivals with a row for every interval from `first` up to `end`."""
        return self.at(np.arange(first, end) % self.per_day if self.repeats else np.arange(first, end))

    def at(self, wanted: Ints) -> tuple[sparse.csr_array, sparse.csr_array]:
        at = np.minimum(np.searchsorted(self.intervals, wanted), len(self.intervals) - 1)
        listed = np.flatnonzero(self.intervals[at] == wanted)
        rows = one_in_each_column(listed, len(wanted))
        return rows @ self.departures[at[listed]], rows @ self.arrivals[at[listed]]

    def coarsened(self, minutes: int) -> Counters:
        """The counts in longer intervals, which must be a multiple of these."""
        if minutes == self.minutes:
            return self
        intervals, which = np.unique(self.intervals * self.minutes // minutes, return_inverse=True)
        sums = one_in_each_column(which, len(intervals))
        leaving, arriving = sums @ self.departures, sums @ self.arrivals
        return replace(self, minutes=minutes, intervals=intervals, departures=leaving, arrivals=arriving)

    def for_fitting(self) -> Counters:
        """In intervals of five minutes or more. Shorter ones cost much more to learn from, and add little."""
        lengths = range(self.minutes, 61, self.minutes)
        return self.coarsened(next(minutes for minutes in lengths if minutes >= 5 and not 60 % minutes))

    @cached_property
    def typical_count(self) -> float:
        """How many depart from the same place in the same interval as the median trip."""
        counts = np.sort(self.departures.data)
        running = np.cumsum(counts)
        return float(counts[np.searchsorted(running, running[-1] / 2)]) if len(counts) else 0.0

    def busiest_days(self, most: int) -> Ints:
        """The days with counts, as days since hour 0, in the busiest run of this many days."""
        days, which = np.unique(self.intervals // self.per_day, return_inverse=True)
        running = np.append(0, np.cumsum(np.bincount(which, self.departures.sum(axis=1))))
        ends = np.searchsorted(days, days + most)
        first = int(np.argmax(running[ends] - running[:-1]))
        chosen = slice(first, ends[first])
        return days[chosen][np.diff(running)[chosen] > 0]


def one_in_each_column(rows: Ints, height: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(height, len(rows)))
