"""An aggregate learnt from counts: a burst of departures at one place shows up later at another."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.timing.counters import Counters
from ipfcore.timing.distance_decay import balanced
from ipfcore.timing.kernels import work
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.timing.matching import QUICK_SWEEPS, Matching, block_counts
from ipfcore.types import Progress, silent

_MOST_PAIRS = 6_000_000
_FEWEST_DAYS = 3
_MOST_DAYS = 21
_COARSEST_MINUTES = 15
_LARGEST_COUNT = 25
_ROUNDS = 7
_PRIOR_TRIPS = 3.0
_FROM_RETURN = 0.5  # how much a pair learns from the opposite direction
_OVERSTEP = 1.8
_CURVE_BANDS = 10  # bands that are pooled when the curve is learnt
_WORK_PER_ROUND = 1.5e8  # sparse multiplications in one product over all the hours used
_WORK_PER_BLOCK = 1.5e7


def why_not_learnable(counters: Counters) -> str | None:
    """Why chance bursts do not stand out in these counts, as a clause; None if they do."""
    pairs = counters.departures.shape[1] * counters.arrivals.shape[1]
    if pairs > _MOST_PAIRS:
        return f"{pairs:,} pairs is over the limit of {_MOST_PAIRS:,}"
    if counters.repeats or len(counters.busiest_days(_MOST_DAYS)) < _FEWEST_DAYS:
        return f"it needs at least {_FEWEST_DAYS} days of counts, each with its date"
    if counters.minutes > _COARSEST_MINUTES and counters.typical_count > _LARGEST_COUNT:
        return f"counts as large as these must be for {_COARSEST_MINUTES} minutes or less"
    return None


def learn_seed(
    start: LaggedSeed, counters: Counters, keeps_curve: bool, progress: Progress = silent
) -> sparse.csr_array:
    """Alternately match the counts, and move the seed towards the sum of the matches.

    The seed is a distance curve `E` times an effect for each pair, (F + k) / (E + k) for matched flows `F`,
    so that a pair with few trips stays near the curve. It keeps the starting seed's cells and sums.
    """
    seed = start.seed
    cells = cell_rows(seed), seed.indices
    blocks = _blocks(start, counters)
    curve, effects = seed.toarray(), np.ones(seed.shape)
    pooled = np.zeros(seed.shape, np.intp)
    pooled[cells] = start.bands.of_pair // _CURVE_BANDS
    lagged = start
    for done in range(_ROUNDS):
        flows = np.zeros(seed.shape)
        for at, (first, end) in enumerate(blocks):
            progress((done + at / len(blocks)) / _ROUNDS, "Learning an aggregate from the counts")
            flows += Matching(lagged, counters, first, end, sweeps=QUICK_SWEEPS).during(first, end).flows
        # Places that are idle on these days keep a little weight, for the days that are not used.
        sums = flows.sum(axis=1) + 1e-3, flows.sum(axis=0) + 1e-3
        curve = balanced(curve, *sums)
        if not keeps_curve:
            found, expected = (np.bincount(pooled.ravel(), table.ravel()) + 1 for table in (flows, curve))
            curve = balanced(curve * (found / expected)[pooled], *sums)
        found, expected = (
            table + _PRIOR_TRIPS + (_FROM_RETURN * table.T if counters.same_places else 0)
            for table in (flows, curve)
        )
        effects *= (found / expected / effects) ** (_OVERSTEP if done else 1)
        lagged = LaggedSeed(with_values(seed, (curve * effects)[cells]), start.bands, start.table)
    return with_values(seed, balanced(curve * effects, seed.sum(axis=1), seed.sum(axis=0))[cells])


def _blocks(lagged: LaggedSeed, counters: Counters) -> list[tuple[int, int]]:
    """Runs of hours, over as many days as a bounded amount of work allows."""
    busiest = int(counters.busiest_days(1)[0]) * counters.per_day
    daily = work(lagged, *block_counts(lagged, counters, busiest, busiest + counters.per_day))[0] + 1
    days = counters.busiest_days(int(np.clip(_WORK_PER_ROUND / daily, _FEWEST_DAYS, _MOST_DAYS)))
    length = next(hours for hours in (24, 12, 6, 3) if hours == 3 or daily * hours / 24 <= _WORK_PER_BLOCK)
    return [
        (first, first + length) for day in days.tolist() for first in range(24 * day, 24 * day + 24, length)
    ]
