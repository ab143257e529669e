"""A table's role and columns: guessed, then overruled by any options."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ipfcore.errors import InputError
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.table import Table
from ipfcore.readers.options import FileOptions
from ipfcore.readers.recognition.columns import Column, Fields, guess_fields, place_fields
from ipfcore.readers.recognition.header_words import Header, header_key
from ipfcore.readers.recognition.poi_columns import (
    VENDOR_ROLES,
    holds_block_groups,
    vendor_fields,
    vendor_role,
)
from ipfcore.readers.roles import ROLES
from ipfcore.readers.values.labels import tidy
from ipfcore.readers.values.sum_words import is_total
from ipfcore.text import listed

ONE_SIDE = "departures or arrivals"
"""The interim role of counts by place whose headers do not say which they are."""

_ROWS_TO_SHOW_PERIODS = 6  # fewer trips than this may all start on round minutes by chance


@dataclass
class Recognition:
    role: str | None
    columns: dict[str, str]
    """Field to header."""
    notes: list[str] = field(default_factory=list)
    doubt: str = ""
    """Why there is no role, where something can be said."""


def recognise(table: Table, options: FileOptions) -> Recognition:
    if isinstance(table, OmxTable):
        return Recognition("ignore" if options.role == "ignore" else "matrix", {})
    columns = Column.all_of(table)
    chosen = _chosen_columns(table, options)
    free = [column for column in columns if column.name not in chosen.values()]
    found = Recognition(options.role, {})
    guessed = _by_position(columns, found) if table.headerless else guess_fields(columns)
    vendor = vendor_fields(columns)
    if "population" in vendor and "place" in guessed and holds_block_groups(guessed["place"]):
        vendor.setdefault("place", guessed["place"])
    poi_role = options.role or vendor_role({*vendor, *guessed, *chosen}, vendor)
    if poi_role in (*VENDOR_ROLES, "places"):
        found.role = poi_role
        details = {name: c for name, c in place_fields(free).items() if c not in vendor.values()}
        guessed = guessed | details | vendor
    elif not options.role and not chosen and _is_matrix(table, columns, guessed):
        return Recognition("matrix", {})
    fields = {name: column for name, column in guessed.items() if column in free and name not in chosen}
    by_name = {column.name: column for column in columns}
    for name, header in chosen.items():
        if header:
            fields["start" if name == "hour" else name] = by_name.get(header) or Column(
                header, Header.of(header), []
            )
        elif name == "hour":
            fields.pop("start", None)
    if "count" not in chosen and found.role not in ("trips", "places", "matrix", "ignore", *VENDOR_ROLES):
        _settle_count(fields, columns, found)
    if not found.doubt:
        found.role = found.role or _role(fields, "count" in chosen)
    if "count" in fields and "count" not in chosen and not options.role:
        _question_vague_count(fields, found)
    if found.role == "aggregate" and {"count", "date", "end_date"} <= set(fields) and "date" not in chosen:
        found.notes.append(
            f"its periods run from '{fields.pop('date').name}' to an end date, and were added up."
        )
    found.columns = _headers_for(found.role, fields)
    if found.role == "trips" and "count" in fields and not fields["count"].header.has("vague"):
        found.notes.append(f"each row counts as one trip; the column '{fields['count'].name}' was not used.")
    return found


def _chosen_columns(table: Table, options: FileOptions) -> dict[str, str]:
    spelled = {"": ""} | {header_key(header): header for header in table.headers}
    for header in options.columns.values():
        if header_key(header) not in spelled:
            raise InputError(
                f"{table.name}: no column is called '{header}'. It has {listed(table.headers, 15)}."
            )
    return {
        name: header if header in table.headers else spelled[header_key(header)]
        for name, header in options.columns.items()
    }


def _by_position(columns: list[Column], found: Recognition) -> Fields:
    """With no header, only [date, hour,] origin, destination, count is clear enough to assume."""
    kinds = [column.kind for column in columns]
    layouts = {
        ("date", "number"): ["date", "start"],
        ("date", "clock"): ["date", "start"],
        ("stamp",): ["start"],
        ("date",): ["date"],
        (): [],
    }
    if kinds[-3:] != ["text", "text", "number"] or tuple(kinds[:-3]) not in layouts:
        return {}
    names = [*layouts[tuple(kinds[:-3])], "origin", "destination", "count"]
    found.notes.append(
        f"there is no header, so the columns were taken as {listed(names).replace('start', 'hour')}."
    )
    return dict(zip(names, columns, strict=True))


def _is_matrix(table: Table, columns: list[Column], guessed: Fields) -> bool:
    """Labels down the first column, and numbers under labels in all the others."""
    if table.headerless or len(columns) < 2 or not table.sample:
        return False
    corner, *body = columns
    if corner.kind not in ("text", "number") or any(
        column.kind not in ("number", "empty") for column in body[:12]
    ):
        return False
    across = {tidy(header).casefold() for header in table.written_headers[1:]}
    down = {label.casefold() for label in corner.filled if not is_total(label)}
    if len(across & down) >= max(2, min(len(across), len(down)) / 2):
        return True
    if {"start", "date", "departures", "arrivals", "latitude", "destination"} & set(guessed) or len(body) < 2:
        return False
    labelled = not corner.header.words or corner.header.has("origin", "destination")
    numbered = all(re.search(r"\d", column.name) or is_total(column.name) for column in body)
    by_hour = all(re.fullmatch(r"\d\d?:00.*", column.name) for column in body[:2]) or across >= set(
        map(str, range(24))
    )
    return corner.is_unique and not by_hour and (labelled or (numbered and corner.header.has("place")))


def _on_the_hour(column: Column, minutes: str = "00") -> bool:
    """Whether the times mark periods, not the moments at which single trips began."""
    if column.kind == "number":
        return all(n in range(31) or n % 100 == 0 or (n * 24 + 1e-3) % 1 < 2e-3 for n in column.numbers)
    clocks = [re.search(r"\d:(\d\d)(?::(\d\d))?", text) for text in column.filled]
    return all(re.fullmatch(minutes, clock[1]) and clock[2] in (None, "00") for clock in clocks if clock)


def _settle_count(fields: Fields, columns: list[Column], found: Recognition) -> None:
    """Take a lone column of numbers as the count, and doubt a table that has several."""
    if {"count", "departures", "arrivals", "end", "duration"} & set(fields):
        return
    if "start" in fields and not _on_the_hour(fields["start"]):
        return
    if not ({"origin", "destination"} <= set(fields) or {"place", "start"} <= set(fields)):
        return
    spare = [c for c in columns if c not in fields.values() and c.kind == "number" and c.header.words]
    spare = [c for c in spare if not c.header.has("other", "latitude", "longitude", "year", "month", "day")]
    spare = [c for c in spare if not c.is_money]
    spare = [c for c in spare if not c.header.has("id") or c.header.words[0] in ("number", "num", "no")]
    if len(spare) == 1:
        fields["count"] = spare[0]
        found.notes.append(f"the column '{spare[0].name}' was taken as the count.")
    elif spare:
        wanted = "the count" if "origin" in fields else "the departures or the arrivals"
        found.doubt = f"any of {listed(repr(column.name) for column in spare)} could be {wanted}"


def _question_vague_count(fields: Fields, found: Recognition) -> None:
    """A "total" or a "value" may be a fare. Ask where rows look like trips, and note it where it is odd."""
    count = fields["count"]
    words = set(count.header.words)
    definite = any(Header.of(word).has("count") and not Header.of(word).has("vague") for word in words)
    if definite or not words & {"total", "totals", "sum", "value"} or found.role in (None, "trips", "places"):
        return
    fractions = any(re.search(r"[.,](?!0+$)\d\d?$", text) for text in count.filled)
    of_one_trip = bool(words & {"trip", "ride", "rental"})
    time = fields.get("start")
    off_the_hour = time is not None and not _on_the_hour(time)
    by_period = time and {"hour", "hr", "hod", "stunde", "period", "interval"} & set(time.header.words)
    if found.role == "hourly-flows" and time and not by_period:
        has_cents = any(re.search(r"[.,]\d\d$", text) for text in count.filled)
        by_chance = off_the_hour and len(time.filled) < _ROWS_TO_SHOW_PERIODS
        signs = [fractions or has_cents, of_one_trip, count.header.unknown, off_the_hour, by_chance]
        if sum(map(bool, signs)) > 1:
            found.role = None
            found.doubt = (
                f"'{count.name}' could be a count of trips, or a figure about one trip such as its fare. "
                "If each row is one trip, set the role to trips; if not, name the count"
            )
            return
    if fractions or of_one_trip or count.header.unknown or off_the_hour:
        found.notes.append(f"the column '{count.name}' was taken as the count.")


def _rows_are_periods(fields: Fields) -> bool:
    """Whether the count is of trips in a period, and not a figure about one trip such as its fare."""
    count = fields["count"].header
    of_one_trip = count.has("vague") or not {"passengers", "pax", "people", "persons"}.isdisjoint(count.words)
    times = [fields[name] for name in ("start", "end") if name in fields]
    if of_one_trip and {"end", "duration"} & set(fields):
        return "duration" not in fields and all(_on_the_hour(time, "00|59") for time in times)
    return _on_the_hour(times[0], r"\d[05]") or not (count.has("vague") or {"end", "duration"} & set(fields))


def _role(fields: Fields, count_was_chosen: bool) -> str | None:
    if {"origin", "destination"} <= set(fields):
        if "start" not in fields:
            return "aggregate"
        if "count" not in fields:
            return "trips"
        return "hourly-flows" if count_was_chosen or _rows_are_periods(fields) else "trips"
    if "place" not in fields:
        return None
    sides = [side for side in ("departures", "arrivals") if side in fields]
    if sides:
        return "totals" if len(sides) == 2 else sides[0]
    if "count" in fields and ("start" in fields or "latitude" not in fields):
        sides_by_end = {"origin": "departures", "destination": "arrivals"}
        return sides_by_end.get(fields["place"].header.side or "", ONE_SIDE)
    if fields["place"].header.side:
        return None  # trips with one end missing
    listing = fields["place"].is_unique or "start" not in fields
    return "places" if listing and {"latitude", "name"} & set(fields) else None


def _headers_for(role: str | None, fields: Fields) -> dict[str, str]:
    headers = {name: column.name for name, column in fields.items()}
    if role is None:
        return headers
    if role != "trips" and "start" in headers:
        headers["hour"] = headers["start"]
    if role in ("departures", "arrivals"):
        end, other = ("origin", "arrivals") if role == "departures" else ("destination", "departures")
        for name, stand_in in (("count", role), ("place", end)):
            if stand_in in headers:
                headers[name] = headers[stand_in]
        if other in headers:
            headers.setdefault("count", headers[other])
    wanted = ROLES["departures" if role == ONE_SIDE else role].fields
    return {name: headers[name] for name in wanted if name in headers}
