"""The columns of a GTFS list of stops."""

import re

from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.columns import Column, Fields

_FIELDS = {
    "place": "stop_id",
    "name": "stop_name",
    "latitude": "stop_lat",
    "longitude": "stop_lon",
    "alias": "stop_code",
}
_PARENT = "parent_station"
_OTHER_HEADERS = (
    "tts_stop_name stop_desc zone_id stop_url location_type stop_timezone wheelchair_boarding level_id "
    "platform_code stop_access"
)
_STANDARD = {*_FIELDS.values(), _PARENT, *_OTHER_HEADERS.split()}
_DETAILS = {"name", "alias", "category"}


def stop_fields(table: Table, columns: list[Column], guessed: Fields) -> Fields | None:
    """The fields of a list of stops, or None if its own extra columns make it another kind of table."""
    by_key = {_key(column.name): column for column in reversed(columns)}
    if not {"stop_id", "stop_lat", "stop_lon"} <= by_key.keys():
        return None
    extra = {name: column for name, column in guessed.items() if _key(column.name) not in _STANDARD}
    is_named = table.name.lower().rpartition("/")[2] == "stops.txt"
    if {"departures", "arrivals"} <= extra.keys() or not (is_named or extra.keys() <= _DETAILS):
        return None
    details = {name: column for name, column in extra.items() if name in _DETAILS}
    return details | {name: by_key[key] for name, key in _FIELDS.items() if key in by_key}


def parent_header(table: Table) -> str | None:
    """The column that gives the station of each platform or entrance, if there is one."""
    return next((header for header in table.headers if _key(header) == _PARENT), None)


def _key(header: str) -> str:
    """The header as GTFS spells it."""
    return re.sub(r"[\s.-]+|(?<=[a-z])(?=[A-Z])", "_", header.strip()).lower()
