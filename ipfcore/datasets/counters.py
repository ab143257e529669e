"""Totals as counters make them: a departure when a trip starts, and an arrival when it ends."""

from numbers import Integral
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import FineTotals, Totals
from ipfcore.errors import InputError
from ipfcore.types import Floats, Ints

INTERVALS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


class Passages(NamedTuple):
    """People going past the counters on one side."""

    minutes: Ints
    """When, as 60 times the hour plus the minute."""
    places: Ints
    counts: Floats | None = None
    """None if each entry is one person."""


def require_interval(minutes: object) -> None:
    if isinstance(minutes, bool) or not isinstance(minutes, Integral) or minutes not in INTERVALS:
        raise InputError(
            f"Counters need a number of minutes that divides 60, such as 5, 15 or 60, not {minutes!r}."
        )


def count_passages(
    interval: int, leaving: Passages, arriving: Passages, places: int
) -> tuple[Totals, FineTotals | None]:
    """The hourly totals, and those of each `interval` minutes if that is under an hour."""
    hours, departures, arrivals = _summed(60, leaving, arriving, places)
    totals = Totals(hours, departures, arrivals)
    if interval == 60:
        return totals, None
    steps, departures, arrivals = _summed(interval, leaving, arriving, places)
    return totals, FineTotals(int(interval), steps * interval, departures, arrivals)


def _summed(
    interval: int, leaving: Passages, arriving: Passages, places: int
) -> tuple[Ints, sparse.csr_array, sparse.csr_array]:
    steps = np.union1d(*(np.unique(side.minutes // interval) for side in (leaving, arriving)))

    def table(side: Passages) -> sparse.csr_array:
        counts = np.ones(len(side.places)) if side.counts is None else side.counts
        cells = (
            np.searchsorted(steps, side.minutes // interval).astype(np.int32),
            side.places.astype(np.int32),
        )
        return sparse.csr_array((counts, cells), (len(steps), places)).copy()  # lets go of the longer arrays

    return steps, table(leaving), table(arriving)


def count_trips(
    interval: int, starts: Floats, ends: Floats, origins: Ints, destinations: Ints, places: int
) -> tuple[Totals, FineTotals | None]:
    """The same for single trips, whose times are in minutes."""
    leaving = Passages(np.floor(starts).astype(np.int64), origins)
    return count_passages(interval, leaving, Passages(np.floor(ends).astype(np.int64), destinations), places)
