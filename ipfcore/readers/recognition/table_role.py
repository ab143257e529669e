"""A table's role and columns: guessed, then overruled by any options."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.table import Table
from ipfcore.readers.options import FileOptions
from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.recognition.count_fields import total_candidates
from ipfcore.readers.recognition.fare_signs import adds_up, is_price, numbers_the_trips
from ipfcore.readers.recognition.fields import direction_column, guess_fields
from ipfcore.readers.recognition.guide_tables import Guide, guide_in, named_role
from ipfcore.readers.recognition.header_words import Header, header_key
from ipfcore.readers.recognition.place_fields import place_fields
from ipfcore.readers.recognition.poi_columns import vendor_fields, vendor_role
from ipfcore.readers.recognition.row_numbers import row_number
from ipfcore.readers.recognition.sides import Directions
from ipfcore.readers.reshaping.long_table import LongTable
from ipfcore.readers.roles import ROLES, role_named
from ipfcore.readers.roles.base import COUNT_FIELDS, DETAILS
from ipfcore.readers.values.block_group_ids import look_like_block_groups

ONE_SIDE = "departures or arrivals"
"""The interim role of counts by place whose headers do not say which they are."""
ROLE_OF_SIDE = {"origin": "departures", "destination": "arrivals"}
"""What such counts are, once something names the end of the trip at which they were taken."""

_ROWS_TO_SHOW_PERIODS = 6  # fewer trips than this may all start on round minutes by chance


@dataclass
class Recognition:
    """What a table was taken for."""

    role: str | None
    columns: dict[str, str]
    """Field to header."""
    notes: list[str] = field(default_factory=list)
    doubt: str = ""
    """Why there is no role, where something can be said."""
    rivals: tuple[str, ...] = ()
    """The roles between which the doubt lies, if it is not about columns."""
    is_matrix: bool = False
    """Whether a guide comes as a matrix, and so has no fields."""


def recognise(table: Table, options: FileOptions) -> Recognition:
    """The table's role and the header of each of its fields, from its first rows."""
    is_guide = role_named(options.role).family == "guides"
    if isinstance(table, OmxTable):
        role = options.role or named_role(table)
        if role_named(role).may_be_matrix:
            return Recognition(role, {}, is_matrix=True)
        return Recognition("ignore" if role == "ignore" else "matrix", {})
    chosen = _chosen_columns(table, options)
    numbering = row_number(table, options.directions) if "place" not in chosen else None
    columns = [column for column in Column.all_of(table) if column.name != numbering]
    found = Recognition(options.role, {})
    guessed = _guessed_fields(table, columns, chosen, found, options.directions)
    may_be_guide = is_guide or not (
        options.role or options.columns.get("count") or isinstance(table, LongTable)
    )
    if may_be_guide and (
        guide := guide_in(table, columns, _with_chosen(guessed, columns, chosen), options.role)
    ):
        return _as_guide(guide, table, chosen, is_guide)
    if isinstance(table, LongTable):
        guessed = _with_new_columns(guessed, columns, table)
    fields = _with_chosen(guessed, columns, chosen)
    if "start" not in chosen and _describes_single_trips(fields):
        del fields["start"]
    is_settled = isinstance(table, LongTable) or "count" in chosen
    if "count" not in chosen and (not found.role or role_named(found.role).has_count_column):
        _settle_count(fields, columns, found)
    if not isinstance(table, LongTable) and not options.role:
        _question_rival_totals(fields, columns, chosen, found)
    if not found.doubt:
        found.role = found.role or _role(fields, is_settled)
    if "count" in fields and not is_settled and not options.role:
        _question_vague_count(fields, columns, found)
    if found.role == "aggregate" and {"count", "date", "end_date"} <= set(fields) and "date" not in chosen:
        date = fields.pop("date")
        found.notes.append(f"its periods run from '{date.name}' to an end date, and were added up.")
    found.columns = _headers_for(found.role, fields)
    if options.role:
        found.columns |= _named_as_fields(options.role, table, found.columns | chosen)
    if found.role == "trips" and "count" in fields and not fields["count"].header.has("vague"):
        found.notes.append(f"each row counts as one trip; the column '{fields['count'].name}' was not used.")
    return found


def _as_guide(guide: Guide, table: Table, chosen: dict[str, str], is_given: bool) -> Recognition:
    role = ROLES[guide.role]
    headers = {
        name: column.name for name, column in guide.fields.items() if column.name not in chosen.values()
    } | chosen
    if guide.doubt:
        return Recognition(None, headers, doubt=guide.doubt, rivals=(guide.role, guide.rival))
    headers |= {} if guide.is_matrix else _named_as_fields(guide.role, table, headers)
    columns = {name: headers[name] for name in role.fields if headers.get(name)}
    notes = [] if is_given else [f"read as {role.label.lower()}, and not as counts."]
    if table.headerless and columns:
        notes.append(f"there is no header, so the columns were taken as {listed(columns)}.")
    return Recognition(guide.role, columns, notes, is_matrix=guide.is_matrix and role.may_be_matrix)


