"""Reads the labels of data frames, series, dicts and xarray objects, and matches them to each other.

Labels are pandas indexes, so pandas is imported only once some input turns out to have labels.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeAlias

import numpy as np
from scipy import sparse

from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.types import Ints

if TYPE_CHECKING:
    import pandas as pd

Labels: TypeAlias = "pd.Index | None"
"""The labels of one axis, if it has any."""
AxisNames: TypeAlias = tuple[Hashable, Hashable]


@dataclass(frozen=True, eq=False)
class Labelled:
    """Values as given, with the labels and names of their first two axes, or None for those they lack."""

    values: Any
    labels: tuple[Labels, Labels] = (None, None)
    names: AxisNames = (None, None)


@dataclass(frozen=True)
class MatchRules:
    """One use of `align`: the words for its messages, and what it lets pass."""

    side: str
    item: str
    """What each wanted label should have, such as "total"."""
    source: str
    """Where the wanted labels come from, such as "the seed"."""
    strict: bool = False
    """Never fall back on position."""
    allows_extra: bool = False


def is_pandas(value: object, *kinds: str) -> bool:
    """Whether the value is of one of the pandas classes named. Never imports pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def label(labels: Labels, position: SupportsIndex) -> Hashable:
    """What messages call a position: its label, or else its number."""
    return int(position) if labels is None else labels[int(position)]


def read_labels(value: Any, allows_dict: bool = False) -> Labelled:
    """A dict labels its first axis only, so it cannot stand for a table: its keys could be either side."""
    if type(value) in (np.ndarray, sparse.csr_array):
        return Labelled(value)
    if is_pandas(value, "DataFrame"):
        return Labelled(value, (value.index, value.columns), (value.index.name, value.columns.name))
    if is_pandas(value, "Series"):
        return Labelled(value, (value.index, None), (value.index.name, None))
    if allows_dict and isinstance(value, Mapping):
        inner = read_labels(list(value.values()))
        return Labelled(inner.values, (_as_index(value), inner.labels[1]))
    if hasattr(value, "dims"):
        first, second = [*value.dims, None, None][:2]
        labels = _coordinate(value, first), _coordinate(value, second)
        return Labelled(getattr(value, "values", value), labels, (first, second))
    if (converted := _as_pandas(value)) is not None:
        return read_labels(converted)
    if (headers := _headers(value)) is not None:
        return Labelled(value, (None, _as_index(headers)))
    if isinstance(value, list | tuple) and value and _is_labelled_row(value[0]):
        return _stack(value)
    return Labelled(value)


def align(labels: Labels, wanted: Labels, rules: MatchRules) -> Ints | slice:
    """Where in `labels` each wanted label is. Raises `InputError` if they do not match one to one.

    Position stands if either side has no labels. Unless the match is strict, it also stands if both list the
    same labels in the same order, even with one side's as text (as a CSV file's headers are), or if one has
    only pandas' default numbers and the other none of those.
    """
    if labels is None or wanted is None:
        return slice(None)
    own = _keys(labels, _level_order(labels, wanted, rules))
    other = _keys(wanted)
    if not rules.strict:
        if own == other:
            return slice(None)
        numbered = _is_default(labels) or _is_default(wanted)
        if set(own).isdisjoint(other) and (numbered or list(map(str, own)) == list(map(str, other))):
            return slice(None)
    for keys, where in (
        (other, f"{rules.side} labels of {rules.source}"),
        (own, f"{rules.side} {rules.item}s"),
    ):
        if repeated := [key for key, count in Counter(keys).items() if count > 1]:
            raise InputError(f"The {where} list {listed(repeated)} more than once.")
    position = {key: at for at, key in enumerate(own)}
    known = set(other)
    missing = [key for key in other if key not in position]
    unknown = [key for key in own if key not in known]
    if missing or (unknown and not rules.allows_extra):
        raise InputError(_mismatch(missing, unknown, rules))
    return np.array([position[key] for key in other], dtype=np.intp)


def other_order(labels: Labels, reference: Labels = None) -> Ints | None:
    """If the labels are those of `reference`, by default 0, 1, 2 and on, in another order: that order."""
    if labels is None:
        return None
    own = _keys(labels)
    other = list(range(len(own))) if reference is None else _keys(reference)
    if own == other or not len(own) == len(other) == len(set(own)) or set(own) != set(other):
        return None
    position = {key: at for at, key in enumerate(own)}
    return np.array([position[key] for key in other])


def shares_labels(labels: Labels, others: Labels) -> bool:
    return labels is not None and others is not None and not set(_keys(labels)).isdisjoint(_keys(others))


