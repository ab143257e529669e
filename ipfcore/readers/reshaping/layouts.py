"""The one reshaping step: find a table's layout, and make it long if it is wide."""

from functools import partial

from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.table import Table
from ipfcore.readers.options import FileOptions
from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.recognition.fields import guess_fields
from ipfcore.readers.recognition.guide_tables import is_square, named_role
from ipfcore.readers.recognition.header_words import header_key
from ipfcore.readers.recognition.poi_columns import vendor_fields
from ipfcore.readers.reshaping.long_table import Layout, LongTable
from ipfcore.readers.reshaping.place_columns import heading_layout, place_layout
from ipfcore.readers.reshaping.time_columns import time_layout
from ipfcore.readers.roles import role_named
from ipfcore.readers.roles.base import COUNT_FIELDS
from ipfcore.readers.values.time_labels import read_time_label

_FEW_COLUMNS = 4


def reshaped(table: Table, options: FileOptions) -> Table:
    """The table with one row for each place and time, which most tables have already."""
    layout = _layout(table, options) if _may_be_wide(table, options) else None
    if layout is None:
        return table
    table.note(layout.note)
    return LongTable(table, layout)


def _may_be_wide(table: Table, options: FileOptions) -> bool:
    """Not if the user says what it is, or points to a column of the file as the count."""
    if isinstance(table, OmxTable) or table.headerless or not table.sample or options.layout == "rows":
        return False
    role = role_named(options.role)
    if options.role and not role.has_count_column:
        return False
    if not (options.role or options.layout) and named_role(table) and is_square(table):
        return False
    headers = set(map(header_key, table.headers))
    return bool(options.layout) or not any(
        header_key(options.columns.get(name, "")) in headers for name in COUNT_FIELDS
    )


def _layout(table: Table, options: FileOptions) -> Layout | None:
    columns = [Column.of(table, position) for position in range(len(table.headers))]
    by_key = {header_key(column.name): column for column in columns}
    chosen = {
        "start" if name == "hour" else name: by_key[key]
        for name, header in options.columns.items()
        if (key := header_key(header)) in by_key
    }
    numeric = [c for c in columns if c.kind in ("number", "empty") and c not in chosen.values()]
    numeric = [column for column in numeric if not column.is_share]
    if len(numeric) < (1 if options.layout else 2) or {"homes", "devices"} & set(vendor_fields(columns)):
        return None
    fields = _label_fields(columns, options) | chosen
    directions = options.directions
    by_time = partial(time_layout, table, _with_worded_times(columns, numeric), fields, directions)
    is_companion = "latitude" in fields or ("destination" in fields and "count" in fields)
    if options.layout and is_companion and len(numeric) < _FEW_COLUMNS:  # the option is for another file
        return by_time(asked=False)
    if options.layout == "place-columns":
        return place_layout(table, columns, numeric, fields, directions, asked=True)
    if options.layout == "time-columns":
        return by_time(asked=True)
    if layout := by_time(asked=False):
        return layout
    is_pairs = "origin" in fields and "destination" in fields
    if is_pairs or "duration" in fields:
        return None
    by_place = None if "place" in chosen else place_layout(table, columns, numeric, fields, directions, False)
    return by_place or heading_layout(numeric, directions)


def _with_worded_times(columns: list[Column], numeric: list[Column]) -> list[Column]:
    """Add the columns that are headed like the other times, but hold mostly words such as "closed"."""
    labels = {column: label for column in columns if (label := read_time_label(column.written))}
    forms = {column: (label.rest, label.is_bare) for column, label in labels.items()}
    counting = set(numeric)
    usual = {form for column, form in forms.items() if column in counting}
    return [c for c in columns if c in counting or (c.kind == "text" and forms.get(c) in usual)]


def _label_fields(columns: list[Column], options: FileOptions) -> Fields:
    """The fields that the columns seem to hold, without taking "hour 7" for a column of hours."""
    plain = [c for c in columns[:120] if c.kind != "number" or not any(map(str.isdigit, c.written))]
    return guess_fields(plain, options.directions)
