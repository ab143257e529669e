"""Maximum flow from row totals to column totals along a seed's cells, for totals of any size.

SciPy's solver takes 32-bit integers, so the flow is built in passes: each moves whole multiples of a power
of two, and the next refines what is left with a smaller one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from ipfcore.balancing.problem import cell_rows, keep_cells, per_cell, submatrix, with_values
from ipfcore.balancing.single_cell_lines import settle_leaves
from ipfcore.types import Floats, Ints

MAX_CAPACITY = 2**30 - 1  # an edge and its reverse together must fit in 32 bits
_EXHAUSTED = 2.0**-50  # what is left of a total below this share of it is rounding
_SAMPLED_CELLS = 6
_MANY_LEAVES = 1000
_MOST_PASSES = 2200  # never reached: each pass gains several of a float's 2,100 binary orders of magnitude


@dataclass(frozen=True, eq=False)
class Flow:
    """The flow on each cell, what each row has not placed, and the room left in each column."""

    moved: sparse.csr_array
    unplaced: Floats
    unfilled: Floats

    @classmethod
    def empty(cls, row_totals: Floats, col_totals: Floats) -> Flow:
        return cls(sparse.csr_array((len(row_totals), len(col_totals))), row_totals, col_totals)


def max_flow(
    cells: sparse.csr_array, row_totals: Floats, col_totals: Floats, start: Flow | None = None
) -> Flow:
    """A maximum flow. It is continued from `start` if that is given and would save time."""
    if _is_thin(cells):
        return _leaves_first(cells, row_totals, col_totals)
    if start:
        return _saturate(cells, start, row_totals, col_totals)
    return _sample_first(cells, row_totals, col_totals)


def _is_thin(cells: sparse.csr_array) -> bool:
    """Whether many rows and columns have one cell at most."""
    nodes = sum(cells.shape)
    if nodes <= _MANY_LEAVES or cells.nnz > 3 * _SAMPLED_CELLS * nodes:
        return False
    degrees = np.concatenate([np.diff(cells.indptr), np.bincount(cells.indices, minlength=cells.shape[1])])
    return bool(np.count_nonzero(degrees <= 1) > max(_MANY_LEAVES, nodes / 3))


def _leaves_first(cells: sparse.csr_array, row_totals: Floats, col_totals: Floats) -> Flow:
    """Settle the rows and columns with one cell, then search only the cells that are left open."""
    settled = settle_leaves(cells, row_totals, col_totals, _EXHAUSTED)
    moved = keep_cells(with_values(cells, settled.amounts), settled.amounts > 0)
    unplaced, unfilled = settled.unplaced, settled.unfilled
    rest = keep_cells(cells, settled.is_open)
    if rest.nnz:
        rows, columns = np.flatnonzero(np.diff(rest.indptr)), np.flatnonzero(np.bincount(rest.indices))
        start = Flow.empty(unplaced[rows], unfilled[columns])
        flow = _saturate(submatrix(rest, rows, columns), start, row_totals[rows], col_totals[columns])
        unplaced[rows], unfilled[columns] = flow.unplaced, flow.unfilled
        at = rows[cell_rows(flow.moved)], columns[flow.moved.indices]
        moved = moved + sparse.csr_array((flow.moved.data, at), shape=cells.shape)
    return Flow(moved, unplaced, unfilled)


def _sample_first(cells: sparse.csr_array, row_totals: Floats, col_totals: Floats) -> Flow:
    """Most of a large seed's cells are never needed, so a sample of them is tried first.

    Next comes the sample with every cell of the rows and columns that it left short, and last the whole seed.
    """
    flow = Flow.empty(row_totals, col_totals)
    if cells.nnz > 3 * _SAMPLED_CELLS * sum(cells.shape):
        sample = _sample(cells, row_totals)
        flow = _saturate(sample, flow, row_totals, col_totals, most_passes=1)
        rows, columns = flow.unplaced > 1e-3 * row_totals, flow.unfilled > 1e-3 * col_totals
        if rows.any() or columns.any():
            sample = sample + keep_cells(cells, per_cell(cells, rows) | columns.take(cells.indices))
            flow = _saturate(sample, flow, row_totals, col_totals, most_passes=1)
        # What is left is mostly rounding, which the cells already in use can carry.
        flow = _saturate(flow.moved, flow, row_totals, col_totals)
        flow = _saturate(sample, flow, row_totals, col_totals)
    return _saturate(cells, flow, row_totals, col_totals)


def _sample(cells: sparse.csr_array, row_totals: Floats) -> sparse.csr_array:
    """Evenly spaced cells of each row, more of them where the row's total is large."""
    degree = np.diff(cells.indptr)
    share = row_totals / row_totals.sum()
    wanted = np.minimum(degree, _SAMPLED_CELLS + (_SAMPLED_CELLS * cells.shape[1] * share).astype(np.int64))
    indptr = np.append(0, np.cumsum(wanted))
    row = np.repeat(np.arange(len(wanted)), wanted)
    step = np.arange(indptr[-1]) - indptr[row] + (row * 0.6180339887) % 1
    chosen = cells.indptr[row] + (step * degree[row] / wanted[row]).astype(np.int64)
    return sparse.csr_array((cells.data[chosen], cells.indices[chosen], indptr), shape=cells.shape)


