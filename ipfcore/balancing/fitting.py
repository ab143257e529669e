"""IPF's exact limit."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from ipfcore.balancing.diagnosis import diagnose_problem
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.newton import Scaler
from ipfcore.balancing.problem import (
    Problem,
    cell_rows,
    make_problem,
    per_cell,
    relative_miss,
    submatrix,
    with_values,
)
from ipfcore.balancing.scaled import Scaled
from ipfcore.balancing.shortcut import try_scaling
from ipfcore.errors import BlockedError, InputError, NotConvergedError
from ipfcore.types import Floats, Ints

TOLERANCE = 1e-9
_MOST_STEPS = 300
_MOST_RESTARTS = 100
_SAFE_RANGE = 1e40


@dataclass(frozen=True, eq=False)
class Fit:
    """A matrix that meets the totals, held as its factors."""

    status: Literal["converged", "boundary"]
    error: float
    """(L1 miss on rows + L1 miss on columns) / total."""
    scaled: Scaled = field(repr=False)
    row_labels: Any = field(default=None, repr=False)
    col_labels: Any = field(default=None, repr=False)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return self.scaled.build()

    @property
    def row_factors(self) -> Floats:
        """The paper's d0. On the boundary they hold for the cells that stay positive."""
        return np.exp(self.scaled.log_rows)

    @property
    def col_factors(self) -> Floats:
        return np.exp(self.scaled.log_columns)

    def to_frame(self) -> Any:
        """The matrix as a dense pandas DataFrame with the input's labels."""
        import pandas as pd

        return pd.DataFrame(self.matrix.toarray(), index=self.row_labels, columns=self.col_labels)


def fit(
    seed: Any, row_totals: Any, col_totals: Any, *, tolerance: float = TOLERANCE, trust: str | None = None
) -> Fit:
    """Scale the seed's rows and columns until it has the given totals.

    Takes lists, arrays, SciPy sparse matrices, or pandas objects joined by label. Totals whose sums differ
    are refused unless `trust` is "rows", "columns" or "mean". Costs at most one maximum flow and usually
    under a hundred sparse products. Raises `InputError`, `BlockedError` or `NotConvergedError`.

    >>> fit([[1, 1], [1, 1]], [6, 4], [5, 5]).matrix.toarray().round(6).tolist()
    [[3.0, 3.0], [2.0, 2.0]]
    """
    if not 0 < tolerance < 1:
        raise InputError(f"The tolerance must lie between 0 and 1, not {tolerance}.")
    return fit_problem(make_problem(seed, row_totals, col_totals, trust), tolerance)


def fit_problem(problem: Problem, tolerance: float = TOLERANCE) -> Fit:
    block, (m, n) = problem.block, problem.seed.shape
    active = np.concatenate([block.rows, m + block.columns])
    logs, groups, error = np.full(m + n, -np.inf), None, 0.0
    if problem.total:
        logs[active], error, parts = _solve(problem, tolerance)
        if parts is not None:
            groups = np.full(m + n, -1, dtype=np.int32)
            groups[active] = parts
    _require_convergence(error, tolerance)
    scaled = Scaled(problem.seed, logs[:m], logs[m:], groups)
    return Fit(
        "converged" if groups is None else "boundary", error, scaled, problem.row_labels, problem.col_labels
    )


def _solve(problem: Problem, tolerance: float) -> tuple[Floats, float, Ints | None]:
    """The block's log factors, the miss and, on the boundary, its groups."""
    block, total = problem.block, problem.total
    found, proven = try_scaling(block, tolerance / 2)
    if found and proven:
        sums = found.row_sums * total, found.columns * (block.cells.T @ found.rows) * total
        logs = np.concatenate([np.log(found.rows) + np.log(total), np.log(found.columns)])
        return logs, relative_miss(*sums, block.row_totals, block.col_totals), None
    diagnosis = diagnose_problem(problem)
    if diagnosis.status == "blocked":
        raise BlockedError(diagnosis.explain(), diagnosis)
    residual, start = diagnosis.residual, found.columns if found else None
    logs, error = _scale_sparse(
        residual.usable, block.row_totals, block.col_totals, residual.groups, tolerance, start
    )
    return logs, error, residual.groups if diagnosis.forced_zeros else None


