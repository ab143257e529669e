"""Which pairs are busier than a seed says, from how chance bursts of departures show in later arrivals.

If a share `s` of one place's departures go to another, each departure beyond the usual brings `s` arrivals
beyond the usual there. That slope is estimated for every pair at once, and shrunk by how little is known.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.ndimage import gaussian_filter1d

from ipfcore.balancing.problem import cell_rows
from ipfcore.timing.counters import Counters
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.types import Floats, Ints

_MOST_DAYS = 28
_FEWEST_DAYS = 3
_MOST_WORK = 1e11  # pairs times intervals times lags
_PROFILE_MINUTES = 20
_DRIFT_MINUTES = 120
_QUIET = 0.3  # added to a usual count, so that one trip at a quiet time is not taken for a burst
_EFFECT_VARIANCE = 0.6
_FROM_RETURN = 0.5
_LIMITS = 0.15, 8.0
_CENTRINGS = 5


def pair_effects(lagged: LaggedSeed, counters: Counters) -> Floats:
    """Origins by destinations: the factor by which each of the seed's cells should change."""
    seed = lagged.seed
    daily = seed.shape[0] * seed.shape[1] * counters.per_day * lagged.lags
    days = counters.busiest_days(int(np.clip(_MOST_WORK / daily, _FEWEST_DAYS, _MOST_DAYS)))
    counts = counters.at((days[:, None] * counters.per_day + np.arange(counters.per_day)).ravel())
    (leaving, _), (arriving, usual) = (_surprises(side, days, counters.minutes) for side in counts)
    weights = 1 / (usual + np.float32(_QUIET))
    dispersion = np.maximum((arriving**2 * weights).sum(axis=0) / (usual * weights).sum(axis=0), 0.5)
    bands = np.zeros(seed.shape, np.uint8)
    bands[cell_rows(seed), seed.indices] = lagged.bands.of_pair
    seen, exposure = np.zeros((2, *seed.shape))
    squares, weighted = leaving**2, arriving * weights
    for lag in range(min(lagged.lags, len(leaving))):
        chances, end = lagged.table[:, lag][bands], len(leaving) - lag
        seen += chances * (leaving[:end].T @ weighted[lag:])
        exposure += chances**2 * (squares[:end].T @ weights[lag:])
    shares = seed.toarray() / np.maximum(seed.sum(axis=1), 1e-300)[:, None]
    if counters.same_places:  # a place's own arrivals cause departures, as well as follow them
        np.fill_diagonal(shares, 0)
    score, information = (seen - exposure * shares) * shares / dispersion, exposure * shares**2 / dispersion
    for axis in (1, 0) * _CENTRINGS:  # what a whole row or column has in common, the totals settle
        common = score.sum(axis=axis, keepdims=True) / (information.sum(axis=axis, keepdims=True) + 1e-300)
        score -= information * common
    if counters.same_places:
        score, information = score + _FROM_RETURN * score.T, information + _FROM_RETURN * information.T
    return np.clip(1 + score / (information + 1 / _EFFECT_VARIANCE), *_LIMITS)


def _surprises(
    table: sparse.csr_array, days: Ints, minutes: int
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Intervals by places: each count less its usual value, and that value.

    The usual value follows the place's profile on such days, the day's and the interval's own totals,
    and any drift over some hours. Those move many places together, and would look like flows.
    """
    counts = table.astype(np.float32).toarray().reshape(len(days), -1, table.shape[1])
    usual = np.empty_like(counts)
    weekend = (days + 3) % 7 >= 5  # day 0 was a Thursday
    for alike in filter(np.any, (weekend, ~weekend)):
        profile = counts[alike].mean(axis=0)
        usual[alike] = gaussian_filter1d(profile, _PROFILE_MINUTES / minutes, axis=0, mode="wrap") + 1e-3
    for axis in (1, 2) * 3:
        usual *= (counts.sum(axis=axis, keepdims=True) + 1e-3) / usual.sum(axis=axis, keepdims=True)
    counts, usual = counts.reshape(table.shape), usual.reshape(table.shape)
    near, expected = (gaussian_filter1d(side, _DRIFT_MINUTES / minutes, axis=0) for side in (counts, usual))
    usual *= (near + 0.5) / (expected + 0.5)
    return counts - usual, usual
