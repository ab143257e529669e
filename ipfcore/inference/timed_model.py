"""What `timed` works out once for a window: its seed and its travel times."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.errors import InputError
from ipfcore.formatting import amount, counted
from ipfcore.inference.curve_seed import curve_seed
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.stand_ins import with_missing_rows
from ipfcore.timing.counters import Counters
from ipfcore.timing.distance_decay import with_mean_length
from ipfcore.timing.durations import Bands, Durations
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.timing.learning import learn_seed
from ipfcore.timing.matching import QUICK_SWEEPS, SWEEPS, MatchedFlows, Matching, Moment
from ipfcore.timing.speed import BANDS, FittedDurations, fit_durations
from ipfcore.types import Floats, Mask, Progress, silent

BLOCK_HOURS = 3
"""Blocks start at fixed hours, so that an hour's flows do not depend on which others were asked for."""
_BLOCKS_KEPT = 2


@dataclass(frozen=True)
class Timing:
    """The counts and the travel times that `timed` used."""

    minutes: int
    """The length of the counts' intervals."""
    source: Literal["counts", "speed", "travel-times"]
    """Where the travel times came from."""
    typical_minutes: float
    """The median duration of a trip of the mean length."""
    speed: float | None
    """In km/h along a straight line. None with travel times, and without coordinates."""
    base_minutes: float
    """What every trip takes besides its distance at that speed."""
    is_clear: bool = True
    """False if the counts fit much shorter or longer trips nearly as well."""

    def sentence(self) -> str:
        counts = (
            "hourly counts" if self.minutes == 60 else f"counts for every {counted(self.minutes, 'minute')}"
        )
        rule = "one curve of durations for all pairs, since distances are not known"
        if self.source == "travel-times":
            rule = "the travel times given"
        elif self.speed:
            rule = f"{self.base_minutes:.1f} minutes plus the straight line at {self.speed:.3g} km/h"
            rule += ", the speed given" if self.source == "speed" else ""
        origin = "Travel times were estimated from the counts" if self.source == "counts" else "Travel times"
        return (
            f"Departures were matched to later arrivals in the {counts}. {origin}: {rule}. "
            f"A typical trip takes {amount(round(self.typical_minutes))} minutes."
        )


@dataclass(frozen=True, eq=False)
class TimedModel:
    lagged: LaggedSeed
    counters: Counters
    moment: Moment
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
        counters = _counters(evidence).coarsened(60 if rough else evidence.counters.minutes)
        seed = _starting_seed(evidence)
        progress(0, "Estimating travel times from the counts")
        lagged, durations, timing = _spread(evidence, seed, counters, speed)
        if evidence.stand_in == "learnt":
            lagged = LaggedSeed(learnt_aggregate(evidence, speed, progress), lagged.bands, lagged.table)
        return TimedModel(
            lagged,
            counters,
            evidence.counters.trip_hour,
            durations,
            timing,
            QUICK_SWEEPS if rough else SWEEPS,
        )

    return evidence.model(("timed", speed, rough), build)


def learnt_aggregate(
    evidence: Evidence, speed: float | None = None, progress: Progress = silent
) -> sparse.csr_array:
    """For evidence whose stand-in is "learnt". It is learnt once for as long as the data set is held."""

    def learn() -> sparse.csr_array:
        counters, seed = _counters(evidence).for_fitting(), evidence.seed
        if evidence.counters.is_paired:
            bands = Bands.of(*_lengths(evidence, seed), seed.data)
            start = LaggedSeed(seed, bands, np.ones((len(bands.lengths) + 1, 1)))
        else:
            start = _spread(evidence, seed, counters, speed)[0]
        is_given = evidence.counters.distance_curve is not None or evidence.mean_trip_km is not None
        learnt = learn_seed(start, counters, is_given and evidence.located, progress)
        if evidence.mean_trip_km is None or not evidence.located:
            return learnt
        sums = learnt.sum(axis=1), learnt.sum(axis=0)
        table = with_mean_length(learnt.toarray(), evidence.distances(), *sums, evidence.mean_trip_km)
        return with_values(learnt, table[cell_rows(learnt), learnt.indices])

    return evidence.lasting_model(("learnt", speed), learn, progress)


def _counters(evidence: Evidence) -> Counters:
    return evidence.model("counters", lambda: evidence.counters.completed(evidence.usual))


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


def _spread(
    evidence: Evidence, seed: sparse.csr_array, counters: Counters, speed: float | None
) -> tuple[LaggedSeed, Durations, Timing]:
    """The seed over the lags of travel times that are fitted, so far as they were not given."""
    if not seed.nnz:
        raise InputError("No pair is left for trips to take, so there is nothing to match the counts on.")
    lengths, round_trips = _lengths(evidence, seed)
    source: Literal["counts", "speed", "travel-times"] = "counts"
    pace: float | None = None if (lengths[~round_trips] > 0).any() else 0.0
    if evidence.counters.travel_minutes is not None:
        source, pace = "travel-times", 1.0
    elif speed and pace is None:
        source, pace = "speed", 60 / speed
    elif speed:
        raise InputError("A speed needs coordinates. Add a places file, or give travel times instead.")

    def fit() -> FittedDurations:
        bands = Bands.of(lengths, round_trips, seed.data, BANDS)
        return fit_durations(counters, seed, bands, pace, 0.0 if source == "travel-times" else None)

    fitted = evidence.lasting_model(("durations", speed, counters.for_fitting().minutes), fit)
    durations = fitted.durations
    bands = Bands.of(lengths, round_trips, seed.data)
    table = durations.lag_table(bands, counters.minutes, durations.lag_count(bands, counters.minutes))
    used = (
        speed if source == "speed" else 60 / durations.pace if source == "counts" and pace is None else None
    )
    timing = Timing(
        counters.minutes, source, durations.median(bands.mean), used, durations.base, fitted.is_clear
    )
    return LaggedSeed(seed, bands, table), durations, timing


def _lengths(evidence: Evidence, seed: sparse.csr_array) -> tuple[Floats, Mask]:
    """For each cell: its km, or its minutes if travel times were given; and whether it is a round trip.

    A pair with no given time takes the straight line through those that have one, against distance.
    """
    facts = evidence.counters
    rows = cell_rows(seed)
    km = evidence.distances(rows, seed.indices)
    round_trips = (rows == seed.indices) & facts.same_places
    if facts.travel_minutes is None:
        return km, round_trips
    minutes = facts.given_minutes(rows, seed.indices)
    given = facts.travel_minutes
    apart = evidence.distances(cell_rows(given), given.indices)
    known = apart > 0
    guesses = np.full(len(km), float(np.median(given.data)))
    if known.any():
        line = np.polyfit(apart[known], given.data[known], 1) if np.ptp(apart[known]) > 1e-6 else (0, 0)
        if not (line[0] > 0 and line[1] >= 0):
            line = given.data[known].sum() / apart[known].sum(), 0
        guesses = np.where(np.isfinite(km), np.polyval(line, km), guesses)
    return np.where(np.isnan(minutes), guesses, minutes), round_trips & np.isnan(minutes)
