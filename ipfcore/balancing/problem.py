"""A seed and its totals, checked and put in one form."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipfcore.arguments import require_numbers
from ipfcore.balancing.checking import as_numbers, as_table, check_totals, precision_of
from ipfcore.balancing.labels import (
    Labelled,
    Labels,
    MatchRules,
    align,
    is_pandas,
    other_order,
    read_labels,
    refuse_swapped_axes,
    shares_labels,
)
from ipfcore.cached import cached_property
from ipfcore.errors import InputError, warn
from ipfcore.types import Floats, Ints, Mask, Matrix, Numbers, TableLike, TotalsLike

TOLERANCE = 1e-9
"""Each total is met to within this share of its own size."""

AGREEMENT = 1e-10
"""Sums this close, relative to their size, differ only by rounding."""

TrustedSide = Literal["rows", "columns", "mean"]
"""Whose sum stands when the row totals and the column totals add up differently."""
TRUSTED_SIDES: tuple[TrustedSide, ...] = get_args(TrustedSide)

_Scalar = TypeVar("_Scalar", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Block:
    """The part of a problem that matters: the rows and columns whose totals are positive."""

    rows: Ints
    columns: Ints
    cells: sparse.csr_array
    row_totals: Floats
    col_totals: Floats
    precision: float = 0.0

    @cached_property
    def sums(self) -> tuple[float, float]:
        """Of the row totals and of the column totals."""
        return float(self.row_totals.sum()), float(self.col_totals.sum())

    def transposed(self) -> Block:
        cells = self.cells.T.tocsr()
        return Block(self.columns, self.rows, cells, self.col_totals, self.row_totals, self.precision)


@dataclass(frozen=True, eq=False)
class Problem:
    """A canonical CSR seed of positive cells (the paper's X) and totals (p, q) whose sums agree."""

    seed: sparse.csr_array
    row_totals: Floats
    col_totals: Floats
    row_labels: Labels = None
    col_labels: Labels = None
    precision: float = 0.0
    """The relative rounding error that the totals may carry as given, if more than float64's."""
    given: tuple[Floats, Floats] | None = None
    """A user's row and column totals, before their sums were made to agree."""

    @cached_property
    def total(self) -> float:
        return float(self.row_totals.sum())

    @cached_property
    def block(self) -> Block:
        rows, columns = self.row_totals.nonzero()[0], self.col_totals.nonzero()[0]
        cells = submatrix(self.seed, rows, columns)
        return Block(rows, columns, cells, self.row_totals[rows], self.col_totals[columns], self.precision)

    def miss(self, row_sums: Floats, col_sums: Floats) -> float:
        """The L1 miss on both sets of totals, as a share of the total."""
        return relative_miss(row_sums, col_sums, self.row_totals, self.col_totals)


def relative_miss(row_sums: Floats, col_sums: Floats, row_totals: Floats, col_totals: Floats) -> float:
    missed = np.abs(row_sums - row_totals).sum() + np.abs(col_sums - col_totals).sum()
    return float(missed / (row_totals.sum() or 1))


def is_whole(row_totals: Floats, col_totals: Floats) -> bool:
    """Whether the totals are whole numbers small enough to add up exactly."""
    fractions = any(np.count_nonzero(totals != np.rint(totals)) for totals in (row_totals, col_totals))
    return not fractions and row_totals.sum() < 2**53


def submatrix(matrix: sparse.csr_array, rows: Ints, columns: Ints) -> sparse.csr_array:
    """The given rows and columns, both sorted. The matrix itself if they are all of it."""
    matrix = matrix if len(rows) == matrix.shape[0] else matrix[rows]
    return matrix if len(columns) == matrix.shape[1] else matrix[:, columns]


def per_cell(matrix: sparse.csr_array, by_row: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Each row's value, repeated for every cell stored in that row."""
    return by_row.repeat(matrix.indptr[1:] - matrix.indptr[:-1])


def cell_rows(matrix: sparse.csr_array) -> Ints:
    """The row of each stored cell."""
    return per_cell(matrix, np.arange(matrix.shape[0], dtype=matrix.indices.dtype))


def with_values(matrix: sparse.csr_array, values: Numbers) -> sparse.csr_array:
    """The same cells, by rows or by columns, holding other values.

    The index arrays are shared, so do not edit the result.
    """
    return with_cells(matrix, values, matrix.indices, matrix.indptr)


def with_cells(matrix: sparse.csr_array, values: Numbers, indices: Ints, indptr: Ints) -> sparse.csr_array:
    """A table of the same shape, with all or some of its cells in their order.

    SciPy's constructor is passed over: on a small table its checks cost more than the solver's sweeps.
    """
    table = object.__new__(type(matrix))
    vars(table).update(vars(matrix), data=values, indices=indices, indptr=indptr)
    return table


def keep_cells(matrix: sparse.csr_array, keep: Mask | Numbers) -> sparse.csr_array:
    """A copy with only the stored cells that `keep` marks."""
    kept = keep.nonzero()[0]
    indptr = kept.searchsorted(matrix.indptr).astype(matrix.indptr.dtype)
    return with_cells(matrix, matrix.data.take(kept), matrix.indices.take(kept), indptr)


def make_problem(
    seed: TableLike,
    row_totals: TotalsLike,
    col_totals: TotalsLike,
    trust: TrustedSide | None = None,
    tolerance: float = TOLERANCE,
    free: bool = False,
) -> Problem:
    """Check users' input. Totals are joined to a labelled seed by label. Nothing given is changed.

    With `free`, totals may be NaN. If any is, all are left as given, and only `fit_free` can take the result.
    """
    table = read_seed(seed, tolerance)
    matrix = as_table(table, "The seed", copy=True)
    return Problem(matrix, *read_totals(seed, table, matrix, row_totals, col_totals, trust, tolerance, free))


def read_seed(seed: TableLike, tolerance: float) -> Labelled:
    """The seed's labels and unchecked values, once the tolerance is known to be usable."""
    require_numbers(tolerance=tolerance)
    if not 0 < tolerance < 1:
        raise InputError(f"The tolerance must lie between 0 and 1, not {tolerance}.")
    return read_labels(seed)


class CheckedTotals(NamedTuple):
    """The fields of a `Problem` that follow its seed."""

    rows: Floats
    columns: Floats
    row_labels: Labels
    col_labels: Labels
    precision: float
    given: tuple[Floats, Floats] | None = None


def read_totals(
    seed: TableLike,
    table: Labelled,
    matrix: Matrix,
    row_totals: TotalsLike,
    col_totals: TotalsLike,
    trust: TrustedSide | None,
    tolerance: float,
    free: bool,
) -> CheckedTotals:
    """`make_problem`'s totals, for the seed as given, with its labels, and as checked numbers."""
    is_frame = is_pandas(seed, "DataFrame")
    rows = _read_side(row_totals, matrix.shape[0], table.labels[0], "row", is_frame, free)
    columns = _read_side(col_totals, matrix.shape[1], table.labels[1], "column", is_frame, free)
    refuse_swapped_axes((rows.name, columns.name), table.names, "the totals", "the seed")
    if all(labels is None for labels in table.labels):
        _warn_of_doubtful_order(matrix, rows.labels, columns.labels)
    precision = max(rows.precision, columns.precision)
    row_sum, col_sum = rows.totals.sum(), columns.totals.sum()
    if math.isnan(row_sum + col_sum):
        _check_trust(trust)
        if trust is not None:
            warn("trust has no effect: the unknown totals take up any difference between the sums.")
        return CheckedTotals(rows.totals, columns.totals, rows.labels, columns.labels, precision)
    given = rows.totals, columns.totals
    if row_sum == col_sum:
        _check_trust(trust)
        return CheckedTotals(*given, rows.labels, columns.labels, precision, given)
    rounding = max(2 * precision, 0 if is_whole(rows.totals, columns.totals) else float(tolerance) / 2)
    if trust is None and math.isclose(row_sum, col_sum, rel_tol=rounding):
        trust = _more_exact(rows, columns)
    return CheckedTotals(*reconcile(*given, trust), rows.labels, columns.labels, precision, given)


def _check_trust(trust: TrustedSide | None) -> None:
    if trust is not None and trust not in TRUSTED_SIDES:
        raise InputError(f"trust must be one of {', '.join(TRUSTED_SIDES)}, not {trust!r}.")


def reconcile(rows: Floats, columns: Floats, trust: TrustedSide | None) -> tuple[Floats, Floats]:
    """Totals with equal sums: the side that is not trusted is scaled to the one that is."""
    _check_trust(trust)
    row_sum, col_sum = float(rows.sum()), float(columns.sum())
    if math.isclose(row_sum, col_sum, rel_tol=0 if is_whole(rows, columns) else AGREEMENT):
        return rows, columns
    if trust is None or not (row_sum and col_sum):
        advice = (
            ' Pass trust="rows" or trust="columns" to scale the other side.' if row_sum and col_sum else ""
        )
        raise InputError(
            f"The row totals add up to {row_sum:.15g} but the column totals to {col_sum:.15g}.{advice}"
        )
    target = {"rows": row_sum, "columns": col_sum, "mean": (row_sum + col_sum) / 2}[trust]
    return _scale(rows, row_sum, target), _scale(columns, col_sum, target)


def _scale(totals: Floats, own_sum: float, target: float) -> Floats:
    """Totals scaled to add up to the target, even where the ratio of the sums would not fit a float."""
    ratio = target / own_sum
    return totals * ratio if 1e-300 < ratio < 1e300 else totals / own_sum * target


@dataclass(frozen=True, eq=False)
class _Side:
    """One set of totals in the seed's order, with the seed's labels or else its own."""

    totals: Floats
    labels: Labels
    name: Hashable
    precision: float


def _read_side(
    given: TotalsLike, size: int, wanted: Labels, side: str, seed_is_pandas: bool, free: bool
) -> _Side:
    """Check one side's totals, and put them in the order of the seed's labels, `wanted`."""
    if wanted is None and isinstance(given, Mapping):
        raise InputError(
            f"The {side} totals are a dict, but the seed has no labels to match them to. "
            "Label the seed, or pass the totals as a list in the seed's order."
        )
    table = read_labels(given, allows_dict=True)
    totals = as_numbers(table.values, f"The {side} totals")
    axis = 0
    if totals.shape == (1, 1):
        axis = int(shares_labels(table.labels[1], wanted) and not shares_labels(table.labels[0], wanted))
    elif totals.ndim == 2 and len(totals) == 1:
        axis = 1
    if totals.ndim == 2 and 1 in totals.shape:
        totals = totals.ravel()
    if totals.ndim == 1:
        both_pandas = seed_is_pandas and is_pandas(given, "Series", "DataFrame")
        strict = not axis and (both_pandas or isinstance(given, Mapping))
        rules = MatchRules(side, "total", "the seed", strict=strict)
        totals = totals[align(table.labels[axis], wanted, rules)]
    labels = table.labels[axis] if wanted is None else wanted
    check_totals(totals, size, labels, side, free)
    return _Side(totals, labels, table.names[axis], precision_of(table.values))


def _warn_of_doubtful_order(seed: Matrix, row_labels: Labels, col_labels: Labels) -> None:
    """Totals go with an unlabelled seed by position, though their labels may suggest another order."""
    doubts = [
        (0, other_order(row_labels), "The row totals are labelled with positions, out of order"),
        (1, other_order(col_labels), "The column totals are labelled with positions, out of order"),
    ]
    if row_labels is not None:
        order = other_order(col_labels, row_labels)
        doubts.append((1, order, "The row and column totals list the same labels in different orders"))
    for axis, order, doubt in doubts:
        if order is not None and (seed != (seed[:, order] if axis else seed[order])).sum():
            warn(
                f"{doubt}, but the seed has no labels, so they were matched to it by position. "
                "Label the seed, or pass the totals as arrays in the seed's order."
            )
            return


def _more_exact(rows: _Side, columns: _Side) -> TrustedSide:
    """The side to trust when the sums differ only by rounding: the wider type, or else the whole numbers."""
    of_rows, of_columns = ((side.precision, (side.totals % 1).any()) for side in (rows, columns))
    return "mean" if of_rows == of_columns else "rows" if of_rows < of_columns else "columns"
