"""The three products that scaling needs from a seed, for each way a seed is stored."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import with_values
from ipfcore.cached import cached_property
from ipfcore.types import Floats, Matrix

SMALL_TABLE = 30_000
_CANCELLING = 1e-4  # a cell under this share of the fill loses too many digits when held as their difference


def filled_table(cells: sparse.csr_array, fill: float) -> Floats:
    """The dense table with `fill` in place of each zero."""
    table = cells.toarray()
    table[table == 0] = fill
    return table


@dataclass(frozen=True, eq=False)
class Kernel:
    """`cells`, sparse or dense, plus a constant `offset` in every position, which is never built."""

    cells: Matrix
    offset: float = 0.0

    @classmethod
    def quickest(cls, cells: sparse.csr_array) -> "Kernel":
        """On a small table the cost of calling a sparse product exceeds that of a dense one."""
        return cls(cells.toarray() if cells.shape[0] * cells.shape[1] <= SMALL_TABLE else cells)

    @classmethod
    def filled(cls, cells: sparse.csr_array, fill: float) -> "Kernel":
        """The sparse seed with `fill` in place of each zero."""
        if 0 < cells.data.min(initial=fill) < _CANCELLING * fill:
            return cls(filled_table(cells, fill))
        return cls(with_values(cells, cells.data - fill), fill)

    @cached_property
    def _transposed(self) -> Matrix:
        return self.cells.T

    @cached_property
    def _squared(self) -> sparse.csr_array:
        """Each sparse cell's square, less the square of the offset."""
        values = np.asarray(self.cells.data)
        return with_values(self.cells, values * (values + 2 * self.offset))

    def pattern(self) -> "Kernel":
        """Ones in place of the cells."""
        if isinstance(self.cells, np.ndarray):
            return Kernel(np.sign(self.cells))
        return Kernel(with_values(self.cells, np.ones(self.cells.nnz)))

    def row_sums(self, col_weights: Floats) -> Floats:
        sums = self.cells @ col_weights
        return sums + self.offset * col_weights.sum() if self.offset else sums

    def col_sums(self, row_weights: Floats) -> Floats:
        sums = self._transposed @ row_weights
        return sums + self.offset * row_weights.sum() if self.offset else sums

    def row_sums_of_squares(self, col_weights: Floats) -> Floats:
        if isinstance(self.cells, np.ndarray):  # which has no offset, and may be too large to copy
            return np.einsum("ij,ij,j->i", self.cells, self.cells, col_weights)
        return self._squared @ col_weights + self.offset**2 * col_weights.sum()
