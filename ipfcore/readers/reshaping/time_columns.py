"""Tables whose columns are hours, quarter hours, named periods or dates."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import dropwhile, pairwise

from ipfcore.errors import InputError
from ipfcore.formatting import counted
from ipfcore.readers.alternatives.words import alternative_words, heads_no_counts
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.recognition.header_words import Header, side_named
from ipfcore.readers.recognition.sides import (
    Directions,
    Sided,
    only_counts,
    sides_of,
    sides_of_cells,
    telling_words,
)
from ipfcore.readers.reshaping.long_table import CountColumn, Layout
from ipfcore.readers.values.kinds import kind_of
from ipfcore.readers.values.sum_words import is_total
from ipfcore.readers.values.time_labels import (
    LAST_HOUR,
    MINUTES_IN_A_DAY,
    TimeLabel,
    clock_text,
    names_a_period,
    read_time_label,
)

_DATED = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T]\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?)?)")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")
"""Which a spreadsheet's date cells have, though they mean the whole day."""
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MADE_A_DATE = re.compile(rf"(?i)\d\d?-{_MONTH}|{_MONTH}-\d\d?")
_HALF_A_DAY = 720
_LONG_RUN = 12


@dataclass(frozen=True)
class _Timed:
    """A column whose header has a time."""

    column: Column
    field: str
    """What the time is: "hour" or "date"."""
    when: str
    rest: str
    label: TimeLabel | None = None


def time_layout(
    table: Table, numeric: list[Column], fields: Fields, directions: Directions | None, asked: bool
) -> Layout | None:
    """The layout, if a run of the `numeric` columns' headers are times, or if the user `asked` for it."""
    timed = _dates(numeric, fields) or _clocks(table, numeric, fields, asked)
    timed = timed or _periods(numeric, fields, directions, asked)
    if not timed:
        return None
    sided = sides_of([each.rest for each in timed], directions)
    if any(side for side, _ in sided):  # a load beside ons and offs is not a count of either
        timed = [each for each, (side, _) in zip(timed, sided, strict=True) if side]
        sided = [each for each in sided if each.side]
    timed, notes = _through_the_day(timed, sided, is_dated="date" in fields or "start" in fields)
    sided = [
        each._replace(rest="") if one.when.startswith(f"{each.rest} (") else each
        for one, each in zip(timed, sided, strict=True)
    ]
    has_headings = len({_heading_key(rest) for _, rest in sided}) > 1
    columns = [
        CountColumn(
            each.column.name,
            side or "count",
            {each.field: each.when} | ({"heading": rest or "other"} if has_headings else {}),
        )
        for each, (side, rest) in zip(timed, sided, strict=True)
    ]
    _require_one_each(table, columns)
    sums = _sum_columns(numeric, columns, directions)
    if timed[0].label:
        _require_no_gap(table, numeric, columns, directions)
        _require_pairs(table, numeric, columns)
    span = f"from '{columns[0].header}' to '{columns[-1].header}'"
    note = f"the {counted(len(columns), 'column')} {span} were read as times."
    return Layout("time-columns", columns, " ".join([note, *notes]), sums)


def _heading_key(rest: str) -> tuple[object, ...]:
    return telling_words(rest), *re.findall(r"\d+", rest), is_total(rest)


def _dates(numeric: list[Column], fields: Fields) -> list[_Timed]:
    """Columns headed by dates, or by dates with times."""
    found = []
    for column in numeric:
        if (match := _DATED.search(column.written)) and kind_of([match[1]]) in ("date", "stamp"):
            when, rest = _MIDNIGHT.sub("", match[1]), column.written.replace(match[1], " ").strip(" _-")
            label = read_time_label(rest) if kind_of([when]) == "date" else None
            if label and (not label.is_bare or only_counts(label.rest)) and (label.minutes or 0) <= 60:
                when, rest = f"{when} {clock_text(label.start)}", label.rest
            found.append((column, when, rest))
    if len({when for _, when, _ in found}) < 2 or "date" in fields:
        return []
    field = "hour" if any(":" in when for _, when, _ in found) else "date"
    midnight = " 00:00" if field == "hour" else ""
    return [_Timed(column, field, when + midnight * (":" not in when), rest) for column, when, rest in found]


def _clocks(table: Table, numeric: list[Column], fields: Fields, asked: bool) -> list[_Timed]:
    """Columns headed by times of day. Plain numbers need some sign that they are hours."""
    if "start" in fields and not asked and fields["start"].kind != "stamp":
        return []
    labels = [(column, read_time_label(column.written)) for column in numeric]
    timed = [_Timed(column, "hour", "", label.rest, label) for column, label in labels if label]
    clocks = [each for each in timed if each.label and not each.label.is_bare]
    is_paired = len({side for side, _ in sides_of([each.rest for each in clocks])} - {""}) == 2
    if len({each.label.start for each in clocks if each.label}) > (0 if asked or is_paired else 1):
        is_range = all(re.fullmatch(r"\D*\d\d?\D+\d\d?\D*", each.column.written) for each in clocks)
        are_ages = is_range and any(Header.of(each.rest).has("other") for each in clocks)
        return [] if are_ages and not asked else clocks
    rests = sides_of([each.rest for each in timed])
    bare = [each for each, (_, rest) in zip(timed, rests, strict=True) if asked or _may_follow_an_hour(rest)]
    if asked or _are_hours(table, bare, fields):
        return bare
    return timed if _span_a_day(table, timed) else []


