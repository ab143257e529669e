"""SafeGraph and Advan Weekly Patterns: one row for each POI and week."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.files.table import Batch
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.poi.companions import block_group_id
from ipfcore.readers.shapes.gazetteer import Gazetteer
from ipfcore.readers.source import Source
from ipfcore.readers.values.labels import as_text, tidy
from ipfcore.readers.values.times import DAY
from ipfcore.types import Floats

WEEK = 168
_LARGEST_COUNT = 1e15


@dataclass(frozen=True)
class PoiWeek:
    poi: int
    start: int
    visits: Floats
    """Arrivals in each hour of the week."""
    dwell_hours: float
    homes: list[int]
    visitors: Floats
    source: Source
    line: int


@dataclass
class Patterns:
    gazetteer: Gazetteer = field(default_factory=Gazetteer)
    weeks: dict[tuple[int, int], PoiWeek] = field(default_factory=dict)
    groups: dict[str, int] = field(default_factory=dict)
    """The code of each home block group."""
    poi_groups: dict[int, str] = field(default_factory=dict)
    """The block group that each POI stands in."""

    def read(self, source: Source) -> None:
        for batch in source.batches():
            kept = np.ones(len(batch.lines), bool)
            pois = self.gazetteer.codes(source, batch, "place")
            source.drop(batch, kept, pois < 0, "no POI")
            days = source.times(batch, "date")
            source.refuse(batch, "date", kept & ~days.known, "is not a date")
            minutes = source.counts(batch, "dwell", kept) if source.has("dwell") else np.zeros(len(kept))
            hourly, homes, own = (
                _texts(source, batch, name) for name in ("hourly_visits", "homes", "block_group")
            )
            for row in np.flatnonzero(kept).tolist():
                key, line = (int(pois[row]), int(days.clock[row] // DAY * 24)), batch.lines[row]
                if key in self.weeks:
                    source.drop_lines("repeated POI and week", 1, line)
                    continue
                visits = _visits(source, line, hourly[row])
                labels, visitors = _homes(source, line, homes[row])
                codes = [self.groups.setdefault(block_group_id(label), len(self.groups)) for label in labels]
                dwell = 0.0 if np.isnan(minutes[row]) else minutes[row] / 60
                self.weeks[key] = PoiWeek(*key, visits, dwell, codes, visitors, source, line)
                self.poi_groups[key[0]] = block_group_id(own[row])
            self.gazetteer.describe(source, batch, pois, kept)
            if len(self.groups) > LIMITS.places:
                raise InputError(f"{source.name}: more than the limit of {LIMITS.places:,} block groups.")


def _texts(source: Source, batch: Batch, name: str) -> list[str]:
    return as_text(source.cells(batch, name)).to_pylist() if source.has(name) else [""] * len(batch.lines)


def _fault(source: Source, line: int, name: str, fault: str) -> InputError:
    return InputError(f"{source.table.at(line)}: '{source.found.columns[name]}' {fault}.")


def _parsed(source: Source, line: int, name: str, text: str) -> Any:
    if len(text) < 20 and tidy(text) in ("", "NA"):
        return None
    try:
        value = json.loads(text)
        return json.loads(value) if isinstance(value, str) else value  # some exports quote it twice
    except (ValueError, RecursionError) as error:
        raise _fault(
            source, line, name, f"is not valid JSON: {getattr(error, 'msg', 'it cannot be read')}"
        ) from error


def _counts(source: Source, line: int, name: str, values: list[Any]) -> Floats:
    if not (set(map(type, values)) <= {int, float} and max(values, default=0) < _LARGEST_COUNT):
        raise _fault(source, line, name, "holds something that is not a count")
    if min(values, default=0) < 0 or np.isnan(counts := np.array(values, float)).any():
        raise _fault(source, line, name, "holds a negative or missing count")
    return counts


def _visits(source: Source, line: int, text: str) -> Floats:
    values = _parsed(source, line, "hourly_visits", text)
    if values is None:
        return np.zeros(WEEK)
    if not isinstance(values, list) or len(values) != WEEK:
        size = f"has {len(values)} values" if isinstance(values, list) else "is not a list"
        raise _fault(source, line, "hourly_visits", f"{size}, where a week has {WEEK} hours")
    return _counts(source, line, "hourly_visits", values)


def _homes(source: Source, line: int, text: str) -> tuple[list[str], Floats]:
    homes = _parsed(source, line, "homes", text)
    if homes is not None and not isinstance(homes, dict):
        raise _fault(source, line, "homes", "is not a JSON object of block groups and visitors")
    return list(homes or {}), _counts(source, line, "homes", list((homes or {}).values()))