def fit_positive(seed: Any, row_totals: Floats, col_totals: Floats, fill: float = 0.0) -> Fit:
    """Fit a seed that has no zeros, and so cannot block: a dense one, or a sparse one with `fill` for
    zero."""
    rows, columns, total = np.flatnonzero(row_totals), np.flatnonzero(col_totals), row_totals.sum()
    log_rows, log_columns = np.full(len(row_totals), -np.inf), np.full(len(col_totals), -np.inf)
    error = 0.0
    if total:
        kernel = (
            Kernel.filled(submatrix(seed, rows, columns), fill)
            if fill
            else Kernel(seed[np.ix_(rows, columns)])
        )
        p, q = row_totals[rows] / total, col_totals[columns] / total
        found = Scaler(kernel, p, q / q.sum()).solve(TOLERANCE / 4, _MOST_STEPS)
        error = relative_miss(found.row_sums, found.columns * kernel.col_sums(found.rows), p, q)
        log_rows[rows], log_columns[columns] = np.log(found.rows) + np.log(total), np.log(found.columns)
    _require_convergence(error, TOLERANCE)
    return Fit("converged", error, Scaled(seed, log_rows, log_columns, fill=fill))


def _require_convergence(error: float, tolerance: float) -> None:
    if not error <= tolerance:
        raise NotConvergedError(
            f"The totals are still missed by {error:.2g}; the tolerance is {tolerance:g}."
        )


def _scale_sparse(
    cells: sparse.csr_array,
    row_totals: Floats,
    col_totals: Floats,
    groups: Ints,
    tolerance: float,
    start: Floats | None,
) -> tuple[Floats, float]:
    """Log factors, rows then columns, and the miss on the original totals."""
    m, total = len(row_totals), row_totals.sum()
    # Each group is a problem of its own. Giving all the same weight solves the small ones as well as the
    # large,
    # and evens out rounding that would leave a group's two sums apart.
    row_mass, col_mass = np.bincount(groups[:m], row_totals), np.bincount(groups[m:], col_totals)
    weight = np.maximum(row_mass / total, 1e-3 / len(row_mass))
    p = row_totals / row_mass[groups[:m]] * weight[groups[:m]]
    q = col_totals / col_mass[groups[m:]] * weight[groups[m:]]
    logs: Floats = np.zeros(len(groups))
    current = cells
    if not 1 / _SAFE_RANGE < cells.data.min() <= cells.data.max() < _SAFE_RANGE:
        logs, start = _levelling(cells), None
        current = _absorb(cells, logs)
    for _ in range(_MOST_RESTARTS):
        kernel = Kernel.quickest(current)
        scaler = Scaler(kernel, p, q)
        found, start = scaler.solve(tolerance / 2, _MOST_STEPS, scaler.start(start)), None
        logs += np.log(np.concatenate([found.rows, found.columns]))
        if found.miss <= tolerance / 2 or not found.is_out_of_range():
            break
        current = _absorb(cells, logs)
    back = row_mass / weight
    col_sums = found.columns * kernel.col_sums(found.rows)
    error = relative_miss(
        found.row_sums * back[groups[:m]], col_sums * back[groups[m:]], row_totals, col_totals
    )
    logs[:m] += np.log(back)[groups[:m]]
    return logs, error


def _absorb(cells: sparse.csr_array, logs: Floats) -> sparse.csr_array:
    """The seed with these log factors folded in, so that scaling can go on from factors near 1."""
    m = cells.shape[0]
    folded = np.log(cells.data) + per_cell(cells, logs[:m]) + logs[m:][cells.indices]
    return with_values(cells, np.exp(np.maximum(folded, -600)))


def _levelling(cells: sparse.csr_array) -> Floats:
    """Log factors that make the largest cell of every row and column 1."""
    logs = np.log(cells.data)
    rows = np.maximum.reduceat(logs, cells.indptr[:-1])
    columns = np.full(cells.shape[1], -np.inf)
    np.maximum.at(columns, cells.indices, logs - rows[cell_rows(cells)])
    return -np.concatenate([rows, columns])
