"""Where the header is among a table's first rows, if there is one."""

import re
from dataclasses import dataclass
from itertools import pairwise

from ipfcore.readers.files.stacked_header import stacked_header
from ipfcore.readers.files.table import Rows, is_blank, with_width
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.values.kinds import TIME_KINDS, kind_of

_DEEPEST_HEADER = 30


@dataclass(frozen=True)
class HeaderRow:
    """A table's headers, the title above them and where its data begins."""

    headers: list[str]
    first_row: int
    """The position of the first row of data."""
    title: str
    headerless: bool
    is_joined: bool = False
    """Whether the headers were put together from several rows."""


def find_header_row(rows: Rows) -> HeaderRow:
    """`rows` holds at least one row that is not blank."""
    if stack := stacked_header(rows):
        is_joined = stack.first_row > stack.top + 1
        return HeaderRow(stack.headers, stack.first_row, title_of(rows[: stack.top]), False, is_joined)
    filled = [position for position, row in enumerate(rows) if not is_blank(row)]
    full = [position for position in filled[:_DEEPEST_HEADER] if _is_full(rows[position], rows, filled)]
    position = (full or filled)[0]
    known = {at: _known_headers(rows[at]) for at in filled[:_DEEPEST_HEADER]}
    wordiest = max(known, key=lambda at: (known[at], at in full))
    if known[wordiest] >= max(2, known[position] + 1) and (wordiest in full or _heads_text(rows, wordiest)):
        position = wordiest
    body = [rows[at] for at in filled if at > position]
    width = min(len(rows[position]), max(map(_used_width, [rows[position], *body])))
    title = title_of(rows[:position])
    header = rows[position][:width]
    is_doubtful = known[position] < (1 if _counts_up(header[-3:]) else 2)
    if is_doubtful and _is_data(header, [with_width(row, width) for row in body]):
        return HeaderRow([""] * width, position, title, True)
    return HeaderRow(header, position + 1, title, False)


def title_of(rows_above_header: Rows) -> str:
    return " | ".join(cell.strip() for row in rows_above_header for cell in row if cell.strip())


def _used_width(row: list[str]) -> int:
    return next((end for end in range(len(row), 0, -1) if row[end - 1].strip()), 0)


def _is_full(row: list[str], rows: Rows, filled: list[int]) -> bool:
    """Whether the row has about as many cells as a row of data. A matrix's corner may be empty."""
    later = sorted(_used_width(rows[at]) for at in filled[len(filled) // 2 :][:9])
    return sum(bool(cell.strip()) for cell in row[1:]) >= max(1, 0.75 * (later[len(later) // 2] - 1))


def _known_headers(row: list[str]) -> int:
    """How many of the row's cells are made only of known header words."""
    cells = {cell for cell in row[:60] if len(cell) > 1 and not any(map(str.isdigit, cell))}
    return sum(Header.of(cell).is_known for cell in cells)


def _heads_text(rows: Rows, position: int) -> bool:
    """Whether a row with gaps is the header all the same: a title has the real header beneath it."""
    following = [row for row in rows[position + 1 : position + 4] if not is_blank(row)]
    return bool(following) and _used_width(following[0]) <= _used_width(rows[position])


def _counts_up(cells: list[str]) -> bool:
    """Whether they are like 7, 8 and 9."""
    steps = [int(b) - int(a) for a, b in pairwise(cells) if re.fullmatch(r"\d\d? \d\d?", f"{a} {b}")]
    return steps == [1, 1]


def _is_data(header: list[str], body: Rows) -> bool:
    """Whether the would-be header is only the first row of data."""
    kinds = [kind_of([cell]) for cell in header[:20]]
    if kinds[0] == "empty" or not body:
        return False
    if {cell.strip() for cell in header[1:]} == {row[0].strip() for row in body}:
        return False
    below = [kind_of([row[position] for row in body[:20]]) for position in range(len(kinds))]
    if kinds != below:
        return False
    return kinds[0] == "number" or kinds[1:2] == ["text"] != kinds[-1:] or bool(TIME_KINDS & set(kinds))
