"""Fits a user's dense seed where it lies, with no sparse copy and no maximum flow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.checking import as_array
from ipfcore.balancing.easy_problems import scale_and_prove
from ipfcore.balancing.kernels import SMALL_TABLE, Kernel
from ipfcore.balancing.labels import Labelled
from ipfcore.balancing.newton import MOST_STEPS, Scaler, Scaling
from ipfcore.balancing.problem import Block, CheckedTotals
from ipfcore.balancing.scaled_seed import AlreadyScaled, spread_block
from ipfcore.types import Numbers

_ROWS_AT_ONCE = 64
_LEAST_FULL = 0.5  # of the cells: with fewer, sparse products are quicker
_SAFE_RANGE = 1e40


@dataclass(frozen=True, eq=False)
class DenseSeed:
    """Finite cells of ordinary size, none negative and most positive."""

    cells: Numbers
    """They may be the caller's own, so they are neither changed nor kept."""
    has_zeros: bool

    @classmethod
    def of(cls, table: Labelled) -> DenseSeed | None:
        """None for any other seed, which the sparse solver will take or refuse."""
        if sparse.issparse(table.values):
            return None
        cells = as_array(table.values, "The seed")
        if cells.ndim != 2 or not 1 / _SAFE_RANGE < float(cells.max(initial=0)) < _SAFE_RANGE:
            return None
        if (smallest := cells.min()) > 0:
            return cls(cells, False)
        is_full = cells.size > SMALL_TABLE and np.count_nonzero(cells) > _LEAST_FULL * cells.size
        return cls(cells, True) if is_full and not smallest else None

    def block(self, totals: CheckedTotals) -> Block:
        rows, columns = totals.rows.nonzero()[0], totals.columns.nonzero()[0]
        cells = self.cells
        if not ((len(rows), len(columns)) == cells.shape and cells.dtype == np.float64 and cells.flags.forc):
            cells = np.empty((len(rows), len(columns)))  # which the fitted table then takes over
            for start in range(0, len(rows), _ROWS_AT_ONCE):
                some = slice(start, start + _ROWS_AT_ONCE)
                cells[some] = self.cells[rows[some]].take(columns, axis=1)
        return Block(rows, columns, cells, totals.rows[rows], totals.columns[columns], totals.precision)

    def scale(self, block: Block, tolerance: float) -> Scaling | None:
        """None unless the tolerance is met, with factors of ordinary size and no cell forced to zero."""
        kernel, rows, columns = Kernel(block.cells), block.row_totals, block.col_totals
        if not 1 / _SAFE_RANGE < min(rows.min(), columns.min()) <= rows.sum() < _SAFE_RANGE:
            return None
        if self.has_zeros:
            found, proven = scale_and_prove(kernel, block, tolerance)
        else:
            scaler = Scaler(kernel, rows / rows.sum(), columns / columns.sum())
            with np.errstate(all="ignore"):  # an extreme seed shows up as factors out of range
                found = scaler.solve(tolerance, MOST_STEPS, scaler.start())
            proven = found.worst <= tolerance and not found.is_out_of_range()
        return found if found and proven and found.columns.max() < _SAFE_RANGE**3 else None

    def multiply_out(self, block: Block, found: Scaling) -> AlreadyScaled:
        """Builds the fitted table at once, since the seed is the caller's to change."""
        m, n = self.cells.shape
        total = block.row_totals.sum()
        out = None if block.cells is self.cells else block.cells
        values = np.multiply(block.cells, (total * found.rows)[:, None], out=out, order="C")
        values *= found.columns
        matrix = spread_block(values, block.rows, block.columns, (m, n))
        if self.has_zeros:
            matrix.eliminate_zeros()
        logs = np.full(m + n, -np.inf)
        logs[np.concatenate([block.rows, m + block.columns])] = found.logs(total)
        return AlreadyScaled(matrix, logs[:m], logs[m:])
