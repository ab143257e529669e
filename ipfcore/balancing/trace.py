"""The paper's Algorithm 1, half-step by half-step, for display. Verdicts come from `diagnose`."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipfcore.arguments import lists_keywords, require_numbers
from ipfcore.balancing.diagnosis import diagnose_problem
from ipfcore.balancing.kernels import Kernel, filled_table
from ipfcore.balancing.problem import (
    TOLERANCE,
    Problem,
    TrustedSide,
    cell_rows,
    keep_cells,
    make_problem,
    with_values,
)
from ipfcore.cached import cached_property
from ipfcore.errors import InputError
from ipfcore.types import Floats, Ints, Numbers, TableLike, TotalsLike

# All three are exponents of two.
_MOST_GROWTH = 332
_SAFE_EXPONENT = 450
_FLOAT_EXPONENT = 1020


class _WideFloats(NamedTuple):
    """The numbers `fractions * 2**exponents`, which may lie outside a float's range."""

    fractions: Floats
    exponents: Ints

    @classmethod
    def of(cls, values: Numbers, exponents: Ints | int = 0) -> "_WideFloats":
        fractions, own = np.frexp(values)
        return cls(fractions, (own + exponents) * (fractions != 0))

    def at(self, positions: Ints) -> "_WideFloats":
        return _WideFloats(self.fractions[positions], self.exponents[positions])

    def times(self, other: "_WideFloats") -> "_WideFloats":
        return _WideFloats(self.fractions * other.fractions, self.exponents + other.exponents)

    def over(self, other: "_WideFloats") -> "_WideFloats":
        """Zero where `other` is."""
        ratios = self.fractions / np.where(other.fractions > 0, other.fractions, np.inf)
        return _WideFloats.of(ratios, self.exponents - other.exponents)

    def floats(self, shift: Ints | int = 0) -> Floats:
        """The numbers times `2**shift`: 0 or infinity where a float cannot hold them."""
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(self.fractions, self.exponents + shift)


@dataclass(frozen=True, eq=False)
class _WideSeed:
    """A seed's products with factors of any size."""

    given: sparse.csr_array
    fill: float

    @cached_property
    def cells(self) -> sparse.csr_array:
        return sparse.csr_array(filled_table(self.given, self.fill)) if self.fill else self.given

    @cached_property
    def _kernel(self) -> Kernel | None:
        """None if the cells are too large or too small for plain products."""
        ends = [self.given.data.min(initial=1), self.given.data.max(initial=1), self.fill or 1]
        return Kernel.filled(self.given, self.fill) if np.abs(np.log2(ends)).max() < _SAFE_EXPONENT else None

    def sums(self, weights: _WideFloats, axis: int) -> _WideFloats:
        """Row sums (axis 1) with a weight for each column, or column sums (axis 0) with one for each row."""
        if self._kernel and np.abs(weights.exponents).max(initial=0) < _SAFE_EXPONENT:
            return _WideFloats.of(
                (self._kernel.row_sums if axis else self._kernel.col_sums)(weights.floats())
            )
        ends = cell_rows(self.cells), self.cells.indices
        size = self.cells.shape[1 - axis]
        terms = _WideFloats.of(self.cells.data).times(weights.at(ends[axis]))
        used = np.flatnonzero(terms.fractions)
        terms = terms.at(used)
        owners = ends[1 - axis][used]
        largest = np.full(size, terms.exponents.min(initial=0))
        np.maximum.at(largest, owners, terms.exponents)
        return _WideFloats.of(np.bincount(owners, terms.floats(-largest[owners]), size), largest)