def _guessed_fields(
    table: Table,
    columns: list[Column],
    chosen: dict[str, str],
    found: Recognition,
    directions: Directions | None,
) -> Fields:
    """The fields that the columns seem to hold. Sets a role that vendors' headers or its own test show."""
    guessed = _by_position(columns, found) if table.headerless else guess_fields(columns, directions)
    if isinstance(table, LongTable):
        return guessed
    vendor = vendor_fields(columns)
    if "population" in vendor and "place" in guessed and look_like_block_groups(guessed["place"].filled):
        vendor.setdefault("place", guessed["place"])
    found.role = found.role or vendor_role({*vendor, *guessed, *chosen}, vendor)
    if role_named(found.role).family in ("poi", "places"):
        free = [column for column in columns if column.name not in chosen.values()]
        details = {name: c for name, c in place_fields(free).items() if c not in vendor.values()}
        guessed = guessed | details | vendor
    for name, role in ROLES.items():
        is_possible = found.role in (None, name) and set(chosen) <= set(role.fields)
        if is_possible and role.recognise and (own := role.recognise(table, columns, guessed)) is not None:
            found.role = name
            return own
    return guessed


def _describes_single_trips(fields: Fields) -> bool:
    """Whether the only time beside uncounted pairs is a word such as "morning", under some other header."""
    start = fields.get("start")
    is_word = start is not None and start.kind == "text" and not start.header.says_when
    return is_word and "origin" in fields and "count" not in fields


def _with_new_columns(guessed: Fields, columns: list[Column], table: LongTable) -> Fields:
    """The guessed fields, overruled by the columns that reshaping made."""
    made = {name: header for name, header in table.fields.items() if name != "heading"}
    labels = [column for column in columns if column.name in table.kept]
    fields = {name: c for name, c in guessed.items() if c in labels and name not in COUNT_FIELDS}
    if "hour" in made and "start" in fields:
        fields.setdefault("date", fields["start"])
    direction = direction_column(labels, None) if "count" in made else None
    free = [c for c in labels if c is not direction and c not in (fields.get("date"), fields.get("start"))]
    if "destination" in made:
        names = set(table.sample_of(made["destination"]))
        fields["origin"] = max(free, key=lambda column: len(names.intersection(column.filled)))
    if "place" in made or "destination" in made:
        fields = {name: c for name, c in fields.items() if name not in ("place", *DETAILS)}
    elif not {"place", "origin"} & set(fields) and free and free[0].filled:
        fields["place"] = free[0]  # an id under a header that is not known
    if direction and "origin" not in fields:
        fields["direction"] = direction
    return _with_chosen(fields, columns, made)


def _with_chosen(guessed: Fields, columns: list[Column], chosen: dict[str, str]) -> Fields:
    """The guessed fields, overruled by those that the user chose. The hour goes by "start" until the end."""
    fields = {
        name: column
        for name, column in guessed.items()
        if column.name not in chosen.values() and name not in chosen
    }
    by_name = {column.name: column for column in columns}
    for name, header in chosen.items():
        if header:
            column = by_name.get(header) or Column(header, Header.of(header), [])
            fields["start" if name == "hour" else name] = column
        elif name == "hour":
            fields.pop("start", None)
    return fields


def _chosen_columns(table: Table, options: FileOptions) -> dict[str, str]:
    """The user's choice of header for each field, spelled as the table spells it."""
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
    if "start" in fields and not _on_the_hour(fields["start"], "00" if "origin" in fields else r"\d[05]"):
        return
    if not (
        {"origin", "destination"} <= set(fields)
        or ("place" in fields and {"start", "direction"} & set(fields))
    ):
        return
    spare = [c for c in columns if c not in fields.values() and c.kind == "number" and c.header.words]
    spare = [c for c in spare if not c.header.has("other", "latitude", "longitude", "year", "month", "day")]
    spare = [c for c in spare if not c.is_money and ("origin" in fields or not c.is_share)]
    spare = [c for c in spare if not c.header.has("id") or c.header.words[0] in ("number", "num", "no")]
    spare = _without_parts(spare)
    if len(spare) == 1:
        fields["count"] = spare[0]
        found.notes.append(f"the column '{spare[0].name}' was taken as the count.")
    elif spare:
        wanted = "the count" if "origin" in fields else "the departures or the arrivals"
        found.doubt = f"any of {listed(repr(column.name) for column in spare)} could be {wanted}"


def _without_parts(columns: list[Column]) -> list[Column]:
    """Just the first column, if it is the sum of those that follow it, as a total beside its breakdown."""
    if len(columns) < 3 or len({len(column.numbers) for column in columns}) > 1:
        return columns
    whole, *parts = (np.array(column.numbers) for column in columns)
    is_sum = any(np.array_equal(whole, sums) for sums in np.cumsum(parts, axis=0)[1:])
    return columns[:1] if is_sum and len(whole) > 2 else columns


