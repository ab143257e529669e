"""Ids and names: text, tidied but never turned into numbers."""

import datetime as dt
import json
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ipfcore.types import Ints, Mask

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_MISSING = frozenset({"", "null", "NULL", "Null", "nan", "NaN", "None", "N/A", "n/a", "#N/A", "\\N", "<NA>"})


def tidy(text: str) -> str:
    """One spelling for text that looks the same, and "" for the usual ways of writing "missing"."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    return "" if text in _MISSING else text


def without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def _float_text(value: float) -> str:
    """A cast would write long whole numbers with an exponent."""
    return repr(value).removesuffix(".0")


def _decimal_text(value: Decimal) -> str:
    """Without the zeros that only fill the scale. Two places are kept for ids such as 5980.10."""
    whole, _, fraction = f"{value:f}".partition(".")
    digits = fraction.rstrip("0")
    return f"{whole}.{fraction if len(fraction) == 2 else digits}" if digits else whole


def duration_text(value: dt.timedelta) -> str:
    """Hours, minutes and seconds, such as 26:05:00."""
    minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
    return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"


_WRITERS: list[tuple[Callable[[pa.DataType], bool], Callable[[Any], str]]] = [
    (pa.types.is_floating, _float_text),
    (pa.types.is_decimal, _decimal_text),
    (pa.types.is_duration, duration_text),
]


def as_text(cells: pa.Array) -> pa.Array:
    """Any column as strings, with "" for null."""
    if pa.types.is_float32(cells.type):  # widened directly, 5980.1 would gain digits
        cells = cells.cast(pa.string()).cast(pa.float64())
    for is_kind, write in _WRITERS:
        if is_kind(cells.type):
            values = cells.to_pylist()
            return pa.array(["" if value is None else write(value) for value in values], pa.string())
    try:
        return pc.fill_null(cells.cast(pa.string()), "")
    except pa.ArrowException:
        values = cells.to_pylist(maps_as_pydicts="lossy")
        return pa.array(
            ["" if value is None else json.dumps(value, default=str) for value in values], pa.string()
        )


def distinct(cells: pa.Array) -> tuple[pa.Array, Ints]:
    """The different texts in a column, and which of them each row holds."""
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    return as_text(encoded.dictionary), encoded.indices.to_numpy()


class LabelCodes:
    """Numbers labels in order of appearance. A missing label is -1."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self._by_label: dict[str, int] = {"": -1}
        self._spellings = pa.array([], pa.string())
        self._spelling_codes = np.empty(0, np.int64)

    def code(self, spelling: str) -> int:
        """A label's number, which is new if the tidied label has not been seen."""
        label = tidy(spelling)
        if label not in self._by_label:
            self._by_label[label] = len(self.labels)
            self.labels.append(label)
        return self._by_label[label]

    def find(self, label: str) -> int:
        """A label's number, or -1 if it has not been seen."""
        return self._by_label.get(label, -1)

    def codes(self, cells: pa.Array) -> Ints:
        """The number of each cell. Each different spelling is tidied only once."""
        if not pa.types.is_string(cells.type):
            texts, which = distinct(cells)
            return self.codes(texts)[which]
        found = pc.index_in(cells, self._spellings)
        if found.null_count:
            new = pc.unique(cells.filter(found.is_null()))
            self._spellings = pa.concat_arrays([self._spellings, new])
            self._spelling_codes = np.append(self._spelling_codes, list(map(self.code, new.to_pylist())))
            found = pc.index_in(cells, self._spellings)
        return self._spelling_codes[found.to_numpy()]


def cells_where(cells: pa.Array, test: Callable[[str], object]) -> Mask:
    """Which cells pass a test of their text, which is made once for each different one."""
    texts, which = distinct(cells)
    return np.array([bool(test(text)) for text in texts.to_pylist()], bool)[which]


def without_leftovers(text: str) -> str:
    """What remains of a header once a word is cut out, without its empty brackets and stray marks."""
    return " ".join(re.sub(r"\(\s*\)|\[\s*\]", "", text).strip(" _-–:/|,.").split())
