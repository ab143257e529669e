"""Everything that a method may see. True hourly flows are not here, so no method can read them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar, cast

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import Problem, TrustedSide, keep_cells, reconcile, with_values
from ipfcore.datasets.counts import Totals
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.datasets.places import Places, distance_km
from ipfcore.datasets.windows import Coverage, aggregate_counts
from ipfcore.types import Floats, Ints

T = TypeVar("T")
MOST_DENSE_PAIRS = 30_000_000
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

    @classmethod
    def of(cls, totals: Totals, hour: int, trust: TrustedTotals) -> HourTotals:
        """An hour with only departures or only arrivals cannot be scaled, and counts as empty."""
        departures, arrivals = totals.at(hour)
        sums = float(departures.sum()), float(arrivals.sum())
        if not all(sums):
            return cls(hour, departures * 0, arrivals * 0, *sums)
        return cls(hour, *reconcile(departures, arrivals, TRUST[trust]), *sums)

    @cached_property
    def total(self) -> float:
        return float(self.departures.sum())

    @property
    def disagree(self) -> bool:
        return abs(self.given_departures - self.given_arrivals) > 1e-9 * self.given_departures


@dataclass(frozen=True, eq=False)
class Evidence:
    """One window's aggregate, with the places and the hourly totals."""

    origins: Places
    destinations: Places
    counts: sparse.csr_array
    totals: Totals
    coverage: Coverage
    suppress_below: float = 0
    visitor_shares: Floats | None = None
    dated: bool = True
    words: Words = field(default_factory=Words)
    hidden_share: float = 0.0
    """The part of the aggregate that suppression took away."""
    _models: dict[Hashable, object] = field(default_factory=dict, repr=False)
    _building: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_building"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _building=threading.Lock())

    @classmethod
    def of(cls, dataset: Dataset, coverage: Coverage, suppress_below: float = 0) -> Evidence:
        """The window's aggregate, less any counts under the threshold."""
        counts = aggregate_counts(dataset, coverage)
        whole = counts.sum()
        if suppress_below:
            counts = keep_cells(counts, counts.data >= suppress_below)
        hidden = float(1 - counts.sum() / whole) if whole else 0.0
        return cls(
            dataset.origins,
            dataset.destinations,
            counts,
            dataset.totals,
            coverage,
            suppress_below,
            dataset.visitor_shares,
            dated=dataset.history.span > 0,
            words=dataset.words,
            hidden_share=hidden,
        )

    @cached_property
    def seed(self) -> sparse.csr_array:
        """What IPF scales: the counts, or for POI data each origin's share of the POI's visitors."""
        counts = self.counts
        if self.visitor_shares is None:
            return counts
        shares = np.where(self.visitor_shares > 0, self.visitor_shares, 1)[counts.indices]
        return with_values(counts, counts.data * shares / counts.sum(axis=0)[counts.indices])

    @property
    def located(self) -> bool:
        """Whether some origin and some destination have coordinates."""
        return bool(self.origins.located.any() and self.destinations.located.any())

    @property
    def fits_densely(self) -> bool:
        """Whether a flow can be held for every pair."""
        return len(self.origins) * len(self.destinations) <= MOST_DENSE_PAIRS

    @property
    def window_hours(self) -> Ints:
        """The hours with totals that the aggregate covers. One without dates is taken to cover them all."""
        hours = self.totals.hours
        if not self.dated:
            return hours
        edges = np.array(self.coverage.spans, dtype=np.int64).ravel()
        return hours[np.searchsorted(edges, hours, side="right") % 2 == 1]

    def problem(self, totals: HourTotals) -> Problem:
        return Problem(self.seed, totals.departures, totals.arrivals)

    def distances(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        """Kilometres between the given pairs, or between all origins and all destinations."""
        if rows is None or columns is None:
            rows, columns = np.arange(len(self.origins))[:, None], np.arange(len(self.destinations))
        return distance_km(self.origins, rows, self.destinations, columns)

    def model(self, key: Hashable, build: Callable[[], T]) -> T:
        """A model fitted to this aggregate, built once for all its hours."""
        if key not in self._models:
            with self._building:
                if key not in self._models:
                    self._models[key] = build()
        return cast(T, self._models[key])
