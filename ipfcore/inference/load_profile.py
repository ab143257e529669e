"""An estimate's flows along each route: the riders on board, and the table from stop to stop."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.balancing.problem import cell_rows
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.inference.route_stops import RouteStops


@dataclass(frozen=True, eq=False)
class Rides:
    """One hour's flows between the calls of each route."""

    stops: RouteStops
    places: Places
    flows: sparse.csr_array
    left_out: float = 0.0
    """The flow between pairs that no one route serves."""

    def load_profile(self) -> pd.DataFrame:
        stops, flows = self.stops, self.flows
        served = self.places[stops.places]
        load = np.zeros(len(served))
        for start, end in zip(stops.starts, stops.starts[1:], strict=False):
            # Sums of the rides that pass, where a running difference would leave rounding errors behind.
            boarded = np.cumsum(flows[start:end, start:end].toarray(), axis=0)
            load[start:end] = np.triu(boarded, 1).sum(axis=1)
        return pd.DataFrame(
            {
                "route": np.array(stops.names, dtype=object)[stops.route_of],
                "order": self._orders,
                "stop": served.ids,
                "name": served.names,
                "boardings": flows.sum(axis=1),
                "alightings": flows.sum(axis=0),
                "load": load,
            }
        )

    def stop_to_stop(self, route: str | None = None) -> pd.DataFrame:
        at = self._find(route)
        calls = slice(*self.stops.starts[at : at + 2])
        served, order = np.unique(self.stops.places[calls], return_inverse=True)
        names = pd.Series(self.places[served].labels[order])
        visit = names.groupby(names).cumcount() + 1
        labels = names.where(visit == 1, names + " (visit " + visit.astype(str) + ")")
        axes = pd.Index(labels, name="from"), pd.Index(labels, name="to")
        return pd.DataFrame(self.flows[calls, calls].toarray(), *axes)

    def to_frame(self) -> pd.DataFrame:
        """A row for each ride with any flow, by route and in stop order."""
        stops, flows = self.stops, self.flows.sorted_indices()
        on, off = cell_rows(flows), flows.indices
        table = {"route": np.array(stops.names, dtype=object)[stops.route_of[on]]}
        for end, calls in (("origin", on), ("destination", off)):
            places = self.places[stops.places[calls]]
            table |= {f"{end}_order": self._orders[calls], end: places.ids, f"{end}_name": places.names}
        return pd.DataFrame({**table, "flow": flows.data})

    @property
    def _orders(self) -> np.ndarray:
        """Each call's position on its route, from 1."""
        return np.arange(len(self.stops.places)) - self.stops.starts[self.stops.route_of] + 1

    def _find(self, route: str | None) -> int:
        names = self.stops.names
        if route is None and len(names) == 1:
            return 0
        if route not in names:
            fault = "Name a route" if route is None else f"There is no route {route!r}. Choose one"
            raise InputError(f"{fault}: the data has {listed(map(repr, names), 12)}.")
        return names.index(route)
