"""Products of one sparse table with many vectors, which are given and returned as the rows of an array."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import sparse

_WIDTH = 4  # vectors that the processor multiplies at once; an odd few cost more than this many
_FEW = 2


@dataclass(frozen=True, eq=False)
class BlockKernel:
    """The table by rows and by columns. SciPy is quickest with a block when it reads by columns."""

    cells: sparse.csc_array
    transposed: sparse.csc_array

    @classmethod
    def of(cls, table: sparse.csr_array) -> BlockKernel:
        return cls(table.tocsc(), table.T)

    def as_type(self, kind: DTypeLike) -> BlockKernel:
        return BlockKernel(
            *(revalued(side, side.data.astype(kind)) for side in (self.cells, self.transposed))
        )

    def row_sums(self, col_weights: NDArray[Any]) -> NDArray[Any]:
        return times(self.cells, col_weights)

    def col_sums(self, row_weights: NDArray[Any]) -> NDArray[Any]:
        return times(self.transposed, row_weights)


def revalued(table: sparse.csc_array, values: NDArray[Any]) -> sparse.csc_array:
    """The same cells holding other values."""
    return sparse.csc_array((values, table.indices, table.indptr), shape=table.shape)


def times(table: sparse.csc_array, vectors: NDArray[Any]) -> NDArray[Any]:
    """The table's product with each vector, in the table's precision."""
    count = len(vectors)
    if count <= _FEW:
        return np.array([table @ vector.astype(table.dtype) for vector in vectors])
    block = np.zeros((vectors.shape[1], count + -count % _WIDTH), table.dtype)
    block[:, :count] = vectors.T
    return np.ascontiguousarray((table @ block)[:, :count].T)
