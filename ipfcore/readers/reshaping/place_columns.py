"""Tables whose columns are places, or kinds of day or of rider."""

from ipfcore.formatting import counted
from ipfcore.readers.alternatives.words import heads_no_counts, meaning_of, names_alternatives, names_parts
from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.recognition.fields import direction_column
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.recognition.sides import Directions, only_counts, sides_beside_names, sides_of
from ipfcore.readers.reshaping.long_table import CountColumn, Layout
from ipfcore.readers.values.sum_words import is_total

_TIME_FIELDS = ("start", "date", "year", "month", "day", "end")


def place_layout(
    table: Table,
    columns: list[Column],
    numeric: list[Column],
    fields: Fields,
    directions: Directions | None,
    asked: bool,
) -> Layout | None:
    """The layout, if the rows are times or directions and no column holds the places."""
    timing = [fields[name] for name in _TIME_FIELDS if name in fields]
    timed = {column.name for column in timing}
    across = [column for column in numeric if column.name not in timed and column.written.strip()]
    if not asked and names_alternatives([column.written for column in across]):
        return None
    across = [column for column in across if not heads_no_counts(column.written)]
    labels = [column for column in columns if column.kind == "text" and column not in timing]
    direction = direction_column(labels, directions)
    headers = {column.written.strip() for column in across}
    origin = next((c for c in labels if 2 * len(headers & set(c.filled)) >= max(len(set(c.filled)), 4)), None)
    named = [c for c in labels if c not in (direction, origin) and not _is_class(c)]
    named += filter(_holds_place_ids, numeric)
    if len(across) < (1 if asked else 2):
        return None
    if not asked:
        is_keyed = (origin and (timing or len(labels) > 1)) or (not origin and (timing or direction))
        if named or not is_keyed or not _are_places(across, timing + labels, directions):
            return None
    sided = sides_beside_names([column.written for column in across], directions)
    has_sides = not direction and not origin and 2 * sum(bool(side) for side, _ in sided) > len(sided)
    spread = [
        CountColumn(column.name, side if has_sides else "count", {"destination" if origin else "place": name})
        for column, (side, rest) in zip(across, sided, strict=True)
        if (name := rest if has_sides else column.written.strip()) and (side or not has_sides)
    ]
    sums = {
        each.header: each.field.replace("count", "") for each in spread if is_total(*each.labels.values())
    }
    spread = [each for each in spread if each.header not in sums]
    if len({(each.field, *each.labels.values()) for each in spread}) < max(len(spread), 1):
        return None
    span = f"from '{spread[0].header}' to '{spread[-1].header}'"
    what = "destinations" if origin else "places"
    note = f"the {counted(len(spread), 'column')} {span} were read as {what}."
    return Layout("place-columns", spread, note, sums)


def heading_layout(numeric: list[Column], directions: Directions | None) -> Layout | None:
    """For columns such as "weekday entries" and "Sunday entries", or "adult ons" and "child ons"."""
    sided = sides_of([column.written for column in numeric], directions)
    spread = [
        CountColumn(column.name, side, {"heading": rest})
        for column, (side, rest) in zip(numeric, sided, strict=True)
        if side and not column.is_money
    ]
    headings = {each.labels["heading"] for each in spread}
    is_distinct = len({(each.field, each.labels["heading"]) for each in spread}) == len(spread)
    if len(headings) < 2 or not is_distinct or any(map(only_counts, headings)):
        return None
    if not (names_alternatives(headings) or names_parts(headings)):
        return None
    note = f"the {counted(len(spread), 'column')} of counts were told apart by their 'heading'."
    return Layout("rows", spread, note)


def _is_class(column: Column) -> bool:
    """Whether it holds a kind of day, a line or the like, or one value throughout, and so not places."""
    values = set(column.filled)
    if column.header.has("place") or column.header.side:
        return False
    return len(values) == 1 or meaning_of(column.written, values) != "unknown"


def _holds_place_ids(column: Column) -> bool:
    header = column.header
    heads_counts = header.has("count") or any(map(str.isdigit, column.written))  # such as "stop id 12"
    return header.is_known and header.has("place") and header.has("id") and not heads_counts


def _are_places(across: list[Column], keys: list[Column], directions: Directions | None) -> bool:
    """Whether the headers are names, not known words, and each time comes once."""
    rests = [rest for _, rest in sides_beside_names([column.written for column in across], directions)]
    unknown = [
        column
        for column, rest in zip(across, rests, strict=True)
        if (
            column.header.unknown
            or not column.header.is_known
            or len(rest) == 1
            or any(map(str.isdigit, rest))
        )
        and not only_counts(rest)
        and not column.is_money
    ]
    headers = [Header.of(rest) for rest in rests if not any(map(str.isdigit, rest))]
    has_id = any(header.has("id") and header.is_known for header in headers)
    rows = list(zip(*(column.cells for column in keys), strict=True))
    is_distinct = len(set(rows)) >= 0.9 * len(rows)
    return len(unknown) >= max(2, len(across) / 2) and is_distinct and not has_id