def _span_a_day(table: Table, timed: list[_Timed]) -> bool:
    """Whether headers such as "B5" to "B23" run through a day's hours, and name no rows."""
    runs = defaultdict(list)
    for each in timed:
        runs[each.rest].append(each.label.start / 60 if each.label else -1)
    hours = next(iter(runs.values()), [])
    if len(hours) < _LONG_RUN or any(run != hours for run in runs.values()) or "" in runs:
        return False
    is_day = (
        hours[0] in (0, 3, 4, 5, 6, 7)
        and max(hours) >= 20
        and all((b - a) % 24 == 1 for a, b in pairwise(hours))
    )
    names_rows = not set(Column.of(table, 0).filled).isdisjoint(each.column.written.strip() for each in timed)
    return is_day and not names_rows and not any(Header.of(rest).has("place", "other") for rest in runs)


def _may_follow_an_hour(rest: str) -> bool:
    return only_counts(rest) or (Header.of(rest).has("time") and not Header.of(rest).unknown)


def _are_hours(table: Table, bare: list[_Timed], fields: Fields) -> bool:
    """Whether plain numbers count up as hours do, and are not the zones of a matrix."""
    starts = list(dict.fromkeys(each.label.start for each in bare if each.label))
    steps = [(b - a) % MINUTES_IN_A_DAY for a, b in pairwise(starts)]
    if not steps or sum(step in (60, 30, 15) for step in steps) < 0.66 * len(steps):
        return False
    if any(each.rest for each in bare):
        is_worded = all(Header.of(each.rest).has("time") for each in bare) or len(starts) >= _LONG_RUN
        return is_worded or any(side for side, _ in sides_of([each.rest for each in bare]))
    numbers = {each.column.written.strip().lstrip("0") for each in bare}
    corner = Column.of(table, 0)
    labels = {label.lstrip("0") for label in corner.filled if not is_total(label)}
    if len(labels & numbers) >= min(len(labels), len(numbers)) / 2 and "destination" not in fields:
        return set(starts) == set(range(0, MINUTES_IN_A_DAY, 60)) and not labels <= numbers  # or a matrix
    if starts[0] == 60 and len(starts) != 24:  # zones count from 1, as do the days of a month
        return False
    is_whole_day = len(starts) >= _LONG_RUN and max(starts) >= 20 * 60
    is_told = Header.of(table.title).has("hour") or bool(side_named(f"{table.title} {table.name}"))
    of_stations = corner.kind == "text" and corner.header.has("place") and not corner.header.side
    has_several_labels = table.headers.index(bare[0].column.name) > 1 and bool(
        {"place", "destination"} & set(fields)
    )
    return is_whole_day or is_told or of_stations or has_several_labels


def _periods(
    numeric: list[Column], fields: Fields, directions: Directions | None, asked: bool
) -> list[_Timed]:
    """Columns headed by names such as "AM peak". Pairs that have a total as well are an aggregate."""
    if not asked and ("start" in fields or ("origin" in fields and "count" in fields)):
        return []
    free = [c for c in numeric if not (c.header.has("id", "latitude", "longitude", "order", "place"))]
    free = [column for column in free if not heads_no_counts(column.written)]
    sided = sides_of([column.written for column in free], directions)
    named = [
        (column, side, _period_name(rest))
        for column, (side, rest) in zip(free, sided, strict=True)
        if (side or not any(each.side for each in sided)) and not only_counts(rest) and not is_total(rest)
    ]
    names = {name for _, _, name in named}
    known = sum(map(names_a_period, names))
    if not asked and (known < 2 or 2 * known < len(names)):
        return []
    if not asked:  # numbers before the first period are codes, and a "weekday" after them is their sum
        named = list(dropwhile(lambda each: not (each[1] or names_a_period(each[2])), named))
        named = [each for each in named if names_a_period(each[2]) or not alternative_words(each[2])]
    return [_Timed(column, "hour", name, side) for column, side, name in named]


def _period_name(rest: str) -> str:
    """Without words such as "trips", which every column has."""
    words = re.split(r"[ _]+", rest)
    return " ".join(word for word in words if not Header.of(word).has("count")) or rest


