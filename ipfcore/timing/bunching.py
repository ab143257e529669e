"""Counts that bunch at the same minutes, as under a timetable or where some counters are read less often.

Such a pattern says when vehicles run or readings are taken, and would be mistaken for travel times.
"""

import numpy as np
from scipy import sparse
from scipy.ndimage import uniform_filter1d

from ipfcore.timing.counters import Counters, one_in_each_column
from ipfcore.types import Floats, Ints

_MOST_BUNCHING = 0.35  # bike shares reach 0.2, where trains bring their riders
_SMOOTH = 0.1
_STANDARD_ERRORS = 3
_FEW_TRIPS = 100


def without_bunching(counters: Counters) -> Counters:
    """The counts in their shortest intervals that show no strong, repeated pattern within the hour."""
    lengths = [minutes for minutes in range(counters.minutes, 60, counters.minutes) if not 60 % minutes]
    if not lengths or bunching(counters.for_fitting()) <= _MOST_BUNCHING:
        return counters
    coarser = (counters.coarsened(minutes) for minutes in lengths[1:])
    return next((each for each in coarser if bunching(each) <= _SMOOTH), counters.coarsened(60))


def bunching(counters: Counters) -> float:
    """The squared relative swing of the counts within an hour, as far as it recurs by the hour or the day."""
    return max(
        _recurring_swing(side, counters.intervals, period, counters.per_hour)
        for side in (counters.departures, counters.arrivals)
        for period in (counters.per_hour, counters.per_day)
    )


def _recurring_swing(counts: sparse.csr_array, intervals: Ints, period: int, per_hour: int) -> float:
    """Odd periods are set against even ones, so that chance adds nothing. This is the least that is sure."""
    halves: Floats = (one_in_each_column(intervals % (2 * period), 2 * period) @ counts).toarray()
    halves = halves.reshape(2, period, -1)
    smooth = np.maximum(uniform_filter1d(halves, per_hour, axis=1, mode="wrap"), 0)
    weights = 1 / np.maximum(smooth.mean(axis=0), 1)
    swings = np.prod(halves - smooth, axis=0) * weights
    surely = swings.sum() - _STANDARD_ERRORS * np.sqrt((swings**2).sum())
    return float(surely / ((np.prod(smooth, axis=0) * weights).sum() + _FEW_TRIPS))
