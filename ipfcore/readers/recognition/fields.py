"""Which field each of a table's columns seems to hold."""

from __future__ import annotations

from ipfcore.readers.recognition.columns import Column, Fields, those_found
from ipfcore.readers.recognition.count_fields import count_column, paired_totals, total_fields
from ipfcore.readers.recognition.place_fields import (
    end_fields,
    named_alike,
    place_fields,
    prefixed,
    stop_order_column,
)
from ipfcore.readers.recognition.sides import Directions, sides_of_cells
from ipfcore.readers.recognition.time_fields import time_fields
from ipfcore.readers.values.sum_words import is_total

_MOST_DIRECTIONS = 6


def guess_fields(columns: list[Column], directions: Directions | None = None) -> Fields:
    """The fields of flows, totals or places that the columns seem to hold."""
    fields = time_fields(columns)
    free = [column for column in columns if column not in fields.values()]
    origin, destination = (end_fields(free, side) for side in ("origin", "destination"))
    direction = None if origin and destination else direction_column(free, directions)
    unsided = [column for column in free if not column.header.side and column is not direction]
    place = place_fields(unsided) | those_found(stop_order=stop_order_column(free))
    place = place if "place" in place else {}
    totals = paired_totals(free, place, directions) or total_fields(free, place)
    if place and len(totals) == 2:
        return fields | place | totals
    if place and direction and not totals:
        fields |= place | {"direction": direction}
    elif origin and destination:
        origin, destination = named_alike(origin, destination), named_alike(destination, origin)
        fields |= prefixed(origin, "origin") | prefixed(destination, "destination")
    else:
        fields |= origin or destination or place
        fields |= totals if "place" in fields else {}
    return fields | those_found(
        count=count_column([column for column in free if column not in fields.values()])
    )


def direction_column(columns: list[Column], directions: Directions | None) -> Column | None:
    """The column whose values say "in" and "out", or the like."""
    for column in columns:
        values = [value for value in dict.fromkeys(column.filled) if not is_total(value)]
        if 0 < len(values) <= _MOST_DIRECTIONS and (column.kind == "text" or directions):
            sides = sides_of_cells(values, directions)
            is_route = any(value.casefold() in ("inbound", "outbound") for value in values) and not directions
            if (all(sides) or len(set(sides) - {""}) == 2) and not is_route:
                return column
    return None
