"""What a data set knows about when and how far its trips go, as far as a method may see it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import is_whole
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import FineTotals, Totals
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.distance_curve import DistanceCurve
from ipfcore.inference.blanks import Usual, fill_blanks
from ipfcore.timing.counters import Counters
from ipfcore.types import Floats, Ints, TripHour

UNEVEN_LEVELS = 0.1


@dataclass(frozen=True, eq=False)
class CounterFacts:
    """It holds no true flow and no true duration."""

    totals: Totals
    fine: FineTotals | None
    trip_hour: TripHour
    travel_minutes: sparse.csr_array | None
    distance_curve: DistanceCurve | None
    undated: bool
    same_places: bool
    obstacle: str | None
    """Why the counts cannot be followed through time, as a clause."""

    @classmethod
    def of(cls, dataset: Dataset) -> CounterFacts:
        return cls(
            dataset.totals,
            dataset.fine,
            dataset.trip_hour,
            dataset.travel_minutes,
            dataset.distance_curve,
            dataset.undated,
            not dataset.destination_offset,
            _obstacle(dataset),
        )

    @property
    def minutes(self) -> int:
        """The shortest interval that the counts have."""
        return self.fine.minutes if self.fine else 60

    @cached_property
    def counted(self) -> Counters:
        """The finest counts, with blanks as zeros."""
        source = self.fine or self.totals
        intervals = self.fine.starts // self.minutes if self.fine else self.totals.hours
        return Counters(
            self.minutes, intervals, source.departures, source.arrivals, self.undated, self.same_places
        )

    @cached_property
    def is_paired(self) -> bool:
        """Whether both ends of every trip are counted at one time, as in the paper."""
        counted = self.counted
        agree = np.isclose(counted.departures.sum(axis=1), counted.arrivals.sum(axis=1), rtol=1e-6, atol=0)
        if self.totals.blanks:
            tables = self.totals.unknown_departures, self.totals.unknown_arrivals
            blank = self.totals.hours[sum(table.sum(axis=1) for table in tables if table is not None) > 0]
            agree = agree[~np.isin(counted.intervals // counted.per_hour, blank)]
        return bool(agree.all() and len(agree))

    @property
    def has_lags(self) -> bool:
        """Whether these are real counters, which count a trip's two ends at different times."""
        return not self.obstacle and not self.is_paired

    @property
    def can_forecast(self) -> bool:
        """Whether the totals are counts of trips in an hour, for which the forecast of accuracy is made."""
        return bool(self.totals.given) and not (self.obstacle or self.undated) and self._are_whole

    @cached_property
    def _are_whole(self) -> bool:
        return is_whole(self.totals.departures.data, self.totals.arrivals.data)

    def completed(self, usual: Usual | None) -> Counters:
        """The finest counts, with an estimate for each blank."""
        counted, totals = self.counted, self.totals
        if usual is None or not totals.blanks:
            return counted
        if missed := usual.missed:
            leaving, arriving = counted.at(missed.intervals)
            return replace(
                missed, departures=leaving + missed.departures, arrivals=arriving + missed.arrivals
            )
        hours = [fill_blanks(totals, hour, usual) for hour in totals.hours.tolist()]
        leaving, arriving = (sparse.csr_array(np.array(side)) for side in zip(*hours, strict=True))
        return replace(counted, departures=leaving, arrivals=arriving)

    def given_minutes(self, rows: Ints, columns: Ints) -> Floats:
        """The user's travel time for each pair, or else for its return; NaN where there is neither."""
        assert self.travel_minutes is not None
        minutes = np.asarray(self.travel_minutes[rows, columns], dtype=float)
        if self.same_places:
            minutes = np.where(minutes > 0, minutes, self.travel_minutes[columns, rows])
        return np.where(minutes > 0, minutes, np.nan)


def _obstacle(dataset: Dataset) -> str | None:
    if dataset.timeless or dataset.periods:
        return "it needs counts by the clock, hourly or finer"
    if dataset.visitor_shares is not None:
        return "it needs counters at both ends of a trip, and visits are counted at one"
    if side := dataset.totals.lone_side:
        return f"it needs counts at both ends of a trip, and only {side} were counted"
    if dataset.interpolated:
        return "the counters were read less often than hourly, which hides how long trips take"
    return None if len(dataset.totals.hours) else "there are no counts"
