"""Numbers as people write them: either decimal mark, grouped thousands, a dash for none."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.types import Floats

LARGEST_COUNT = 1e100
UNREADABLE = -math.inf
"""What a cell reads as that is neither blank (NaN) nor a finite number."""

_EITHER_WAY = r"^\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*$"
_SPELLINGS = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d\d)*(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")


def read_number(text: str, decimal: str) -> float:
    """NaN if blank, 0 for a dash, and `UNREADABLE` for anything else that is not a number."""
    text = _SPACED_THOUSANDS.sub("", unicodedata.normalize("NFKC", tidy(text))).replace("−", "-")
    if not text:
        return math.nan
    if text in ("-", "–", "—"):
        return 0.0
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = f"-{negative[1] or negative[2]}"
    if not _SPELLINGS[decimal].fullmatch(text):
        return UNREADABLE
    try:
        value = float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
    except ValueError:
        return UNREADABLE
    return value if math.isfinite(value) else UNREADABLE


def is_number(text: str) -> bool:
    return math.isfinite(read_number(text, ".")) or math.isfinite(read_number(text, ","))


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark shown by the first text that can be read only one way."""
    for text in texts:
        marks = [mark for mark in ".," if math.isfinite(read_number(text, mark))]
        if len(marks) == 1:
            return marks[0]
    return None


def with_marks(cells: pa.Array) -> list[str]:
    """The different texts that hold a point or a comma."""
    return _marked(distinct(cells)[0])


def _marked(texts: pa.Array) -> list[str]:
    return texts.filter(pc.match_substring_regex(texts, "[.,]")).to_pylist()


def read_numbers(cells: pa.Array, decimal: Callable[[list[str]], str]) -> Floats:
    """`decimal` is asked for the mark, given the texts that depend on it, only if there are any."""
    if not pa.types.is_string(cells.type):
        return _typed(cells)
    texts, which = distinct(cells)
    mark = decimal(marked) if (marked := _marked(texts)) else "."
    values = _plainly_written(texts) if mark == "." else None
    if values is None:
        values = np.array([read_number(text, mark) for text in texts.to_pylist()], dtype=float)
    return values[which]


def read_degrees(cells: pa.Array) -> Floats:
    """Coordinates have no thousands, so either mark is the decimal one."""
    if not pa.types.is_string(cells.type):
        return _typed(cells)
    values = _plainly_written(cells)
    if values is None:
        texts, which = distinct(pc.replace_substring(cells, ",", "."))
        values = np.array([read_number(text, ".") for text in texts.to_pylist()], dtype=float)[which]
    return values


def reads_either_way(text: str) -> bool:
    """Whether it is like "1,234", whose mark could be the decimal one or separate thousands."""
    return re.match(_EITHER_WAY, text) is not None


def blanks_as_null(cells: pa.Array) -> pa.Array:
    blank = pc.equal(pc.binary_length(cells), 0)
    return pc.if_else(blank, None, cells) if pc.any(blank).as_py() else cells


def _plainly_written(texts: pa.Array) -> Floats | None:
    """The quick route, or None unless Arrow can read every text as a number."""
    try:
        texts = blanks_as_null(texts)
        texts[:20].cast(pa.float64())  # a failing cast is slow, so a few are tried first
        return _typed(texts)
    except pa.ArrowException:
        return None


def _typed(cells: pa.Array) -> Floats:
    """Cells that Arrow can cast, as floats."""
    if pa.types.is_decimal(cells.type):  # a direct cast can miss the nearest float
        cells = cells.cast(pa.string())
    values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return np.where(np.isinf(values), UNREADABLE, values)
