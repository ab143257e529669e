"""The order of the stops along each route, and its own counts, from tables that number the stops."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.cached import cached_property
from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.routes import Route
from ipfcore.readers.alternatives.repeats import LabelColumn, refined
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Floats, Ints, Mask

_ROUTE_WORDS = frozenset(
    {"route", "line", "direction", "dir", "bound", "branch", "pattern", "variant", "headsign"}
)
_LEAST_SHIFT = 0.02


@dataclass(frozen=True, eq=False)
class RouteRows:
    """The rows of one direction of one route."""

    name: str
    hours: Ints
    places: Ints
    order: Floats
    counts: Floats
    """A column for departures and one for arrivals."""

    def __add__(self, other: RouteRows) -> RouteRows:
        columns = ((each.hours, each.places, each.order, each.counts) for each in (self, other))
        return RouteRows(self.name, *map(np.concatenate, zip(*columns, strict=True)))

    @cached_property
    def stops(self) -> Ints | None:
        """The stops' codes, in the direction in which people get on before they get off."""
        if not np.isfinite(self.order).all() or not np.ptp(self.order):
            return None
        pairs = np.unique(np.column_stack([self.order, self.places]), axis=0)
        stops = pairs[:, 1].astype(np.int64)
        if len(np.unique(pairs[:, 0])) < len(pairs) or len(stops) > 1.5 * len(np.unique(stops)):
            return None
        return stops[:: self._heading] if self._heading else None

    @cached_property
    def _heading(self) -> int:
        """1 if riders go towards higher numbers, -1 if towards lower, and 0 if the counts show neither."""
        sums = self.counts.sum(axis=0)
        if not sums.all():
            return 1
        ranks = np.unique(self.order, return_inverse=True)[1]
        on, off = ranks / (ranks.max() + 1) @ self.counts / sums
        return int(np.sign(off - on)) if abs(off - on) > _LEAST_SHIFT else 0

    def route(self, hours: Ints, positions: Ints, listed: Mask) -> Route:
        """With each code replaced by its position, and without the stops that are not `listed`."""
        assert self.stops is not None
        along = np.unique(self._heading * self.order, return_inverse=True)[1]
        kept = np.flatnonzero(listed[self.stops])

        def side(counts: Floats) -> sparse.csr_array:
            own = counts > 0
            cells = np.searchsorted(hours, self.hours[own]), along[own]
            return sparse.csr_array((counts[own], cells), (len(hours), along.max() + 1))[:, kept]

        return Route(self.name, positions[self.stops[kept]], *map(side, self.counts.T))


def stop_orders(
    reader: TableReader,
    hours: Ints,
    places: Ints,
    order: Floats,
    counts: dict[str, Floats],
    labels: list[LabelColumn],
) -> list[RouteRows]:
    """Each route's rows. None, with a note, unless every route has one order. `counts` is by side."""
    naming = [each for each in labels if not _ROUTE_WORDS.isdisjoint(each.column.header.words)]
    routes: Ints = np.zeros(len(places), np.int64)
    for each in naming:
        spellings = pd.factorize(np.array([value.casefold() for value in each.values]))[0]
        routes = refined(routes, spellings[each.codes])
    both = np.column_stack([counts.get(side, np.zeros(len(places))) for side in SIDES])
    found = []
    for rows in pd.Series(routes).groupby(routes).indices.values():
        name = " ".join(each.values[each.codes[rows[0]]] for each in naming).strip()
        route = RouteRows(name, hours[rows], places[rows], order[rows], both[rows])
        if route.stops is None:
            of_route = f" along '{name}'" if name else ""
            reader.table.note(
                f"'{reader.columns['stop_order']}' was not used as a stop order, "
                f"since it does not give one direction of travel{of_route}."
            )
            return []
        found.append(route)
    return found


def joined_routes(parts: list[RouteRows]) -> list[RouteRows]:
    """One entry for a route that several tables count: on other days, or with ons and offs apart."""
    by_name: dict[str, list[RouteRows]] = {}
    for part in parts:
        namesakes = by_name.setdefault(part.name.casefold(), [])
        for at, other in enumerate(namesakes):
            if _are_one_route(other, part):
                namesakes[at] = other + part
                break
        else:
            namesakes.append(part)
    return [route for namesakes in by_name.values() for route in namesakes]


def _are_one_route(first: RouteRows, second: RouteRows) -> bool:
    is_other_side = not (first.counts.any(axis=0) & second.counts.any(axis=0)).any()
    if is_other_side:
        return bool(np.isin(first.places, second.places).any()) and (first + second).stops is not None
    assert first.stops is not None and second.stops is not None
    return np.array_equal(first.stops, second.stops) and (first + second).stops is not None
