"""The edges that a repair adds: pairs of a row and a column."""

from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np
from scipy import sparse

from ipfcore.types import Ints

Edge = tuple[int, int]


class ManyEdges(Sequence[Edge]):
    """Edges held as two arrays, since there may be millions."""

    def __init__(self, rows: Ints, columns: Ints) -> None:
        self.rows, self.columns = rows, columns

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Edge]:
        return zip(map(int, self.rows), map(int, self.columns), strict=True)

    @overload
    def __getitem__(self, index: int) -> Edge: ...
    @overload
    def __getitem__(self, index: slice) -> list[Edge]: ...
    def __getitem__(self, index: int | slice) -> Edge | list[Edge]:
        if isinstance(index, slice):
            return list(ManyEdges(self.rows[index], self.columns[index]))
        return int(self.rows[index]), int(self.columns[index])


def edge_ends(edges: Sequence[Edge] | Ints) -> tuple[Ints, Ints]:
    """The edges' rows, and their columns."""
    if isinstance(edges, ManyEdges):
        return edges.rows, edges.columns
    rows, columns = np.asarray(edges, dtype=np.int64).reshape(-1, 2).T
    return rows, columns


def edge_matrix(edges: Sequence[Edge] | Ints, shape: tuple[int, int], weight: float) -> sparse.csr_array:
    """A table with this weight on each edge."""
    rows, columns = (ends.astype(np.int32) for ends in edge_ends(edges))
    return sparse.csr_array((np.full(len(rows), weight), (rows, columns)), shape=shape)
