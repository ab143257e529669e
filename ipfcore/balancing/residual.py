"""What a maximum flow's residual graph shows: who is stuck, and which cells no solution can use.

Its edges run from row to column along every seed cell, and from column to row where flow runs. Nodes are
numbered rows first, then columns.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ipfcore.balancing.maxflow import Flow, max_flow
from ipfcore.balancing.problem import Block, is_whole, keep_cells, per_cell, submatrix
from ipfcore.cached import cached_property
from ipfcore.types import Floats, Ints, Mask, Numbers

_ROUNDING = 2e-14  # relative error that sums of floating-point totals may carry
_NEGLIGIBLE = 1e-4  # a residue is never more than this share of its own row's or column's total
_UNEVEN = 1e-10
_CANCELLING = 1e-3  # a gap under this share of its set's total is added up again, exactly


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


def _touching(cells: sparse.csr_array, rows: Mask, columns: Mask) -> sparse.csr_array:
    """The cells that lie in a marked row or a marked column."""
    return keep_cells(cells, per_cell(cells, rows) | columns[cells.indices])


def split_by(values: Numbers, groups: Ints, count: int) -> list[list[Any]]:
    """The values of each group from 0 to `count` - 1, in their own order. Those of group -1 are left out."""
    order = np.argsort(groups, kind="stable")
    listed = values[order].tolist()
    ends = np.searchsorted(groups[order], np.arange(count + 1)).tolist()
    return [listed[start:end] for start, end in pairwise(ends)]


@dataclass(frozen=True, eq=False)
class BlockedParts:
    """Blocking sets that share no row or column."""

    of_row: Ints
    """The set that each row is in, or -1."""
    of_column: Ints
    gaps: Floats

    def __len__(self) -> int:
        return len(self.gaps)

    def sizes(self) -> tuple[Ints, Ints]:
        """How many rows and how many columns each set has."""
        rows, columns = (
            np.bincount(side[side >= 0], minlength=len(self)) for side in (self.of_row, self.of_column)
        )
        return rows, columns


@dataclass(frozen=True, eq=False)
class Residual:
    """A block with a maximum flow on it. Positions are the block's own."""

    block: Block
    flow: Flow
    allowed: float = 0.0
    """A gap under this share of a set's own total does not count."""

    @classmethod
    def of(cls, block: Block, start: Flow | None = None, allowed: float = 0.0) -> Residual:
        return cls(block, max_flow(block.cells, block.row_totals, block.col_totals, start), allowed)

    @cached_property
    def mirrored(self) -> Residual:
        """The same with rows and columns swapped."""
        flow = Flow(self.flow.moved.T.tocsr(), self.flow.unfilled, self.flow.unplaced)
        return Residual(self.block.transposed(), flow, self.allowed)

    @cached_property
    def slack(self) -> float:
        """The relative gap that is allowed, or that floating point can explain."""
        rows, columns = self.block.row_totals, self.block.col_totals
        if is_whole(rows, columns):
            return self.allowed
        apart = abs(math.fsum(np.concatenate([rows, -columns]).tolist())) / rows.sum()
        return max(self.allowed, _ROUNDING + 2 * apart)

    def residue(self, own_totals: Floats) -> Floats:
        """The most that rounding can leave at rows or columns with these totals."""
        return np.minimum(self.slack * self.block.row_totals.sum(), _NEGLIGIBLE * own_totals)

    def _exceeds_residue(self, amounts: Floats, own_totals: Floats) -> Mask:
        return amounts > self.residue(own_totals)

    @cached_property
    def carrying(self) -> sparse.csr_array:
        """The cells on which more than a rounding residue flows."""
        moved = self.flow.moved
        smaller = np.minimum(per_cell(moved, self.block.row_totals), self.block.col_totals[moved.indices])
        return keep_cells(moved, self._exceeds_residue(moved.data, smaller))

    @cached_property
    def graph(self) -> sparse.csr_array:
        """The residual graph, leaving out flows that are only rounding."""
        return bipartite(self.block.cells, self.carrying.T.tocsr())

    def reach(self, rows: Ints) -> tuple[Ints, Ints]:
        """The rows and the columns that can be reached from these rows."""
        graph = self.graph
        m = len(self.block.rows)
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
        """How far these rows' totals exceed these columns', added up exactly; 0 if only by rounding."""
        sent = self.block.row_totals[rows]
        gap = math.fsum(np.concatenate([sent, -self.block.col_totals[columns]]).tolist())
        return gap if gap > self.slack * sent.sum() else 0.0

    @cached_property
    def blocked_parts(self) -> BlockedParts:
        """The separate parts that rows with unplaced flow can reach."""
        block = self.block
        of_row, of_column = (np.full(size, -1) for size in block.cells.shape)
        short = np.flatnonzero(self.flow.unplaced > self.slack * block.row_totals)
        if not len(short):
            return BlockedParts(of_row, of_column, np.zeros(0))
        rows, columns = self.reach(short)
        part = components(submatrix(block.cells, rows, columns))
        signed = np.concatenate([block.row_totals[rows], -block.col_totals[columns]])
        gaps, sent = np.bincount(part, signed), np.bincount(part, np.maximum(signed, 0))
        if len(close := np.flatnonzero(gaps < _CANCELLING * sent)):
            terms = split_by(signed, part, len(gaps))
            gaps[close] = [math.fsum(terms[each]) for each in close]
        real = gaps > self.slack * sent
        number = np.where(real, np.cumsum(real) - 1, -1)[part]
        of_row[rows], of_column[columns] = number[: len(rows)], number[len(rows) :]
        return BlockedParts(of_row, of_column, gaps[real].astype(float))

    @cached_property
    def stuck_rows(self) -> Ints:
        """Rows of the blocked parts that have flow unplaced, leaving out those with only a residue."""
        rows = np.flatnonzero(self.blocked_parts.of_row >= 0)
        real = self._exceeds_residue(self.flow.unplaced[rows], self.block.row_totals[rows])
        return rows[real] if real.any() else rows[self.flow.unplaced[rows] > 0]

    @cached_property
    def is_blocked(self) -> bool:
        """Whether some set of rows, or of columns, has a gap that rounding cannot explain."""
        if self.blocked_parts:
            return True
        # A column can be too small to register in any row's gap.
        unsupplied = np.any(self.flow.unfilled > _NEGLIGIBLE * self.block.col_totals)
        return bool(unsupplied and self.mirrored.blocked_parts)

    @cached_property
    def shortfall(self) -> float:
        """The sum of the blocked parts' gaps, taken from the columns' end if the rows show none."""
        if not self.is_blocked:
            return 0.0
        return math.fsum((self.blocked_parts or self.mirrored.blocked_parts).gaps.tolist())

    @cached_property
    def groups(self) -> Ints:
        """Strong components of a block that is not blocked. A cell joining two is zero in every solution."""
        block = self.block
        cells = self.block.cells
        moved = self.flow.moved
        m = len(self.block.rows)
        back = self.carrying
        graph = self.graph
        idle_rows = np.diff(back.indptr) == 0
        idle_columns = np.bincount(back.indices, minlength=cells.shape[1]) == 0
        if idle_rows.any() or idle_columns.any():  # totals so small that they were lost in others' rounding
            back = back + _touching(cells, idle_rows, idle_columns)
            graph = bipartite(cells, back.T.tocsr())
        signed = np.concatenate([block.row_totals, -block.col_totals])
        while True:
            count, group = connected_components(graph, connection="strong")
            if count == 1 or not self.slack:
                return group
            # A flow that looked like a residue is real if its group does not add up without it.
            uneven = np.abs(np.bincount(group, signed)) > _UNEVEN * np.bincount(group, np.abs(signed))
            more = back + _touching(moved, uneven[group[:m]], uneven[group[m:]])
            if more.nnz == back.nnz:
                return group
            back = more
            graph = bipartite(cells, more.T.tocsr())

    @cached_property
    def usable(self) -> sparse.csr_array:
        """The cells that are positive in IPF's limit."""
        cells = self.block.cells
        m = len(self.block.rows)
        if not self.groups.any():
            return cells
        return keep_cells(cells, per_cell(cells, self.groups[:m]) == self.groups[m:][cells.indices])
