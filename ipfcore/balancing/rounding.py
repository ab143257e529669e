"""Random whole-number tables that keep whole-number totals exactly and are right on average.

Cells are first put on a grid of 2^-16. Then, one binary digit at a time, the cells that have that digit form
closed alternating paths, and each path moves up or down by the toss of a coin.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ipfcore.balancing.maxflow import unit_flow
from ipfcore.balancing.problem import cell_rows, keep_cells, with_values
from ipfcore.errors import InputError, NotConvergedError
from ipfcore.types import Floats, Ints

_DIGITS = 16


def round_table(matrix: Any, seed: Any = 0) -> sparse.csr_array:
    """Round each cell up or down at random. Sums that are whole stay exact; others go up or down too.

    `seed` is anything that `numpy.random.default_rng` takes. Costs a few passes over the cells for each of
    16 binary digits.

    >>> round_table([[0.5, 0.5], [0.5, 0.5]]).sum(axis=0).tolist()
    [1, 1]
    """
    table = sparse.csr_array(matrix, dtype=float)
    if not np.all((table.data >= 0) & (table.data < 2**36)):
        raise InputError("Only cells from 0 to 2^36 can be rounded to whole numbers.")
    m, n = table.shape
    closed = _with_whole_sums(table)
    units, digits = _on_grid(closed)
    random = np.random.default_rng(seed)
    by_column = np.argsort(closed.indices, kind="stable")
    for _ in range(digits):
        odd = (units & 1).astype(bool)
        units[odd] += _alternating_signs((np.cumsum(odd) - 1)[by_column[odd[by_column]]], random)
        units >>= 1
    return keep_cells(with_values(closed, units), units)[:m, :n]


def _top_up(sums: Floats) -> Floats:
    """What each sum lacks to be whole, taking a miss within the solver's tolerance as none."""
    allowed = min(max(2e-9 * sums.sum(), 1e-9), 0.05)
    return np.where(np.abs(sums - np.round(sums)) <= allowed, 0, np.ceil(sums) - sums)


def _with_whole_sums(table: sparse.csr_array) -> sparse.csr_array:
    """The table with one more column and row that make every sum whole."""
    wider = sparse.hstack([table, sparse.csr_array(_top_up(table.sum(axis=1))[:, None])], format="csr")
    return sparse.vstack([wider, sparse.csr_array(_top_up(wider.sum(axis=0))[None, :])], format="csr")


def _on_grid(table: sparse.csr_array) -> tuple[Ints, int]:
    """Cells in whole units of 2^-digits with exactly the whole sums, on the finest grid that allows it."""
    row_totals, col_totals = np.round(table.sum(axis=1)), np.round(table.sum(axis=0))
    rows = cell_rows(table)
    for digits in range(_DIGITS, -1, -4):
        units = np.floor(table.data * 2**digits)
        row_rest = row_totals * 2**digits - np.bincount(rows, units, table.shape[0])
        col_rest = col_totals * 2**digits - np.bincount(table.indices, units, table.shape[1])
        if min(row_rest.min(), col_rest.min()) < 0:
            continue
        fractional = keep_cells(table, table.data % 1 > 0)
        flow = unit_flow(fractional, row_rest, col_rest)
        if not (flow.unplaced.any() or flow.unfilled.any()):
            extra = flow.moved[rows, table.indices] if table.nnz else 0
            return (units + extra).astype(np.int64), digits
    raise NotConvergedError("The table's sums are too far from whole numbers to be kept exactly.")


def _alternating_signs(by_column: Ints, random: np.random.Generator) -> Ints:
    """+1 or -1 for each cell, cancelling in every row and column.

    Cells are numbered row by row, and `by_column` lists them column by column. Every row and column has an
    even number of them.
    """
    cells = np.arange(len(by_column))
    row_partner = cells ^ 1
    col_partner = np.empty_like(cells)
    col_partner[by_column] = by_column[row_partner]
    # Two steps along a path keep the sign, so each path falls into two cycles of opposite sign.
    steps = sparse.csr_array(
        (np.ones(len(cells)), col_partner[row_partner], np.arange(len(cells) + 1)), shape=(len(cells),) * 2
    )
    count, cycle = connected_components(steps, connection="strong")
    rank = random.permutation(count)[cycle]
    return np.where(rank > rank[row_partner], 1, -1)
