"""The columns that hold a place, or one end of a trip."""

from __future__ import annotations

from ipfcore.readers.alternatives.words import meaning_of
from ipfcore.readers.recognition.columns import TIME_UNITS, Column, Fields, best_of, those_found
from ipfcore.readers.values.numbers import is_number

_MANY_ROWS = 100
_CLASSES = frozenset(
    {"line", "route", "gate", "device", "turnstile", "direction", "service", "trip"}
    | {"train", "bus", "run", "journey", "mode", "operator", "agency"}
)
"""Things beside the place that have ids and names of their own."""
_NOT_A_PLACE = (
    "latitude",
    "longitude",
    "count",
    "duration",
    "other",
    "category",
    "year",
    "month",
    *TIME_UNITS,
)


def place_fields(columns: list[Column]) -> Fields:
    """The id, name, position and category of one place a row."""
    labels = [c for c in columns if _is_label(c) and c.header.has("place", "id", "name")]
    labels = [c for c in labels if _CLASSES.isdisjoint(c.header.words) or c.header.has("place")] or labels
    texts = [c for c in columns if _is_label(c) and c.kind == "text"]
    labels = labels or sorted(texts, key=lambda c: meaning_of(c.written, set(c.filled)) != "unknown")[:1]
    category = best_of([c for c in columns if c.header.has("category")], lambda c: "top" in c.header.words)
    alias = next((c for c in columns if c.header.words == ("short", "name")), None)
    found = _described([label for label in labels if label is not alias], columns)
    alias = alias or best_of(
        c for c in labels if c.header.has("id") and c.is_unique and c not in found.values()
    )
    return found | those_found(category=category, alias=alias) if found else {}


def stop_order_column(columns: list[Column]) -> Column | None:
    """The column that numbers the stops along a route."""
    ordered = [c for c in columns if c.header.has("order") and c.kind == "number"]
    return best_of(
        c for c in ordered if c.header.has("place") or "sequence" in c.header.words or "seq" in c.header.words
    )


def prefixed(fields: Fields, side: str) -> Fields:
    return {side if name == "place" else f"{side}_{name}": column for name, column in fields.items()}


def _is_label(column: Column) -> bool:
    """Whether the column could hold the ids or names of places."""
    header = column.header
    is_end = (
        header.side
        and (column.kind == "text" or header.has("name"))
        and not any(map(is_number, column.filled[:25]))
    )
    excluded = [meaning for meaning in _NOT_A_PLACE if meaning != "count" or not is_end]
    if header.says_when or header.has(*excluded) or (header.has("vague") and not header.has("id")):
        return False
    return column.kind in ("text", "number", "empty")


def end_fields(columns: list[Column], side: str) -> Fields:
    """The place at one end of a trip."""
    own = [column for column in columns if column.header.side == side]
    labels = [
        c for c in own if _is_label(c) and (c.header.has("place", "id", "name") or not c.header.unknown)
    ]
    return _described(labels or [c for c in own if _is_label(c) and c.kind == "text"], own)


def named_alike(end: Fields, other: Fields) -> Fields:
    """Go by name at this end if the other end has nothing else."""
    by_name = "name" in end and other["place"].header.has("name") and not end["place"].header.has("name")
    return end | {"place": end["name"]} if by_name else end


def _described(labels: list[Column], columns: list[Column]) -> Fields:
    """The best of `labels` as the place, with its name and position if the columns have them."""
    place = best_of(labels, _merit_as_id)
    if place is None:
        return {}
    names = [c for c in labels if c is not place and (c.header.has("name") or c.kind == "text")]
    names = [c for c in names if c.header.has("name") or not (c.header.has("id") or c.header.unknown)]
    if len(place.filled) > _MANY_ROWS and place.is_unique:  # not the name of the county that holds each
        names = [c for c in names if not c.header.unknown or len(set(c.filled)) > len(c.filled) / 2]
    name = best_of(
        names, lambda c: c.header.has("name") + c.header.has("station") + ("name" in c.header.words)
    )
    degrees = [c for c in columns if c.kind in ("number", "empty")]
    latitude, longitude = (
        best_of([c for c in degrees if c.header.has(axis)], lambda c: c.header.words[-1] not in "xy")
        for axis in ("latitude", "longitude")
    )
    position = those_found(latitude=latitude, longitude=longitude) if latitude and longitude else {}
    return those_found(place=place, name=name) | position


def _merit_as_id(column: Column) -> float:
    """Ids beat names, stations beat cities, and full columns beat empty ones."""
    header = column.header
    filled = len(column.filled) / max(len(column.cells), 1)
    coarse = not {"city", "state", "country", "county", "region", "district"}.isdisjoint(header.words)
    merit = 2 * header.has("id") + 0.75 * header.has("place") + 0.5 * header.has("station") - 2.5 * coarse
    merit += 0.4 * (column.kind == "number") - 0.5 * header.has("name") - 4 * (not filled)
    return merit + (0.5 * filled if not header.has("station") else 0.5) - ("feature" in header.words)
