"""A seed and its totals, checked and put in one form."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ipfcore.errors import InputError
from ipfcore.text import listed
from ipfcore.types import Floats, Ints

AGREEMENT = 1e-10
"""Sums this close, relative to their size, differ only by rounding."""

TRUSTED_SIDES = ("rows", "columns", "mean")


@dataclass(frozen=True, eq=False)
class Block:
    """The part of a problem that matters: the rows and columns whose totals are positive."""

    rows: Ints
    columns: Ints
    cells: sparse.csr_array
    row_totals: Floats
    col_totals: Floats
    precision: float = 0.0


@dataclass(frozen=True, eq=False)
class Problem:
    """A canonical CSR seed of positive cells (the paper's X) and totals (p, q) whose sums agree."""

    seed: sparse.csr_array
    row_totals: Floats
    col_totals: Floats
    row_labels: Any = None
    col_labels: Any = None
    precision: float = 0.0
    """The relative rounding error that the totals may carry as given, if more than float64's."""

    @cached_property
    def total(self) -> float:
        return float(self.row_totals.sum())

    @cached_property
    def block(self) -> Block:
        rows, columns = np.flatnonzero(self.row_totals), np.flatnonzero(self.col_totals)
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
    whole = all(np.array_equal(totals, np.rint(totals)) for totals in (row_totals, col_totals))
    return whole and row_totals.sum() < 2**53


def submatrix(matrix: sparse.csr_array, rows: Ints, columns: Ints) -> sparse.csr_array:
    """The given rows and columns, both sorted. The matrix itself if they are all of it."""
    matrix = matrix if len(rows) == matrix.shape[0] else matrix[rows]
    return matrix if len(columns) == matrix.shape[1] else matrix[:, columns]


def per_cell(matrix: sparse.csr_array, by_row: Any) -> Any:
    """Each row's value, repeated for every cell stored in that row."""
    return np.repeat(by_row, np.diff(matrix.indptr))


def cell_rows(matrix: sparse.csr_array) -> Ints:
    return per_cell(matrix, np.arange(matrix.shape[0], dtype=matrix.indices.dtype))


def with_values(matrix: sparse.csr_array, values: Any) -> sparse.csr_array:
    """The same cells holding other values. The index arrays are shared, so do not edit the result."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def keep_cells(matrix: sparse.csr_array, keep: Any) -> sparse.csr_array:
    """A copy with only the stored cells that `keep` marks."""
    kept = np.flatnonzero(keep)
    indptr = np.searchsorted(kept, matrix.indptr).astype(matrix.indptr.dtype)
    return sparse.csr_array((matrix.data[kept], matrix.indices[kept], indptr), shape=matrix.shape)


def make_problem(seed: Any, row_totals: Any, col_totals: Any, trust: str | None = None) -> Problem:
    """Check users' input. Totals are joined to a labelled seed by label. Nothing given is changed."""
    precision = max(_precision(row_totals), _precision(col_totals))
    row_labels = col_labels = None
    if _is_pandas(seed, "DataFrame"):
        row_labels, col_labels = seed.index, seed.columns
        row_totals, col_totals = _join(row_totals, row_labels, "row"), _join(col_totals, col_labels, "column")
    else:
        row_labels, col_labels = (
            t.index if _is_pandas(t, "Series") else None for t in (row_totals, col_totals)
        )
    matrix = _as_matrix(seed)
    rows = _as_totals(row_totals, matrix.shape[0], row_labels, "row")
    columns = _as_totals(col_totals, matrix.shape[1], col_labels, "column")
    smallest = matrix.data.min(initial=1)
    if not (smallest >= 0 and np.isfinite(matrix.data.max(initial=1))):
        first = int(np.argmin(np.isfinite(matrix.data) & (matrix.data >= 0)))
        row, column = label(row_labels, cell_rows(matrix)[first]), label(col_labels, matrix.indices[first])
        raise InputError(
            f"The seed's cell ({row}, {column}), in row {row} and column {column}, is "
            f"{matrix.data[first]:g}: cells must be finite and not negative."
        )
    if not smallest:
        matrix = keep_cells(matrix, matrix.data)
    return Problem(matrix, *reconcile(rows, columns, trust, precision), row_labels, col_labels, precision)


def reconcile(
    rows: Floats, columns: Floats, trust: str | None, precision: float = 0.0
) -> tuple[Floats, Floats]:
    """Totals with equal sums: the side that is not trusted is scaled to the one that is."""
    if trust is not None and trust not in TRUSTED_SIDES:
        raise InputError(f"trust must be one of {', '.join(TRUSTED_SIDES)}, not {trust!r}.")
    row_sum, col_sum = float(rows.sum()), float(columns.sum())
    if math.isclose(row_sum, col_sum, rel_tol=0 if is_whole(rows, columns) else AGREEMENT):
        return rows, columns
    if trust is None and math.isclose(row_sum, col_sum, rel_tol=2 * precision):
        trust = "mean"
    if trust is None or not (row_sum and col_sum):
        advice = (
            ' Pass trust="rows" or trust="columns" to scale the other side.' if row_sum and col_sum else ""
        )
        raise InputError(
            f"The row totals add up to {row_sum:.15g} but the column totals to {col_sum:.15g}.{advice}"
        )
    target = {"rows": row_sum, "columns": col_sum, "mean": (row_sum + col_sum) / 2}[trust]
    return rows * (target / row_sum), columns * (target / col_sum)


def label(labels: Any, position: Any) -> Any:
    return int(position) if labels is None else labels[position]


def _is_pandas(value: Any, kind: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def _join(totals: Any, labels: Any, side: str) -> Any:
    if isinstance(totals, dict):
        totals = sys.modules["pandas"].Series(totals)
    if _is_pandas(totals, "DataFrame") and totals.shape[1] == 1:
        totals = totals.iloc[:, 0]
    if not _is_pandas(totals, "Series"):
        return totals
    for index, where in ((labels, f"seed's {side}s"), (totals.index, f"{side} totals")):
        if index.has_duplicates:
            raise InputError(f"The {where} list {listed(index[index.duplicated()].unique())} more than once.")
    missing, unknown = labels[~labels.isin(totals.index)], totals.index[~totals.index.isin(labels)]
    faults = []
    if len(missing):
        faults.append(f"{listed(missing)} {'has' if len(missing) == 1 else 'have'} no total")
    if len(unknown):
        faults.append(f"{listed(unknown)} {'is' if len(unknown) == 1 else 'are'} not in the seed")
    if faults:
        raise InputError(f"The {side} labels do not match: {'; '.join(faults)}.")
    return totals.reindex(labels)


def _as_numbers(values: Any, name: str) -> Floats:
    try:
        if _is_pandas(values, "DataFrame") or _is_pandas(values, "Series"):
            return values.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if np.iscomplexobj(values):
            raise TypeError("complex numbers cannot be counts")
        return np.array(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold only numbers, in a regular shape: {error}") from error


def _precision(totals: Any) -> float:
    """The machine epsilon of the narrowest float type among the totals, or 0 if that is float64."""
    if isinstance(totals, dict):
        totals = list(totals.values())
    if isinstance(totals, list | tuple):
        return max(map(_precision, totals), default=0.0)
    kinds = totals.dtypes if _is_pandas(totals, "DataFrame") else [getattr(totals, "dtype", None)]
    kinds = [getattr(kind, "numpy_dtype", kind) for kind in kinds]
    return max((float(np.finfo(kind).eps) for kind in kinds if kind in (np.float32, np.float16)), default=0.0)


def _as_matrix(seed: Any) -> sparse.csr_array:
    if not sparse.issparse(seed):
        seed = _as_numbers(seed, "The seed")
    if seed.ndim != 2 or np.iscomplexobj(seed):
        raise InputError(
            f"The seed must be a table of real numbers with rows and columns, not {seed.ndim}-D."
        )
    matrix = sparse.csr_array(seed, dtype=float, copy=True)
    matrix.sum_duplicates()
    return matrix


def _as_totals(values: Any, size: int, labels: Any, side: str) -> Floats:
    totals = _as_numbers(values, f"The {side} totals")
    if totals.ndim == 2 and 1 in totals.shape:
        totals = totals.ravel()
    if totals.shape != (size,):
        raise InputError(f"The seed has {size} {side}s, but the {side} totals have shape {totals.shape}.")
    good = np.isfinite(totals) & (totals >= 0)
    if not good.all():
        first = np.argmin(good)
        raise InputError(
            f"The total of {side} {label(labels, first)} is {totals[first]:g}: "
            "totals must be finite and not negative."
        )
    if totals.max(initial=0) > 1e300:
        raise InputError(f"The {side} totals are too large to add up: divide them by a common factor.")
    return totals
