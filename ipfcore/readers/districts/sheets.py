"""The tables in a file of districts, each held whole."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ipfcore.datasets.places import Outline, Places
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.districts.shapes import shape_of_text
from ipfcore.readers.errors import as_input_error
from ipfcore.readers.files.containers import File, digest, given_name
from ipfcore.readers.files.formats.features import Layer, cell_text
from ipfcore.readers.files.table import InMemoryTable, Table
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.options import FileOptions, OptionsByTable
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.input_tables import InputTables
from ipfcore.readers.recognition.place_fields import place_fields
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import LabelCodes
from ipfcore.readers.values.numbers import read_degrees
from ipfcore.types import Ints

_MOST_ROWS = 4 * LIMITS.places
_POLYGON_TEXT = re.compile(r"(?i)\s*(MULTI)?POLYGON\b[ ZM]*\(")


@dataclass(frozen=True, eq=False)
class Cells:
    """A whole column. Each row is a position in `labels`, or -1 if it is blank."""

    column: Column
    labels: list[str]
    codes: Ints

    @property
    def texts(self) -> NDArray[Any]:
        return np.array([*self.labels, ""], dtype=object)[self.codes]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file, or one of its sheets or layers."""

    table: Table
    columns: dict[str, Cells]
    lines: Ints
    fields: dict[str, str]
    """The headers that a places file would have for its place, name, latitude and so on."""
    outlines: dict[int, Outline] = field(default_factory=dict)
    """By the row's position."""
    sha256: str = ""
    part: str = ""
    """What tells it from the other tables that came with it."""
    key: str = ""
    """The header of the places, where it need not be guessed."""

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def positions(self) -> Places:
        """Where each row says that it is."""
        axes = [self.columns[self.fields[axis]] for axis in ("latitude", "longitude") if axis in self.fields]
        degrees = [read_degrees(pa.array(cells.texts, pa.string())) for cells in axes]
        return Places.of([""] * len(self.lines), None, *degrees)


def read_sheets(files: tuple[File, ...]) -> list[Sheet | InputError]:
    """Each table, or the reason that it cannot hold districts."""
    with ExitStack() as stack:
        inputs = InputTables(files, OptionsByTable(FileOptions(layout="rows")), stack, whole=True)
        if not inputs.readers:
            held = "a saved data set holds no districts" if inputs.saved else "there is no table to read"
            raise InputError(f"{listed(dict.fromkeys(map(given_name, inputs.files)))}: {held}.")
        readers = inputs.readers
        if any(reader.role == "places" for reader in readers):  # as in a folder of the data itself
            readers = [reader for reader in readers if reader.role in ("places", None) or reader.table.layer]
        return list(map(_sheet_or_fault, readers))


def sheet_of_mapping(districts: Mapping[Any, Any]) -> Sheet:
    rows = [[cell_text(place), cell_text(district)] for place, district in districts.items()]
    table = InMemoryTable("The districts given", ["place", "district"], rows, range(1, len(rows) + 1))
    table.line_word = "entry"
    return replace(_sheet(table), key="place")


def with_header_as_row(sheet: Sheet) -> Sheet:
    """For a table whose first row was taken for a header, but is about a place."""
    first = [cells.column.written for cells in sheet.columns.values()]
    rows = np.column_stack([cells.texts for cells in sheet.columns.values()]).tolist()
    lines = [int(sheet.lines[0]) - 1, *sheet.lines.tolist()]
    table = InMemoryTable(sheet.name, [""] * len(first), [first, *rows], lines)
    table.stand_in_for(sheet.table)
    return _sheet(table, sheet.sha256, sheet.part)


def _sheet_or_fault(reader: TableReader) -> Sheet | InputError:
    if reader.role == "trips" and reader.has("start"):
        return InputError(f"{reader.name}: this holds trips, and not districts.")
    try:
        with as_input_error(reader.name):
            return _sheet(reader.table, digest(reader.file), reader.sheet or reader.file_stem)
    except InputError as error:
        return error


def _sheet(table: Table, sha256: str = "", part: str = "") -> Sheet:
    described = Column.all_of(table)
    columns, lines = _whole(table, described)
    fields = {name: column.name for name, column in place_fields(described).items()}
    layer = table.layer or _written_layer(table, columns, lines) or Layer({})
    if layer.is_lines or (table.layer and "latitude" in columns and not columns["latitude"].labels):
        raise InputError(f"{table.name}: its shapes are lines, or are missing. Districts need polygons.")
    if layer.stray and not layer.outlines:
        raise _not_in_degrees(table.name, *layer.stray)
    outlines = {
        row: layer.outlines[line] for row, line in enumerate(lines.tolist()) if line in layer.outlines
    }
    return Sheet(table, columns, lines, fields, outlines, sha256, part)


def _whole(table: Table, described: list[Column]) -> tuple[dict[str, Cells], Ints]:
    """Every column in full, and each row's line."""
    labels = {column.name: LabelCodes() for column in described}
    codes: dict[str, list[Ints]] = {header: [] for header in labels}
    lines: list[int] = []
    for batch in table.batches(list(labels)):
        if batch.ragged:
            raise InputError(
                f"{table.at(batch.ragged[0])}: "
                f"this row does not have the header's {len(table.headers)} cells."
            )
        lines += batch.lines
        if len(lines) > _MOST_ROWS:
            raise InputError(f"{table.name}: more than the limit of {_MOST_ROWS:,} rows for districts.")
        for header, cells in batch.columns.items():
            codes[header].append(labels[header].codes(cells))
    if not lines:
        raise InputError(f"{table.name}: there are no rows.")
    columns = {c.name: Cells(c, labels[c.name].labels, np.concatenate(codes[c.name])) for c in described}
    return columns, np.array(lines)


def _written_layer(table: Table, columns: dict[str, Cells], lines: Ints) -> Layer | None:
    """The outlines in a column of well-known text, as open data portals export them."""
    for cells in columns.values():
        if any(map(_POLYGON_TEXT.match, cells.labels[:20])):
            rows = zip(cells.texts, lines.tolist(), strict=True)
            return Layer.of(lines.tolist(), [shape_of_text(text, table.at(line)) for text, line in rows])
    return None


def _not_in_degrees(name: str, x: float, y: float) -> InputError:
    if abs(x) <= 90 and abs(y) <= 180:
        return swapped(name)
    return InputError(
        f"{name}: the point ({x:.10g}, {y:.10g}) is not in degrees, and no known projection is given. "
        "Save the layer in WGS 84 (EPSG:4326), or as a GeoPackage or shapefile with its projection."
    )


def swapped(name: str) -> InputError:
    return InputError(
        f"{name}: latitude and longitude seem to be swapped, in these outlines or in the places. "
        "An outline's points must give the longitude first."
    )
