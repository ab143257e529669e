"""Which column holds which field, from the words in the headers and a sample of the values."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ipfcore.datasets.periods import MOST_PERIODS
from ipfcore.readers.alternatives.words import is_year_or_month, meaning_of, names_alternatives
from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.header_words import Header, has_currency_sign
from ipfcore.readers.recognition.sides import Directions, only_counts, sides_of, sides_of_cells
from ipfcore.readers.values.durations import is_spelled, says_minutes_and_seconds
from ipfcore.readers.values.kinds import TIME_KINDS, kind_of
from ipfcore.readers.values.labels import tidy
from ipfcore.readers.values.numbers import is_number, read_number
from ipfcore.readers.values.sum_words import is_total
from ipfcore.readers.values.time_labels import LAST_HOUR, names_a_period, time_of_day

_WIDEST_GUESS = 120
_MOST_DIRECTIONS = 6
_MANY_ROWS = 100
_UNITS = ("seconds", "minutes", "hours")
_CLASSES = frozenset(
    {"line", "route", "gate", "device", "turnstile", "direction", "service", "trip"}
    | {"train", "bus", "run", "journey", "mode", "operator", "agency"}
)
"""Things beside the place that have ids and names of their own."""
_OTHER_HOURS = frozenset(
    {"peak", "rush", "busiest", "max", "first", "last", "opening", "closing", "half", "quarter"}
)
_SHARE = re.compile(r"(?i)[%％]|(?<![a-z])(pct(?![a-z])|percent|pourc|porcent|prozent)|비율|割合|占比")
_NOT_A_PLACE = ("latitude", "longitude", "count", "duration", "other", "category", "year", "month", *_UNITS)


@dataclass(frozen=True, eq=False)
class Column:
    """One column's header and first cells."""

    name: str
    header: Header
    cells: list[str]
    written: str = ""
    """The header as the file has it, which may be blank or repeated."""

    @classmethod
    def of(cls, table: Table, position: int) -> Column:
        """Made once for each table, so that its cells are judged once."""
        made = _COLUMNS.setdefault(table, {})
        if position not in made:
            written, cells = table.written_headers[position], [row[position] for row in table.sample]
            made[position] = cls(table.headers[position], Header.of(written), cells, written)
        return made[position]

    @classmethod
    def all_of(cls, table: Table) -> list[Column]:
        return [cls.of(table, position) for position in range(min(len(table.headers), _WIDEST_GUESS))]

    @cached_property
    def kind(self) -> str:
        return kind_of(self.cells)

    @cached_property
    def filled(self) -> list[str]:
        return [text for text in map(tidy, self.cells) if text]

    @cached_property
    def numbers(self) -> list[float]:
        return [read_number(text, ".") for text in self.filled]

    @cached_property
    def is_money(self) -> bool:
        return self.header.has("money") or any(map(has_currency_sign, self.filled[:20]))

    @property
    def is_share(self) -> bool:
        return _SHARE.search(self.written) is not None

    @property
    def is_unique(self) -> bool:
        return len(set(self.filled)) == len(self.filled)


Fields = dict[str, Column]
_COLUMNS: WeakKeyDictionary[Table, dict[int, Column]] = WeakKeyDictionary()


def guess_fields(columns: list[Column], directions: Directions | None = None) -> Fields:
    """The fields of flows, totals or places that the columns seem to hold."""
    fields = _time_fields(columns)
    free = [column for column in columns if column not in fields.values()]
    origin, destination = (_end_fields(free, side) for side in ("origin", "destination"))
    direction = None if origin and destination else direction_column(free, directions)
    unsided = [column for column in free if not column.header.side and column is not direction]
    place = place_fields(unsided) | _found(stop_order=_stop_order(free))
    place = place if "place" in place else {}
    totals = _paired_totals(free, place, directions) or _total_fields(free, place)
    if place and len(totals) == 2:
        return fields | place | totals
    if place and direction and not totals:
        fields |= place | {"direction": direction}
        return fields | _found(count=_count([column for column in free if column not in fields.values()]))
    if origin and destination:
        origin, destination = _matched(origin, destination), _matched(destination, origin)
        fields |= _prefixed(origin, "origin") | _prefixed(destination, "destination")
    else:
        fields |= origin or destination or place
        fields |= totals if "place" in fields else {}
    return fields | _found(count=_count([column for column in free if column not in fields.values()]))


