"""Which of an OMX file's lookups hold the zones. Others hold facts about zones, such as their households."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ipfcore.formatting import listed
from ipfcore.readers.recognition.header_words import split_words

if TYPE_CHECKING:
    import h5py

    from ipfcore.readers.options import FileOptions

_AXES = ("rows", "columns")
_AXIS_WORDS = {"0": 0, "row": 0, "rows": 0, "1": 1, "col": 1, "cols": 1, "column": 1, "columns": 1}
_END_WORDS = dict.fromkeys(["origin", "origins", "orig", "from", "o"], 0)
_END_WORDS |= dict.fromkeys(["destination", "destinations", "dest", "to", "d"], 1)
_ID_WORDS = {"taz", "maz", "zone", "zones", "zona", "id", "ids", "no", "number", "numbers", "code", "codes"}
_ID_WORDS |= {"centroid", "centroids", "node", "station", "stop", *_AXIS_WORDS, *_END_WORDS}
_NONE = "none"


@dataclass(frozen=True)
class Zones:
    ids: list[list[str]]
    """Of the rows and of the columns."""
    origin: str
    """Where they came from, as part of a sentence."""
    doubt: str
    """Why the user must choose, if so."""


@dataclass(frozen=True)
class _Lookup:
    name: str
    ids: list[str]
    declared: int | None
    """The only axis that it serves, by its DIM attribute."""
    named: int | None
    """The axis that its name speaks of."""


def read_zones(arrays: dict[str, h5py.Dataset], shape: tuple[int, int], options: FileOptions) -> Zones:
    """The ids of the rows and columns: from the lookups chosen, the likeliest ones, or numbered from 1."""
    lookups = [
        _Lookup(name, values, _declared_axis(array), _named_axis(name, options.rows == "destinations"))
        for name, array in arrays.items()
        if array.ndim == 1 and len(array) in shape and (values := _distinct_ids(array))
    ]
    asked = [name.strip() for name in (options.lookup or "").split(",") if name.strip()]
    ids = []
    origins = []
    doubt = ""
    usable = {_NONE}
    for axis, size in enumerate(shape):
        fitting = [each for each in lookups if len(each.ids) == size and each.declared in (None, axis)]
        usable |= {each.name for each in fitting}
        wanted = asked[axis : axis + 1] if len(asked) == 2 else asked
        found = [each for each in fitting if each.name in wanted]
        if not found and _NONE not in wanted:
            found = _likeliest(fitting, axis)
        if len({tuple(each.ids) for each in found}) > 1:
            names = listed((repr(each.name) for each in found), 20)
            doubt = doubt or f"any of the lookups {names} could hold the zones of the {_AXES[axis]}"
        ids.append(found[0].ids if found else [str(number + 1) for number in range(size)])
        origins.append(f"named by the lookup '{found[0].name}'" if found else "numbered from 1")
    if wrong := [name for name in asked if name not in usable]:
        choices = listed(map(repr, sorted(usable)), 20)
        doubt = f"no lookup called '{wrong[0]}' has a different id for each zone. The choices are {choices}"
    if origins[0] == origins[1]:
        return Zones(ids, f"its zones {origins[0]}", doubt)
    return Zones(ids, f"its rows {origins[0]} and its columns {origins[1]}", doubt)


def _likeliest(fitting: list[_Lookup], axis: int) -> list[_Lookup]:
    """Those named like ids, if any are; and of those, the ones meant for this axis."""
    fitting = [each for each in fitting if each.named in (None, axis) or each.declared == axis] or fitting
    like_ids = [each for each in fitting if _ID_WORDS.issuperset(split_words(each.name) or [""])]
    return [each for each in like_ids if axis in (each.declared, each.named)] or like_ids or fitting


def _distinct_ids(array: h5py.Dataset) -> list[str]:
    """The values, unless some repeat or are fractions."""
    if array.dtype.itemsize > 1024:
        return []
    values = array[:]
    if values.dtype.kind == "f" and (values != np.rint(values)).any():
        return []
    ids = list(map(_text, values.tolist()))
    return ids if len(set(ids)) == len(ids) else []


def _declared_axis(array: h5py.Dataset) -> int | None:
    """0 for rows or 1 for columns, if the lookup's DIM attribute says."""
    marks = [
        mark for key in array.attrs if key.upper() == "DIM" for mark in np.ravel(array.attrs[key]).tolist()
    ]
    return _AXIS_WORDS.get(_text(marks[0]).strip().lower()) if marks else None


def _named_axis(name: str, transposed: bool) -> int | None:
    """0 for rows or 1 for columns, if a word such as "origin" in the lookup's name says."""
    words = split_words(name)
    axes = {_AXIS_WORDS[word] for word in words if word in _AXIS_WORDS}
    axes |= {_END_WORDS[word] ^ transposed for word in words if word in _END_WORDS}
    return axes.pop() if len(axes) == 1 else None


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
