"""One hour's departures and arrivals, made to agree."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ipfcore.balancing.problem import TrustedSide, reconcile
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import SIDES, Side, Totals
from ipfcore.datasets.hours import day_start
from ipfcore.inference.route_stops import RouteStops
from ipfcore.types import Floats

TrustedTotals = Literal["departures", "arrivals", "mean"]
TRUST: dict[TrustedTotals, TrustedSide] = {"departures": "rows", "arrivals": "columns", "mean": "mean"}
"""The rules for an hour whose departures and arrivals differ in sum: which sum stands."""


@dataclass(frozen=True, eq=False)
class HourTotals:
    """One hour's totals with equal sums, and the two sums as they were given."""

    hour: int
    departures: Floats
    arrivals: Floats
    given_departures: float
    given_arrivals: float
    note: str = ""
    """Which counts were blank. Their estimates are part of the given sums."""
    source: Totals | None = field(default=None, repr=False)
    """The counts as they were read."""
    stops: RouteStops | None = field(default=None, repr=False)
    """The routes on which they were made."""
    by_route: bool = False
    """Each route's sums were made to agree, and not the hour's."""
    is_matched: bool = False
    """They are the sums of trips matched through time, of which one end may be counted in another hour."""

    @classmethod
    def of(cls, totals: Totals, hour: int, trust: TrustedTotals) -> HourTotals:
        """For totals that are complete. `Evidence.hour_totals` takes any."""
        return replace(cls.agreeing(hour, *totals.at(hour), trust), source=totals)

    @classmethod
    def agreeing(cls, hour: int, departures: Floats, arrivals: Floats, trust: TrustedTotals) -> HourTotals:
        """An hour with only departures or only arrivals cannot be scaled, and counts as empty."""
        sums = float(departures.sum()), float(arrivals.sum())
        if not all(sums):
            return cls(hour, departures * 0, arrivals * 0, *sums)
        return cls(hour, *reconcile(departures, arrivals, TRUST[trust]), *sums)

    @cached_property
    def total(self) -> float:
        return float(self.departures.sum())

    @property
    def disagree(self) -> bool:
        gap = abs(self.given_departures - self.given_arrivals)
        return not self.by_route and gap > 1e-9 * self.given_departures

    def counts(self, side: Side) -> Floats:
        """One side as it was read: NaN where a count was blank, and everywhere if it was not counted."""
        at = SIDES.index(side)
        if self.source is None:
            return (self.departures, self.arrivals)[at]
        unknown = self.source.unknown_at(self.hour)[at] | (not self.is_counted(side))
        return np.where(unknown, np.nan, self.source.at(self.hour)[at])

    def is_counted(self, side: Side) -> bool:
        """False if the data has no count for this hour, or none on this side for the whole day."""
        source = self.source
        if source is None:
            return True
        first, end = np.searchsorted(source.hours, day_start(self.hour) + np.array([0, 24]))
        rows = getattr(source, side).indptr
        return bool(self.hour in source.hours[first:end] and rows[end] > rows[first])
