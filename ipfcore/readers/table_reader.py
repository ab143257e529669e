"""A recognised table, read field by field with one date order and one decimal mark."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.readers.alternatives.rows import Selection, another, only, rows_wanted
from ipfcore.readers.errors import AmbiguousError, answers_for
from ipfcore.readers.files.table import Batch, Member, Table, without_extensions
from ipfcore.readers.values import dates, numbers
from ipfcore.readers.values.labels import as_text, distinct
from ipfcore.readers.values.times import DAY, Times, date_parts, read_times
from ipfcore.types import Floats, Ints, Mask, Progress, silent

if TYPE_CHECKING:
    from ipfcore.readers.options import FileOptions
    from ipfcore.readers.recognition.table_role import Recognition

_DATED_FIELDS = ("start", "end", "hour", "date", "end_date")
_NUMBER_FIELDS = ("count", "departures", "arrivals", "duration", "dwell", "population", "devices")
RAGGED = "wrong number of cells"
SUM_ROW = "row of totals"


@dataclass(eq=False)
class TableReader:
    """Streams a table's rows, and keeps count of those read and those dropped."""

    table: Table
    member: Member
    file: Member
    options: FileOptions
    recognition: Recognition
    sheet: str = ""
    selection: Selection = field(default_factory=dict)
    """The columns of this table that `where` names."""
    progress: Progress = silent
    rows: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    first_dropped: dict[str, int] = field(default_factory=dict)
    """The first line dropped for each reason."""
    _rows_gone: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """For a table that was made long, how many of each line's rows were dropped."""
    _order: str | None = None
    _mark: str | None = None
    _sought_mark: bool = False

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def file_stem(self) -> str:
        """The file's name, without folders or extensions."""
        return without_extensions(PurePosixPath(self.member.name).name)

    @property
    def role(self) -> str | None:
        return self.recognition.role

    @property
    def columns(self) -> dict[str, str]:
        """Field to header."""
        return self.recognition.columns

    def has(self, name: str) -> bool:
        return name in self.columns

    def batches(self, drop_ragged: bool = False, extra: Sequence[str] = ()) -> Iterator[Batch]:
        """Every row that `where` chooses.

        One with the wrong number of cells is refused, or if `drop_ragged` dropped.
        The columns are those of the fields, and any `extra` headers.
        """
        self.rows = 0
        self.table.types = self._plain_types()
        for batch in self.table.batches(
            list(dict.fromkeys([*self.columns.values(), *extra, *self.selection]))
        ):
            if batch.ragged and not drop_ragged:
                raise InputError(
                    f"{self.table.at(batch.ragged[0])}: "
                    f"this row does not have the header's {len(self.table.headers)} cells."
                )
            self.rows += len(batch.lines) // self.table.rows_per_line + len(batch.ragged)
            if batch.ragged:
                self.drop_lines(RAGGED, len(batch.ragged), batch.ragged[0])
            if self.selection:
                kept = np.ones(len(batch.lines), bool)
                for header, wanted in self.selection.items():
                    self.drop(batch, kept, ~rows_wanted(batch, header, wanted), another(header))
                batch = only(batch, kept)
            if len(batch.lines):
                yield batch
            self.progress(batch.done, f"Reading {self.name}")

    def chosen_batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        """The same rows under these headers, in a separate pass that keeps no count of them."""
        for batch in self.table.batches(list(dict.fromkeys([*headers, *self.selection]))):
            wanted = [rows_wanted(batch, header, values) for header, values in self.selection.items()]
            yield only(batch, np.logical_and.reduce(wanted)) if wanted else batch

    def _plain_types(self) -> dict[str, pa.DataType]:
        """The times and coordinates whose first rows need no interpreting."""
        types = {}
        for name, header in self.columns.items():
            if name in ("start", "end") or name.endswith(("latitude", "longitude")):
                kind = pa.timestamp("us") if name in ("start", "end") else pa.float64()
                with suppress(pa.ArrowException):
                    pa.array([text or None for text in self.table.sample_of(header)], pa.string()).cast(kind)
                    types[header] = kind
        return types

    def drop(self, batch: Batch, kept: Mask, rows: Mask, reason: str) -> None:
        """Take `rows` out of `kept`, counting those not dropped already."""
        if len(newly := np.flatnonzero(kept & rows)):
            self.drop_rows(reason, batch.line_numbers()[newly])
            kept[newly] = False

    def drop_rows(self, reason: str, lines: Ints) -> None:
        """Count rows as dropped. A line of a wide table is dropped once all the rows made from it are."""
        if self.table.rows_per_line > 1:
            gone = np.bincount(lines, minlength=len(self._rows_gone))
            self._rows_gone = np.pad(self._rows_gone, (0, len(gone) - len(self._rows_gone))) + gone
            lines = np.flatnonzero((gone > 0) & (self._rows_gone == self.table.rows_per_line))
        if len(lines):
            self.drop_lines(reason, len(lines), int(lines[0]))

    def drop_lines(self, reason: str, count: int, first_line: int) -> None:
        self.dropped[reason] = self.dropped.get(reason, 0) + count
        self.first_dropped.setdefault(reason, first_line)

    def cells(self, batch: Batch, name: str) -> pa.Array:
        return batch.columns[self.columns[name]]

    def text(self, batch: Batch, name: str, row: int) -> str:
        return as_text(self.cells(batch, name).slice(row, 1))[0].as_py()[:60]

    def heading(self, batch: Batch, header: str, row: int) -> str:
        """The header under which a cell stands in the file."""
        return self.table.heading(header, row if batch.positions is None else int(batch.positions[row]))

    def refuse(self, batch: Batch, name: str, rows: Mask, fault: str) -> None:
        """Raise for the first of `rows`, if there is one."""
        if rows.any():
            row = int(np.argmax(rows))
            where = self.table.at(batch.lines[row])
            header = self.heading(batch, self.columns[name], row)
            raise InputError(f"{where}: '{self.text(batch, name, row)}' under '{header}' {fault}.")

    def numbers(self, batch: Batch, name: str) -> Floats:
        return numbers.read_numbers(self.cells(batch, name), self.decimal_mark)

    def counts(self, batch: Batch, name: str, kept: Mask) -> Floats:
        """Counts, NaN where blank. Anything else in a kept row that is not a count is refused."""
        values = self.numbers(batch, name)
        if batch.copies:
            values = np.where(self.merged(batch, self.columns[name]), np.nan, values)
        if (unread := kept & (np.abs(values) > numbers.LARGEST_COUNT)).any():
            is_hidden = self.text(batch, name, int(np.argmax(unread))).strip().startswith(("<", "≤"))
            advice = ". Replace suppressed counts with a number, or with a blank for unknown"
            self.refuse(batch, name, unread, f"is not a number{advice if is_hidden else ''}")
        self.refuse(batch, name, kept & (values < 0), "is negative, which a count cannot be")
        return values

    def merged(self, batch: Batch, header: str) -> Mask:
        """The rows whose count belongs to a merged cell that began earlier, and must not count again."""
        rows = batch.copies.get(header, np.zeros(len(batch.lines), bool))
        if rows.any():
            where = f"{self.table.line_word} {batch.lines[int(np.argmax(rows))]} under '{header}'"
            self.table.note(f"a merged count reaches into {where}. Each counts once, in its first cell.")
        return rows

    def times(self, batch: Batch, name: str) -> Times:
        return self.read_times(self.cells(batch, name))

    def day_starts(self, batch: Batch, kept: Mask) -> Ints:
        """The first hour of each row's date. A kept row with no readable date is refused."""
        days = self.times(batch, "date")
        self.refuse(batch, "date", kept & ~days.known, "is not a date")
        return days.clock // DAY * 24

    def read_times(self, cells: pa.Array) -> Times:
        return read_times(cells, self._date_order)

    def decimal_mark(self, texts: list[str]) -> str:
        """The mark for these numbers: as chosen, as the table's numbers prove, or as its format implies."""
        self._mark = self._mark or self.options.decimal or numbers.proven_mark(texts)
        unclear = None if self._mark else next(filter(numbers.reads_either_way, texts), None)
        if unclear and not self._sought_mark:
            self._sought_mark = True
            proofs = (numbers.proven_mark(numbers.with_marks(c)) for c in self._columns(_NUMBER_FIELDS))
            self._mark = next(filter(None, proofs), None) or self._implied_mark(unclear)
        if unclear and not self._mark:
            readings = sorted(numbers.read_number(unclear, mark) for mark in ".,")
            raise AmbiguousError(
                f"{self.name}: '{unclear.strip()}' could mean {readings[0]:g} or {readings[1]:.0f}, "
                "and no other number shows which mark is the decimal one.",
                "Say which with --decimal point or --decimal comma.",
                answers=answers_for(self.name, "decimal", {"A decimal point": ".", "A decimal comma": ","}),
            )
        return self._mark or "."

    def _implied_mark(self, unclear: str) -> str | None:
        """The format's own, unless 1.424 stands among small whole numbers, as it does if it means 1424."""
        if "." in unclear and self.has("place"):
            plain = [
                text for cells in self._columns(_NUMBER_FIELDS) for text in distinct(cells)[0].to_pylist()
            ]
            lengths = {len(text.strip().lstrip("0")) for text in plain if text.strip().isdecimal()}
            if 0 < max(lengths, default=0) <= 3:
                return None
        return self.table.decimal

    def _date_order(self, texts: list[str]) -> str:
        """The order for these dates: as chosen, or as the table's dates prove. A misfit is refused."""
        self._order = (
            self._order or self.options.date_order or dates.proven_order(texts) or self._sought_order(texts)
        )
        other = dates.ORDERS[self._order == "day-first"]
        for text in texts:
            if not dates.read_date(text, self._order) and dates.read_date(text, other):
                why = "as was asked" if self.options.date_order else "like other dates in the file"
                raise InputError(f"{self.name}: '{text}' cannot be read {self._order}, {why}.")
        if dates.has_short_year(texts[0]):
            self.table.note(f"dates with two-digit years were read {self._order}.")
        return self._order

    def _sought_order(self, texts: list[str]) -> str:
        """Search all the table's dates for proof of their order, and ask if it matters and there is none."""
        seen = set(texts)
        for cells in self._columns(_DATED_FIELDS):
            seen.update(filter(dates.needs_order, date_parts(cells)))
            if order := dates.proven_order(seen):
                return order
        for text in sorted(seen):
            first, second = (dates.read_date(text, order) for order in dates.ORDERS)
            if first and second and first != second:
                raise AmbiguousError(
                    f"{self.name}: '{text}' could be {first.day} {first:%B} or {second.day} {second:%B}, "
                    "and no other date shows whether the day or the month comes first.",
                    "Say which with --date-order day-first or --date-order month-first.",
                    answers=answers_for(
                        self.name, "date_order", {"Day first": "day-first", "Month first": "month-first"}
                    ),
                )
        return "day-first"

    def _columns(self, names: tuple[str, ...]) -> Iterator[pa.Array]:
        """A separate pass over these fields, or over all the numbers of a matrix."""
        headers = [self.columns[name] for name in names if self.has(name)] or self.table.headers[1:]
        for batch in self.table.batches(list(dict.fromkeys(headers))):
            yield from (cells for cells in batch.columns.values() if pa.types.is_string(cells.type))
