"""What openpyxl's streaming reader leaves out of a sheet: merged ranges, and formulas with no result."""

from __future__ import annotations

import re
import zipfile
from dataclasses import dataclass, field
from typing import IO, NamedTuple
from xml.parsers import expat

_WANTED_TAG = re.compile(rb"[<:](f[ >/]|mergeCell )")
_CHUNK = 1 << 20

Cell = tuple[int, int]
"""A row, counted from 1 as on the sheet, and a column, counted from 0."""


class Range(NamedTuple):
    """A block of cells, with rows and columns counted as in `Cell`."""

    rows: range
    columns: range

    @classmethod
    def of(cls, reference: str) -> Range:
        from openpyxl.utils import range_boundaries

        left, top, right, bottom = range_boundaries(reference)
        return cls(range(top, bottom + 1), range(left - 1, right))


@dataclass
class Markup:
    merged: list[Range] = field(default_factory=list)
    uncalculated: dict[Cell, str] = field(default_factory=dict)
    """The formula in each cell that has no stored result."""


def cell_name(cell: Cell) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(cell[1] + 1)}{cell[0]}"


def read_markup(archive: zipfile.ZipFile, path: str) -> Markup:
    """Scan one sheet's XML, unless a quick search shows that it has no formula or merged range."""
    with archive.open(path) as stream:
        if not _has_wanted_tags(stream):
            return Markup()
    scanner = _Scanner()
    with archive.open(path) as stream:
        scanner.parser.ParseFile(stream)
    if not scanner.any_result and _awaits_calculation(archive):  # some scripts store 0 for every result
        scanner.markup.uncalculated |= scanner.zeros
    return scanner.markup


def _has_wanted_tags(stream: IO[bytes]) -> bool:
    """Whether the XML has a formula or a merged range."""
    tail = b""
    while chunk := stream.read(_CHUNK):
        if _WANTED_TAG.search(tail + chunk):
            return True
        tail = chunk[-16:]
    return False


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook asks to be calculated when it is opened."""
    books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books)


class _Scanner:
    """Collects a sheet's `Markup` as its XML is parsed."""

    def __init__(self) -> None:
        self.markup = Markup()
        self.zeros: dict[Cell, str] = {}
        self.any_result = False
        self._row = self._column = 0
        self._cell: dict[str, str] = {}
        self._texts: dict[str, str] = {}
        self._tag = ""
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.CharacterDataHandler = self._text
        self.parser.EndElementHandler = self._end

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = tag = name.rpartition(":")[2]
        if tag == "row":
            self._row = int(float(attributes.get("r", self._row + 1)))
            self._column = -1
        elif tag == "c":
            self._cell = attributes
            self._texts = {}
            self._column = _column_of(attributes["r"]) if "r" in attributes else self._column + 1
        elif tag in ("f", "v"):
            self._texts[tag] = ""
        elif tag == "mergeCell":
            self.markup.merged.append(Range.of(attributes["ref"]))

    def _text(self, text: str) -> None:
        if self._tag in self._texts:
            self._texts[self._tag] += text

    def _end(self, name: str) -> None:
        self._tag = ""
        if name.rpartition(":")[2] != "c" or "f" not in self._texts:
            return
        result = self._texts.get("v")
        kind = self._cell.get("t")
        if result == "0":
            self.zeros[self._row, self._column] = self._texts["f"]
        elif result or kind == "inlineStr" or (result == "" and kind == "str"):  # empty text is a result
            self.any_result = True
        else:
            self.markup.uncalculated[self._row, self._column] = self._texts["f"]


def _column_of(reference: str) -> int:
    """The column of a reference such as "AB12", counted from 0."""
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("@")
    return number - 1
