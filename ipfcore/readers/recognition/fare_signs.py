"""Signs, in a table's other columns, that its "total" is one trip's fare and not a count of trips."""

import math

from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.values.numbers import read_number


def is_price(column: Column) -> bool:
    named = column.header.has("price") and not column.header.has("id", "name")
    return column.is_money or (named and column.kind != "text")


def numbers_the_trips(column: Column) -> bool:
    """Whether it is headed like "trip id" or "ride number", and no two rows share a value."""
    of_trip = not {"trip", "ride", "rental", "journey", "booking", "transaction"}.isdisjoint(
        column.header.words
    )
    return of_trip and column.header.has("id") and bool(column.filled) and column.is_unique


def adds_up(parts: list[Column], whole: Column) -> bool:
    """Whether the parts make the whole, to the cent, in most of the first rows, with either decimal mark."""
    rows = list(zip(whole.cells, *(part.cells for part in parts), strict=False))

    def agrees(row: tuple[str, ...], mark: str) -> bool:
        total, *rest = (read_number(cell, mark) for cell in row)
        return total > 0 and abs(total - sum(part for part in rest if math.isfinite(part))) < 0.015

    return bool(parts) and any(2 * sum(agrees(row, mark) for row in rows) > len(rows) for mark in ".,")
