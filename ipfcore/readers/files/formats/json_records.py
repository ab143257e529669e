"""GBFS station lists, GeoJSON points and zones, and plain lists of records, each as a table."""

import json
from typing import Any

from ipfcore.errors import InputError
from ipfcore.readers.errors import too_many_cells
from ipfcore.readers.files.formats.features import Layer
from ipfcore.readers.files.formats.geometry import Shape
from ipfcore.readers.files.formats.json_fields import Flattener, Record, cell_text
from ipfcore.readers.files.formats.projections import geojson_in_degrees
from ipfcore.readers.files.table import InMemoryTable, Table
from ipfcore.readers.limits import LIMITS


def read_json(name: str, text: str) -> Table:
    """A table with a row for each record, and a column for each field that any of them has."""
    try:
        document = json.loads(text, parse_float=str)  # an id such as 5980.10 keeps its zero
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is damaged or cut short ({error.msg})."
        ) from error
    match document:
        case {"features": [_, *_] as features}:
            return read_features(name, features, document.get("crs"))
        case (
            {"data": {"stations": [*records]}} | {"stations": [*records]} | {"data": [*records]} | [*records]
        ) if records and all(isinstance(record, dict) for record in records):
            if all(map(is_feature, records)):
                return read_features(name, records)
            return _table(name, records, Flattener(records))
    raise InputError(f"{name}: this JSON is not a GBFS station list, GeoJSON or a list of records.")


def is_feature(record: Record) -> bool:
    return record.get("type") == "Feature" and "geometry" in record and "properties" in record


def read_features(name: str, features: list[dict[str, Any]], crs: object = None) -> Table:
    """A row for each GeoJSON feature, with its position, properties and id."""
    shapes = geojson_in_degrees(name, [Shape.of(feature.get("geometry")) for feature in features], crs)
    records = list(map(_feature_record, features, shapes))
    table = _table(name, records, Flattener(records, nested=False))
    table.layer = Layer.of(range(1, len(shapes) + 1), shapes)
    return table


def _feature_record(feature: dict[str, Any], shape: Shape) -> Record:
    longitude, latitude = shape.centre()
    record: Record = {"latitude": latitude, "longitude": longitude}
    record |= {key: value for key, value in (feature.get("properties") or {}).items() if key not in record}
    return record | ({"feature id": feature["id"]} if "id" in feature else {})


def _table(name: str, records: list[Record], flattener: Flattener) -> Table:
    headers = flattener.headers
    if len(headers) * len(records) > LIMITS.cells:
        raise too_many_cells(name)
    rows = [[cell_text(flat.get(header)) for header in headers] for flat in map(flattener.flat, records)]
    table = InMemoryTable(name, headers, rows, range(1, len(rows) + 1))
    table.line_word = "entry"
    return table
