"""The paper's Algorithm 1, half-step by half-step, for display. Verdicts come from `diagnose`, not from
here."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.problem import Problem, make_problem
from ipfcore.balancing.scaled import Scaled, logarithm
from ipfcore.errors import InputError
from ipfcore.types import Floats

_FACTOR_RANGE = 1e100


@dataclass(frozen=True, eq=False)
class Trace:
    """Step 0 is the seed. Odd steps scale the rows and even steps the columns. Totals of zero get factor
    0."""

    problem: Problem = field(repr=False)
    row_factors: list[Floats] = field(repr=False)
    col_factors: list[Floats] = field(repr=False)
    errors: Floats
    """The L1 miss on rows plus columns after each step, in the totals' units."""
    fill: float = 0.0

    def __len__(self) -> int:
        return len(self.errors)

    def matrix(self, step: int) -> sparse.csr_array:
        logs = logarithm(self.row_factors[step]), logarithm(self.col_factors[step])
        return Scaled(self.problem.seed, *logs, fill=self.fill).build()

    def sums(self, step: int) -> tuple[Floats, Floats]:
        """Row and column sums after a step."""
        kernel = Kernel.filled(self.problem.seed, self.fill)
        rows, columns = self.row_factors[step], self.col_factors[step]
        return rows * kernel.row_sums(columns), columns * kernel.col_sums(rows)


def trace_problem(
    problem: Problem, half_steps: int = 200, tolerance: float = 1e-9, fill: float = 0.0
) -> Trace:
    kernel = Kernel.filled(problem.seed, fill)
    p, q = problem.row_totals, problem.col_totals
    rows: list[Floats] = [np.ones(len(p))]
    columns: list[Floats] = [np.ones(len(q))]
    across, down = kernel.row_sums(columns[0]), kernel.col_sums(rows[0])
    errors = []
    while True:
        errors.append(np.abs(rows[-1] * across - p).sum() + np.abs(columns[-1] * down - q).sum())
        # A blocked problem's factors grow without bound, long after its error has stopped moving.
        diverged = max(rows[-1].max(initial=0), columns[-1].max(initial=0)) > _FACTOR_RANGE
        if len(errors) > half_steps or errors[-1] <= tolerance * problem.total or diverged:
            return Trace(problem, rows, columns, np.array(errors), fill)
        if len(errors) % 2:
            rows.append(np.divide(p, across, out=np.zeros(len(p)), where=across > 0))
            columns.append(columns[-1])
            down = kernel.col_sums(rows[-1])
        else:
            columns.append(np.divide(q, down, out=np.zeros(len(q)), where=down > 0))
            rows.append(rows[-1])
            across = kernel.row_sums(columns[-1])


def trace(
    seed: Any, row_totals: Any, col_totals: Any, *, half_steps: int = 200, trust: str | None = None
) -> Trace:
    """Run plain IPF for at most `half_steps`, keeping factors and errors. Blocked problems are allowed.

    >>> trace([[1, 1], [1, 1]], [6, 4], [5, 5]).errors.tolist()
    [12.0, 0.0]
    """
    if half_steps < 0:
        raise InputError(f"half_steps cannot be negative: {half_steps}.")
    return trace_problem(make_problem(seed, row_totals, col_totals, trust), half_steps)
