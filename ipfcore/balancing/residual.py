"""What a maximum flow's residual graph shows: who is stuck, and which cells no solution can use.

Its edges run from row to column along every seed cell, and from column to row where flow runs. Nodes are
numbered rows first, then columns.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ipfcore.balancing.maxflow import Flow, max_flow
from ipfcore.balancing.problem import Block, is_whole, keep_cells, per_cell, submatrix
from ipfcore.types import Floats, Ints, Mask

_ROUNDING = 2e-14  # relative error that sums of floating-point totals may carry
_NEGLIGIBLE = 1e-4  # a residue is never more than this share of its own row's or column's total


def bipartite(forward: sparse.csr_array, back: sparse.csr_array | None = None) -> sparse.csr_array:
    """The graph with edges from rows to columns in `forward`, and from columns to rows in `back`."""
    m, n = forward.shape
    back = sparse.csr_array((n, m)) if back is None else back
    indices = np.concatenate([forward.indices + m, back.indices]).astype(np.int32, copy=False)
    indptr = np.concatenate([forward.indptr, back.indptr[1:] + forward.nnz]).astype(np.int32, copy=False)
    return sparse.csr_array((np.ones(len(indices)), indices, indptr), shape=(m + n, m + n))


def components(cells: sparse.csr_array) -> Ints:
    """The connected component of each row and then each column."""
    return connected_components(bipartite(cells), directed=False)[1]


@dataclass(frozen=True, eq=False)
class Residual:
    """A block with a maximum flow on it. Positions are the block's own."""

    block: Block
    flow: Flow

    @classmethod
    def of(cls, block: Block, start: Flow | None = None) -> Residual:
        return cls(block, max_flow(block.cells, block.row_totals, block.col_totals, start))

    @cached_property
    def mirrored(self) -> Residual:
        """The same with rows and columns swapped."""
        block, flow = self.block, self.flow
        swapped = Block(block.columns, block.rows, block.cells.T.tocsr(), block.col_totals, block.row_totals)
        return Residual(swapped, Flow(flow.moved.T.tocsr(), flow.unfilled, flow.unplaced))

    @cached_property
    def slack(self) -> float:
        """The relative gap that rounding in the totals can explain: none if they are whole numbers."""
        rows, columns = self.block.row_totals, self.block.col_totals
        if is_whole(rows, columns):
            return 0.0
        return _ROUNDING + 2 * abs(math.fsum(np.concatenate([rows, -columns]))) / rows.sum()

    def _is_real(self, amounts: Floats, own_totals: Floats) -> Mask:
        return amounts > np.minimum(self.slack * self.block.row_totals.sum(), _NEGLIGIBLE * own_totals)

    @cached_property
    def carrying(self) -> sparse.csr_array:
        """The cells on which more than a rounding residue flows."""
        moved = self.flow.moved
        smaller = np.minimum(per_cell(moved, self.block.row_totals), self.block.col_totals[moved.indices])
        return keep_cells(moved, self._is_real(moved.data, smaller))

    @cached_property
    def graph(self) -> sparse.csr_array:
        return bipartite(self.block.cells, self.carrying.T.tocsr())

    def reach(self, rows: Ints) -> tuple[Ints, Ints]:
        """The rows and the columns that can be reached from these rows."""
        graph, m = self.graph, len(self.block.rows)
        if len(rows) == 1:
            start = int(rows[0])
        else:
            start = graph.shape[0]
            indices = np.concatenate([graph.indices, rows]).astype(np.int32)
            indptr = np.append(graph.indptr, len(indices)).astype(np.int32)
            graph = sparse.csr_array((np.ones(len(indices)), indices, indptr), shape=(start + 1, start + 1))
        found = np.sort(breadth_first_order(graph, start, return_predecessors=False))
        return found[found < m], found[(found >= m) & (found < self.graph.shape[0])] - m

    def gap(self, rows: Ints, columns: Ints) -> float:
        """How far these rows' totals exceed these columns', on the original numbers; 0 if only by
        rounding."""
        sent = self.block.row_totals[rows]
        gap = math.fsum(np.concatenate([sent, -self.block.col_totals[columns]]))
        return gap if gap > self.slack * sent.sum() else 0.0

    @cached_property
    def blocked_parts(self) -> list[tuple[Ints, Ints, float]]:
        """Rows, columns and gap of each separate part that rows with unplaced flow can reach."""
        short = np.flatnonzero(self.flow.unplaced > self.slack * self.block.row_totals)
        if not len(short):
            return []
        rows, columns = self.reach(short)
        part = components(submatrix(self.block.cells, rows, columns))
        order = np.argsort(part, kind="stable")
        parts = []
        for nodes in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
            members = rows[nodes[nodes < len(rows)]], columns[nodes[nodes >= len(rows)] - len(rows)]
            if gap := self.gap(*members):
                parts.append((*members, gap))
        return parts

    @cached_property
    def stuck_rows(self) -> Ints:
        """Rows of the blocked parts that have flow unplaced, leaving out those with only a residue."""
        rows = np.sort(np.concatenate([np.zeros(0, dtype=int), *(part[0] for part in self.blocked_parts)]))
        real = self._is_real(self.flow.unplaced[rows], self.block.row_totals[rows])
        return rows[real] if real.any() else rows[self.flow.unplaced[rows] > 0]

    @cached_property
    def is_blocked(self) -> bool:
        if self.blocked_parts:
            return True
        # A column can be too small to register in any row's gap.
        starved = np.any(self.flow.unfilled > _NEGLIGIBLE * self.block.col_totals)
        return bool(starved and self.mirrored.blocked_parts)

    @cached_property
    def shortfall(self) -> float:
        if not self.is_blocked:
            return 0.0
        return math.fsum(part[2] for part in self.blocked_parts or self.mirrored.blocked_parts)

    @cached_property
    def groups(self) -> Ints:
        """Strong components of a block that is not blocked. A cell joining two is zero in every solution."""
        cells, carrying, graph = self.block.cells, self.carrying, self.graph
        idle_rows = np.diff(carrying.indptr) == 0
        idle_columns = np.bincount(carrying.indices, minlength=cells.shape[1]) == 0
        if idle_rows.any() or idle_columns.any():  # totals so small that they were lost in others' rounding
            theirs = keep_cells(cells, per_cell(cells, idle_rows) | idle_columns[cells.indices])
            graph = bipartite(cells, (carrying + theirs).T.tocsr())
        return connected_components(graph, connection="strong")[1]

    @cached_property
    def usable(self) -> sparse.csr_array:
        """The cells that are positive in IPF's limit."""
        cells, m = self.block.cells, len(self.block.rows)
        if not self.groups.any():
            return cells
        return keep_cells(cells, per_cell(cells, self.groups[:m]) == self.groups[m:][cells.indices])
