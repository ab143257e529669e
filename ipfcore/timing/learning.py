"""An aggregate learnt from counts: a burst of departures at one place shows up later at another."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.timing.bursts import pair_effects
from ipfcore.timing.counters import Counters
from ipfcore.timing.distance_decay import balanced
from ipfcore.timing.kernels import work
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.timing.matching import QUICK_SWEEPS, Matching, block_counts
from ipfcore.types import Floats, Progress, silent, stage

_MOST_PAIRS = 6_000_000
_FEWEST_DAYS = 3
_MOST_DAYS = 21
_FEWEST_HOURLY_DAYS = 7
_LARGEST_COUNT = 5
_ROUNDS = 6
_CURVE_OVERSTEP = 1.5
_LABEL = "Learning an aggregate from the counts"
_PRIOR_TRIPS = 3.0
_FROM_RETURN = 0.5  # how much a pair learns from the opposite direction
_OVERSTEP = 1.8
_CURVE_BANDS = 10  # bands that are pooled when the curve is learnt
_WORK_PER_ROUND = 8e7  # sparse multiplications in one product over all the hours used
_WORK_PER_BLOCK = 1.5e7


def why_not_learnable(counters: Counters) -> str | None:
    """Why chance bursts cannot be told from the usual pattern in these counts, as a clause."""
    pairs = counters.departures.shape[1] * counters.arrivals.shape[1]
    if pairs > _MOST_PAIRS:
        return f"{pairs:,} pairs is over the limit of {_MOST_PAIRS:,}"
    fewest = _FEWEST_DAYS if counters.minutes < 60 else _FEWEST_HOURLY_DAYS
    if counters.repeats or len(counters.busiest_days(_MOST_DAYS)) < fewest:
        return (
            f"it needs counts with dates: hourly ones for {_FEWEST_HOURLY_DAYS} days, "
            f"or finer ones for {_FEWEST_DAYS}"
        )
    return None


def learn_seed(
    start: LaggedSeed, counters: Counters, keeps_curve: bool, progress: Progress = silent
) -> sparse.csr_array:
    """A distance curve times an effect for each pair, with the starting seed's cells and sums.

    The effects come from bursts. Where counts are so small that single trips can be matched,
    rounds of matching then refine the effects and, unless it is kept, the curve.
    """
    seed = start.seed
    progress(0, _LABEL)
    curve, effects = seed.toarray(), pair_effects(start, counters)
    cells = cell_rows(seed), seed.indices
    pooled = np.zeros(seed.shape, np.uint8)
    pooled[cells] = start.bands.of_pair // _CURVE_BANDS
    blocks = _blocks(start, counters) if counters.typical_count <= _LARGEST_COUNT else []
    for done in range(_ROUNDS if blocks else 0):
        lagged = LaggedSeed(with_values(seed, (curve * effects)[cells]), start.bands, start.table)
        flows = _matched_flows(lagged, counters, blocks, stage(progress, done + 1, _ROUNDS + 1))
        # Places that are idle on these days keep a little weight, for the days that are not used.
        sums = flows.sum(axis=1) + 1e-3, flows.sum(axis=0) + 1e-3
        curve = balanced(curve, *sums)
        if not keeps_curve:
            found, expected = (np.bincount(pooled.ravel(), table.ravel()) + 1 for table in (flows, curve))
            curve = balanced(curve * ((found / expected) ** _CURVE_OVERSTEP)[pooled], *sums)
        # (F + k) / (E + k): a pair with few trips stays near the curve.
        found, expected = (
            table + _PRIOR_TRIPS + (_FROM_RETURN * table.T if counters.same_places else 0)
            for table in (flows, curve)
        )
        effects *= (found / expected / effects) ** (_OVERSTEP if done else 1)
    return with_values(seed, balanced(curve * effects, seed.sum(axis=1), seed.sum(axis=0))[cells])


def _matched_flows(
    lagged: LaggedSeed, counters: Counters, blocks: list[tuple[int, int]], progress: Progress
) -> Floats:
    flows = np.zeros(lagged.seed.shape)
    for done, (first, end) in enumerate(blocks):
        progress(done / len(blocks), _LABEL)
        matched = Matching(lagged, counters, first, end, sweeps=QUICK_SWEEPS).during(first, end).flows
        flows[cell_rows(matched), matched.indices] += matched.data
    return flows


def _blocks(lagged: LaggedSeed, counters: Counters) -> list[tuple[int, int]]:
    """Runs of hours, over as many days as a bounded amount of work allows."""
    busiest = int(counters.busiest_days(1)[0]) * counters.per_day
    daily = work(lagged, *block_counts(lagged, counters, busiest, busiest + counters.per_day))[0] + 1
    days = counters.busiest_days(int(np.clip(_WORK_PER_ROUND / daily, 1, _MOST_DAYS)))
    length = next(hours for hours in (24, 12, 6, 3) if hours == 3 or daily * hours / 24 <= _WORK_PER_BLOCK)
    return [
        (first, first + length) for day in days.tolist() for first in range(24 * day, 24 * day + 24, length)
    ]
