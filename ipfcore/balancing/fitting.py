"""IPF's exact limit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import sparse

from ipfcore.arguments import lists_keywords, require_choice
from ipfcore.balancing.allowed import restrict
from ipfcore.balancing.checking import as_table
from ipfcore.balancing.dense_seeds import DenseSeed
from ipfcore.balancing.diagnosis import Diagnosis, diagnose_problem
from ipfcore.balancing.easy_problems import try_scaling
from ipfcore.balancing.free_totals import explain_blocked, merge_unknown, with_corner_scaled
from ipfcore.balancing.kernels import Kernel, filled_table
from ipfcore.balancing.labels import Labels
from ipfcore.balancing.newton import MOST_STEPS, Scaler, Scaling
from ipfcore.balancing.problem import (
    TOLERANCE,
    Block,
    CheckedTotals,
    Problem,
    TrustedSide,
    cell_rows,
    is_whole,
    per_cell,
    read_seed,
    read_totals,
    relative_miss,
    submatrix,
    with_values,
)
from ipfcore.balancing.residual import components
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.cached import cached_property
from ipfcore.errors import BlockedError, NotConvergedError, warn
from ipfcore.types import Floats, Ints, Matrix, TableLike, TotalsLike

if TYPE_CHECKING:
    import pandas as pd

_FINER_STEPS = 6
_FEW_ROWS = 200
_WHOLE_MISS = 1e-3  # the absolute miss to aim for on large whole totals
_FINEST = 1e-14  # of a total: sums of floats are no better
_LARGEST_LOG = 700
_MOST_RESTARTS = 100
_SAFE_RANGE = 1e40
_MOST_REFITS = 30


@dataclass(frozen=True, eq=False)
class Fit:
    """A matrix that meets the totals, held as its factors."""

    status: Literal["converged", "boundary"]
    """On the boundary, meeting the totals forces some of the seed's cells to zero."""
    error: float
    """(L1 miss on rows + L1 miss on columns) / total."""
    scaled: Scaled = field(repr=False)
    row_labels: Labels = field(default=None, repr=False)
    col_labels: Labels = field(default=None, repr=False)
    estimated_rows: tuple[int, ...] = field(default=(), repr=False)
    """The positions of the rows whose totals were unknown. `row_totals` has their estimates."""
    estimated_columns: tuple[int, ...] = field(default=(), repr=False)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The fitted table. Unless the seed was dense, it is built when first asked for."""
        return self.scaled.build()

    @property
    def row_totals(self) -> Floats:
        """The matrix's row sums."""
        return self.matrix.sum(axis=1)

    @property
    def col_totals(self) -> Floats:
        """The matrix's column sums."""
        return self.matrix.sum(axis=0)

    @property
    def row_factors(self) -> Floats:
        """The paper's d0. On the boundary they hold for the cells that stay positive."""
        return self._factors[: len(self.scaled.log_rows)].copy()

    @property
    def col_factors(self) -> Floats:
        """The paper's d1: a positive cell is the seed's, times its row's factor and its column's."""
        return self._factors[len(self.scaled.log_rows) :].copy()

    @cached_property
    def _factors(self) -> Floats:
        """Rows, then columns.

        Only their products are fixed, so where one side would leave a float's range,
        each connected part shares the size between its two sides.
        """
        logs = np.concatenate([self.scaled.log_rows, self.scaled.log_columns])
        used = np.isfinite(logs)
        if np.abs(logs[used]).max(initial=0) > _LARGEST_LOG:
            part = components(self.matrix)
            sign = np.repeat([1, -1], self.matrix.shape)
            high, low = np.full((2, part.max() + 1), [[-np.inf], [np.inf]])
            np.maximum.at(high, part[used], (sign * logs)[used])
            np.minimum.at(low, part[used], (sign * logs)[used])
            logs[used] -= sign[used] * (high[part[used]] + low[part[used]]) / 2
        if np.abs(logs[used]).max(initial=0) > _LARGEST_LOG:
            warn("Some factors are past a float's range, and read 0 or infinity.")
        with np.errstate(over="ignore"):
            return np.exp(logs)

    def to_frame(self) -> pd.DataFrame:
        """The matrix as a dense pandas DataFrame with the input's labels."""
        import pandas as pd

        return pd.DataFrame(self.matrix.toarray(), index=self.row_labels, columns=self.col_labels)


