"""The visible sheets of an xlsx workbook, each as a table."""

from __future__ import annotations

import datetime as dt
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.files.formats.xlsx_markup import Markup, Range, cell_name, read_markup
from ipfcore.readers.files.formats.xlsx_merged_cells import (
    Grid,
    continues_header,
    fill_body,
    join_header,
    margin_of,
    move_side_caption,
)
from ipfcore.readers.files.header_row import HeaderRow, find_header_row, title_of
from ipfcore.readers.files.table import SAMPLE_ROWS, Batch, InMemoryTable, Member, Table, is_blank, with_width
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.values.labels import duration_text, tidy
from ipfcore.readers.values.numbers import reads_either_way
from ipfcore.readers.values.sum_words import is_total

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

    from ipfcore.readers.files.formats.xls import XlsCell

_MOST_ROWS = 1 << 20
_PLAIN_SUM = re.compile(r"(SUM\(|SUBTOTAL\(\d+,)[$\w]+:[$\w]+\)", re.IGNORECASE)


def read_sheets(member: Member, whole: bool) -> dict[str, Table]:
    """The tables by sheet name. Unless `whole`, only their first rows are read."""
    import openpyxl

    most = _MOST_ROWS if whole else SAMPLE_ROWS
    with member.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        archive = zipfile.ZipFile(stream)
        sheets = {}
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                grid = _rows(member.name, sheet, most)
                markup = read_markup(archive, sheet._worksheet_path)
                if grid := _with_zeros_for_formulas(grid, markup, most):
                    sheets[sheet.title] = grid, markup
    return sheet_tables(member, sheets)


def sheet_tables(member: Member, sheets: dict[str, tuple[Grid, Markup]]) -> dict[str, Table]:
    """A table for each sheet of a workbook, in either of Excel's formats."""
    if not sheets:
        raise InputError(f"{member.name}: the workbook is empty.")
    tables = {
        title: SheetTable(f"{member.name}/{title}" if len(sheets) > 1 else member.name, *sheet)
        for title, sheet in sheets.items()
    }
    if len(tables) == 1:  # among several sheets, this one may never be read
        next(iter(tables.values())).require_results(set())
    return dict(tables)


class SheetTable(InMemoryTable):
    """One sheet, with merged cells filled in and empty columns on the left removed."""

    def __init__(self, name: str, grid: Grid, markup: Markup) -> None:
        move_side_caption(grid, markup.merged)
        margin = margin_of(grid)
        header_row = _header_row(grid, margin, markup.merged)
        lines = list(grid)
        body = lines[header_row.first_row :]
        headed = {margin + at for at, header in enumerate(header_row.headers) if header.strip()}
        self._copies = fill_body(grid, body, headed, markup.merged)
        super().__init__(name, header_row.headers, [grid[line][margin:] for line in body], body)
        self.title = header_row.title
        self.headerless = header_row.headerless
        self.decimal = None
        self._margin = margin
        self._uncalculated = sorted(markup.uncalculated)
        self._header_line = lines[max(header_row.first_row - 1, 0)]

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        columns = {self._margin + self.headers.index(header): header for header in headers}
        self.require_results(set(columns))
        for batch in super().batches(headers):
            copies = {
                header: np.array([(line, column) in self._copies for line in batch.lines], bool)
                for column, header in columns.items()
                if self._copies
            }
            yield replace(batch, copies=copies)

    def require_results(self, columns: set[int]) -> None:
        """Refuse a formula with no stored result, in the header or under it in these columns."""
        for row, column in self._uncalculated:
            if row == self._header_line or (row > self._header_line and column in columns):
                raise InputError(
                    f"{self.name}, cell {cell_name((row, column))}: the formula has no stored result. "
                    "Open the workbook in a spreadsheet program, let it calculate, and save it."
                )


def _rows(name: str, sheet: ReadOnlyWorksheet, most: int) -> Grid:
    """The first `most` rows as text, without the blank ones."""
    sheet.reset_dimensions()  # some programs declare the wrong size
    rows = {}
    cells = 0
    for number, row in enumerate(islice(sheet.iter_rows(), most), 1):
        cells += len(row)
        if cells > LIMITS.cells:
            raise InputError(f"{name}: a sheet has more than the limit of {LIMITS.cells:,} cells.")
        texts = list(map(cell_text, row))
        if not is_blank(texts):
            rows[number] = texts
    return rows


def _with_zeros_for_formulas(grid: Grid, markup: Markup, most: int) -> Grid:
    """Put 0 for each missing result, so that its column is recognised. A row of sums needs no results."""
    for cell, formula in list(markup.uncalculated.items()):
        row, column = cell
        cells = grid.get(row, [])
        if row > most or (_PLAIN_SUM.fullmatch(formula) and any(map(is_total, map(tidy, cells[:column])))):
            del markup.uncalculated[cell]
        else:
            grid[row] = with_width(cells, max(len(cells), column + 1))
            grid[row][column] = "0"
    return dict(sorted(grid.items()))


def _header_row(grid: Grid, margin: int, merged: list[Range]) -> HeaderRow:
    """Where the header is. One that is merged over several rows is joined in the last of them."""
    lines = list(islice(grid, SAMPLE_ROWS))
    width = max(len(grid[line]) for line in lines) - margin
    header_row = find_header_row([with_width(grid[line][margin:], width) for line in lines])
    if header_row.headerless or header_row.is_joined:
        return header_row
    header = last = header_row.first_row - 1
    for upper in range(max(header - 2, 0), min(header + 2, len(lines) - 1)):
        if upper <= last and continues_header(grid, lines[upper], lines[upper + 1], merged):
            join_header(grid, lines[upper], lines[upper + 1], merged)
            last = max(last, upper + 1)
    headers = grid[lines[last]][margin:]
    width = max(len(header_row.headers), *(at + 1 for at, cell in enumerate(headers) if cell.strip()), 0)
    title = title_of([grid[line] for line in lines[:last]])
    return HeaderRow(with_width(headers, width), last + 1, title, False)


def cell_text(cell: ReadOnlyCell | XlsCell) -> str:
    """A cell's value, written so that it reads back as the sheet meant it."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime) and value.time() == dt.time() and "h" not in cell.number_format.lower():
        return value.date().isoformat()
    if isinstance(value, dt.timedelta):
        return duration_text(value)
    if isinstance(value, int | float) and float(value).is_integer():
        padded = re.fullmatch("0+", cell.number_format or "")  # an id shown with its leading zeros
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    if isinstance(value, float) and reads_either_way(str(value)):
        return f"{value}0"  # a true number, which must not be taken for thousands
    return str(value)
