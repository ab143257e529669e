"""What a few cells look like, to confirm or overrule their header."""

import re
from collections import Counter
from collections.abc import Iterable

from ipfcore.readers.values.dates import ORDERS, read_date
from ipfcore.readers.values.labels import tidy
from ipfcore.readers.values.numbers import is_number
from ipfcore.readers.values.times import BARE_HOUR, SPELLING

TIME_KINDS = frozenset({"stamp", "date", "clock"})


def kind_of(cells: Iterable[str]) -> str:
    """The commonest of: stamp (date and time), date, clock, number, shape, text; or else empty."""
    filled = [text for text in (tidy(cell[:80]) for cell in cells) if text and text != "NA"]
    kinds = Counter(map(_kind, filled[:: len(filled) // 25 + 1]))
    if kinds["stamp"]:  # spreadsheets write midnight as a bare date
        kinds["stamp"] += kinds.pop("date", 0)
    return max(sorted(kinds), key=kinds.__getitem__) if kinds else "empty"


def _kind(text: str) -> str:
    if is_number(text):
        return "number"
    if re.match(r"(POINT|MULTIPOLYGON|POLYGON) ?\(|[\[{]|\(-?\d+\.\d+,", text):
        return "shape"
    parts = re.match(SPELLING, re.sub(BARE_HOUR, r"\1:00\2", text))
    if parts and parts["hour"] and not parts["date"]:
        return "clock"
    if parts and any(read_date(parts["date"], order) for order in ORDERS):
        return "stamp" if parts["hour"] else "date"
    return "text"