@dataclass(frozen=True, eq=False)
class Trace:
    """Plain IPF, one half-step at a time.

    Step 0 is the seed. Odd steps scale the rows and even steps the columns. Totals of zero get factor 0.
    """

    problem: Problem = field(repr=False)
    _seed: _WideSeed = field(repr=False)
    _factors: list[tuple[_WideFloats, _WideFloats]] = field(repr=False)
    errors: Floats
    """The L1 miss on rows plus columns after each step, in the totals' units."""
    fill: float = 0.0

    def __len__(self) -> int:
        return len(self.errors)

    @cached_property
    def row_factors(self) -> list[Floats]:
        """For each step. Where they would not fit a float, the column factors take part of their size."""
        return [rows.floats(-_shift(rows, columns)) for rows, columns in self._factors]

    @cached_property
    def col_factors(self) -> list[Floats]:
        """For each step, to go with `row_factors`."""
        return [columns.floats(_shift(rows, columns)) for rows, columns in self._factors]

    @lists_keywords
    def matrix(self, step: int) -> sparse.csr_array:
        """The scaled seed after a step. Step -1 is the last."""
        rows, columns = self._factors[step]
        cells = self._seed.cells
        values = (
            _WideFloats.of(cells.data)
            .times(rows.at(cell_rows(cells)))
            .times(columns.at(cells.indices))
            .floats()
        )
        return keep_cells(with_values(cells, values), values)

    @lists_keywords
    def sums(self, step: int) -> tuple[Floats, Floats]:
        """Row and column sums after a step."""
        rows, columns = self._factors[step]
        across, down = self._seed.sums(columns, axis=1), self._seed.sums(rows, axis=0)
        return rows.times(across).floats(), columns.times(down).floats()


def _shift(rows: _WideFloats, columns: _WideFloats) -> int:
    """The power of two to move from row factors to column factors: none, if floats can hold both."""
    exponents = np.concatenate(
        [rows.exponents[rows.fractions > 0], -columns.exponents[columns.fractions > 0]]
    )
    if np.abs(exponents).max(initial=0) < _FLOAT_EXPONENT:
        return 0
    return int(exponents.max() + exponents.min()) // 2


def _have_diverged(factors: list[tuple[_WideFloats, _WideFloats]]) -> bool:
    """Whether a factor has grown 1e100 times since the first sweep, which takes up the input's scale."""
    return len(factors) > 3 and any(
        (now.exponents - first.exponents).max(initial=0) > _MOST_GROWTH
        for now, first in zip(factors[-1], factors[2], strict=True)
    )


def trace_problem(problem: Problem, half_steps: int = 200, fill: float = 0.0) -> Trace:
    """`trace` for a checked problem, with `fill`, if given, in place of the seed's zeros."""
    seed = _WideSeed(problem.seed, fill)
    p, q = problem.row_totals, problem.col_totals
    is_blocked = cache(lambda: not fill and diagnose_problem(problem).status == "blocked")
    row_totals, col_totals = _WideFloats.of(p), _WideFloats.of(q)
    rows, columns = _WideFloats.of(np.ones(len(p))), _WideFloats.of(np.ones(len(q)))
    across, down = seed.sums(columns, axis=1), seed.sums(rows, axis=0)
    factors, errors = [], []
    while True:
        factors.append((rows, columns))
        row_sums, col_sums = rows.times(across).floats(), columns.times(down).floats()
        errors.append(np.abs(row_sums - p).sum() + np.abs(col_sums - q).sum())
        # A blocked problem's factors grow without bound, long after its error has stopped moving.
        diverged = _have_diverged(factors) and is_blocked()
        if len(errors) > half_steps or errors[-1] <= TOLERANCE * problem.total or diverged:
            return Trace(problem, seed, factors, np.array(errors), fill)
        if len(errors) % 2:
            rows = row_totals.over(across)
            down = seed.sums(rows, axis=0)
        else:
            columns = col_totals.over(down)
            across = seed.sums(columns, axis=1)


@lists_keywords
def trace(
    seed: TableLike,
    row_totals: TotalsLike,
    col_totals: TotalsLike,
    *,
    half_steps: int = 200,
    trust: TrustedSide | None = None,
) -> Trace:
    """Run plain IPF for at most `half_steps`, keeping factors and errors. Blocked problems are allowed.

    >>> trace([[1, 1], [1, 1]], [6, 4], [5, 5]).errors.tolist()
    [12.0, 0.0]
    """
    require_numbers(half_steps=half_steps)
    if half_steps < 0:
        raise InputError(f"half_steps cannot be negative: {half_steps}.")
    return trace_problem(make_problem(seed, row_totals, col_totals, trust), half_steps)
