"""The edges that a repair adds: pairs of a row and a column."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ipfcore.types import Ints

Edge = tuple[int, int]


def edge_ends(edges: Sequence[Edge] | Ints) -> tuple[Ints, Ints]:
    """The edges' rows, and their columns."""
    rows, columns = np.asarray(edges, dtype=np.int64).reshape(-1, 2).T
    return rows, columns


def edge_matrix(edges: Sequence[Edge] | Ints, shape: tuple[int, int], weight: float) -> sparse.csr_array:
    """A table with this weight on each edge."""
    rows, columns = (ends.astype(np.int32) for ends in edge_ends(edges))
    return sparse.csr_array((np.full(len(rows), weight), (rows, columns)), shape=shape)
