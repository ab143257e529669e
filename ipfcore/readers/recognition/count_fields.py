"""The columns that hold counts: of trips, of departures or of arrivals."""

from __future__ import annotations

import numpy as np

from ipfcore.readers.recognition.columns import TIME_UNITS, Column, Fields, best_of, those_found
from ipfcore.readers.recognition.sides import Directions, only_counts, sides_of
from ipfcore.readers.values.kinds import TIME_KINDS


def paired_totals(columns: list[Column], place: Fields, directions: Directions | None) -> Fields:
    """Two columns such as "in" and "out", whose words show their sides only beside each other."""
    free = [c for c in columns if c.kind in ("number", "empty") and c not in place.values()]
    free = [c for c in free if not c.is_share]
    if not place or not (place["place"].header.has("place") or not any(_is_plain_count(c) for c in free)):
        return {}
    sided = sides_of([column.written for column in free], directions)
    found = [(side, c) for c, (side, rest) in zip(free, sided, strict=True) if side and only_counts(rest)]
    found = [
        (side, c) for side, c in found if not c.header.has("place", "name") and "id" not in c.header.words
    ]
    is_pair = sorted(side for side, _ in found) == ["arrivals", "departures"]
    is_alone = sum(bool(side) for side, _ in sided) == 2
    return dict(found) if is_pair and is_alone else {}


def _is_plain_count(column: Column) -> bool:
    return column.header.has("count") and not column.header.side and not column.header.has("vague")


def total_candidates(columns: list[Column], place: Fields, side: str) -> list[Column]:
    """The columns that are equally the best as counts at one end of the trips."""
    beside_place = "place" in place and place["place"].header.has("place")

    numeric = [column for column in columns if column.kind in ("number", "empty")]
    together = dict(zip(numeric, sides_of([column.written for column in numeric]), strict=True))

    def counts(column: Column) -> bool:
        header = column.header
        is_exits = header.side and together[column].side == "arrivals"  # as salidas are beside entradas
        if ("destination" if is_exits else header.side) != side or header.has("place", "id", "name"):
            return False
        if column.is_money or column.is_share:
            return False
        return header.has("count") or (beside_place and len(set(header.words) - {"cumulative"}) == 1)

    def merit(column: Column) -> float:
        """An average for one vehicle gives way to the day's count, and a part to its total."""
        words = set(column.header.words)
        is_average = bool(words & {"trip", "per", "max", "min"})
        return 0.5 * ("total" in words) - 2 * is_average - bool(column.header.unknown)

    found = list(filter(counts, numeric))
    return [column for column in found if merit(column) == max(map(merit, found))]


def total_fields(columns: list[Column], place: Fields) -> Fields:
    """Columns such as "entries" and "exits". Beside a named place, "origin" and "exit" are counts too."""
    departures, arrivals = (total_candidates(columns, place, side) for side in ("origin", "destination"))
    return those_found(departures=next(iter(departures), None), arrivals=next(iter(arrivals), None))


def count_column(columns: list[Column]) -> Column | None:
    """The column most likely to count trips, leaving out money, times and docks."""
    counts = [c for c in columns if c.header.has("count") and c.kind not in TIME_KINDS and not c.is_money]
    counts = [c for c in counts if not c.header.has("id", "duration", "other", "time", *TIME_UNITS)]
    counts = [c for c in counts if not (c.is_share and c.header.side)]
    counts = [c for c in counts if not any(word.startswith("dock") for word in c.header.words)]
    best = best_of(counts, lambda c: 2 * (c.kind == "number") - 1.5 * c.header.has("vague"))
    return best and _whole_of(best, counts)


def _whole_of(part: Column, columns: list[Column]) -> Column:
    """The column that adds this one to others, as a total follows its fare classes, or else this one."""
    full = [c for c in columns if c.kind == "number" and len(c.numbers) == len(c.cells) > 2]
    if len(full) > 2 and part in full:
        values = np.array([column.numbers for column in full])
        for column, own in zip(full, values, strict=True):
            if own.any() and np.allclose(2 * own, values.sum(axis=0), rtol=1e-9):
                return column
    return part
