"""`preview`: each table's first rows, as the file has them and as they were understood."""

from contextlib import ExitStack
from dataclasses import dataclass, field

import pandas as pd

from ipfcore.arguments import lists_keywords
from ipfcore.readers.alternatives.rows import is_wanted, values_in
from ipfcore.readers.errors import as_input_error
from ipfcore.readers.files.containers import File
from ipfcore.readers.options import Options, OptionsByTable
from ipfcore.readers.poi.unused_tables import unused_beside_patterns
from ipfcore.readers.recognition.input_tables import InputTables
from ipfcore.readers.recognition.sides import sides_of_cells
from ipfcore.readers.reshaping.long_table import LongTable, before_reshaping
from ipfcore.readers.roles import ROLES, RoleName, role_named
from ipfcore.readers.roles.base import COUNT_FIELDS
from ipfcore.readers.table_reader import TableReader

_PREVIEW_ROWS = 8
_FIRST_FIELDS = ("date", "year", "month", "day", "hour", "start", "place", "origin", "destination")


@dataclass(frozen=True, eq=False)
class Preview:
    """The first rows of a table, and what it was taken for."""

    name: str
    head: pd.DataFrame
    """As the file has them."""
    role: RoleName | None
    columns: dict[str, str]
    """Field to header."""
    understood: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The first rows that count something, once the table is long, with a column for each field."""
    layout: str = "rows"
    """As `FileOptions.layout` has it."""
    headers: tuple[str, ...] = ()
    """Those that `columns` may name. A wide table has new ones, such as "hour", in place of its counts'."""
    title: str = ""
    """Any text above the header."""
    across: tuple[str, ...] = ()
    """The file's columns of counts that were turned into rows."""
    is_matrix: bool = False
    """Whether allowed pairs or travel times come as a matrix, and so have no fields."""


@lists_keywords
def preview(*files: File, options: Options = None) -> list[Preview]:
    """Each table's first rows and guessed role, without reading the rest. A saved data set has no tables.

    >>> from ipfcore import Upload
    >>> (table,) = preview(Upload("pairs.csv", b"from,to,riders\\nA,B,3\\nB,A,2\\n"))
    >>> table.role, table.columns
    ('aggregate', {'origin': 'from', 'destination': 'to', 'count': 'riders'})
    """
    with ExitStack() as stack:
        readers = InputTables(files, OptionsByTable(options), stack, whole=False).readers
        unused = unused_beside_patterns(readers)
        return [_preview(reader, "ignore" if reader in unused else reader.role) for reader in readers]


def column_values(files: tuple[File, ...], options: Options, table: str, header: str) -> list[str]:
    """The different values in a column of the table of this name, from all of its rows."""
    with ExitStack() as stack, as_input_error(table):
        readers = InputTables(files, OptionsByTable(options), stack, whole=True).readers
        return values_in(next(reader.table for reader in readers if reader.name == table), header)


def _preview(reader: TableReader, role: str | None) -> Preview:
    table = reader.table
    source = before_reshaping(table)
    return Preview(
        reader.name,
        pd.DataFrame(source.sample[:_PREVIEW_ROWS], columns=source.headers, dtype=str),
        next((name for name in ROLES if name == role), None),
        reader.columns,
        _understood(reader),
        table.layout.name if isinstance(table, LongTable) else "rows",
        tuple(table.headers),
        table.title,
        tuple(column.header for column in table.layout.columns) if isinstance(table, LongTable) else (),
        reader.recognition.is_matrix,
    )


def _understood(reader: TableReader) -> pd.DataFrame:
    table = reader.table
    names = sorted(reader.columns, key=lambda name: (*_FIRST_FIELDS, name).index(name))
    rows = pd.DataFrame({name: table.sample_of(reader.columns[name]) for name in names}, dtype=str)
    if rows.empty:
        return rows
    for header, wanted in reader.selection.items():
        cells = table.sample_of(header)
        rows = rows[[is_wanted(cells[at], wanted) for at in rows.index]]
    counts = rows.filter(COUNT_FIELDS)
    if (counting := counts.apply(lambda cells: cells.str.contains("[1-9]")).any(axis=1)).any():
        rows = rows[counting]
    if "direction" in rows:
        values = list(rows["direction"].unique())
        sides = dict(zip(values, sides_of_cells(values, reader.options.directions), strict=True))
        rows = rows.assign(direction=[sides[value] or value for value in rows["direction"]])
    if reader.role is None and "origin" not in rows:
        rows = rows.rename(columns={"start": "hour"})
    if role_named(reader.role).side:
        rows = rows.rename(columns={"count": reader.role})
    return rows.head(_PREVIEW_ROWS).reset_index(drop=True)