@lists_keywords
def fit(
    seed: TableLike,
    row_totals: TotalsLike,
    col_totals: TotalsLike,
    *,
    tolerance: float = TOLERANCE,
    trust: TrustedSide | None = None,
    missing: Literal["refuse", "free"] = "refuse",
    allowed: TableLike | None = None,
) -> Fit:
    """Scale the seed's rows and columns until it has the given totals.

    Each total is met to within `tolerance` of its own size.

    Takes lists, arrays, SciPy sparse matrices, or pandas objects joined by label. Totals whose sums differ
    are refused unless `trust` is "rows", "columns" or "mean". Costs at most one maximum flow and usually
    under a hundred products with the seed. Raises `InputError`, `BlockedError` or `NotConvergedError`.

    With `missing="free"`, a row or column whose total is NaN or None keeps a factor of 1. `allowed` is a
    table of True and False in the seed's shape: a pair marked False gets no flow.

    >>> fit([[1, 1], [1, 1]], [6, 4], [5, 5]).matrix.toarray().round(6).tolist()
    [[3.0, 3.0], [2.0, 2.0]]
    """
    require_choice(missing, ("refuse", "free"), "a choice for missing totals")
    table = read_seed(seed, tolerance)
    dense = None if allowed is not None else DenseSeed.of(table)
    cells = dense.cells if dense else as_table(table, "The seed", copy=True)
    totals = read_totals(seed, table, cells, row_totals, col_totals, trust, tolerance, missing == "free")
    if dense and (found := _fit_dense(dense, totals, float(tolerance))):
        return found
    problem = Problem(sparse.csr_array(cells, dtype=float) if dense else cells, *totals)
    return fit_free(restrict(problem, seed, allowed)[0], float(tolerance))


def _fit_dense(seed: DenseSeed, totals: CheckedTotals, tolerance: float) -> Fit | None:
    """None if the sparse solver is needed."""
    if not totals.rows.sum() + totals.columns.sum() > 0:  # they are all zero, or some are unknown
        return None
    block = seed.block(totals)
    if not (found := seed.scale(block, _target_miss(block, tolerance))):
        return None
    error = _miss_of_scaling(block, found)
    return Fit("converged", error, seed.multiply_out(block, found), totals.row_labels, totals.col_labels)


def fit_free(problem: Problem, tolerance: float = TOLERANCE) -> Fit:
    """`fit_problem` for totals that may be NaN. Those rows and columns keep a factor of 1.

    With unknown totals on both sides the seed's own size matters, since a cell between two is left as it is.
    The diagnosis in a `BlockedError` is that of `merge_unknown`'s problem.
    """
    if not math.isnan(problem.total + problem.col_totals.sum()):
        return fit_problem(problem, tolerance)
    free_rows, free_columns = np.isnan(problem.row_totals), np.isnan(problem.col_totals)
    diagnosis = diagnose_problem(merge_unknown(problem), tolerance)
    if diagnosis.residual.is_blocked:
        raise BlockedError(explain_blocked(problem, diagnosis), diagnosis)
    merged = _fit_merged(diagnosis) if free_rows.any() and free_columns.any() else fit_diagnosed(diagnosis)
    m, n = problem.seed.shape
    rows, columns = np.where(free_rows, m, np.arange(m)), np.where(free_columns, n, np.arange(n))
    logs = merged.scaled
    shift = logs.log_columns[n] if free_columns.any() else -logs.log_rows[m]
    groups = None if logs.groups is None else logs.groups[np.concatenate([rows, m + 1 + columns])]
    scaled = Scaled(problem.seed, logs.log_rows[rows] + shift, logs.log_columns[columns] - shift, groups)
    matrix = scaled.build()
    misses = matrix.sum(axis=1) - problem.row_totals, matrix.sum(axis=0) - problem.col_totals
    error = float(np.nansum(np.abs(np.concatenate(misses))) / (matrix.sum() or 1))
    estimated = (tuple(np.flatnonzero(free).tolist()) for free in (free_rows, free_columns))
    return Fit(merged.status, error, scaled, problem.row_labels, problem.col_labels, *estimated)


def _fit_merged(diagnosis: Diagnosis) -> Fit:
    """The fit in which the last row's factor times the last column's is 1, by secant steps on their cell.

    The log of that product falls with the log of the cell's weight, at a slope between 0.8 and 1.
    """
    step = before = 0.0
    for _ in range(_MOST_REFITS):
        found = fit_diagnosed(diagnosis)
        off = float(found.scaled.log_rows[-1] + found.scaled.log_columns[-1])
        if abs(off) <= max(diagnosis.tolerance, 1e-12):
            return found
        step = off / (float(np.clip((before - off) / step, 0.8, 1)) if step else 1.0)
        before = off
        diagnosis = with_corner_scaled(diagnosis, float(np.exp(step)))
    raise NotConvergedError(f"The unknown totals' factors still miss 1 by {abs(before):.2g}.")


