"""A matrix held as a seed and its factors."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.kernels import filled_table
from ipfcore.balancing.problem import keep_cells, per_cell, submatrix, with_cells, with_values
from ipfcore.types import Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class Scaled:
    """Cell (i, j) is `seed[i, j] * exp(log_rows[i] + log_columns[j])`, or 0 where the groups differ.

    The factors are kept as logarithms because long chains of places can take them past a float's range.
    """

    seed: Matrix
    """A CSR array, or a dense array with no zeros."""
    log_rows: Floats
    log_columns: Floats
    groups: Ints | None = None
    """On the boundary, a group for each row and then each column."""
    fill: float = 0.0
    """Stands in for the zeros of a sparse seed."""

    def active(self) -> tuple[Ints, Ints]:
        """The rows and the columns whose factors are not zero."""
        return (self.log_rows > -np.inf).nonzero()[0], (self.log_columns > -np.inf).nonzero()[0]

    def build(self) -> sparse.csr_array:
        """Multiply out the cells. The result shares no arrays with the seed."""
        shape = len(self.log_rows), len(self.log_columns)
        rows, columns = self.active()
        if not self.is_sparse:
            return spread_block(self._dense_block(rows, columns), rows, columns, shape)
        block = self._sparse_block(rows, columns)
        if block.shape == shape:
            return with_cells(block, block.data, block.indices.copy(), block.indptr.copy())
        lengths = np.zeros(shape[0] + 1, dtype=block.indptr.dtype)
        lengths[rows + 1] = np.diff(block.indptr)
        indices = columns.astype(block.indices.dtype).take(block.indices)
        return sparse.csr_array((block.data, indices, np.cumsum(lengths, dtype=lengths.dtype)), shape=shape)

    @property
    def is_sparse(self) -> bool:
        return sparse.issparse(self.seed) and not self.fill

    def _sparse_block(self, rows: Ints, columns: Ints) -> sparse.csr_array:
        """The scaled cells of these rows and columns, leaving out those that join two groups."""
        cells = submatrix(self.seed, rows, columns)
        if self.groups is not None:
            of_column = self.groups[len(self.log_rows) + columns]
            cells = keep_cells(cells, per_cell(cells, self.groups[rows]) == of_column.take(cells.indices))
        log_rows, log_columns = self.log_rows[rows], self.log_columns[columns]
        if _can_multiply(cells.data, log_rows, log_columns):
            values = np.exp(log_columns).take(cells.indices)
            values *= cells.data
            values *= per_cell(cells, np.exp(log_rows))
        else:
            values = np.exp(np.log(cells.data) + per_cell(cells, log_rows) + log_columns[cells.indices])
        return with_values(cells, values)

    def _dense_block(self, rows: Ints, columns: Ints) -> Floats:
        """The scaled cells of these rows and columns, for a seed that is dense or filled."""
        if self.fill:
            values = filled_table(submatrix(self.seed, rows, columns), self.fill)
        else:
            values = self.seed[np.ix_(rows, columns)].astype(float, copy=False)
        log_rows, log_columns = self.log_rows[rows], self.log_columns[columns]
        if _can_multiply(values, log_rows, log_columns):
            values *= np.exp(log_rows)[:, None]
            values *= np.exp(log_columns)
        else:
            values = np.exp(logarithm(values) + log_rows[:, None] + log_columns)
        return values


class AlreadyScaled(Scaled):
    """The factors of a seed that was not kept. `seed` holds their product with it instead."""

    def build(self) -> sparse.csr_array:
        return self.seed


def spread_block(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """The table of this shape that has these values in these rows and columns. It takes over their memory."""
    kind = np.int32 if max(values.size, *shape) < 2**31 else np.int64
    lengths = np.zeros(shape[0] + 1, dtype=kind)
    lengths[rows + 1] = len(columns)
    indices = np.tile(columns.astype(kind), len(rows))
    return sparse.csr_array((values.ravel(), indices, np.cumsum(lengths, dtype=kind)), shape=shape)


def _can_multiply(values: Floats, log_rows: Floats, log_columns: Floats) -> bool:
    """Whether cells and factors are so far inside a float's range that no partial product leaves it."""
    small_logs = np.abs(log_rows).max(initial=0) + np.abs(log_columns).max(initial=0) < 300
    return bool(small_logs and 1e-150 < values.min(initial=1) <= values.max(initial=1) < 1e150)


def logarithm(factors: Floats) -> Floats:
    """Minus infinity for a factor of zero."""
    return np.log(factors, out=np.full(factors.shape, -np.inf), where=factors > 0)
