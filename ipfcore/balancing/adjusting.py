"""Totals that give way: the limit of IPF's row steps on a blocked problem.

The problem splits into blocks, each with one ratio between its two sums, and no flow passes between them.
To find them, scale a piece's columns to its rows' sum. If a maximum flow then leaves rows stuck, all that
they reach has a higher ratio than the rest, and is cut off from it. One flow serves all the pieces at once.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from ipfcore.balancing.diagnosis import Diagnosis, diagnose_problem
from ipfcore.balancing.labels import label
from ipfcore.balancing.problem import (
    AGREEMENT,
    Block,
    Problem,
    TrustedSide,
    cell_rows,
    keep_cells,
    per_cell,
    submatrix,
)
from ipfcore.balancing.residual import Residual, components
from ipfcore.errors import NotConvergedError
from ipfcore.types import Floats, Ints, Progress, silent

_SAME_RATIO = 1e-12


@dataclass(frozen=True)
class MovedTotal:
    """A total that gave way. `label` is its row's or column's, or else `index` again."""

    side: Literal["row", "column"]
    index: int
    label: Hashable
    before: float
    after: float


def adjust_totals(before: Diagnosis, keeps: TrustedSide, progress: Progress = silent) -> Diagnosis:
    """The diagnosis of the same seed with totals that it can meet.

    Each block takes the sum of the side that is kept, or the mean of its two sums.
    A row or column with no cell to use loses its total.
    """
    problem = before.problem
    block = problem.block
    of_row, of_column = _blocks(block, progress)
    count = len(of_row) + len(of_column)
    sent = np.bincount(of_row, block.row_totals, count).astype(float)
    received = np.bincount(of_column, block.col_totals, count).astype(float)
    target = {"rows": sent, "columns": received, "mean": (sent + received) / 2}[keeps]
    target = target * ((sent > 0) & (received > 0))
    rows, columns = np.zeros(len(problem.row_totals)), np.zeros(len(problem.col_totals))
    rows[block.rows] = _scaled(block.row_totals, sent[of_row], target[of_row])
    columns[block.columns] = _scaled(block.col_totals, received[of_column], target[of_column])
    adjusted = replace(problem, row_totals=rows, col_totals=columns)

    # The closing flow runs inside the blocks, so that no rounding residue joins two of them.
    row_block, col_block = np.full(len(rows), -1), np.full(len(columns), -1)
    row_block[block.rows], col_block[block.columns] = of_row, of_column
    inside = diagnose_problem(
        replace(adjusted, seed=_within(problem.seed, row_block, col_block)), before.tolerance
    ).residual
    if inside.is_blocked:
        raise NotConvergedError("The totals could not be adjusted: they span too many orders of magnitude.")
    whole = replace(inside, block=replace(inside.block, cells=adjusted.block.cells))
    return Diagnosis(adjusted, whole, before.tolerance)


def moved_totals(row_totals: Floats, col_totals: Floats, after: Problem) -> tuple[MovedTotal, ...]:
    """The totals that are others in `after`: rows, then columns, each in order."""
    moved: list[MovedTotal] = []
    for old, new, is_row in ((row_totals, after.row_totals, True), (col_totals, after.col_totals, False)):
        labels = after.row_labels if is_row else after.col_labels
        at = np.flatnonzero(np.abs(new - old) > max(AGREEMENT, 2 * after.precision) * old)
        moved += (
            MovedTotal("row" if is_row else "column", index, label(labels, index), was, now)
            for index, was, now in zip(at.tolist(), old[at].tolist(), new[at].tolist(), strict=True)
        )
    return tuple(moved)


def _scaled(totals: Floats, own_sums: Floats, targets: Floats) -> Floats:
    """Totals scaled to their blocks' targets. Where the two differ only by rounding, they stay as given."""
    scaled = totals / own_sums * targets
    whole = np.rint(scaled)
    scaled = np.where(np.abs(scaled - whole) <= 1e-15 * scaled, whole, scaled)
    return np.where(np.abs(targets - own_sums) <= 1e-15 * own_sums, totals, scaled)


def _within(cells: sparse.csr_array, of_row: Ints, of_column: Ints) -> sparse.csr_array:
    """The cells whose row and column are in the same part."""
    return keep_cells(cells, per_cell(cells, of_row) == of_column[cells.indices])


def _blocks(block: Block, progress: Progress) -> tuple[Ints, Ints]:
    """The block of each row and of each column. One with no cell to use is a block of its own."""
    m, n = block.cells.shape
    found = np.zeros(m + n, dtype=np.int64)
    rows, columns, cells = np.arange(m), np.arange(n), block.cells
    unsure = np.ones(m + n, dtype=bool)
    while True:
        progress(1 - len(rows) / m, "Finding the totals that must give way")
        nodes = np.concatenate([rows, m + columns])
        piece = components(cells)
        found[nodes] = nodes[np.unique(piece, return_index=True)[1]][piece]
        of_row, of_column = piece[: len(rows)], piece[len(rows) :]
        heights, widths = (np.bincount(side, minlength=len(piece)) for side in (of_row, of_column))
        # A piece with every cell, such as a single row with its columns, can meet any totals.
        has_zeros = np.bincount(of_row[cell_rows(cells)], minlength=len(piece)) < heights * widths
        is_open = has_zeros[piece] & unsure
        if not is_open.any():
            return found[:m], found[m:]
        here, there = np.flatnonzero(is_open[: len(rows)]), np.flatnonzero(is_open[len(rows) :])
        rows, columns, cells = rows[here], columns[there], submatrix(cells, here, there)
        of_row, of_column, piece = of_row[here], of_column[there], piece[is_open]
        p, q = _shares(block.row_totals[rows], of_row), _shares(block.col_totals[columns], of_column)
        side = _sides_of_cut(Residual.of(Block(rows, columns, cells, p, q), allowed=_SAME_RATIO))
        crossing = per_cell(cells, side[: len(rows)]) != side[len(rows) :][cells.indices]
        unsure = np.isin(piece, per_cell(cells, of_row)[crossing])
        cells = keep_cells(cells, ~crossing)


def _shares(totals: Floats, piece: Ints) -> Floats:
    """Each total as a share of its piece's, so that small pieces are judged as finely as large ones."""
    return totals / np.bincount(piece, totals)[piece]


def _sides_of_cut(residual: Residual) -> Ints:
    """For each row and then each column, the blocking set that it is in; -2 in a mirror set; or -1."""
    parts = residual.blocked_parts
    side = np.concatenate([parts.of_row, parts.of_column])
    # A column can be too small to register in any row's gap, so the other end is asked too.
    mirror = residual.mirrored.blocked_parts
    unsupplied = np.concatenate([mirror.of_column, mirror.of_row]) >= 0
    return np.where(unsupplied & (side < 0), -2, side)