def _question_rival_totals(
    fields: Fields, columns: list[Column], chosen: dict[str, str], found: Recognition
) -> None:
    """Doubt a table in which two columns have an equal claim to be the departures, or the arrivals."""
    for name, side in (("departures", "origin"), ("arrivals", "destination")):
        if name in fields and not {name, "count"} & set(chosen) and not found.role:
            rivals = total_candidates([c for c in columns if c.name not in chosen.values()], fields, side)
            rivals = [
                c
                for c in rivals
                if c.filled and c is not fields.get("arrivals" if side == "origin" else "departures")
            ]
            if len({tuple(column.filled) for column in rivals}) > 1:
                found.doubt = f"any of {listed(repr(column.name) for column in rivals)} could be the {name}"


def _question_vague_count(fields: Fields, columns: list[Column], found: Recognition) -> None:
    """A "total" or a "value" may be a fare. Ask where rows look like trips, and note it where it is odd."""
    count = fields["count"]
    words = set(count.header.words)
    definite = any(Header.of(word).has("count") and not Header.of(word).has("vague") for word in words)
    is_unread = not found.role or found.role == "trips" or role_named(found.role).family == "places"
    if definite or is_unread or not words & {"total", "totals", "sum", "value"}:
        return
    fractions = any(re.search(r"[.,](?!0+$)\d\d?$", text) for text in count.filled)
    of_one_trip = bool(words & {"trip", "ride", "rental"})
    time = fields.get("start")
    off_the_hour = time is not None and not _on_the_hour(time)
    by_period = time and {"hour", "hr", "hod", "stunde", "period", "interval"} & set(time.header.words)
    beside_a_start = found.role == "hourly-flows" and time and not by_period
    others = [column for column in columns if column not in fields.values()]
    prices = [column for column in others if is_price(column)]
    is_doubtful = "origin" in fields and (any(map(numbers_the_trips, others)) or adds_up(prices, count))
    if time and beside_a_start:
        has_cents = any(re.search(r"[.,]\d\d$", text) for text in count.filled)
        by_chance = off_the_hour and len(time.filled) < _ROWS_TO_SHOW_PERIODS
        signs = [fractions or has_cents, of_one_trip, count.header.unknown, off_the_hour, by_chance]
        is_doubtful = is_doubtful or sum(map(bool, signs)) > 1
    if is_doubtful:
        found.role = None
        as_trips = "set the role to trips" if time else "choose no count column"
        found.doubt = (
            f"'{count.name}' could be a count of trips, or a figure about one trip such as its fare. "
            f"If each row is one trip, {as_trips}; if not, name the count"
        )
    elif fractions or of_one_trip or count.header.unknown or prices or off_the_hour or beside_a_start:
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
    """The role that these fields imply among flows, totals and places, if any."""
    if {"origin", "destination"} <= set(fields):
        if "start" not in fields:
            return "aggregate"
        if "count" not in fields:
            return "trips"
        return "hourly-flows" if count_was_chosen or _rows_are_periods(fields) else "trips"
    if "place" not in fields:
        return None
    sides = [side for side in ("departures", "arrivals") if side in fields]
    if "direction" in fields and "count" in fields and not sides:
        return "totals-by-direction"
    if sides:
        return "totals" if len(sides) == 2 else sides[0]
    if "count" in fields and ("start" in fields or "latitude" not in fields):
        return ROLE_OF_SIDE.get(fields["place"].header.side or "", ONE_SIDE)
    if fields["place"].header.side:
        return None  # trips with one end missing
    listing = fields["place"].is_unique or "start" not in fields
    return "places" if listing and {"latitude", "name"} & set(fields) else None


def _headers_for(role: str | None, fields: Fields) -> dict[str, str]:
    """The header of each field that the role has. With no role, all that were found."""
    headers = {name: column.name for name, column in fields.items()}
    if role is None:
        return headers
    if "start" in headers:
        headers["hour"] = headers["start"]
    elif "end" in headers and role_named(role).family == "totals":  # when the bus reached the stop
        headers["hour"] = headers["end"]
    if side := role_named(role).side:
        own, other = ("departures", "arrivals") if side == "origin" else ("arrivals", "departures")
        for name, stand_in in (("count", own), ("place", side)):
            if stand_in in headers:
                headers[name] = headers[stand_in]
        if other in headers:
            headers.setdefault("count", headers[other])
    wanted = ROLES["departures" if role == ONE_SIDE else role].fields
    return {name: headers[name] for name in wanted if name in headers}


def _named_as_fields(role: str, table: Table, settled: dict[str, str]) -> dict[str, str]:
    """For each required field that is not settled, any free column that has the field's own name."""
    free = {header_key(header): header for header in table.headers if header not in settled.values()}
    missing = (name for name in ROLES[role].required if name not in settled)
    return {name: free[header_key(name)] for name in missing if header_key(name) in free}
