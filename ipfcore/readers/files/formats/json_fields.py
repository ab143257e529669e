"""JSON records as rows of cells, with nested fields under headers such as origin.station.id."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

Record = dict[str, object]

_MOST_KEYS = 200
_AN_ID = re.compile(r"\d{9}")
_POI_KEYS = {
    "visitor_home_cbgs",
    "visits_by_each_hour",
    "placekey",
    "safegraph_place_id",
    "origin_census_block_group",
}
_GBFS_KEYS = {"station_id", "lat", "lon"}


class Flattener:
    """Learns from some records which objects hold fields, and which are values in themselves."""

    def __init__(self, records: Sequence[Record], nested: bool = True) -> None:
        keys = {key.lower() for record in records for key in record}
        self._nested = nested and keys.isdisjoint(_POI_KEYS) and not keys >= _GBFS_KEYS
        self._whole: set[str] = set()
        self._opened: set[str] = set()
        if self._nested:
            self._survey(records, "")
        found = dict.fromkeys(key for record in records for key in self.flat(record))
        self.headers = sorted(found, key=lambda header: header.rpartition(".")[0] in self._opened)
        """Plain fields come first, so that they are preferred."""

    def flat(self, record: Record, prefix: str = "") -> Record:
        """The record's values by header."""
        if not self._nested:
            return record
        cells: Record = {}
        for key, value in record.items():
            path = prefix + key
            if isinstance(value, dict) and value and path not in self._whole:
                cells |= self._flat_object(value, path)
            elif path not in self._opened or value not in (None, {}, ""):
                cells[path] = value
        return cells

    def _flat_object(self, value: Record, path: str) -> Record:
        if value.get("type") == "Point" and isinstance(xy := value.get("coordinates"), list) and len(xy) > 1:
            return {f"{path}.longitude": xy[0], f"{path}.latitude": xy[1]}
        if len(value) == 1 and (key := next(iter(value))).startswith("$"):  # MongoDB's {"$date": ...}
            return self.flat({path: value[key]})
        return self.flat(value, f"{path}.")

    def _survey(self, records: Iterable[Record], prefix: str) -> None:
        """An object whose keys are ids, or too many to be names of fields, stays one cell."""
        objects = defaultdict(list)
        for record in records:
            for key, value in record.items():
                if isinstance(value, dict) and value:
                    objects[prefix + key].append(value)
        for path, values in objects.items():
            keys = {key for value in values for key in value}
            if (
                len(keys) > _MOST_KEYS
                or any(map(_AN_ID.search, keys))
                or any(k.startswith("CA:") for k in keys)
            ):
                self._whole.add(path)
            else:
                self._opened.add(path)
                self._survey(values, f"{path}.")


def cell_text(value: object) -> str:
    """A JSON value as a cell."""
    if type(value) is str and value.isascii():
        return value
    match value:
        case None:
            return ""
        case [{"text": str(text)}, *_]:  # GBFS 3 gives names in several languages
            return text
        case dict() | list():
            return json.dumps(value)
    return str(value).encode(errors="replace").decode()
