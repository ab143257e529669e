"""SafeGraph and Advan Weekly Patterns: one row for each POI and week."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed
from ipfcore.readers.files.table import Batch
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.places.place_collector import PlaceCollector
from ipfcore.readers.poi.json_cells import read_homes, read_visits
from ipfcore.readers.poi.parents_and_polygons import ParentsAndPolygons, labels, texts
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.poi_columns import POI_KEYS, vendor_key
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.block_group_ids import block_group_id
from ipfcore.types import Floats, Ints

_ONLY_IN_PLUS = ("persistent_id_store", "footprint_id")


@dataclass(frozen=True, eq=False)
class PoiWeek:
    """One row of patterns. `poi` and `homes` are codes, and `start` is the week's first hour."""

    poi: int
    start: int
    visits: Floats
    """For each hour of the week, arrivals; or if `is_plus`, people present."""
    dwell_hours: float
    """NaN if unknown."""
    homes: Ints
    visitors: Floats
    is_plus: bool
    """Whether it is a row of Patterns+, whose counts are scaled to the population already."""
    reader: TableReader
    line: int

    def drop(self, reason: str) -> None:
        self.reader.drop_lines(reason, 1, self.line)

    def counts(self) -> bytes:
        """Equal for rows that have the same visits and the same homes."""
        order = np.argsort(self.homes)
        return b"".join(each.tobytes() for each in (self.visits, self.homes[order], self.visitors[order]))


class Patterns:
    """The rows of all the patterns files that have a POI and hourly visits, each POI and week once."""

    def __init__(self, readers: list[TableReader], notes: list[str]) -> None:
        self.parents_and_polygons = ParentsAndPolygons()
        self.groups: dict[str, int] = {}
        """The code of each home block group."""
        self.poi_groups: dict[int, str] = {}
        """The block group that each POI stands in."""
        self._collector = PlaceCollector()
        self._weeks: dict[tuple[int, int], PoiWeek] = {}
        self._spellings: dict[str, int] = {}
        self._conflicts: list[str] = []
        for reader in readers:
            for batch in reader.batches():
                self._read(reader, batch)
        self.weeks = list(self._weeks.values())
        self.pois, _ = self._collector.finish()
        if self._conflicts:
            rows = counted(len(self._conflicts), "row")
            first = self._conflicts[0]
            notes.append(
                f"A POI and week is repeated with different counts in {rows} (the first is {first}). "
                "The row read first was kept."
            )

    def named(self, pois: Iterable[int]) -> str:
        """How many POIs these are, with the names of the first few."""
        names = [self.pois.names[poi] or self.pois.ids[poi] for poi in dict.fromkeys(pois)]
        return f"{counted(len(names), 'POI')} ({listed(names, 3)})"

    def _read(self, reader: TableReader, batch: Batch) -> None:
        """Keep each row as a `PoiWeek`, dropping those with no POI, date or hourly visits."""
        ids, is_plus = _identities(reader, batch)
        pois = self._collector.ids.codes(pa.array(ids, pa.string()))
        self._require_few(reader, len(self._collector.ids.labels), "POIs")
        kept = np.ones(len(ids), bool)
        reader.drop(batch, kept, pois < 0, "no POI")
        starts = reader.day_starts(batch, kept).tolist()
        minutes = reader.counts(batch, "dwell", kept) if reader.has("dwell") else np.full(len(ids), np.nan)
        hourly, homes, own = (
            texts(reader, batch, name) for name in ("hourly_visits", "homes", "block_group")
        )
        self.parents_and_polygons.record(reader, batch, ids, starts)
        for row in np.flatnonzero(kept).tolist():
            poi = int(pois[row])
            line = batch.lines[row]
            if (visits := read_visits(reader, line, hourly[row])) is None:
                reader.drop_lines("hourly visits unknown", 1, line)
                continue
            groups, visitors = read_homes(reader, line, homes[row])
            codes = np.array([self._group_code(label) for label in groups], np.int64)
            self._require_few(reader, len(self.groups), "home block groups")
            dwell = minutes[row] / 60
            self._add(PoiWeek(poi, starts[row], visits, dwell, codes, visitors, is_plus[row], reader, line))
            if group := block_group_id(own[row]):
                self.poi_groups[poi] = group
        self._collector.describe(reader, batch, pois, kept)

    def _add(self, week: PoiWeek) -> None:
        """Keep the first row for each POI and week, and remember any repeat whose counts differ."""
        first = self._weeks.setdefault((week.poi, week.start), week)
        if first is not week:
            week.drop("repeated POI and week")
            if first.counts() != week.counts():
                self._conflicts.append(week.reader.table.at(week.line))

    def _group_code(self, spelling: str) -> int:
        if spelling not in self._spellings:
            self._spellings[spelling] = self.groups.setdefault(block_group_id(spelling), len(self.groups))
        return self._spellings[spelling]

    @staticmethod
    def _require_few(reader: TableReader, count: int, what: str) -> None:
        if count > LIMITS.places:
            raise InputError(
                f"{reader.name}: more than the limit of {LIMITS.places:,} {what}. "
                "Keep only the POIs of the area studied."
            )


def _identities(reader: TableReader, batch: Batch) -> tuple[list[str], list[bool]]:
    """Each row's POI, and whether the row is of Patterns+."""
    places, old_ids, stores = (labels(reader, batch, name) for name in ("place", "old_id", "store_id"))
    keys = [place or old_id for place, old_id in zip(places, old_ids, strict=True)]
    ids = [key or store for key, store in zip(keys, stores, strict=True)]
    headers = set(map(vendor_key, reader.table.headers))
    has_its_columns = not headers.isdisjoint(_ONLY_IN_PLUS)
    if vendor_key(reader.columns["place"]) not in POI_KEYS:
        filled = {vendor_key(column.name) for column in Column.all_of(reader.table) if any(column.cells)}
        return ids, ["id_store" in filled and (has_its_columns or filled.isdisjoint(POI_KEYS))] * len(ids)
    if not has_its_columns and any(map(all, zip(keys, stores, strict=True))):
        reader.table.note(
            "rows with both a placekey and an id_store were read as SafeGraph's. If they are Patterns+, "
            "their visits are now far too large: remove the placekey column."
        )
    if not reader.has("store_id"):
        return ids, [has_its_columns and "raw_visit_counts" not in headers] * len(ids)
    return ids, [not key or bool(store and has_its_columns) for key, store in zip(keys, stores, strict=True)]
