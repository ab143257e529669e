"""Every route's stops laid end to end, so that each route and direction can have flows of its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, keep_cells, with_values
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import SIDES, Side
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.datasets.routes import Route
from ipfcore.types import Floats, Ints, Mask

_SLIGHT = 1e-9


@dataclass(frozen=True, eq=False)
class RouteStops:
    """A *call* is one stop of one route, and a *ride* goes from a call to a later one of the same route.

    A place has a call for each route that serves it, and two if a loop starts and ends there.
    """

    routes: tuple[Route, ...]
    hours: Ints
    """The hours of the routes' own counts."""
    shape: tuple[int, int]
    offset: int
    """That of the destinations among the data set's places."""

    @classmethod
    def of(cls, dataset: Dataset) -> RouteStops | None:
        if not dataset.routes:
            return None
        return cls(dataset.routes, dataset.totals.hours, dataset.shape, dataset.destination_offset)

    @cached_property
    def places(self) -> Ints:
        """Each call's position in the data set's places."""
        return np.concatenate([route.stops for route in self.routes]).astype(np.int64)

    @cached_property
    def starts(self) -> Ints:
        """Each route's first call, and then the number of calls."""
        return np.cumsum([0, *(len(route.stops) for route in self.routes)])

    @cached_property
    def route_of(self) -> Ints:
        return np.repeat(np.arange(len(self.routes)), np.diff(self.starts))

    @cached_property
    def names(self) -> list[str]:
        """A name for each route, unlike any other's."""
        given = [route.name for route in self.routes]
        return [
            name if given.count(name) == 1 else f"{name} ({at + 1})".strip() for at, name in enumerate(given)
        ]

    @cached_property
    def rides(self) -> sparse.csr_array:
        """Calls by calls: a one for each ride."""
        spans = zip(self.starts, np.diff(self.starts), strict=False)
        on, off = np.concatenate(
            [start + np.array(np.triu_indices(size, 1)) for start, size in spans], axis=1
        )
        kept = (self.places[on] < self.shape[0]) & (self.places[off] >= self.offset)
        return sparse.csr_array((np.ones(kept.sum()), (on[kept], off[kept])), shape=(len(self.places),) * 2)

    def ends(self, rides: sparse.csr_array) -> tuple[Ints, Ints]:
        """The origin and the destination of each stored ride."""
        return self.places[cell_rows(rides)], self.places[rides.indices] - self.offset

    def by_place(self, rides: sparse.csr_array) -> sparse.csr_array:
        """Origins by destinations: the rides of all the routes added up."""
        return sparse.csr_array((rides.data, self.ends(rides)), shape=self.shape)

    def by_stop(self, boardings: Floats, alightings: Floats) -> tuple[Floats, Floats]:
        """Totals by call, added up by origin and by destination."""
        on, off = (
            np.bincount(self.places, side, self.offset + self.shape[1]) for side in (boardings, alightings)
        )
        return on[: self.shape[0]].astype(float), off[self.offset :].astype(float)

    def serves(self) -> tuple[Mask, Mask]:
        """Which origins and which destinations are on a route."""
        origins, destinations = self.by_stop(*np.ones((2, len(self.places))))
        return origins > 0, destinations > 0

    def among(self, origins: Places, destinations: Places) -> Places:
        """The places that `places` has positions in."""
        return origins + destinations if self.offset else origins

    def forward(self) -> sparse.csr_array:
        """True for each pair that some route serves in that order."""
        return self.by_place(self.rides).astype(bool)

    def backward(self) -> sparse.csr_array:
        """True for each pair of one route's stops, or stop and itself, that no route serves in that order."""
        if self.offset:
            return sparse.csr_array(self.shape, dtype=bool)
        forward = self.forward()
        itself = sparse.csr_array((np.ones(len(self.places), bool), (self.places, self.places)), self.shape)
        return sparse.csr_array((forward.T + itself) > forward)

    @property
    def fitted_apart(self) -> bool:
        """Whether each call's counts are known, and say more than one fit to the places' totals would use."""
        if len(np.unique(self.places)) == len(self.places):
            return len(self.routes) > 1
        return all(route.departures is not None or route.arrivals is not None for route in self.routes)

    def own_counts(self, hour: int) -> tuple[Floats, Floats]:
        """Boardings and alightings by call; zeros where none are kept."""
        rows = np.flatnonzero(self.hours == hour)
        on, off = (table[rows].sum(axis=0) for table in self._tables)
        return on, off

    @cached_property
    def _tables(self) -> list[sparse.csr_array]:
        """Hours by calls, for each side."""

        def table(route: Route, side: Side) -> sparse.csr_array:
            own = getattr(route, side)
            return sparse.csr_array((len(self.hours), len(route.stops))) if own is None else own

        joined = (sparse.hstack([table(route, side) for route in self.routes]) for side in SIDES)
        return [sparse.csr_array(side, dtype=float) for side in joined]

    def spread(self, hour: int, departures: Floats, arrivals: Floats) -> tuple[Floats, Floats]:
        """The places' totals by call.

        Each call has its own count. What is left of a place's total, such as the estimate for a blank,
        goes to its calls that counted nothing, and most to those whose route is short on that side.
        """
        padded = np.pad(departures, (0, self.offset and self.shape[1])), np.pad(arrivals, (self.offset, 0))
        counts = self.own_counts(hour)
        excess = np.bincount(self.route_of, counts[1] - counts[0])[self.route_of]
        usable = self.rides.sum(axis=1) > 0, self.rides.sum(axis=0) > 0
        sides = []
        for totals, own, able, short in zip(padded, counts, usable, (excess, -excess), strict=True):
            left = totals - np.bincount(self.places, own, len(totals))
            left[left <= _SLIGHT * totals] = 0
            weights = np.zeros(len(own))
            for choice in (able * (own == 0) * np.maximum(short, 0), able * (own == 0), able, able | True):
                weights = np.where(np.bincount(self.places, weights)[self.places] > 0, weights, choice)
            sides.append(own + left[self.places] * weights / np.bincount(self.places, weights)[self.places])
        return sides[0], sides[1]

    def assign(self, flows: sparse.csr_array, hour: int) -> sparse.csr_array:
        """Flows between places as rides. A pair that no route serves is left out.

        On a loop a pair takes its shortest ride. Routes that serve the same pair share it by their own
        counts at its two ends, or else equally.
        """
        if not self.rides.nnz:
            return self.rides
        origins, destinations = self.ends(self.rides)
        on, off = cell_rows(self.rides), self.rides.indices
        pairs = np.unique(origins * self.shape[1] + destinations, return_inverse=True)[1]
        groups = np.unique(pairs * len(self.routes) + self.route_of[on], return_inverse=True)[1]
        shortest = np.full(groups.max() + 1, len(self.places))
        np.minimum.at(shortest, groups, off - on)
        boardings, alightings = self.own_counts(hour)
        riders = np.bincount(self.route_of, alightings)[self.route_of]
        shares = np.divide(alightings, riders, out=np.ones(len(riders)), where=riders > 0)
        weights = (np.where(boardings.any(), boardings[on] * shares[off], alightings[off]) + _SLIGHT) * (
            off - on == shortest[groups]
        )
        values = flows[origins, destinations] * weights / np.bincount(pairs, weights)[pairs]
        return keep_cells(with_values(self.rides, values), values > 0)
