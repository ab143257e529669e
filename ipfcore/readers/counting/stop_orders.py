"""The order of the stops along each route, from a table that numbers them."""

import numpy as np
import pandas as pd

from ipfcore.readers.alternatives.repeats import LabelColumn, refined
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Floats, Ints

_ROUTE_WORDS = frozenset(
    {"route", "line", "direction", "dir", "bound", "branch", "pattern", "variant", "headsign"}
)
_LEAST_SHIFT = 0.02


def stop_orders(
    reader: TableReader, places: Ints, order: Floats, counts: Floats, labels: list[LabelColumn]
) -> list[tuple[str, Ints]]:
    """Each route's name and the codes of its stops. None, with a note, unless every route has one order."""
    naming = [each for each in labels if not _ROUTE_WORDS.isdisjoint(each.column.header.words)]
    routes: Ints = np.zeros(len(places), np.int64)
    for each in naming:
        spellings = pd.factorize(np.array([value.casefold() for value in each.values]))[0]
        routes = refined(routes, spellings[each.codes])
    found = []
    for rows in pd.Series(routes).groupby(routes).indices.values():
        name = " ".join(each.values[each.codes[rows[0]]] for each in naming).strip()
        stops = _stops(places[rows], order[rows], counts[rows])
        if stops is None:
            of_route = f" along '{name}'" if name else ""
            reader.table.note(
                f"'{reader.columns['stop_order']}' was not used as a stop order, "
                f"since it does not give one direction of travel{of_route}."
            )
            return []
        found.append((name, stops))
    return found


def _stops(places: Ints, order: Floats, counts: Floats) -> Ints | None:
    """One route's stops in the direction in which people get on before they get off."""
    if not np.isfinite(order).all() or not np.ptp(order):
        return None
    pairs = np.unique(np.column_stack([order, places]), axis=0)
    stops = pairs[:, 1].astype(np.int64)
    if len(np.unique(pairs[:, 0])) < len(pairs) or len(stops) > 1.5 * len(np.unique(stops)):
        return None
    if counts.shape[1] < 2 or not counts.sum(axis=0).all():
        return stops
    position = np.searchsorted(pairs[:, 0], order) / len(stops)
    on, off = position @ counts / counts.sum(axis=0)
    return stops if off - on > _LEAST_SHIFT else stops[::-1] if on - off > _LEAST_SHIFT else None
