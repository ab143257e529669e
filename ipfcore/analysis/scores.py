"""How close an estimate is to the truth."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipfcore.arguments import lists_keywords
from ipfcore.balancing.checking import as_numbers, as_table, unmask_zeros
from ipfcore.balancing.labels import Labelled, MatchRules, align, read_labels, refuse_swapped_axes
from ipfcore.balancing.problem import cell_rows
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import distance_km
from ipfcore.errors import InputError
from ipfcore.types import Floats, Ints, TableLike, VectorLike

_ROUNDING = 1e-9  # of the largest cell: how far below zero another solver's arithmetic may leave a cell
_LONG_ROW = 100
_MOST_LOG_FACTOR = 40
_CELLS_AT_ONCE = 60_000


@dataclass(frozen=True)
class Scores:
    """Three measures of agreement. The first two run from 0 to 1, and do best at 1."""

    cosine: float
    common_part: float
    """The common part of commuters: 2 sum(min(A, B)) / (sum(A) + sum(B))."""
    rmse: float
    """Over every origin-destination pair, unused ones included."""


def values_at(matrix: sparse.csr_array, rows: Ints, columns: Ints) -> Floats:
    """The matrix's value at each (row, column), zeros included."""
    if not len(rows):
        return np.zeros(0)
    if _LONG_ROW * matrix.shape[0] < matrix.nnz > 10 * len(rows) and matrix.has_canonical_format:
        return _bisected(matrix, np.asarray(rows), np.asarray(columns))
    return np.asarray(matrix[rows, columns], dtype=float)


def _bisected(matrix: sparse.csr_array, rows: Ints, columns: Ints) -> Floats:
    """SciPy reads a whole row for each cell, unless it is asked for a tenth of all the cells."""
    at, end = matrix.indptr[rows].astype(np.int64), matrix.indptr[rows + 1]
    for power in reversed(range(int((end - at).max()).bit_length())):
        ahead = at + 2**power
        at = np.where((ahead < end) & (matrix.indices.take(ahead, mode="clip") <= columns), ahead, at)
    is_stored = (at < end) & (matrix.indices.take(at, mode="clip") == columns)
    return np.where(is_stored, matrix.data.take(at, mode="clip"), 0.0)


@lists_keywords
def score(estimate: TableLike | VectorLike, truth: TableLike | VectorLike) -> Scores:
    """Compare two tables of one shape, sparse or dense: by label if both have labels. Raises `InputError`.

    >>> score([[2, 1, 1]], [[4, 0, 2]]).common_part
    0.6
    """
    guess, true = _paired(estimate, truth)
    return _scores(values_at(guess, cell_rows(true), true.indices), _Size.of(guess.data), true, lambda: guess)


def score_scaled(scaled: Scaled, true: sparse.csr_array) -> Scores:
    """`score` for flows made here, which need no checks. Flows on every pair are not multiplied out."""
    rows, columns = cell_rows(true), true.indices
    if size := _size_from_factors(scaled):
        seed = scaled.fill or scaled.seed[rows, columns]
        shared = seed * np.exp(scaled.log_rows)[rows] * np.exp(scaled.log_columns)[columns]
        return _scores(shared, size, true, scaled.build)
    guess = scaled.build()
    return _scores(values_at(guess, rows, columns), _Size.of(guess.data), true, lambda: guess)