def direction_column(columns: list[Column], directions: Directions | None) -> Column | None:
    """The column whose values say "in" and "out", or the like."""
    for column in columns:
        values = [value for value in dict.fromkeys(column.filled) if not is_total(value)]
        if 0 < len(values) <= _MOST_DIRECTIONS and (column.kind == "text" or directions):
            sides = sides_of_cells(values, directions)
            is_route = any(value.casefold() in ("inbound", "outbound") for value in values) and not directions
            if (all(sides) or len(set(sides) - {""}) == 2) and not is_route:
                return column
    return None


def _stop_order(columns: list[Column]) -> Column | None:
    """The column that numbers the stops along a route."""
    ordered = [c for c in columns if c.header.has("order") and c.kind == "number"]
    return _best(
        c for c in ordered if c.header.has("place") or "sequence" in c.header.words or "seq" in c.header.words
    )


def place_fields(columns: list[Column]) -> Fields:
    """The id, name, position and category of one place a row."""
    labels = [c for c in columns if _is_label(c) and c.header.has("place", "id", "name")]
    labels = [c for c in labels if _CLASSES.isdisjoint(c.header.words) or c.header.has("place")] or labels
    texts = [c for c in columns if _is_label(c) and c.kind == "text"]
    labels = labels or sorted(texts, key=lambda c: meaning_of(c.written, set(c.filled)) != "unknown")[:1]
    category = _best([c for c in columns if c.header.has("category")], lambda c: "top" in c.header.words)
    alias = next((c for c in columns if c.header.words == ("short", "name")), None)
    found = _described([label for label in labels if label is not alias], columns)
    alias = alias or _best(
        c for c in labels if c.header.has("id") and c.is_unique and c not in found.values()
    )
    return found | _found(category=category, alias=alias) if found else {}


def _found(**columns: Column | None) -> Fields:
    return {name: column for name, column in columns.items() if column}


def _best(columns: Iterable[Column], merit: Callable[[Column], float] = lambda _: 0) -> Column | None:
    """The column of most merit, less one for each unknown word in its header."""
    return max(columns, key=lambda column: merit(column) - column.header.unknown, default=None)


def _prefixed(fields: Fields, side: str) -> Fields:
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


def _end_fields(columns: list[Column], side: str) -> Fields:
    """The place at one end of a trip."""
    own = [column for column in columns if column.header.side == side]
    labels = [
        c for c in own if _is_label(c) and (c.header.has("place", "id", "name") or not c.header.unknown)
    ]
    return _described(labels or [c for c in own if _is_label(c) and c.kind == "text"], own)


def _matched(end: Fields, other: Fields) -> Fields:
    """Go by name at this end if the other end has nothing else."""
    by_name = "name" in end and other["place"].header.has("name") and not end["place"].header.has("name")
    return end | {"place": end["name"]} if by_name else end


def _described(labels: list[Column], columns: list[Column]) -> Fields:
    """The best of `labels` as the place, with its name and position if the columns have them."""
    place = _best(labels, _merit_as_id)
    if place is None:
        return {}
    names = [c for c in labels if c is not place and (c.header.has("name") or c.kind == "text")]
    names = [c for c in names if c.header.has("name") or not (c.header.has("id") or c.header.unknown)]
    if len(place.filled) > _MANY_ROWS and place.is_unique:  # not the name of the county that holds each
        names = [c for c in names if not c.header.unknown or len(set(c.filled)) > len(c.filled) / 2]
    name = _best(names, lambda c: c.header.has("name") + c.header.has("station") + ("name" in c.header.words))
    degrees = [c for c in columns if c.kind in ("number", "empty")]
    latitude, longitude = (
        _best([c for c in degrees if c.header.has(axis)], lambda c: c.header.words[-1] not in "xy")
        for axis in ("latitude", "longitude")
    )
    position = _found(latitude=latitude, longitude=longitude) if latitude and longitude else {}
    return _found(place=place, name=name) | position


