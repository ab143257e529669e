"""Everything that a method may see. True hourly flows are not here, so no method can read them."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

import numpy as np
from scipy import sparse

from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.balancing.problem import Problem, cell_rows, keep_cells, with_values
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import Side, Totals
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.datasets.places import Places, all_distances_km, distance_km
from ipfcore.datasets.routes import Route
from ipfcore.datasets.windows import Coverage, aggregate_counts
from ipfcore.errors import InputError
from ipfcore.formatting import amount, counted, listed
from ipfcore.inference.blanks import Usual, fill_blanks
from ipfcore.inference.cache import Cache
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.inference.curve_seed import curve_seed
from ipfcore.inference.hour_totals import HourTotals, TrustedTotals
from ipfcore.inference.possible_pairs import possible_pairs
from ipfcore.inference.route_stops import RouteStops
from ipfcore.inference.shared_work import WAITING, one_at_a_time
from ipfcore.inference.stand_ins import (
    MOST_CURVE_PAIRS,
    StandIn,
    as_assumed_by,
    assumptions,
    rests_on_curve,
    runs_timed,
    stand_in_for,
    with_missing_rows,
)
from ipfcore.timing.counters import Counters
from ipfcore.types import Floats, Ints, Progress, silent

T = TypeVar("T")
MOST_DENSE_PAIRS = 30_000_000
_LASTING: weakref.WeakKeyDictionary[Dataset, Cache] = weakref.WeakKeyDictionary()
_LASTING_BYTES = 50_000_000


@dataclass(frozen=True, eq=False)
class Evidence:
    """One window's aggregate, with the places and the hourly totals."""

    origins: Places
    destinations: Places
    counts: sparse.csr_array
    totals: Totals
    coverage: Coverage
    counters: CounterFacts
    suppress_below: float = 0
    visitor_shares: Floats | None = None
    dated: bool = True
    words: Words = field(default_factory=Words)
    hidden_share: float = 0.0
    """The part of the aggregate that suppression took away."""
    stand_in: StandIn | None = None
    """With counts alone, what takes the place of the aggregate. `counts` is then empty."""
    routes: tuple[Route, ...] = ()
    usual: Usual | None = None
    """Set where some totals have to be estimated."""
    has_blanks: bool = False
    assumptions: tuple[str, ...] = ()
    """What must be said with every estimate."""
    allowed: AllowedPairs | None = None
    """The pairs that can happen, by the user's file and the routes' order. `counts` has no others."""
    stops: RouteStops | None = None
    mean_trip_km: float | None = None
    """The user's, for a distance curve that stands in."""
    _lasting: Cache | None = field(default=None, repr=False)
    _models: dict[Hashable, object] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_lasting"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _lasting=None)

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        coverage: Coverage,
        suppress_below: float = 0,
        mean_trip_km: float | None = None,
    ) -> Evidence:
        """The window's aggregate, less any counts under the threshold."""
        counts = aggregate_counts(dataset, coverage)
        stops = RouteStops.of(dataset)
        allowed = possible_pairs(dataset, stops)
        counts = allowed.keep(counts) if allowed else counts
        whole = counts.sum()
        if suppress_below:
            counts = keep_cells(counts, counts.data >= suppress_below)
        hidden = float(1 - counts.sum() / whole) if whole else 0.0
        totals, facts = dataset.totals, CounterFacts.of(dataset)
        return cls(
            dataset.origins,
            dataset.destinations,
            counts,
            totals,
            coverage,
            facts,
            suppress_below,
            dataset.visitor_shares,
            dated=dataset.history.span > 0,
            words=dataset.words,
            hidden_share=hidden,
            stand_in=stand_in_for(dataset),
            routes=dataset.routes,
            usual=None if totals.complete else Usual.of(totals, counts, facts.counted, dataset.fine),
            has_blanks=totals.blanks > 0,
            assumptions=assumptions(dataset, mean_trip_km),
            allowed=allowed,
            stops=stops,
            mean_trip_km=mean_trip_km,
            _lasting=_LASTING.setdefault(dataset, Cache(_LASTING_BYTES)),
        )

    @property
    def lone_side(self) -> Side | None:
        return self.totals.lone_side

    @property
    def empty_window(self) -> bool:
        """Whether the data has flows, but none in this window."""
        return not (self.coverage.periods or self.stand_in)

    @property
    def has_curve(self) -> bool:
        """Whether `seed` is a distance curve, which stands in for the aggregate or starts the learning."""
        return rests_on_curve(self.stand_in)

    def assumed_by(self, method: str) -> tuple[str, ...]:
        """What must be said with this method's estimates. The baselines use no learnt aggregate."""
        return as_assumed_by(method, self.assumptions, self.stand_in, self.totals)

    def is_timed(self, method: str) -> bool:
        return runs_timed(method, self.stand_in, self.counters)

    @cached_property
    def seed(self) -> sparse.csr_array:
        """What IPF scales: the counts, or for POI data each origin's share of the POI's visitors.

        With counts alone it is a distance curve; or else the pairs that can happen, or empty if all can.
        With one side counted, it is given a line for each counted place that the aggregate lacks.
        """
        counts = self.counts
        if self.has_curve:
            return curve_seed(self)
        if self.stand_in == "product" and self.allowed and self.lone_side:
            pairs = self.possible
            ends = pairs.indices if self.lone_side == "departures" else cell_rows(pairs)
            return with_values(pairs, np.maximum(self.other_ends, 1e-9 * self.other_ends.max())[ends])
        if self.stand_in and self.allowed:
            return self.possible
        if self.usual and self.lone_side and not self.stand_in:
            if self.lone_side == "departures":
                filled = with_missing_rows(counts, self._ever_counted, self.other_ends)
            else:
                filled = with_missing_rows(counts.T.tocsr(), self._ever_counted, self.other_ends).T.tocsr()
            return self.allowed.keep(filled) if self.allowed else filled
        if self.visitor_shares is None:
            return counts
        shares = np.where(self.visitor_shares > 0, self.visitor_shares, 1)[counts.indices]
        return with_values(counts, counts.data * shares / counts.sum(axis=0)[counts.indices])

    @cached_property
    def possible(self) -> sparse.csr_array:
        """A one for each pair that can happen. Raises `InputError` if there are too many to list."""
        if self.allowed and not self.allowed.forbids:
            return self.allowed.listed.astype(float)
        if not self.fits_densely:
            raise InputError(
                "With no aggregate every pair that is not forbidden gets a flow, "
                f"and that is over the limit of {MOST_DENSE_PAIRS:,} pairs. "
                "Add an aggregate, list the allowed pairs instead, or load fewer places."
            )
        every = self.allowed.to_dense() if self.allowed else np.ones(self.counts.shape, bool)
        return sparse.csr_array(every).astype(float)

    @property
    def _usual_counts(self) -> Floats:
        """How busy each place is on the one side that was counted."""
        assert self.usual is not None
        return self.usual.departures if self.lone_side == "departures" else self.usual.arrivals

    @property
    def _ever_counted(self) -> Floats:
        """Above zero for each place that can have a total. With blanks, any can."""
        return self._usual_counts + self.has_blanks

    @property
    def other_ends(self) -> Floats:
        """With one side counted and no flows: how likely each place is to be a trip's other end."""
        if self.destinations is self.origins and self._usual_counts.any():
            return self._usual_counts
        return np.ones(len(self.destinations if self.lone_side == "departures" else self.origins))

    def hour_totals(self, hour: int, trust: TrustedTotals) -> HourTotals:
        """The hour's totals with equal sums. Blanks, and a side that was not counted, are estimated."""
        totals = self._completed(hour, trust) if self.usual else HourTotals.of(self.totals, hour, trust)
        return replace(totals, source=self.totals, stops=self.stops)

    def _completed(self, hour: int, trust: TrustedTotals) -> HourTotals:
        assert self.usual is not None
        departures, arrivals = fill_blanks(self.totals, hour, self.usual)
        note = self._blanks_note(hour, departures, arrivals)
        if self.lone_side == "departures":
            arrivals = self._other_side(departures, self.seed)
        elif self.lone_side == "arrivals":
            departures = self._other_side(arrivals, self.seed.T)
        else:
            return replace(HourTotals.agreeing(hour, departures, arrivals, trust), note=note)
        total = float((departures if self.lone_side == "departures" else arrivals).sum())
        return HourTotals(hour, departures, arrivals, total, total, note)

    def _other_side(self, own: Floats, seed: sparse.sparray) -> Floats:
        """Where these totals end up when they are shared out along the seed's rows, with their own sum."""
        sums = seed.sum(axis=1)
        other = seed.T @ np.divide(own, sums, out=np.zeros(len(own)), where=sums > 0)
        shares = other if other.any() else self.other_ends
        return shares * (own.sum() / shares.sum())

    def _blanks_note(self, hour: int, departures: Floats, arrivals: Floats) -> str:
        rows, columns = self.totals.unknown_at(hour)
        sides = ("departures", self.origins.labels[rows]), ("arrivals", self.destinations.labels[columns])
        where = "; ".join(f"{side} at {listed(names, 3)}" for side, names in sides if len(names))
        if not where:
            return ""
        blank = f"{counted(rows.sum() + columns.sum(), 'count is', 'counts are')} blank ({where})"
        if not (departures.any() or arrivals.any()):
            return f"{blank}, and nothing else was counted then to estimate from."
        added = departures.sum() + arrivals.sum() - sum(side.sum() for side in self.totals.at(hour))
        return (
            f"{blank}. An estimated {amount(added)} in all stands in, "
            "going by the other counts and by how busy each place usually is."
        )

    @property
    def located(self) -> bool:
        """Whether some origin and some destination have coordinates."""
        return bool(self.origins.located.any() and self.destinations.located.any())

    @property
    def fits_densely(self) -> bool:
        """Whether a flow can be held for every pair."""
        return len(self.origins) * len(self.destinations) <= MOST_DENSE_PAIRS

    @property
    def can_hold_curve(self) -> bool:
        return len(self.origins) * len(self.destinations) <= MOST_CURVE_PAIRS

    @property
    def window_hours(self) -> Ints:
        """The hours with totals that the aggregate covers. One without dates is taken to cover them all."""
        hours = self.totals.hours
        if not self.dated:
            return hours
        edges = np.array(self.coverage.spans, dtype=np.int64).ravel()
        return hours[np.searchsorted(edges, hours, side="right") % 2 == 1]

    @cached_property
    def completed(self) -> Counters:
        """The finest counts, with an estimate for each blank."""
        return self.counters.completed(self.usual)

    @cached_property
    def level(self) -> float:
        """Arrivals over departures in the whole data, counting the days on which both were counted."""
        counts = self.completed
        days = counts.intervals // counts.per_day
        days = days - days.min(initial=np.iinfo(np.int64).max)
        leaving, arriving = (
            np.bincount(days, side.sum(axis=1)) for side in (counts.departures, counts.arrivals)
        )
        both = (leaving > 0) & (arriving > 0)
        return float(arriving[both].sum() / leaving[both].sum()) if both.any() else 1.0

    def unseen_share(self, hour: int) -> float:
        """About how much of the hour travels on pairs that the aggregate lacks.

        That is what suppression hid, the trips at places that it has nothing for and,
        if it is from other times, as many as it has on pairs that it saw just once (Good and Turing).
        """
        counts = self.counts
        once, rows, columns = self.model(
            "unseen",
            lambda: (
                (counts.data == 1).sum() / (counts.sum() or 1),
                counts.sum(axis=1) == 0,
                counts.sum(axis=0) == 0,
            ),
        )
        sides = zip(self.totals.at(hour), (rows, columns), strict=True)
        lacking = sum(side[absent].sum() / (side.sum() or 1) for side, absent in sides)
        elsewhere = self.dated and not self.coverage.holds(hour)
        return min(float(max(self.hidden_share + once * elsewhere, lacking)), 1.0)

    def problem(self, totals: HourTotals) -> Problem:
        return Problem(self.seed, totals.departures, totals.arrivals)

    def distances(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        """Kilometres between the given pairs, or between all origins and all destinations."""
        if rows is None or columns is None:
            return all_distances_km(self.origins, self.destinations)
        return distance_km(self.origins, rows, self.destinations, columns)

    def model(self, key: Hashable, build: Callable[[], T]) -> T:
        """A model fitted to this aggregate, built once for all its hours."""
        if key not in self._models:
            with one_at_a_time((id(self._models), key)):
                if key not in self._models:
                    self._models[key] = build()
        return cast(T, self._models[key])

    def lasting_model(self, key: Hashable, build: Callable[[], T], progress: Progress = silent) -> T:
        """A costly model, which every study and export of this data set shares for as long as it is held."""
        if key in self._models or self._lasting is None:
            return self.model(key, build)
        whole_key = key, self.coverage, self.suppress_below, self.mean_trip_km
        found = self._lasting.get(whole_key, build, lambda: progress(0, WAITING))
        return self.model(key, lambda: found)
