"""A seed for data with no aggregate, from how travel falls with distance."""

import numpy as np
from scipy.optimize import brentq

from ipfcore.errors import InputError
from ipfcore.types import Floats, Mask

_SCALE_SHARE = 0.7  # of the median length that trips would have if distance did not matter
_ROUND_TRIPS = 0.3  # of the curve's peak
_FLOOR = 1e-9  # of the peak, so that no pair is impossible
_SWEEPS = 30
_STEEPEST = 40.0


def usual_curve(lengths: Floats, round_trips: Mask, departures: Floats, arrivals: Floats) -> Floats:
    """sqrt(x) exp(-x), which is low for pairs that are quicker to walk. NaN where the length is.

    The unit of `x` follows from how the busy places lie, so the curve fits a town as it does a country.
    """
    known = np.isfinite(lengths) & ~round_trips
    if not (lengths[known] > 0).any():
        return np.where(round_trips, _ROUND_TRIPS, 1.0)
    trips, edges = np.histogram(np.sqrt(lengths[known]), 1000, weights=np.outer(departures, arrivals)[known])
    running = np.cumsum(trips)
    median = edges[np.searchsorted(running, running[-1] / 2) + 1] ** 2
    x = np.maximum(lengths / (_SCALE_SHARE * median), 0.02)
    return np.where(round_trips, _ROUND_TRIPS, np.sqrt(2 * x) * np.exp(0.5 - x))


def without_gaps(curve: Floats, departures: Floats, arrivals: Floats) -> Floats:
    """The curve with a floor, and with its mean over trips for the pairs whose length is unknown."""
    known = np.isfinite(curve)
    filled = np.where(known, curve, 0)
    mean = departures @ filled @ arrivals / ((departures @ known @ arrivals) or 1)
    return np.maximum(np.where(known, filled, mean), _FLOOR * (filled.max() or 1))


def balanced(table: Floats, departures: Floats, arrivals: Floats) -> Floats:
    """The table scaled to these totals, closely enough for a seed."""
    columns = np.ones(len(arrivals))
    for _ in range(_SWEEPS):
        rows = departures / np.maximum(table @ columns, 1e-200)
        columns = arrivals / np.maximum(rows @ table, 1e-200)
    return rows[:, None] * table * columns


def mean_length(flows: Floats, lengths: Floats) -> float:
    """Over the trips whose length is known. A round trip counts as zero."""
    known = np.isfinite(lengths)
    return float(flows[known] @ lengths[known] / (flows[known].sum() or 1))


def with_mean_length(table: Floats, km: Floats, departures: Floats, arrivals: Floats, mean: float) -> Floats:
    """The table, balanced, after a factor exp(-β km) that gives its trips this mean length."""
    unit = mean_length(balanced(table, departures, arrivals), km) or 1.0
    relative = np.minimum(np.where(np.isfinite(km), km / unit, 1), 10)

    def tilted(beta: float) -> Floats:
        return balanced(table * np.exp(-beta * (relative - 1)), departures, arrivals)

    def length(beta: float) -> float:
        return mean_length(tilted(beta), km)

    shortest, longest = length(_STEEPEST), length(-_STEEPEST / 4)
    if not shortest <= mean <= longest:
        raise InputError(
            f"A mean trip length of {mean:g} km cannot be reached: with these places and counts "
            f"it lies between {shortest:.3g} and {longest:.3g} km, in a straight line."
        )
    return tilted(brentq(lambda beta: length(beta) - mean, -_STEEPEST / 4, _STEEPEST, xtol=1e-4))
