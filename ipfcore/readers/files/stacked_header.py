"""Headers of several rows, such as hours above "in" and "out", joined into one."""

from itertools import pairwise
from typing import NamedTuple

from ipfcore.readers.files.table import Rows, is_blank, with_width
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.recognition.sides import sides_of_cells
from ipfcore.readers.values.kinds import kind_of
from ipfcore.readers.values.numbers import is_number
from ipfcore.readers.values.time_labels import time_of_day

_DEEPEST_HEADER = 30
_MOST_ROWS_JOINED = 3
_LONG_RUN = 6


class Stack(NamedTuple):
    headers: list[str]
    top: int
    """The position of the header's first row."""
    first_row: int
    """The position of the first row of data."""


def stacked_header(rows: Rows) -> Stack | None:
    """The header around a row of times or of directions, if the table has such a row."""
    filled = [at for at, row in enumerate(rows[: 4 * _DEEPEST_HEADER]) if not is_blank(row)]
    width = max(len(rows[at]) for at in filled)
    grid = [with_width([cell.strip() for cell in rows[at]], width) for at in filled]
    for at, row in enumerate(grid[: min(_DEEPEST_HEADER, len(grid) - 1)]):
        columns = _time_columns(row, grid[:at])
        if not columns and not _time_columns(grid[at + 1], grid[: at + 1]):
            columns = _direction_columns(row)
        if columns and (stack := _stack(grid, at, columns)):
            return Stack(stack.headers, filled[stack.top], filled[stack.first_row - 1] + 1)
        if 2 * sum(map(is_number, row)) >= max(width, 3):
            break
    return None


def _time_columns(row: list[str], above: Rows) -> list[int]:
    """The columns in which the row holds a run of times. Plain numbers must count up, under no header."""
    labels = {at: label for at, cell in enumerate(row) if cell[:1].isascii() and (label := time_of_day(cell))}
    if clocks := [at for at, label in labels.items() if not label.is_bare]:
        return clocks if len({labels[at].start for at in clocks}) > 1 else []
    steps = [step for a, b in pairwise(labels.values()) if (step := b.start - a.start)]
    counts_up = len(steps) > 1 and sum(step in (60, 30, 15) for step in steps) >= 0.66 * len(steps)
    headed = any(len({each[at] for at in labels} - {""}) > max(2, len(labels) / 2) for each in above)
    return list(labels) if counts_up and not headed else []


def _direction_columns(row: list[str]) -> list[int]:
    """The columns in which the row says "in" and "out" over and over."""
    if len(row) < 4 or len(set(row)) > len(row) - 2:
        return []
    sides = sides_of_cells(row)
    is_repeated = min(sides.count("departures"), sides.count("arrivals")) > 1
    return [at for at, side in enumerate(sides) if side] if is_repeated else []


def _stack(grid: Rows, at: int, columns: list[int]) -> Stack | None:
    """Join the row at `at` with those above and below that its `columns` need."""
    top, last, first = at, at, columns[0]
    while last - at < _MOST_ROWS_JOINED and last + 2 < len(grid) and _continues(grid, at, last + 1, columns):
        last += 1
    if any(
        kind_of(row[column] for row in grid[last + 1 :]) not in ("number", "empty") for column in columns[:9]
    ):
        return None
    rows = [_spread(grid[row], columns, grid[row + 1 : last + 1]) for row in range(at, last + 1)]
    while top and at - top < _MOST_ROWS_JOINED and (captions := _captions(grid[top - 1], rows, columns)):
        rows.insert(0, captions)
        top -= 1
    numbers = [grid[at][column] for column in columns]
    if all(map(is_number, numbers)) and not any(_says_hour(cell) for row in rows for cell in row[:first]):
        is_plain = top == last and (len(columns) < _LONG_RUN or sum(map(bool, grid[at][:first])) < 2)
        if is_plain or (float(numbers[0].replace(",", ".")) == 1 and len(set(numbers)) == len(numbers)):
            return None  # perhaps the zones of a matrix
    if not any(grid[last][first:]):  # pandas puts the labels' names last, and each level's name above them
        rows = [[""] * first + row[first:] for row in rows[:-1]] + rows[-1:]
    headers = [" ".join(dict.fromkeys(filter(None, cells))) for cells in zip(*rows, strict=True)]
    used = max(column for row in grid[top : last + 2] for column, cell in enumerate(row) if cell)
    return Stack(headers[: used + 1], top, last + 1)


def _says_hour(cell: str) -> bool:
    return Header.of(cell).has("time")


def _continues(grid: Rows, axis: int, at: int, columns: list[int]) -> bool:
    """Whether a row beneath the times has words under them, or names only the columns of labels."""
    first = columns[0]
    cells = [cell for cell in grid[at][first : columns[-1] + 1] if cell]
    if cells:
        labels = zip(grid[axis][:first], grid[at], strict=False)
        has_no_label = all(not (above and own) or above == own for above, own in labels)
        are_words = all(kind_of([cell]) == "text" for cell in cells[:9])
        return are_words and (has_no_label or len(set(sides_of_cells(cells)) - {""}) == 2)
    unnamed = all(not cell or _says_hour(cell) or cell.startswith("level") for cell in grid[axis][:first])
    return unnamed and not any(grid[at][first:]) and all(grid[at][:first])


def _spread(row: list[str], columns: list[int], below: Rows) -> list[str]:
    """The row with each caption repeated over the blanks after it, for as long as its group lasts."""
    starts = [at for at in range(columns[0], len(row)) if row[at]]
    reach = max((b - a for a, b in pairwise(starts) if b <= columns[-1]), default=1)
    spread = list(row)
    for at in range(columns[0] + 1, len(row)):
        start = next((each for each in range(at, max(at - reach, columns[0] - 1), -1) if row[each]), None)
        if start is not None and any(each[at] for each in below):
            spread[at] = row[start]
    return spread


def _captions(row: list[str], below: Rows, columns: list[int]) -> list[str] | None:
    """A row above, with a caption for every column, if the rows below need it. Otherwise it is a title."""
    span = range(columns[0], len(row))
    texts = [tuple(each[at] for each in below) for at in span]
    repeats = len({texts[at - span.start] for at in columns}) < len(columns)
    if all(row[at] for at in columns):
        return row
    if not repeats or sum(bool(row[at]) for at in span) < 2:
        return None
    starts = [at for at in span if texts[at - span.start] == texts[0]]
    captions = list(row)
    caption = ""
    for start, end in pairwise([*starts, min(len(row), 2 * starts[-1] - starts[max(len(starts) - 2, 0)])]):
        caption = next(filter(None, row[start:end]), caption)
        captions[start:end] = [caption] * (end - start)
    return captions
