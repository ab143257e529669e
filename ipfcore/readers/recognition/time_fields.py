"""The columns that hold dates, times and durations."""

from __future__ import annotations

import re

from ipfcore.datasets.periods import MOST_PERIODS
from ipfcore.readers.alternatives.words import is_year_or_month, names_alternatives
from ipfcore.readers.recognition.columns import TIME_UNITS, Column, Fields, best_of, those_found
from ipfcore.readers.values.dates import ORDERS, read_date
from ipfcore.readers.values.durations import is_spelled, says_minutes_and_seconds
from ipfcore.readers.values.kinds import TIME_KINDS
from ipfcore.readers.values.time_labels import LAST_HOUR, names_a_period, time_of_day

_OTHER_HOURS = frozenset(
    {"peak", "rush", "busiest", "max", "first", "last", "opening", "closing", "half", "quarter"}
)
_OTHER_EVENTS = frozenset(
    {"extract", "extracted", "extraction", "export", "exported", "published", "publication", "modified"}
    | {"downloaded", "refreshed", "stand", "maj", "actualizacion", "atualizacao", "aktualisiert"}
    | {"opened", "opening", "inauguracion", "eroffnung"}
)
_ROWS_TO_SHOW_ONE_VALUE = 6


def time_fields(columns: list[Column]) -> Fields:
    """The start, end, dates and duration that the columns seem to hold."""
    starts = any(c.kind == "stamp" or (c.kind == "clock" and c.header.side == "origin") for c in columns)
    lengths = [c for c in columns if _is_duration(c, starts)]
    times = [c for c in columns if c not in lengths and _is_time(c) and not _dates_something_else(c, columns)]
    start, date = _moment([c for c in times if c.header.side == "origin"])
    any_start, any_date = _moment([c for c in times if not c.header.side])
    end, end_date = _moment([c for c in times if c.header.side == "destination"])
    start = start or any_start
    if start and start.kind != "stamp":
        date = date or any_date or (any_start if any_start and any_start.kind == "stamp" else None)
    fields = those_found(start=start, date=date if start else date or any_date, end=end, end_date=end_date)
    parts = {
        part: column
        for part in ("year", "month", "day")
        for column in columns
        if column.header.has(part) and len(column.header.words) == 1 and column.kind == "number"
    }
    if len(parts) == 3 and fields.get("date", parts["day"]) is parts["day"]:
        fields = {name: column for name, column in fields.items() if name != "date"} | parts
        fields = fields if not start or start.kind != "stamp" else those_found(start=start, end=end)
    if start and start.kind == "number":
        fields |= those_found(
            minute=best_of(c for c in columns if c.header.words == ("minute",) and c.kind == "number")
        )
    return fields | those_found(
        duration=best_of(lengths, lambda c: 2 * c.header.has("duration") + 0.5 * (c.kind != "text"))
    )


def _is_duration(column: Column, beside_start: bool) -> bool:
    """Unless `beside_start`, a "trip time" of 08:15 is when the trip began."""
    header = column.header
    words = set(column.header.words)
    if words & {"avg", "average", "mean", "median"}:
        return False
    of_trip = header.has(*TIME_UNITS) and not header.side and bool({"trip", "ride", "time"} & words)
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


def _dates_something_else(column: Column, columns: list[Column]) -> bool:
    """Whether it says when the file was made or the station opened, and not when the trips were."""
    if column.kind not in ("date", "stamp") and not column.header.has("date"):
        return False
    words = column.header.words
    if not _OTHER_EVENTS.isdisjoint(words) or {"mise", "jour"} <= set(words):
        return True
    if len(column.filled) < _ROWS_TO_SHOW_ONE_VALUE or len(set(column.filled)) > 1:
        return False
    if column.kind == "stamp" and not _holds_only_days(column):
        clocks = (c for c in columns if _holds_hours(c) or (c.kind == "clock" and len(set(c.filled)) > 2))
        return any(clocks) and not column.header.has("date", "day")
    days = filter(None, (read_date(column.filled[0].split(" ")[0], order) for order in ORDERS))
    own = {f"{day:%Y%m}" for day in days}
    months = {re.sub("[-/]", "", text) for c in columns if c.header.has("month") for text in c.filled}
    return bool(own and months) and all(re.fullmatch(r"\d{6}", text) for text in months) and not own & months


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
    in_utc = all(re.fullmatch(r"\d\d:[03]0:00[.0]*(Z|\+00(:?00)?)", clock) for clock in clocks)
    if in_utc and len(clocks) < 3 and stamps.header.has("date", "day"):
        return True
    return all(
        re.search(r"[ T](0?0:00[:.0]*|12:00[:0]* ?AM)(Z|[-+][\d:]+)?$", text) for text in stamps.filled
    )


def _moment(columns: list[Column]) -> tuple[Column | None, Column | None]:
    """The column with the time, and the one with the date if that is apart."""
    if stamp := best_of(
        (c for c in columns if c.kind == "stamp"), lambda c: -0.5 * ("utc" in c.header.words)
    ):
        named = [c for c in columns if c.header.has("time") and not c.header.has("count")]
        clock = best_of(
            c
            for c in named
            if c.kind == "clock" or _holds_periods(c) or (c.kind == "number" and c.header.has("hour"))
        )
        return (clock, stamp) if clock and _holds_only_days(stamp) else (stamp, None)
    clocks = [c for c in columns if c.kind == "clock" or c.header.has("time") or _holds_periods(c)]
    dates = [c for c in columns if c.kind == "date" or c not in clocks]
    clock = best_of((c for c in columns if c not in dates), lambda c: c.kind == "clock")
    date = best_of(dates, lambda c: 2 * (c.kind == "date") + c.header.has("date"))
    if date and not clock and date.kind == "number" and any(n > 1e9 or n % 1 > 0 for n in date.numbers):
        return date, None  # Unix time or a serial day with its fraction
    return clock, date
