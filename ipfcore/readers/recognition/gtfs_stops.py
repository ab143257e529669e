"""The columns of a GTFS list of stops."""

from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.recognition.header_words import header_key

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


def stop_fields(table: Table, columns: list[Column], guessed: Fields) -> Fields | None:
    """The fields of a list of stops. With columns of its own it may hold counts, unless it is stops.txt."""
    by_key = {header_key(column.name): column for column in columns}
    if not {"stop_id", "stop_lat", "stop_lon"} <= by_key.keys():
        return None
    is_named = table.name.lower().rpartition("/")[2] == "stops.txt"
    has_counts = {"departures", "arrivals"} <= guessed.keys()
    if not (by_key.keys() <= _STANDARD or (is_named and not has_counts)):
        return None
    return {name: by_key[key] for name, key in _FIELDS.items() if key in by_key}


def parent_header(table: Table) -> str | None:
    """The column that gives the station of each platform or entrance, if there is one."""
    return next((header for header in table.headers if header_key(header) == _PARENT), None)
