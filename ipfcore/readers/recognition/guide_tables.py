"""Whether a table holds allowed pairs, travel times or a distance curve, and in which columns."""

from dataclasses import dataclass, field
from pathlib import PurePosixPath

from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.columns import Column, Fields, those_found
from ipfcore.readers.recognition.guide_words import (
    YES_OR_NO,
    heads_distances,
    heads_lengths_of_time,
    rule_named,
    says_curve,
    says_travel_time,
)
from ipfcore.readers.recognition.place_fields import end_fields
from ipfcore.readers.roles.matrix import is_matrix
from ipfcore.readers.values.labels import tidy

_ROWS_TO_SHOW_A_LIST = 6


@dataclass(frozen=True)
class Guide:
    """What such a table was taken for."""

    role: str
    fields: Fields = field(default_factory=dict)
    is_matrix: bool = False
    doubt: str = ""
    """Why it may be counts after all."""
    rival: str = "aggregate"
    """Its role if it is."""


def named_role(table: Table) -> str | None:
    """The role that the table's name, its title or a matrix's corner speaks of."""
    corner = table.description if isinstance(table, OmxTable) else "".join(table.written_headers[:1])
    texts = [corner, table.title, PurePosixPath(table.name).name]
    if any(map(says_travel_time, texts)) or (
        heads_lengths_of_time(corner) and not isinstance(table, OmxTable)
    ):
        return "travel-times"
    return rule_named(corner) or rule_named(texts[-1])


def guide_in(table: Table, columns: list[Column], guessed: Fields, given: str | None) -> Guide | None:
    """None for any other table. `given` is the role that the user chose, if any."""
    if given in (None, "distance-curve") and (curve := _curve(table, columns, bool(given))):
        return curve
    named = given or named_role(table)
    ends = _ends(table, columns, guessed)
    if len(ends) < 2:
        is_wide = is_matrix(table, columns, guessed) or (named is not None and is_square(table))
        if named and is_wide:
            return Guide(named, is_matrix=True)
        return Guide(given) if given else None
    spare = [column for column in columns if column not in ends.values()]
    lengths = [c for c in spare if heads_lengths_of_time(c.written)]
    rules = [c for c in spare if rule_named(c.written)]
    if given:
        return _of_role(given, ends, spare, lengths, rules)
    others = {name for name, column in guessed.items() if column not in (*lengths, *rules)}
    count = guessed.get("count")
    is_counted = "count" in others and count is not None and not (named and count.header.has("vague"))
    time = guessed.get("start")
    is_bare_time = time is not None and time.kind == "number" and time.header.words in (("time",), ("times",))
    if is_counted or others & {"date", "end", "day"} or ("start" in others and not is_bare_time):
        return None
    if rules and all(text.casefold() in YES_OR_NO for text in rules[0].filled):
        return Guide(str(rule_named(rules[0].written)), ends | {"applies": rules[0]})
    if named:
        return _of_role(named, ends, spare, lengths, rules)
    numbers = [c for c in spare if c.kind == "number" and c.header.words and c not in guessed.values()]
    if any(
        c not in lengths and not (c.header.has("other", "id") or heads_distances(c.written)) for c in numbers
    ):
        return None  # that column may be the count
    return _unnamed_times(ends, lengths, time if is_bare_time else None)


def _ends(table: Table, columns: list[Column], guessed: Fields) -> Fields:
    if {"origin", "destination"} <= set(guessed):
        return {side: guessed[side] for side in ("origin", "destination")}
    if table.headerless and len(columns) in (2, 3):
        return {"origin": columns[0], "destination": columns[1]}
    return those_found(**{side: end_fields(columns, side).get("place") for side in ("origin", "destination")})


def is_square(table: Table) -> bool:
    """Whether the labels down the first column also head the others, whatever the cells hold."""
    across = {tidy(header).casefold() for header in table.written_headers[1:]}
    return len((across - {""}) & {tidy(row[0]).casefold() for row in table.sample if row}) >= 2


def _of_role(
    role: str, ends: Fields, spare: list[Column], lengths: list[Column], rules: list[Column]
) -> Guide:
    """The column of values is the one headed so, or else the only one that can be."""
    if role == "travel-times":
        found = [c for c in lengths if says_travel_time(c.written)] or lengths
        found = found or [
            c for c in spare if c.kind in ("number", "clock") and not heads_distances(c.written)
        ]
        return Guide(role, ends | ({"duration": found[0]} if len(found) == 1 else {}))
    found = rules or [c for c in spare if c.filled and all(text.casefold() in YES_OR_NO for text in c.filled)]
    return Guide(role, ends | ({"applies": found[0]} if found else {}))


def _unnamed_times(ends: Fields, lengths: list[Column], bare_time: Column | None) -> Guide | None:
    """Pairs that come once each have travel times. Pairs that come again may be single trips."""
    pairs = list(zip(ends["origin"].cells, ends["destination"].cells, strict=True))
    pairs = [pair for pair in pairs if any(pair)]
    is_list = len(set(pairs)) == len(pairs)
    if lengths and (is_list or not lengths[0].header.has("duration")):
        doubt = "" if is_list else f"'{lengths[0].name}' could hold each pair's travel time, or one trip's"
        return Guide("travel-times", _of_role("travel-times", ends, [], lengths, []).fields, doubt=doubt)
    if bare_time and is_list and len(pairs) >= _ROWS_TO_SHOW_A_LIST:
        doubt = f"'{bare_time.name}' could hold each pair's travel time, or the hour of one trip"
        return Guide("travel-times", ends | {"duration": bare_time}, doubt=doubt, rival="trips")
    return None


def _curve(table: Table, columns: list[Column], is_given: bool) -> Guide | None:
    numbers = [column for column in columns if column.kind == "number"]
    distance = next((column for column in numbers if heads_distances(column.written)), None)
    if is_given and table.headerless and len(numbers) == 2:
        distance = numbers[0]
    rest = [column for column in numbers if column is not distance]
    weights = [column for column in rest if says_curve(column.written)]
    if is_given or says_curve(PurePosixPath(table.name).name):
        weights = weights or rest
    fields = those_found(km=distance, weight=weights[0] if len(weights) == 1 else None)
    is_plain = len(fields) == len([column for column in columns if column.filled]) == 2
    return Guide("distance-curve", fields) if is_given or is_plain else None