def fit_problem(problem: Problem, tolerance: float = TOLERANCE) -> Fit:
    """`fit` for a checked problem. Scaling is tried first, and maximum flow only if that proves nothing."""
    block = problem.block
    total = problem.total
    if not total:
        return _fit_from_logs(problem, np.zeros(0), 0.0)
    attempt = try_scaling(block, _target_miss(block, tolerance))
    found = attempt.scaling
    if found and attempt.proven:
        error = _miss_of_scaling(block, found)
        return _fit_from_logs(problem, found.logs(total), error, attempt.groups)
    return fit_diagnosed(diagnose_problem(problem, tolerance), found.columns if found else None)


def fit_diagnosed(diagnosis: Diagnosis, start: Floats | None = None) -> Fit:
    """Fit a diagnosed problem, or raise `BlockedError`. `start` guesses the block's column factors."""
    problem = diagnosis.problem
    residual = diagnosis.residual
    tolerance = diagnosis.tolerance
    if not problem.total:
        return fit_problem(problem)
    if residual.is_blocked:
        raise BlockedError(diagnosis.explain(), diagnosis)
    logs, row_sums, col_sums = _scale_sparse(
        replace(residual.block, cells=residual.usable), residual.groups, tolerance, start
    )
    groups = residual.groups if diagnosis.forced_zeros else None
    return _fit_from_logs(problem, logs, _checked_miss(problem.block, row_sums, col_sums, tolerance), groups)


def _fit_from_logs(
    problem: Problem, block_logs: Floats, error: float, block_groups: Ints | None = None
) -> Fit:
    """The whole problem's fit, from its block's log factors and, on the boundary, its groups."""
    block = problem.block
    m, n = problem.seed.shape
    active = np.concatenate([block.rows, m + block.columns])
    logs = np.full(m + n, -np.inf)
    groups = None
    logs[active] = block_logs
    if block_groups is not None:
        groups = np.full(m + n, -1, dtype=np.int32)
        groups[active] = block_groups
    scaled = Scaled(problem.seed, logs[:m], logs[m:], groups)
    return Fit(
        "converged" if groups is None else "boundary", error, scaled, problem.row_labels, problem.col_labels
    )


def fit_positive(seed: Matrix, row_totals: Floats, col_totals: Floats, fill: float = 0.0) -> Fit:
    """Fit a seed with no zeros, which cannot block: a dense one, or a sparse one with `fill` for zero."""
    rows, columns = np.flatnonzero(row_totals), np.flatnonzero(col_totals)
    total = row_totals.sum()
    log_rows, log_columns = np.full(len(row_totals), -np.inf), np.full(len(col_totals), -np.inf)
    if not total:
        return Fit("converged", 0.0, Scaled(seed, log_rows, log_columns, fill=fill))
    cells = submatrix(seed, rows, columns) if fill else seed[np.ix_(rows, columns)]
    block = Block(rows, columns, cells, row_totals[rows], col_totals[columns] * (total / col_totals.sum()))
    kernel = Kernel.filled(cells, fill) if fill else Kernel(cells)
    with np.errstate(all="ignore"):  # an extreme seed shows up as factors out of range
        found = _solve(Scaler(kernel, block.row_totals / total, block.col_totals / total), block, TOLERANCE)
    if found.worst <= TOLERANCE / 2:
        logs = found.logs(total)
        sums = [found.row_sums * total, found.columns * kernel.col_sums(found.rows) * total]
    else:
        every = replace(block, cells=sparse.csr_array(filled_table(cells, fill) if fill else cells))
        logs, *sums = _scale_sparse(every, np.zeros(len(rows) + len(columns), dtype=int), TOLERANCE)
    log_rows[rows], log_columns[columns] = logs[: len(rows)], logs[len(rows) :]
    error = _checked_miss(block, sums[0], sums[1], TOLERANCE)
    return Fit("converged", error, Scaled(seed, log_rows, log_columns, fill=fill))


def _target_miss(block: Block, tolerance: float) -> float:
    """Half the tolerance; less if whole totals are so large that it would miss them by a visible amount."""
    if (
        tolerance <= TOLERANCE
        and (largest := block.row_totals.max()) * tolerance > _WHOLE_MISS
        and is_whole(block.row_totals, block.col_totals)
    ):
        return min(max(_WHOLE_MISS / largest, _FINEST), tolerance / 2)
    return tolerance / 2


