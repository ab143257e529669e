"""What `timed` works out once for a window: its seed and its travel times."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.inference.curve_seed import curve_seed
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.stand_ins import with_missing_rows
from ipfcore.inference.travel_times import Timing, pair_lengths, travel_times
from ipfcore.timing.bunching import without_bunching
from ipfcore.timing.counters import Counters
from ipfcore.timing.distance_decay import with_mean_length
from ipfcore.timing.durations import Bands, Durations
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.timing.learning import learn_seed
from ipfcore.timing.matching import QUICK_SWEEPS, SWEEPS, MatchedFlows, Matching
from ipfcore.types import Progress, TripHour, silent

BLOCK_HOURS = 3
"""Blocks start at fixed hours, so that an hour's flows do not depend on which others were asked for."""
_BLOCKS_KEPT = 2


@dataclass(frozen=True, eq=False)
class TimedModel:
    lagged: LaggedSeed
    counters: Counters
    moment: TripHour
    durations: Durations
    timing: Timing
    sweeps: tuple[int, ...]
    _blocks: dict[int, list[MatchedFlows]] = field(default_factory=dict, repr=False)

    def hour(self, hour: int) -> MatchedFlows:
        """One hour's flows. The other hours of its block are kept for a while."""
        first = hour - hour % BLOCK_HOURS
        block = self._blocks.get(first)
        if block is None:
            matching = Matching(
                self.lagged, self.counters, first, first + BLOCK_HOURS, self.moment, self.sweeps
            )
            block = [matching.during(each, each + 1) for each in range(first, first + BLOCK_HOURS)]
            self._blocks[first] = block
            for old in list(self._blocks)[:-_BLOCKS_KEPT]:
                self._blocks.pop(old, None)
        return block[hour - first]


def timed_model(
    evidence: Evidence, speed: float | None = None, progress: Progress = silent, rough: bool = False
) -> TimedModel:
    """The window's model for real counters. A `rough` one has only the hourly counts, and few sweeps."""

    def build() -> TimedModel:
        counters = _counters(evidence)
        progress(0, "Estimating travel times from the counts")
        times = travel_times(
            evidence, _starting_seed(evidence), counters.coarsened(60) if rough else counters, speed
        )
        lagged = times.lagged
        if evidence.stand_in == "learnt":
            lagged = replace(lagged, seed=learnt_aggregate(evidence, speed, progress))
        timing = replace(times.timing, is_bunched=counters.minutes > evidence.counters.minutes)
        sweeps = QUICK_SWEEPS if rough else SWEEPS
        return TimedModel(
            lagged, times.counters, evidence.counters.trip_hour, times.durations, timing, sweeps
        )

    return evidence.model(("timed", speed, rough), build)


def learnt_aggregate(
    evidence: Evidence, speed: float | None = None, progress: Progress = silent
) -> sparse.csr_array:
    """For evidence whose stand-in is "learnt". It is learnt once for as long as the data set is held."""

    def learn() -> sparse.csr_array:
        counters, seed = _counters(evidence).for_fitting(), evidence.seed
        if evidence.counters.is_paired:
            bands = Bands.of(*pair_lengths(evidence, seed), seed.data)
            start = LaggedSeed(seed, bands, np.ones((len(bands.lengths) + 1, 1)))
        else:
            times = travel_times(evidence, seed, counters, speed)
            start, counters = times.lagged, times.counters
        is_given = evidence.counters.distance_curve is not None or evidence.mean_trip_km is not None
        learnt = learn_seed(start, counters, is_given and evidence.located, progress)
        if evidence.mean_trip_km is None or not evidence.located:
            return learnt
        sums = learnt.sum(axis=1), learnt.sum(axis=0)
        table = with_mean_length(learnt.toarray(), evidence.distances(), *sums, evidence.mean_trip_km)
        return with_values(learnt, table[cell_rows(learnt), learnt.indices])

    return evidence.lasting_model(("learnt", speed), learn, progress)


def _counters(evidence: Evidence) -> Counters:
    return evidence.model("counters", lambda: without_bunching(evidence.completed))


def _starting_seed(evidence: Evidence) -> sparse.csr_array:
    """The aggregate, with a line for each counted place that it lacks; or what stands in for it."""
    if evidence.stand_in:
        return curve_seed(evidence) if evidence.stand_in == "product" else evidence.seed
    counters = _counters(evidence)
    seed = evidence.counts
    for side in (counters.departures, counters.arrivals):
        trips = side.sum(axis=0)
        lacking = seed.sum(axis=1) == 0
        sizes = np.where(lacking, trips * seed.sum() / (trips.sum() or 1), 1)
        filled = with_missing_rows(seed, trips, np.ones(seed.shape[1]))
        seed = (sparse.diags_array(np.where(sizes > 0, sizes, 1)) @ filled).T.tocsr()
    return evidence.allowed.keep(seed) if evidence.allowed else seed
