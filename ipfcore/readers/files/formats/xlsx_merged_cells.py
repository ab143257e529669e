"""Merged ranges, which keep their value in the top left cell only."""

from bisect import bisect_left

from ipfcore.readers.files.formats.xlsx_markup import Cell, Range
from ipfcore.readers.files.table import with_width
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.values.kinds import kind_of

Grid = dict[int, list[str]]
"""The rows that are not blank, by number."""


def margin_of(grid: Grid) -> int:
    """The first column that holds anything."""
    return min(next((at for at, cell in enumerate(row) if cell.strip()), len(row)) for row in grid.values())


def move_side_caption(grid: Grid, merged: list[Range]) -> None:
    """Put a caption that is merged down the side of a matrix, such as "Origin", in the matrix's corner."""
    margin = margin_of(grid)
    for rows, columns in merged:
        if columns != range(margin, margin + 1) or len(rows) < 2 or rows[0] not in grid:
            continue
        top = grid[rows[0]]
        labels = grid.get(rows[0] - 1, [])
        across = _filled(labels)
        if len(across) > 1 and min(across) == margin + 2 and Header.of(top[margin]).side:
            labels[margin + 1], top[margin] = top[margin], ""
            for row in (grid[number] for number in grid if number not in rows and grid[number][margin:]):
                row[margin : margin + 2] = ["", " ".join(row[margin : margin + 2]).strip()]  # titles, totals
            return


def continues_header(grid: Grid, upper: int, lower: int, merged: list[Range]) -> bool:
    """Whether merged cells make one header of these two rows."""
    above, below = (_filled(grid[row]) for row in (upper, lower))
    ranges = [each for each in merged if upper in each.rows and each.columns[0] in above]
    if len(above) < 2 or not ranges:
        return False
    if any(lower in each.rows for each in ranges):
        return all(kind_of([grid[upper][column]]) == "text" for column in above)
    groups = [each.columns for each in ranges if len(below.intersection(each.columns)) > 1]
    single = above.difference(*groups)
    if not groups or single & below:
        return False
    return bool(single) or all(kind_of([grid[lower][column]]) == "text" for column in below)


def join_header(grid: Grid, upper: int, lower: int, merged: list[Range]) -> None:
    """Move the upper row's words into the lower one. A caption that the labels do not need stays above."""
    width = max(len(grid[upper]), len(grid[lower]))
    above, below = (with_width(grid[row], width) for row in (upper, lower))
    spans = {each.columns[0]: each.columns for each in merged if upper in each.rows}
    joined = list(below)
    for first in sorted(_filled(above)):
        columns = [column for column in spans.get(first, [first]) if column < width and below[column].strip()]
        labels = [below[column] for column in columns]
        repeated = any(below.count(label) > 1 for label in labels)
        details = all(len(label) > 1 and Header.of(label).is_known for label in labels)
        if len(labels) < 2 or repeated or (details and Header.of(above[first]).side):
            for column in columns or [first]:
                joined[column] = f"{above[first]} {below[column]}".strip()
            above[first] = ""
    grid[upper], grid[lower] = above, joined


def fill_body(grid: Grid, body: list[int], headed: set[int], merged: list[Range]) -> dict[Cell, Cell]:
    """Repeat each range's value through the `body` rows. Returns the cell that each copy came from.

    A value spreads sideways only to `headed` columns, and not in a row that ends with it, as a remark does.
    """
    copies: dict[Cell, Cell] = {}
    for rows, columns in merged:
        top, left = rows[0], columns[0]
        filled = _filled(grid.get(top, []))
        if not body or top < body[0] or left not in filled:
            continue
        reached = [left, *(headed.intersection(columns[1:]) if max(filled) > columns[-1] else ())]
        for row in body[bisect_left(body, top) : bisect_left(body, rows.stop)]:
            grid[row] += [""] * (max(reached) + 1 - len(grid[row]))
            for column in reached:
                if (row, column) != (top, left):
                    grid[row][column] = grid[top][left]
                    copies[row, column] = (top, left)
    return copies


def _filled(row: list[str]) -> set[int]:
    return {column for column, cell in enumerate(row) if cell.strip()}
