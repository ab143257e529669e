"""The visible sheets of an xlsx workbook, each as a table."""

import datetime as dt
import re
import warnings
from itertools import islice
from typing import Any

from ipfcore.errors import InputError
from ipfcore.readers.files.layout import find_layout
from ipfcore.readers.files.table import SAMPLE_ROWS, HeldTable, Member, Rows, Table, is_blank
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.values.numbers import reads_either_way

_MOST_ROWS = 1 << 20


def read_sheets(member: Member, whole: bool) -> dict[str, Table]:
    """The tables by sheet name. Unless `whole`, only their first rows are read."""
    import openpyxl

    with member.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = {
            sheet.title: _rows(member.name, sheet, _MOST_ROWS if whole else SAMPLE_ROWS)
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        }
    filled = {title: rows for title, rows in sheets.items() if rows}
    if not filled:
        raise InputError(f"{member.name}: the workbook is empty.")
    return {
        title: _table(f"{member.name}/{title}" if len(filled) > 1 else member.name, rows)
        for title, rows in filled.items()
    }


def _rows(name: str, sheet: Any, most: int) -> dict[int, list[str]]:
    sheet.reset_dimensions()  # some programs declare the wrong size
    rows, cells = {}, 0
    for number, row in enumerate(islice(sheet.iter_rows(), most), 1):
        cells += len(row)
        if cells > LIMITS.cells:
            raise InputError(f"{name}: a sheet has more than the limit of {LIMITS.cells:,} cells.")
        texts = list(map(_text, row))
        if not is_blank(texts):
            rows[number] = texts
    return rows


def _table(name: str, numbered: dict[int, list[str]]) -> Table:
    rows: Rows = list(numbered.values())
    margin = min(next(at for at, cell in enumerate(row) if cell.strip()) for row in rows)
    rows = [row[margin:] for row in rows]
    width = max(map(len, rows[:SAMPLE_ROWS]))
    layout = find_layout([row + [""] * (width - len(row)) for row in rows[:SAMPLE_ROWS]])
    table = HeldTable(name, layout.headers, rows[layout.first_row :], list(numbered)[layout.first_row :])
    table.title, table.headerless = layout.title, layout.headerless
    table.decimal = None
    return table


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime) and value.time() == dt.time() and "h" not in cell.number_format.lower():
        return value.date().isoformat()
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(value, int | float) and float(value).is_integer():
        padded = re.fullmatch("0+", cell.number_format or "")  # an id shown with its leading zeros
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    if isinstance(value, float) and reads_either_way(str(value)):
        return f"{value}0"  # a true number, which must not be taken for thousands
    return str(value)