def _merit_as_id(column: Column) -> float:
    """Ids beat names, stations beat cities, and full columns beat empty ones."""
    header = column.header
    filled = len(column.filled) / max(len(column.cells), 1)
    coarse = not {"city", "state", "country", "county", "region", "district"}.isdisjoint(header.words)
    merit = 2 * header.has("id") + 0.75 * header.has("place") + 0.5 * header.has("station") - 2.5 * coarse
    merit += 0.4 * (column.kind == "number") - 0.5 * header.has("name") - 4 * (not filled)
    return merit + (0.5 * filled if not header.has("station") else 0.5) - ("feature" in header.words)


def _paired_totals(columns: list[Column], place: Fields, directions: Directions | None) -> Fields:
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
        return header.has("count") or (beside_place and len(header.words) == 1)

    def merit(column: Column) -> float:
        """An average for one vehicle gives way to the day's count, and a part to its total."""
        words = set(column.header.words)
        is_average = bool(words & {"trip", "per", "max", "min"})
        return 0.5 * ("total" in words) - 2 * is_average - bool(column.header.unknown)

    found = list(filter(counts, numeric))
    return [column for column in found if merit(column) == max(map(merit, found))]


def _total_fields(columns: list[Column], place: Fields) -> Fields:
    """Columns such as "entries" and "exits". Beside a named place, "origin" and "exit" are counts too."""
    departures, arrivals = (total_candidates(columns, place, side) for side in ("origin", "destination"))
    return _found(departures=next(iter(departures), None), arrivals=next(iter(arrivals), None))


def _count(columns: list[Column]) -> Column | None:
    """The column most likely to count trips, leaving out money, times and docks."""
    counts = [c for c in columns if c.header.has("count") and c.kind not in TIME_KINDS and not c.is_money]
    counts = [c for c in counts if not c.header.has("id", "duration", "other", "time", *_UNITS)]
    counts = [c for c in counts if not (c.is_share and c.header.side)]
    counts = [c for c in counts if not any(word.startswith("dock") for word in c.header.words)]
    best = _best(counts, lambda c: 2 * (c.kind == "number") - 1.5 * c.header.has("vague"))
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


def _time_fields(columns: list[Column]) -> Fields:
    """The start, end, dates and duration that the columns seem to hold."""
    starts = any(c.kind == "stamp" or (c.kind == "clock" and c.header.side == "origin") for c in columns)
    lengths = [c for c in columns if _is_duration(c, starts)]
    times = [c for c in columns if c not in lengths and _is_time(c)]
    start, date = _moment([c for c in times if c.header.side == "origin"])
    any_start, any_date = _moment([c for c in times if not c.header.side])
    end, end_date = _moment([c for c in times if c.header.side == "destination"])
    start = start or any_start
    if start and start.kind != "stamp":
        date = date or any_date or (any_start if any_start and any_start.kind == "stamp" else None)
    fields = _found(start=start, date=date if start else date or any_date, end=end, end_date=end_date)
    parts = {
        part: column
        for part in ("year", "month", "day")
        for column in columns
        if column.header.has(part) and len(column.header.words) == 1 and column.kind == "number"
    }
    if len(parts) == 3 and fields.get("date", parts["day"]) is parts["day"]:
        fields = {name: column for name, column in fields.items() if name != "date"} | parts
        fields = fields if not start or start.kind != "stamp" else _found(start=start, end=end)
    if start and start.kind == "number":
        fields |= _found(
            minute=_best(c for c in columns if c.header.words == ("minute",) and c.kind == "number")
        )
    return fields | _found(
        duration=_best(lengths, lambda c: 2 * c.header.has("duration") + 0.5 * (c.kind != "text"))
    )


def _is_duration(column: Column, beside_start: bool) -> bool:
    """Unless `beside_start`, a "trip time" of 08:15 is when the trip began."""
    header = column.header
    words = set(column.header.words)
    if words & {"avg", "average", "mean", "median"}:
        return False
    of_trip = header.has(*_UNITS) and not header.side and bool({"trip", "ride", "time"} & words)
    elapsed = (
        header.has("time") and not header.side and bool({"trip", "travel", "elapsed", "journey"} & words)
    )
    if column.kind == "number":
        return header.has("duration") or of_trip or elapsed
    lasts = words & {"elapsed", "length", "travel"} or says_minutes_and_seconds(column.name)
    named = header.has("duration") or (beside_start and not header.side and (lasts or of_trip))
    return bool(named) and 2 * sum(map(is_spelled, column.filled[:25])) > len(column.filled[:25])