def moves_a_label(labels: Labels, others: Labels) -> bool:
    """Whether some label that both have is at another position in each."""
    if labels is None or others is None:
        return False
    own, other = _keys(labels), _keys(others)
    return any(a != b and (a in other or b in own) for a, b in zip(own, other, strict=False))


def refuse_swapped_axes(names: AxisNames, wanted: AxisNames, what: str, source: str) -> None:
    """Raise `InputError` if the two axes have the wanted names, but the other way round."""
    if None not in names and names != wanted and names == wanted[::-1]:
        raise InputError(
            f"Rows and columns are {wanted[0]} and {wanted[1]} in {source}, but the reverse in {what}. "
            "Swap them, or rename the axes."
        )


def _as_index(labels: Iterable[Hashable]) -> pd.Index:
    import pandas as pd

    return labels if isinstance(labels, pd.Index) else pd.Index(list(labels), tupleize_cols=False)


def _as_pandas(value: object) -> object | None:
    """The pandas object that a frame or series with an index stands for, as those of Dask and Modin do."""
    if hasattr(value, "loc"):
        for name in ("compute", "to_pandas", "_to_pandas"):
            if callable(convert := getattr(value, name, None)):
                return convert()
    return None


def _headers(value: object) -> list[str] | None:
    """The column names of a frame with no index, as Arrow's and Polars' are, unless Polars made them up."""
    names = getattr(value, "column_names", None) or getattr(value, "columns", None)
    if not isinstance(names, list) or names == [f"column_{at}" for at in range(len(names))]:
        return None
    return names


def _coordinate(array: object, dimension: Hashable) -> Labels:
    """An xarray object's labels along one dimension, if it has any."""
    for found in (getattr(array, "indexes", {}), getattr(array, "coords", {})):
        if dimension in found:
            labels = found[dimension]
            return _as_index(labels if is_pandas(labels, "Index") else getattr(labels, "values", labels))
    return None


def _is_labelled_row(value: object) -> bool:
    return is_pandas(value, "Series") or len(getattr(value, "dims", ())) == 1


def _stack(rows: Sequence[object]) -> Labelled:
    """A list of labelled rows, each put in the order of the first."""
    parts = [read_labels(row) for row in rows]
    rules = MatchRules("column", "value", "the first row")
    columns = parts[0].labels[0]
    values = [np.atleast_1d(part.values)[align(part.labels[0], columns, rules)] for part in parts]
    return Labelled(values, (None, columns))


def _is_default(labels: pd.Index) -> bool:
    """Whether these are pandas' default labels: 0, 1, 2 and on."""
    return is_pandas(labels, "RangeIndex") and list(labels) == list(range(len(labels)))


def _level_order(labels: pd.Index, wanted: pd.Index, rules: MatchRules) -> list[int] | None:
    """The levels of `labels` in the wanted order, if their names say that it is another."""
    own, other = list(labels.names), list(wanted.names)
    moved = any(
        name is not None and name in other and name != there for name, there in zip(own, other, strict=False)
    )
    if len(own) != len(other) or not moved:
        return None
    if set(own) != set(other) or len(set(own)) < len(own):
        raise InputError(
            f"The {rules.side} labels do not match: their levels are {listed(own)}, "
            f"but {listed(other)} in {rules.source}."
        )
    return [own.index(name) for name in other]


def _keys(labels: pd.Index, levels: list[int] | None = None) -> list[Hashable]:
    """Labels as plain values that are equal when they mean the same. Every missing label is None."""
    import pandas as pd

    def plain(key: Hashable) -> Hashable:
        if isinstance(key, tuple):
            return plain(key[0]) if len(key) == 1 else tuple(map(plain, key))
        return None if key is pd.NA or key != key else key

    keys = labels.tolist()
    return [plain(tuple(key[level] for level in levels) if levels else key) for key in keys]


def _mismatch(missing: list[Hashable], unknown: list[Hashable], rules: MatchRules) -> str:
    """The message for labels that are missing, unknown or both."""
    if set(map(str, missing)) & set(map(str, unknown)):  # such as 1 and "1"
        missing, unknown = list(map(repr, missing)), list(map(repr, unknown))
    faults = []
    if missing:
        faults.append(f"{listed(missing)} {'has' if len(missing) == 1 else 'have'} no {rules.item}")
    if unknown:
        faults.append(f"{listed(unknown)} {'is' if len(unknown) == 1 else 'are'} not in {rules.source}")
    return f"The {rules.side} labels do not match: {'; '.join(faults)}."