def _solve(scaler: Scaler, block: Block, tolerance: float, start: Floats | None = None) -> Scaling:
    """Scale to half the tolerance, then take a few more steps if `_target_miss` asks for less."""
    found = scaler.solve(tolerance / 2, MOST_STEPS, scaler.start(start))
    if _target_miss(block, tolerance) < found.worst <= tolerance / 2:
        finer = scaler.solve(_target_miss(block, tolerance), _FINER_STEPS, found)
        return finer if finer.worst < found.worst else found
    return found


def _miss_of_scaling(block: Block, found: Scaling) -> float:
    """The L1 miss as a share of the total, for factors in range, whose last step met the columns' shares."""
    return found.miss + abs(block.sums[1] / block.sums[0] - 1)


def _checked_miss(block: Block, row_sums: Floats, col_sums: Floats, tolerance: float) -> float:
    """The L1 miss as a share of the total. Raises unless every total is met relative to its own size."""
    sums, totals = np.concatenate([row_sums, col_sums]), np.concatenate([block.row_totals, block.col_totals])
    worst = (np.abs(sums - totals) / totals).max()
    apart = abs(block.col_totals.sum() / block.row_totals.sum() - 1)
    if not worst <= tolerance + 2 * block.precision + apart:
        raise NotConvergedError(
            f"A total is still missed by {worst:.2g} of its size; the tolerance is {tolerance:g}."
        )
    return relative_miss(row_sums, col_sums, block.row_totals, block.col_totals)


def _scale_sparse(
    block: Block, groups: Ints, tolerance: float, start: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """Log factors, rows then columns, and the row and column sums that they give."""
    cells, row_totals, col_totals = block.cells, block.row_totals, block.col_totals
    m = len(row_totals)
    total = row_totals.sum()
    if m > 2 * len(col_totals) + _FEW_ROWS:  # Newton's steps are taken on the rows, so they should be few
        columns_first, col_sums, row_sums = _scale_sparse(block.transposed(), np.roll(groups, -m), tolerance)
        return np.roll(columns_first, m), row_sums, col_sums
    # Each group is a problem of its own. Giving all a like weight solves the small ones as well as the large,
    # and evens out rounding that would leave a group's two sums apart.
    row_mass, col_mass = np.bincount(groups[:m], row_totals), np.bincount(groups[m:], col_totals)
    weight = np.maximum(row_mass / total, 1e-3 / len(row_mass))
    p = row_totals / row_mass[groups[:m]] * weight[groups[:m]]
    q = col_totals / col_mass[groups[m:]] * weight[groups[m:]]
    logs: Floats = np.zeros(len(groups))
    current = cells
    if not 1 / _SAFE_RANGE < cells.data.min() <= cells.data.max() < _SAFE_RANGE:
        logs = _equilibrating_logs(cells)
        start = None
        current = _absorb(cells, logs)
    for _ in range(_MOST_RESTARTS):
        kernel = Kernel.quickest(current)
        found = _solve(Scaler(kernel, p, q), block, tolerance, start)
        start = None
        logs += np.log(np.concatenate([found.rows, found.columns]))
        if found.worst <= tolerance / 2 or not found.is_out_of_range():
            break
        current = _absorb(cells, logs)
    back = row_mass / weight
    logs[:m] += np.log(back)[groups[:m]]
    col_sums = found.columns * kernel.col_sums(found.rows)
    return logs, found.row_sums * back[groups[:m]], col_sums * back[groups[m:]]


def _absorb(cells: sparse.csr_array, logs: Floats) -> sparse.csr_array:
    """The seed with these log factors folded in, so that scaling can go on from factors near 1."""
    m = cells.shape[0]
    folded = np.log(cells.data) + per_cell(cells, logs[:m]) + logs[m:][cells.indices]
    return with_values(cells, np.exp(np.maximum(folded, -600)))


def _equilibrating_logs(cells: sparse.csr_array) -> Floats:
    """Log factors that make the largest cell of every row and column 1."""
    logs = np.log(cells.data)
    rows = np.maximum.reduceat(logs, cells.indptr[:-1])
    columns = np.full(cells.shape[1], -np.inf)
    np.maximum.at(columns, cells.indices, logs - rows[cell_rows(cells)])
    return -np.concatenate([rows, columns])