def _through_the_day(
    timed: list[_Timed], sided: list[Sided], is_dated: bool
) -> tuple[list[_Timed], list[str]]:
    """Spell each time of day. Those listed after the evening's go on past 24:00."""
    spelled = []
    notes: dict[str, None] = {}
    last: dict[Sided, TimeLabel] = {}
    for each, kind in zip(timed, sided, strict=True):
        if not (label := each.label):
            spelled.append(each)
            continue
        start = label.start
        before = last.get(kind)
        if (
            before
            and before.minutes
            and (start - before.start - before.minutes) % MINUTES_IN_A_DAY == _HALF_A_DAY
        ):
            start = before.start + before.minutes  # "11-12 pm" may end at noon or at midnight
        elif before and before.start >= _HALF_A_DAY >= start and 0 < start + _HALF_A_DAY - before.start <= 60:
            start += _HALF_A_DAY
            notes["The times that follow noon were read as the afternoon's."] = None
        is_next_day = before and before.start - start > _HALF_A_DAY and (label.minutes or 0) < _HALF_A_DAY
        if is_next_day and start + MINUTES_IN_A_DAY <= LAST_HOUR * 60:
            start += MINUTES_IN_A_DAY
            if is_dated:
                notes["Hours listed after midnight were put on the next day."] = None
        if label.is_open:
            notes[
                f"'{each.column.name}' was put in the hour from {clock_text(start % MINUTES_IN_A_DAY)}."
            ] = None
        last[kind] = replace(label, start=start)
        is_named = (label.minutes or 0) > 60 and names_a_period(kind.rest)
        when = f"{kind.rest} ({clock_text(label.start, label.minutes)})" if is_named else None
        spelled.append(replace(each, when=when or clock_text(start, label.minutes)))
    if {each.when for each in spelled} == {clock_text(60 * hour) for hour in range(1, 25)}:
        notes["They run from 1 to 24, and 1 was taken as the hour that starts at 01:00."] = None
    return spelled, list(notes)


def _require_one_each(table: Table, columns: list[CountColumn]) -> None:
    """Refuse a time that heads two columns with nothing to tell them apart."""
    keys = Counter((column.field, *column.labels.values()) for column in columns)
    for column in columns:
        if keys[column.field, *column.labels.values()] > 1:
            raise AmbiguousError(
                f"{table.name}: more than one column is for the time in '{column.header}', "
                "and the header does not say how they differ.",
                "If they are entries and exits, give the file's words for those with --directions IN,OUT.",
            )


def _require_no_gap(
    table: Table, numeric: list[Column], columns: list[CountColumn], directions: Directions | None
) -> None:
    """Refuse a column amid the hours that is neither a time nor a sum, such as "7-8" turned into a date."""
    names = [column.name for column in numeric]
    spread = {column.header for column in columns}
    for column in numeric:
        if _MADE_A_DATE.fullmatch(column.written.strip()) and column.filled:
            raise InputError(
                f"{table.name}: the column '{column.name}' stands among the hours, but is not a time. "
                "A spreadsheet may have turned a range such as 7-8 into a date."
            )
    amid = numeric[names.index(columns[0].header) : names.index(columns[-1].header)]
    for column, (_, rest) in zip(amid, sides_of([each.written for each in amid], directions), strict=True):
        is_time = (label := read_time_label(column.written)) and not _DATED.search(column.written)
        is_other = (
            is_time
            and label
            and (not label.is_bare or re.fullmatch(r"(?i)\D+\d+|\d+\D*(load|net)", column.written))
        )
        is_sum = is_total(rest) or (only_counts(rest) and rest) or names_a_period(rest)
        if column.name not in spread and column.filled and not (is_other or is_sum):
            raise InputError(
                f"{table.name}: the column '{column.name}' stands among the hours, but is not a time."
            )


def _require_pairs(table: Table, numeric: list[Column], columns: list[CountColumn]) -> None:
    """Refuse a time that lacks one side, where a column beside the others may be the one that it lacks."""
    times = Counter(tuple(column.labels.values()) for column in columns)
    lone = [column for column in columns if times[tuple(column.labels.values())] < max(times.values())]
    spread = [table.headers.index(column.header) for column in columns]
    for column in numeric if lone else ():
        at = table.headers.index(column.name)
        is_beside = at not in spread and min(spread) - 1 <= at <= max(spread) + 1 and column.filled
        if is_beside and (read_time_label(column.written) or sides_of_cells([column.written])[0]):
            raise InputError(
                f"{table.name}: '{lone[0].header}' has no column for the other direction, "
                f"and the header '{column.name}' does not give both a time and a direction."
            )


def _sum_columns(
    numeric: list[Column], columns: list[CountColumn], directions: Directions | None
) -> dict[str, str]:
    """The columns headed "total" or "total entries", each with the field that it adds up, or "" for all."""
    spread = {column.header for column in columns}
    fields = {column.field for column in columns}
    others = [column for column in numeric if column.name not in spread and column.filled]
    sided = sides_of([column.written for column in others], directions)
    return {
        column.name: side if side in fields else ""
        for column, (side, rest) in zip(others, sided, strict=True)
        if is_total(rest) and not any("heading" in each.labels for each in columns)
    }