def _size_from_factors(scaled: Scaled) -> "_Size | None":
    """For a seed that is dense, or is all fill. None for any other, or if the numbers are extreme."""
    logs = np.concatenate([scaled.log_rows, scaled.log_columns])
    if np.abs(logs[logs > -np.inf]).max(initial=0) > _MOST_LOG_FACTOR:
        return None
    a, b = np.exp(scaled.log_rows), np.exp(scaled.log_columns)
    seed = scaled.seed
    if isinstance(seed, np.ndarray):
        total = squares = 0.0
        active = np.flatnonzero(a)
        for rows in np.array_split(active, 1 + len(active) * len(b) // _CELLS_AT_ONCE):
            part = seed[rows].astype(float, copy=False)
            total += a[rows] @ (part @ b)
            squares += a[rows] ** 2 @ (np.square(part, out=part) @ b**2)
    elif scaled.fill and not seed.nnz:
        total, squares = scaled.fill * a.sum() * b.sum(), scaled.fill**2 * (a @ a) * (b @ b)
    else:
        return None
    return _Size(1.0, float(total), float(squares)) if 1e-100 < squares < 1e100 else None


def _scores(
    shared: Floats, own: "_Size", true: sparse.csr_array, guess: Callable[[], sparse.csr_array]
) -> Scores:
    """From the estimate's size, and its values in the truth's cells."""
    other = _Size.of(true.data)
    product = float((shared / own.unit) @ (true.data / other.unit))
    cosine = min(product / (math.sqrt(own.squares * other.squares) or 1), 1.0)
    unit = max(own.unit, other.unit)
    a, b = own.unit / unit, other.unit / unit
    common_part = 2 * (np.minimum(shared, true.data) / unit).sum() / ((own.sum * a + other.sum * b) or 1)
    squares = own.squares * a * a + other.squares * b * b
    missed = squares - 2 * product * a * b
    if missed <= 1e-3 * squares:  # too few digits survive the subtraction
        difference = _Size.of(np.abs((guess() - true).data))
        missed, unit = difference.squares, difference.unit
    return Scores(cosine, float(common_part), math.sqrt(missed / (math.prod(true.shape) or 1)) * unit)


class _Size(NamedTuple):
    """The sum of some values and of their squares, in a unit that keeps both inside a float's range."""

    unit: float
    sum: float
    squares: float

    @classmethod
    def of(cls, values: Floats) -> "_Size":
        with np.errstate(over="ignore", under="ignore"):
            squares = float(values @ values)
        if 1e-100 < squares < 1e100:
            return cls(1.0, float(values.sum()), squares)
        unit = float(values.max(initial=sys.float_info.min))
        values = values / unit
        return cls(unit, float(values.sum()), float(values @ values))


def _paired(estimate: object, truth: object) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Both tables, checked, with the estimate in the truth's order."""
    first, second = _with_rows(estimate, "The estimate"), _with_rows(truth, "The truth")
    guess, true = as_table(first, "The estimate"), as_table(second, "The truth")
    refuse_swapped_axes(first.names, second.names, "the estimate", "the truth")
    rows, columns = (
        align(first.labels[axis], second.labels[axis], MatchRules(side, "estimate", "the truth"))
        for axis, side in enumerate(("row", "column"))
    )
    if guess.shape != true.shape:
        raise InputError(f"The estimate has shape {guess.shape}, but the truth has {true.shape}.")
    if not (isinstance(rows, slice) and isinstance(columns, slice)):
        guess = guess[rows][:, columns].sorted_indices()
    return guess, true


def _with_rows(given: object, name: str) -> Labelled:
    """A list of values is read as a table of one row."""
    table = read_labels(unmask_zeros(given))
    values = table.values if sparse.issparse(table.values) else as_numbers(table.values, name)
    values = _without_rounding_errors(values)
    if values.ndim < 2:
        return Labelled(values.reshape(1, -1), (None, table.labels[0]))
    return replace(table, values=values)


def _without_rounding_errors(values: Floats | sparse.sparray) -> Floats | sparse.sparray:
    """Negative cells become zero if all are within rounding of it. Otherwise they stay, to be refused."""
    cells = values if isinstance(values, np.ndarray) else _stored_cells(values)
    if cells.dtype.kind != "f" or not -_ROUNDING * cells.max(initial=0) <= cells.min(initial=0) < 0:
        return values
    return np.maximum(values, 0) if isinstance(values, np.ndarray) else values.tocsr(copy=True).maximum(0)


def _stored_cells(table: sparse.sparray) -> Floats:
    """Estimates are CSR, and converting one would build a row number for every cell."""
    return table.data if table.format == "csr" else table.tocoo(copy=False).data


def trip_lengths(dataset: Dataset, flows: sparse.csr_array) -> tuple[Floats, Floats]:
    """The straight-line km and the flow of each pair that has coordinates."""
    km = distance_km(dataset.origins, cell_rows(flows), dataset.destinations, flows.indices)
    return km[np.isfinite(km)], flows.data[np.isfinite(km)]
