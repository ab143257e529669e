"""GBFS station lists, GeoJSON points and zones, and plain lists of records, each as a table."""

import json
from typing import Any

from ipfcore.errors import InputError
from ipfcore.readers.files.formats.json_geometry import centre
from ipfcore.readers.files.table import InMemoryTable, Table
from ipfcore.readers.limits import LIMITS

_Record = dict[str, object]


def read_json(name: str, text: str) -> Table:
    """A table with a row for each record, and a column for each key that any of them has."""
    try:
        document = json.loads(text, parse_float=str)  # an id such as 5980.10 keeps its zero
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is damaged or cut short ({error.msg})."
        ) from error
    records = _records(document)
    if not records:
        raise InputError(f"{name}: this JSON is not a GBFS station list, GeoJSON or a list of records.")
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) * len(records) > LIMITS.cells:
        raise InputError(f"{name}: more than the limit of {LIMITS.cells:,} cells.")
    rows = [[_text(record.get(header)) for header in headers] for record in records]
    table = InMemoryTable(name, headers, rows, range(1, len(rows) + 1))
    table.line_word = "entry"
    return table


def _records(document: object) -> list[_Record]:
    """The features, stations or plain records in a document, or none if it has another shape."""
    match document:
        case {"features": [*features]}:
            return [_feature_record(feature) for feature in features]
        case (
            {"data": {"stations": [*records]}} | {"stations": [*records]} | {"data": [*records]} | [*records]
        ):
            objects = [record for record in records if isinstance(record, dict)]
            return objects if len(objects) == len(records) else []
    return []


def _feature_record(feature: dict[str, Any]) -> _Record:
    """A GeoJSON feature's position, properties and id."""
    longitude, latitude = centre(feature.get("geometry") or {})
    record: _Record = {"latitude": latitude, "longitude": longitude}
    record |= {key: value for key, value in (feature.get("properties") or {}).items() if key not in record}
    return record | ({"feature id": feature["id"]} if "id" in feature else {})


def _text(value: object) -> str:
    """A JSON value as a cell."""
    match value:
        case None:
            return ""
        case [{"text": str(text)}, *_]:  # GBFS 3 gives names in several languages
            return text
        case dict() | list():
            return json.dumps(value)
    return str(value).encode(errors="replace").decode()
