"""The travel times that `timed` uses: from the counts, or from the user and checked against the counts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows
from ipfcore.errors import InputError
from ipfcore.formatting import counted, percent
from ipfcore.inference.evidence import Evidence
from ipfcore.timing.counters import Counters
from ipfcore.timing.durations import Bands, Durations
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.timing.speed import BANDS, FittedDurations, fit_durations
from ipfcore.types import Floats, Mask

_FAR_APART = 1.5  # times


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
    doubt: str = ""
    """Why the travel times may be far out, if there is a reason."""
    given_share: float = 0.0
    """The share of trips on pairs whose travel time was given."""
    is_bunched: bool = False
    """Finer counts were added up, because they bunch at the same minutes."""

    @property
    def typical_phrase(self) -> str:
        return (
            counted(round(self.typical_minutes), "minute") if self.typical_minutes >= 1 else "under a minute"
        )

    @property
    def speed_phrase(self) -> str:
        assert self.speed is not None
        return f"{self.speed:,.0f} km/h" if self.speed >= 100 else f"{self.speed:.3g} km/h"

    def share_phrase(self, trip: str = "trip") -> str:
        """What follows "given" where travel times were given for only some of the trips."""
        if self.given_share >= 0.99:
            return ""
        return f" for {percent(self.given_share)} of {trip}s, and the counts' estimate for the rest"

    def sentence(self) -> str:
        counts = (
            "hourly counts" if self.minutes == 60 else f"counts for every {counted(self.minutes, 'minute')}"
        )
        rule = "one curve of durations for all pairs, since distances are not known"
        if self.source == "travel-times":
            rule = f"those given{self.share_phrase()}"
        elif self.speed:
            rule = f"{self.base_minutes:.1f} minutes plus the straight line at {self.speed_phrase}"
            rule += ", the speed given" if self.source == "speed" else ""
        origin = "Travel times were estimated from the counts" if self.source == "counts" else "Travel times"
        said = (
            f"Departures were matched to later arrivals in the {counts}. {origin}: {rule}. "
            f"A typical trip takes {self.typical_phrase}."
        )
        if self.is_bunched:
            said += (
                " The finer counts bunch at the same minutes, as under a timetable "
                "or where some counters are read less often, so they were added up."
            )
        return said


@dataclass(frozen=True, eq=False)
class TravelTimes:
    """A seed over the lags of its travel times, and the counts that those lags are for."""

    lagged: LaggedSeed
    counters: Counters
    durations: Durations
    timing: Timing


def travel_times(
    evidence: Evidence, seed: sparse.csr_array, counters: Counters, speed: float | None
) -> TravelTimes:
    """Where nothing tells how long trips take, the counts' minutes would mislead, and only hours are used."""
    if not seed.nnz:
        raise InputError("No pair is left for trips to take, so there is nothing to match the counts on.")
    km, round_trips = pair_lengths(evidence, seed)
    has_km = bool((km[~round_trips] > 0).any())

    def fit(name: object, bands: Bands, pace: float | None, base: float | None = None) -> FittedDurations:
        key = "durations", name, counters.for_fitting().minutes
        return evidence.lasting_model(key, lambda: fit_durations(counters, seed, bands, pace, base))

    rough = Bands.of(km, round_trips, seed.data, BANDS)
    fitted = free = fit(None, rough, None if has_km else 0.0)
    own = free.durations
    timing = Timing(60, "counts", own.median(rough.mean), 60 / own.pace if has_km else None, own.base)
    lengths = km
    if evidence.counters.travel_minutes is not None:
        given = evidence.counters.given_minutes(cell_rows(seed), seed.indices)
        is_given = np.isfinite(given)
        share = float(seed.data @ is_given / (seed.data @ (is_given | ~round_trips) or 1))
        lengths = np.where(is_given, given, own.base + own.pace * np.where(np.isfinite(km), km, rough.mean))
        round_trips = round_trips & ~is_given
        rough = Bands.of(lengths, round_trips, seed.data, BANDS)
        fitted = fit("given", rough, 1.0, 0.0)
        used = Timing(60, "travel-times", rough.mean, None, 0.0, given_share=share)
    elif speed and has_km:
        fitted = fit(speed, rough, 60 / speed)
        used = Timing(60, "speed", fitted.durations.median(rough.mean), speed, fitted.durations.base)
    elif speed:
        raise InputError("A speed needs coordinates. Add a places file, or give travel times instead.")
    else:
        used = timing
    doubt = _contradiction(used, timing) if free.is_clear and free.is_better_than(fitted) else ""
    if not free.is_clear and used.source != "speed" and used.given_share < 0.5:
        counters = counters.coarsened(60)
        doubt = (
            "The counts say little about how long trips take, so the travel times may be far out. "
            "Give a speed or travel times."
        )
    bands, durations = Bands.of(lengths, round_trips, seed.data), fitted.durations
    table = durations.lag_table(bands, counters.minutes, durations.lag_count(bands, counters.minutes))
    used = replace(used, minutes=counters.minutes, doubt=doubt)
    return TravelTimes(LaggedSeed(seed, bands, table), counters, durations, used)


def pair_lengths(evidence: Evidence, seed: sparse.csr_array) -> tuple[Floats, Mask]:
    """For each cell: its km, and whether it is a round trip."""
    rows = cell_rows(seed)
    return evidence.distances(rows, seed.indices), (rows == seed.indices) & evidence.counters.same_places


def _contradiction(used: Timing, suggested: Timing) -> str:
    """A warning if what the user gave is far from what the counts show."""
    if 1 / _FAR_APART < used.typical_minutes / suggested.typical_minutes < _FAR_APART:
        return ""
    given = "speed given makes" if used.source == "speed" else "travel times given make"
    return (
        f"The {given} a typical trip take {used.typical_phrase}, "
        f"but the counts suggest {suggested.typical_phrase}. "
        "Check the units, or leave it to the counts."
    )
