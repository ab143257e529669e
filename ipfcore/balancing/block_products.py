"""Products of one sparse table with many vectors, which are given and returned as the rows of an array."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import sparse

from ipfcore.balancing.problem import with_values
from ipfcore.types import Floats

_WIDTH = 4  # vectors that the processor multiplies at once; an odd few cost more than this many
_FEW = 2
_LEAST_SINGLE = 1e-36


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
            *(with_values(side, side.data.astype(kind)) for side in (self.cells, self.transposed))
        )

    def row_sums(self, col_weights: NDArray[Any]) -> NDArray[Any]:
        return times(self.cells, col_weights)

    def col_sums(self, row_weights: NDArray[Any]) -> NDArray[Any]:
        return times(self.transposed, row_weights)


def times(table: sparse.csc_array, vectors: NDArray[Any]) -> NDArray[Any]:
    """The table's product with each vector, in the table's precision."""
    count = len(vectors)
    if count <= _FEW:
        return np.array([table @ vector.astype(table.dtype) for vector in vectors])
    block = np.zeros((vectors.shape[1], count + -count % _WIDTH), table.dtype)
    block[:, :count] = vectors.T
    return np.ascontiguousarray((table @ block)[:, :count].T)


def rough_times(table: sparse.csc_array, blocks: list[Floats]) -> list[Floats]:
    """`times` for each block of vectors, none negative, in single precision where its range is enough."""
    unit = table.data.max()
    least, singles = table.data.min() / unit, with_values(table, (table.data / unit).astype(np.float32))
    found = []
    for vectors in blocks:
        sizes = np.maximum(vectors.max(axis=1, keepdims=True), 1e-300)
        shares = vectors / sizes
        fits = not ((shares > 0) & (shares * least < _LEAST_SINGLE)).any()
        found.append(times(singles, shares) * (sizes * unit) if fits else times(table, vectors))
    return found
