"""The largest eigenvalue of a seed's bipartite adjacency, which is the seed's largest singular value."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ipfcore.balancing.kernels import Kernel
from ipfcore.types import Floats

_DENSE_SIDE = 24
_POLISH_STEPS = 4


@dataclass(frozen=True, eq=False)
class SingularTriplet:
    """The largest singular value with its non-negative unit vectors."""

    value: float
    rows: Floats
    columns: Floats


def leading_triplet(kernel: Kernel, guess: Floats | None = None) -> SingularTriplet:
    """`guess` is the column vector of a similar matrix."""
    m, n = kernel.cells.shape
    scale = float(kernel.row_sums(np.ones(n)).max(initial=0))
    if not scale:
        return SingularTriplet(0.0, np.full(m, 1 / np.sqrt(m or 1)), np.full(n, 1 / np.sqrt(n or 1)))

    def gram(vector: Floats) -> Floats:
        return kernel.col_sums(kernel.row_sums(vector) / scale) / scale

    if n <= _DENSE_SIDE:
        columns = np.linalg.eigh(np.array([gram(unit) for unit in np.eye(n)]))[1][:, -1]
    else:
        start = np.ones(n) if guess is None else guess + 1e-6
        columns = eigsh(LinearOperator((n, n), gram, dtype=float), k=1, v0=start, ncv=12, tol=1e-14)[1][:, 0]
    # Sums of non-negative terms do not cancel, so power steps make even the tiny entries accurate.
    columns = np.abs(columns)
    for _ in range(_POLISH_STEPS):
        columns = gram(columns)
        columns /= np.linalg.norm(columns)
    rows = kernel.row_sums(columns) / scale
    length = float(np.linalg.norm(rows))
    return SingularTriplet(length * scale, rows / length, columns)


def eigenvalue_change(before: SingularTriplet, after: SingularTriplet, added: Kernel) -> float:
    """How much adding the non-negative matrix E raised the largest eigenvalue.

    Subtracting two eigenvalues loses a change of 1e-9. For eigenvectors z and z' of the two adjacencies,
    the change is exactly z.Ez' / z.z', in which nothing cancels.
    """
    overlap = before.rows @ after.rows + before.columns @ after.columns
    if overlap < 1:  # the lead has passed to another part of the network
        return max(after.value - before.value, 0.0)
    through = before.rows @ added.row_sums(after.columns) + after.rows @ added.row_sums(before.columns)
    return float(through / overlap)
