"""How likely each column is to name the districts."""

from __future__ import annotations

import re

from ipfcore.readers.districts.sheets import Cells
from ipfcore.readers.places.id_column import ROW_NUMBERS

_DISTRICT = re.compile(r"distri[ck]?t|distretto|bezirk")
_AREA = re.compile(
    r"\b(boro(ugh)?|county|cty|ward|region|town(ship)?|city|zone|area|sector|quarter|suburb|parish|precinct"
    r"|neighbou?rhood|nbhd|nta|community|council|municipality|province|state|country|group|cluster|corridor"
    r"|arrondissement|quartier|commune|barrio|bairro|comuna|municipio|stadtteil|gemeinde|kreis|wijk|buurt"
    r"|bydel|kommune|kaupunki|stad)(name|nm)?s?\b"
)
_NAME = re.compile(r"(name|nm|namn|navn|naam)\b|\bname")
_MEASURE = re.compile(
    r"\b(shape|leng(th)?|len|perimeter|pop(ulation)?|[a]?land|a?water|hectares|acres|sq\w*)\b"
)
_FRACTION = re.compile(r"[.,]\d{3}")
_LONGEST_NAME = 200


def says_district(cells: Cells) -> bool:
    return _DISTRICT.search(_words(cells)) is not None


def is_row_number(cells: Cells) -> bool:
    return cells.column.kind == "number" and not ROW_NUMBERS.isdisjoint(cells.column.header.words)


def is_measure(cells: Cells) -> bool:
    """Whether the column holds quantities, times or shapes, and so names nothing."""
    column, header = cells.column, cells.column.header
    if column.kind != "number":
        is_long = any(len(text) > _LONGEST_NAME for text in column.filled)
        return is_long or column.kind not in ("text", "empty")
    if header.has("latitude", "longitude") or any(map(_FRACTION.search, column.filled)):
        return True
    if header.has("id") or says_district(cells):
        return False
    is_quantity = header.has("count", "other", "money", "duration", "year") or header.says_when
    return is_quantity or _MEASURE.search(_words(cells)) is not None


def merit(cells: Cells, districts: int, rows: int, are_outlines: bool) -> float:
    """For a column that puts this many rows into this many districts.

    An outline usually has a name of its own, whereas a table's places share theirs.
    """
    words = _words(cells)
    is_text = cells.column.kind == "text"
    is_name = cells.column.header.has("name") or _NAME.search(words) is not None
    is_code = any(map(str.isdigit, "".join(cells.labels[:1]))) and " " not in "".join(cells.labels[:20])
    score = 2 * is_text + 0.5 * is_name - 0.5 * (is_text and is_code) - 4 * is_row_number(cells)
    if says_district(cells):
        score += 2.25 if are_outlines else 5
    elif area := _AREA.search(words):
        score += 1 + 0.25 * (area[0] == words)
    is_own = districts > 0.8 * rows
    if are_outlines:
        return score + is_name + 3 * (is_own or words == "name")
    return score - 3 * (is_own and not says_district(cells))


def _words(cells: Cells) -> str:
    return " ".join(cells.column.header.words)