def _is_time(column: Column) -> bool:
    """Whether the values are times, or failing that the header says that they are."""
    header = column.header
    if column.kind in TIME_KINDS:
        return not header.has("other")
    if header.says_when and (
        column.kind != "number" or header.has("date", "day") or "period" in header.words
    ):
        months = sum(map(is_year_or_month, column.filled[:100]))
        if 2 * months > len(column.filled[:100]) or names_alternatives(set(column.filled[:100])):
            return False
        is_undated = all(re.fullmatch(r"\D+|\d\d?", text) for text in column.filled[:100])
        if is_undated and header.has("day") and not header.has("time"):  # a kind of day, or one with no year
            return False
    if column.kind == "text" and _holds_periods(column):
        return True
    if header.has("id", "count", "place", "other", "latitude") or not header.says_when:
        return False
    is_plain = header.side or header.has("date") or _holds_hours(column)
    return column.kind != "empty" and header.unknown <= (1 if is_plain else 0)


def _holds_hours(column: Column) -> bool:
    """Whether it is headed like "tap hour", but not "peak hour", and holds several hours of the day."""
    if column.kind != "number" or not column.header.has("hour") or _OTHER_HOURS & set(column.header.words):
        return False
    hours = set(column.numbers)
    return len(hours) > 2 and hours <= set(range(LAST_HOUR + 1))


def _holds_periods(column: Column) -> bool:
    """Whether the values are "7h-8h" or "AM peak", whatever the header."""
    values = set(column.filled)
    if column.header.has("place") or column.header.side or len(values) > 2 * MOST_PERIODS:
        return False
    clocks = sum(bool(label and not label.is_bare) for label in map(time_of_day, values))
    is_headed = column.header.has("time") and not column.header.has("count")
    if 2 * clocks > len(values):
        return is_headed or not column.header.has("other", "id", "duration")
    names = sum(map(names_a_period, values))
    return 2 * names > len(values) and (is_headed or (names > 1 and not column.header.has("name", "id")))


def _holds_only_days(stamps: Column) -> bool:
    """Whether each time is midnight, or, under a header such as "date", a local midnight written in UTC."""
    if stamps.header.has("time"):
        return False
    clocks = {text[11:] for text in stamps.filled}
    in_utc = all(re.fullmatch(r"\d\d:[03]0:00[.0]*Z", clock) for clock in clocks)
    if in_utc and len(clocks) < 3 and stamps.header.has("date", "day"):
        return True
    return all(
        re.search(r"[ T](0?0:00[:.0]*|12:00[:0]* ?AM)(Z|[-+][\d:]+)?$", text) for text in stamps.filled
    )


def _moment(columns: list[Column]) -> tuple[Column | None, Column | None]:
    """The column with the time, and the one with the date if that is apart."""
    if stamp := _best((c for c in columns if c.kind == "stamp"), lambda c: -0.5 * ("utc" in c.header.words)):
        named = [c for c in columns if c.header.has("time") and not c.header.has("count")]
        clock = _best(c for c in named if c.kind == "clock" or (c.kind == "number" and c.header.has("hour")))
        return (clock, stamp) if clock and _holds_only_days(stamp) else (stamp, None)
    clocks = [c for c in columns if c.kind == "clock" or c.header.has("time") or _holds_periods(c)]
    dates = [c for c in columns if c.kind == "date" or c not in clocks]
    clock = _best((c for c in columns if c not in dates), lambda c: c.kind == "clock")
    date = _best(dates, lambda c: 2 * (c.kind == "date") + c.header.has("date"))
    if date and not clock and date.kind == "number" and any(n > 1e9 or n % 1 > 0 for n in date.numbers):
        return date, None  # Unix time or a serial day with its fraction
    return clock, date
