"""A table of cells, whatever file it came from."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.readers.limits import LIMITS
from ipfcore.types import Ints, Mask

if TYPE_CHECKING:
    from ipfcore.readers.files.formats.features import Layer

SAMPLE_ROWS = 500
Rows = list[list[str]]


@dataclass(frozen=True)
class Member:
    """A file, or a file within an archive. `open` gives its unpacked bytes afresh each time."""

    name: str
    aliases: tuple[str, ...]
    """The names that options may call it by, from the broadest to its own."""
    open: Callable[[], IO[bytes]]
    size: int
    """Unpacked bytes, which for gzip is an estimate."""
    room: int
    """How many bytes it may unpack to."""


@dataclass(frozen=True)
class Batch:
    """A run of rows: the columns asked for, by header, and each row's line in the file."""

    columns: dict[str, pa.Array]
    lines: Sequence[int]
    done: float
    """The share of the table read so far."""
    ragged: Sequence[int] = ()
    """Lines left out because they have too many or too few cells."""
    copies: dict[str, Mask] = field(default_factory=dict)
    """By header, the rows whose cell only repeats a merged cell's value."""
    positions: Ints | None = None
    """If rows were taken out, where each of the others stood."""

    def line_numbers(self) -> Ints:
        lines = self.lines
        return (
            np.arange(lines.start, lines.stop, dtype=np.int32)
            if isinstance(lines, range)
            else np.asarray(lines, np.int32)
        )


class Table:
    """Unique headers, the first rows as text, and the means to stream the rest."""

    line_word = "line"
    decimal: str | None = "."
    """The decimal mark to assume where the values leave it open."""
    headerless = False
    title = ""
    """Any text above the header."""
    rows_per_line = 1
    """More than one where a wide table was made long."""
    layer: Layer | None = None
    """The shapes that go with the rows, in a geographic format."""

    def __init__(self, name: str, headers: Sequence[str], sample: Rows) -> None:
        if len(headers) > LIMITS.columns:
            raise InputError(f"{name}: more than the limit of {LIMITS.columns:,} columns.")
        self.name = name
        self.written_headers = list(headers)
        self.headers = _unique(headers)
        self.sample = [with_width(row, len(headers)) for row in sample]
        self.notes: list[str] = []
        self.types: dict[str, pa.DataType] = {}
        """Columns that batches may hold in this type and not as text, where that is quicker."""

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        raise NotImplementedError

    def sample_of(self, header: str) -> list[str]:
        position = self.headers.index(header)
        return [row[position] for row in self.sample]

    def stand_in_for(self, source: Table) -> None:
        """Share the notes of the table that this one is made from, and what its format says."""
        self.notes, self.layer = source.notes, source.layer
        self.line_word, self.decimal, self.title = source.line_word, source.decimal, source.title

    def heading(self, header: str, row: int) -> str:
        """The header under which a cell of a batch stands in the file."""
        return header

    def at(self, line: int) -> str:
        """How a message begins that is about one row."""
        return f"{self.name}, {self.line_word} {line}"

    def note(self, text: str) -> None:
        """Add a note about this table to the report, unless it is there already."""
        if f"{self.name}: {text}" not in self.notes:
            self.notes.append(f"{self.name}: {text}")


class InMemoryTable(Table):
    """A table whose rows are all in memory."""

    line_word = "row"

    def __init__(self, name: str, headers: Sequence[str], rows: Rows, lines: Sequence[int]) -> None:
        super().__init__(name, headers, rows[:SAMPLE_ROWS])
        self._rows = rows
        self._lines = lines

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        positions = {header: self.headers.index(header) for header in headers}
        yield Batch(text_columns(self._rows, positions), self._lines, 1.0)


def text_columns(rows: Rows, positions: dict[str, int]) -> dict[str, pa.Array]:
    """The cells at these positions, by header. A short row gives blanks."""
    return {
        header: pa.array([row[position] if position < len(row) else "" for row in rows], pa.string())
        for header, position in positions.items()
    }


def with_width(row: list[str], width: int) -> list[str]:
    """The row, cut or padded with blanks."""
    return row[:width] + [""] * (width - len(row))


def is_blank(row: Sequence[str]) -> bool:
    return not "".join(row).strip()


def _unique(headers: Sequence[str]) -> list[str]:
    """The headers, with blank ones called "column 3" and repeats "count (2)"."""
    names: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for position, header in enumerate(headers, 1):
        name = base = " ".join(header.split()) or f"column {position}"
        while name in names:
            seen[base] += 1
            name = f"{base} ({seen[base] + 1})"
        names[name] = None
    return list(names)


def without_extensions(name: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{1,6})+$", "", name)
