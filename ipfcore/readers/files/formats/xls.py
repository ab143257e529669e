"""The visible sheets of a workbook in Excel's old format, each as a table."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, NamedTuple

from ipfcore.errors import InputError
from ipfcore.readers.files.formats.xlsx import cell_text, sheet_tables
from ipfcore.readers.files.formats.xlsx_markup import Markup, Range
from ipfcore.readers.files.formats.xlsx_merged_cells import Grid
from ipfcore.readers.files.table import SAMPLE_ROWS, Member, Table, is_blank
from ipfcore.readers.files.whole_file import read_whole

if TYPE_CHECKING:
    from xlrd.book import Book
    from xlrd.sheet import Cell, Sheet

LOCKED = "a password-protected Excel file"
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


class XlsCell(NamedTuple):
    """A cell as openpyxl would give it."""

    value: object
    number_format: str


def compound_kind(member: Member) -> str:
    """Either "xls", or words for the other files that have the same wrapping."""
    data = b""
    try:
        data = bytes(read_whole(member))
        _opened(data).release_resources()
    except InputError:
        return "an office document that is damaged or past the size limit"
    except Exception as error:  # xlrd raises many kinds
        if "encrypted" in str(error) or _ENCRYPTED_XLSX in data:
            return LOCKED
        return "a damaged or password-protected Excel file, or another office document"
    return "xls"


def read_old_sheets(member: Member, whole: bool) -> dict[str, Table]:
    """The tables by sheet name. Unless `whole`, only their first rows are kept."""
    sheets = {}
    with _opened(bytes(read_whole(member))) as book:
        for position in range(book.nsheets):
            sheet = book.sheet_by_index(position)
            if not sheet.visibility and (grid := _rows(book, sheet, whole)):
                merged = [
                    Range(range(top + 1, bottom + 1), range(left, right))
                    for top, bottom, left, right in sheet.merged_cells
                ]
                sheets[sheet.name] = grid, Markup(merged)
            book.unload_sheet(position)
    return sheet_tables(member, sheets)


def _opened(data: bytes) -> Book:
    import xlrd

    return xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )


def _rows(book: Book, sheet: Sheet, whole: bool) -> Grid:
    """The rows as text, without the blank ones. The format has room for fewer cells than the limit."""
    formats = [
        getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list
    ]
    rows = {}
    for position in range(sheet.nrows if whole else min(sheet.nrows, SAMPLE_ROWS)):
        texts = [
            cell_text(_cell(cell, formats[cell.xf_index], book.datemode)) for cell in sheet.row(position)
        ]
        if not is_blank(texts):
            rows[position + 1] = texts
    return rows


def _cell(cell: Cell, number_format: str, from_1904: int) -> XlsCell:
    import xlrd

    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        value = xlrd.error_text_from_code.get(value, "#VALUE!")
    elif cell.ctype == xlrd.XL_CELL_DATE:
        value = _moment(value, number_format, from_1904)
    return XlsCell(value, number_format)


def _moment(serial: float, number_format: str, from_1904: int) -> object:
    """A date, a time of day or a duration."""
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return from_excel(
            serial, MAC_EPOCH if from_1904 else WINDOWS_EPOCH, is_timedelta_format(number_format)
        )
    except (OverflowError, ValueError):
        return "#VALUE!"
