"""Users' tables and totals as checked floats. Nothing given is changed."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipfcore.balancing.labels import Labelled, Labels, is_pandas, label
from ipfcore.errors import InputError
from ipfcore.types import Floats


def as_numbers(values: Any, name: str) -> Floats:
    """A float copy, with NaN for whatever is missing or masked."""
    if type(values) is np.ndarray and values.dtype.kind in "fiub":
        return values.astype(float)
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers cannot be counts")
        if is_pandas(values, "DataFrame", "Series"):
            return values.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if isinstance(values, list | tuple) and (pandas := sys.modules.get("pandas")):
            values = [None if value is pandas.NA else value for value in values]
        return np.array(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold only numbers, in a regular shape: {error}") from error


def as_array(values: Any, name: str) -> NDArray[Any]:
    """As `as_numbers`, but a plain array or frame of one type of number is neither copied nor converted."""
    if is_pandas(values, "DataFrame") and len(kinds := set(values.dtypes)) == 1 and _is_plain(kinds.pop()):
        return values.to_numpy()
    return values if type(values) is np.ndarray and _is_plain(values.dtype) else as_numbers(values, name)


def _is_plain(kind: object) -> bool:
    return isinstance(kind, np.dtype) and kind.isnative and kind.kind in "fiu" and 4 <= kind.itemsize <= 8


def unmask_zeros(values: Any) -> Any:
    """A masked array whose mask hides only zeros, as for a plot, without its mask. Anything else as it is."""
    if isinstance(values, np.ma.MaskedArray) and (values.data[np.ma.getmaskarray(values)] == 0).all():
        return values.data
    return values


def as_table(table: Labelled, name: str, copy: bool = False) -> sparse.csr_array:
    """A float CSR array of positive, finite cells, in order and each stored once.

    Without `copy` it may share the argument's arrays, so do not edit it.
    """
    values = table.values if sparse.issparse(table.values) else as_array(table.values, name)
    if values.ndim != 2 or np.iscomplexobj(values):
        raise InputError(
            f"{name} must be a table of real numbers with rows and columns, not {values.ndim}-D."
        )
    matrix = _canonical(values, copy) if sparse.issparse(values) else sparse.csr_array(values, dtype=float)
    smallest = matrix.data.min(initial=1)
    if not (smallest >= 0 and np.isfinite(matrix.data.max(initial=1))):
        first = _first_bad(matrix.data)
        row = label(table.labels[0], np.searchsorted(matrix.indptr, first, side="right") - 1)
        column = label(table.labels[1], matrix.indices[first])
        raise InputError(
            f"{name}'s cell ({row}, {column}), in row {row} and column {column}, is {matrix.data[first]:g}: "
            "cells must be finite and not negative."
        )
    if not smallest:
        matrix = matrix.copy()
        matrix.eliminate_zeros()
    return matrix


def check_totals(totals: Floats, size: int, labels: Labels, side: str, free: bool = False) -> None:
    """Raise `InputError` unless there are `size` totals: finite, not negative and safe to add up.

    With `free` they may also be NaN.
    """
    if totals.shape != (size,):
        raise InputError(f"The seed has {size} {side}s, but the {side} totals have shape {totals.shape}.")
    if free:
        totals = np.where(np.isnan(totals), 0, totals)
    largest = totals.max(initial=0)
    if not (totals.min(initial=0) >= 0 and largest < np.inf):
        first = _first_bad(totals)
        advice = ' To leave unknown totals free, call fit with missing="free".' * bool(
            np.isnan(totals[first])
        )
        raise InputError(
            f"The total of {side} {label(labels, first)} is {totals[first]:g}: "
            f"totals must be finite and not negative.{advice}"
        )
    if largest > 1e300:
        raise InputError(f"The {side} totals are too large to add up: divide them by a common factor.")


def precision_of(values: Any) -> float:
    """The machine epsilon of the narrowest float type among the values, or 0 if none is below float64."""
    if is_pandas(values, "DataFrame"):
        values = [values.iloc[:, at] for at in range(values.shape[1])]
    if isinstance(values, list | tuple):
        return max((precision_of(part) for part in values if type(part) not in (float, int)), default=0.0)
    array = values if sparse.issparse(values) else np.asarray(values)
    if array.dtype == object and array.ndim:
        return precision_of(list(array.flat))
    return float(np.finfo(array.dtype).eps) if array.dtype.kind == "f" and array.dtype.itemsize < 8 else 0.0


def _first_bad(values: Floats) -> int:
    """The position of the first value that is negative or not finite."""
    return int(np.argmin(np.isfinite(values) & (values >= 0)))


def _canonical(table: Any, copy: bool) -> sparse.csr_array:
    """Widens the values first, since SciPy's own conversions add repeated cells in their narrow type."""
    if table.format == "csr":
        parts = table.data.astype(float, copy=False), table.indices, table.indptr
        matrix = sparse.csr_array(parts, shape=table.shape, copy=copy)
        if not (copy or matrix.has_canonical_format):
            matrix = matrix.copy()
    else:
        cells = table.tocoo()
        matrix = sparse.csr_array((cells.data.astype(float), cells.coords), shape=table.shape)
    matrix.sum_duplicates()
    return matrix
