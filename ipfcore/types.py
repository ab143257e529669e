"""Types that every layer shares."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Numbers: TypeAlias = NDArray[np.number[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = sparse.csr_array | Floats
TripHour: TypeAlias = Literal["start", "middle", "end"]
"""The moment that puts a trip in an hour."""


# What users may pass is described by protocols. Naming the classes would import pandas, and would turn each
# alias into `Any` for a user who has not installed the stubs of pandas and SciPy.
class SupportsArray(Protocol):
    """A NumPy array, or a pandas or xarray object."""

    def __array__(self) -> object: ...


class SupportsSparse(Protocol):
    """A SciPy sparse array or matrix, in any format."""

    def tocoo(self) -> object: ...


VectorLike: TypeAlias = Sequence[SupportsFloat] | SupportsArray
_MixedList: TypeAlias = list[object]
"""What mypy infers for a list such as `[[1, 0], [0.5, 2]]`."""

TableLike: TypeAlias = Sequence[VectorLike] | _MixedList | SupportsArray | SupportsSparse
"""A seed or other table: a list of rows, an array, a sparse matrix, or a pandas or xarray object."""

TotalsLike: TypeAlias = VectorLike | Sequence[VectorLike] | _MixedList | Mapping[Any, SupportsFloat]
"""One side's totals: a vector, a table with one row or one column, or a dict from label to total."""

PointsLike: TypeAlias = VectorLike | Sequence[VectorLike] | _MixedList | Mapping[Any, object]
"""A position on a line, or a row of coordinates, for each place: in order, or in a dict by label."""

RandomSeed: TypeAlias = (
    int
    | np.integer[Any]
    | Sequence[int]
    | Ints
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | np.random.RandomState
    | None
)
"""What `numpy.random.default_rng` takes."""

Progress: TypeAlias = Callable[[float, str], None]
"""Called during long work with the share done, from 0 to 1, and what is being done."""


def silent(share: float, label: str) -> None:
    """The `Progress` that shows nothing."""


def stage(progress: Progress, done: int, stages: int) -> Progress:
    """Progress through one of several equal stages, reported as progress through them all."""
    return lambda share, label: progress((done + share) / stages, label)