def _saturate(
    cells: sparse.csr_array,
    flow: Flow,
    row_totals: Floats,
    col_totals: Floats,
    most_passes: int = _MOST_PASSES,
) -> Flow:
    """Add to the flow along these cells, in ever finer units, until only rounding could still move."""
    bound = math.inf  # on what can still be moved
    for _ in range(most_passes):
        rows = flow.unplaced > _EXHAUSTED * row_totals
        columns = flow.unfilled > _EXHAUSTED * col_totals
        if not (rows.any() and columns.any()):
            return flow
        bound = min(bound, flow.unplaced[rows].sum(), flow.unfilled[columns].sum())
        if bound <= _EXHAUSTED * min(row_totals.min(), col_totals.min()):
            return flow
        unit = max(math.ldexp(1, math.frexp(bound)[1] - 29), 5e-324)
        flow = _push(cells, flow, unit)
        # Only the part of each capacity that is finer than the unit was held back.
        held = [np.fmod(values, unit).sum() for values in (flow.unplaced, flow.unfilled, flow.moved.data)]
        bound = sum(held)
    return flow


def _push(cells: sparse.csr_array, flow: Flow, unit: float) -> Flow:
    """Add the most whole units that the residual graph can take."""
    m, n = cells.shape
    source, sink = m + n, m + n + 1

    def units(values: Floats) -> Ints:
        return (np.minimum(values, MAX_CAPACITY * unit) / unit).astype(np.int32)

    back = flow.moved.T.tocsr()
    ends = back.indptr[1:]  # each column's edges run back to rows, and last to the sink
    indices = [cells.indices + m, np.insert(back.indices, ends, sink), np.arange(m)]
    capacity = [
        np.full(cells.nnz, MAX_CAPACITY, dtype=np.int32),
        np.insert(units(back.data), ends, units(flow.unfilled)),
        units(flow.unplaced),
    ]
    last = cells.nnz + back.nnz + n + m
    indptr = [cells.indptr, cells.nnz + ends + np.arange(1, n + 1), [last, last]]
    graph = sparse.csr_array(
        tuple(np.concatenate(part).astype(np.int32, copy=False) for part in (capacity, indices, indptr)),
        shape=(sink + 1, sink + 1),
    )
    pushed = sparse.csr_array(maximum_flow(graph, source, sink).flow)
    pushed.eliminate_zeros()
    row, column = cell_rows(pushed), pushed.indices
    on_cell = (row < m) & (column < source)
    row, column = row[on_cell], column[on_cell] - m
    change = pushed.data[on_cell].astype(float)
    moved = flow.moved + sparse.csr_array((change * unit, (row, column)), shape=(m, n))
    return Flow(
        moved,
        flow.unplaced - np.bincount(row, change, m) * unit,
        flow.unfilled - np.bincount(column, change, n) * unit,
    )
