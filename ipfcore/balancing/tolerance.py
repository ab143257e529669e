"""The gaps that rounded totals leave, which block nothing while they are within the tolerance."""

from dataclasses import replace

import numpy as np

from ipfcore.balancing.problem import Block, is_whole, keep_cells, per_cell
from ipfcore.balancing.residual import Residual, components


def rounding_share(precision: float, tolerance: float) -> float:
    """The share of a fractional total that may be put down to rounding.

    The solver has the other half of the tolerance.
    """
    return max(tolerance / 2, 2 * precision)


def allowed_gap(block: Block, tolerance: float) -> float:
    """The `rounding_share` of these totals: nothing if they are whole numbers, held exactly."""
    rows, columns = block.row_totals, block.col_totals
    largest = max(rows.max(initial=0), columns.max(initial=0))
    exact = is_whole(rows, columns) and largest * block.precision <= 2
    return 0.0 if exact else rounding_share(block.precision, tolerance)


def within_rounding(exact: Residual, tolerance: float) -> Residual:
    """The same verdict without the gaps that rounding explains.

    If there are no others, the result's column totals have moved to close them.
    """
    if not exact.is_blocked or not (allowed := allowed_gap(exact.block, tolerance)):
        return exact
    lenient = replace(exact, allowed=allowed)
    return lenient if lenient.is_blocked else _with_gaps_closed(exact.block, allowed) or exact


def _with_gaps_closed(block: Block, allowed: float) -> Residual | None:
    """Split the block until every piece can be met once its columns are scaled to its rows' sum.

    That moves the column that must move most as little as can be. None if it is more than is allowed.
    """
    cells = block.cells
    m = len(block.rows)
    while True:
        piece = components(cells)
        sent = np.bincount(piece[:m], block.row_totals, piece.max() + 1)
        received = np.bincount(piece[m:], block.col_totals, piece.max() + 1)
        if np.any(np.abs(sent - received) > allowed * received):
            return None
        evened = replace(block, col_totals=block.col_totals * (sent / received)[piece[m:]])
        residual = Residual.of(replace(evened, cells=cells))
        if not residual.is_blocked:
            return Residual(evened, residual.flow)
        parts = residual.blocked_parts or residual.mirrored.blocked_parts
        sides = parts.of_row, parts.of_column
        of_row, of_column = sides if residual.blocked_parts else sides[::-1]
        inside = per_cell(cells, of_row) == of_column[cells.indices]
        if inside.all():
            return None
        cells = keep_cells(cells, inside)
