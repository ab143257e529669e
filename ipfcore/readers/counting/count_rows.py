"""The cells of a table of counts, read as places, times and numbers."""

from collections.abc import Callable, Iterator

import numpy as np

from ipfcore.formatting import counted
from ipfcore.readers.alternatives.rows import EVERY_VALUE
from ipfcore.readers.counting.blank_counts import BlankCounts
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.counting.direction_rows import DirectionRows
from ipfcore.readers.counting.stated_totals import StatedTotals
from ipfcore.readers.files.table import Batch
from ipfcore.readers.recognition.header_words import split_words
from ipfcore.readers.sum_rows.candidates import CountRows
from ipfcore.readers.table_reader import SUM_ROW, TableReader
from ipfcore.readers.values.labels import cells_where, tidy
from ipfcore.readers.values.sum_words import is_average, is_subtotal, is_total, subject_of_total
from ipfcore.readers.values.times import HOUR, SECOND
from ipfcore.types import Floats, Ints, Mask


class CountRowReader:
    """Reads a table once. Rows with no place or no count, and rows labelled as totals, are dropped."""

    def __init__(
        self, reader: TableReader, collector: CountCollector, ends: tuple[str, ...], fields: dict[str, str]
    ) -> None:
        """`fields` maps each kind of total, or "" for flows, to the field that holds it."""
        self._reader = reader
        self._collector = collector
        self._ends = ends
        self._fields = fields
        self._row_hours = collector.hours_of(reader)
        self._directions = DirectionRows(reader) if reader.has("direction") else None
        is_clock = self._row_hours.span == 1 and not self._row_hours.periods
        self._is_ending = is_clock and "ending" in split_words(reader.columns.get("hour", ""))
        self._blanks = BlankCounts()
        self._unknown: list[tuple[str, Ints, Ints, Ints]] = []
        self._has_zeros = False
        self._kept: list[Mask] = []
        self._details: list[tuple[Ints, Mask, Floats]] = []
        self.classes = _columns_with_totals(reader)
        """The unused columns in which a word such as "Total" stands among other values."""
        self.stated = StatedTotals(reader, list(fields))

    def batches(self) -> Iterator[CountRows]:
        """The rows that are kept. A blank count is NaN."""
        for batch in self._reader.batches(extra=[*self.classes, *self.stated.columns]):
            yield self._rows(batch)

    @property
    def kept(self) -> Mask:
        """Which of the rows read were kept."""
        return np.concatenate(self._kept)

    def details(self) -> tuple[Ints, Mask, Floats]:
        """For each row: the minutes that it covers, whether one of `classes` says total, its stop order."""
        widths, overall, order = map(np.concatenate, zip(*self._details, strict=True))
        return widths, overall, order

    def finish(self, rows: CountRows | None) -> None:
        """Settle what the blanks mean, and check the file's totals against `rows`, if there are any."""
        table = self._reader.table
        if self._blanks.count and table.rows_per_line > 1 and not self._has_zeros:
            blanks = counted(self._blanks.count, "blank was", "blanks were")
            table.note(f"{blanks} read as zero, since the table writes no zeros.")
        elif rows is None or len(self._ends) == 2:
            self._blanks.report(table)
        else:
            self._blanks.report(table, "A blank is unknown, not zero, and the estimates allow for it.")
            for kind, hours, minutes, places in self._unknown:
                keys = hours, places, places
                self._collector.add(self._reader, f"unknown {kind}", self._row_hours.span, keys, None)
                own = hours if self._row_hours.kind.is_dated else hours % 24
                self._collector.fine.add_blanks(kind, own.astype(np.int64) * 60 + minutes, places)
        if rows is not None:
            self.stated.report(rows)

    def _rows(self, batch: Batch) -> CountRows:
        reader = self._reader
        kept = np.ones(len(batch.lines), bool)
        of_totals = np.zeros(len(kept), bool)
        ends = [self._places(batch, field, kept, of_totals) for field in self._ends]
        moments, timed = self._moments(batch, kept)
        hours = self._row_hours.hours_at(moments)
        starts, widths = self._row_hours.covered(batch, hours)
        counts = self._counts(batch, kept)
        overall = _says_total(batch, self.classes)
        self.stated.add(batch, hours, counts, kept, of_totals & timed & ~overall)
        is_blank = np.isnan(counts)
        if len(ends) == 1 and is_blank.any():
            for kind, rows in zip(self._fields, (is_blank & (kept & ~overall)[:, None]).T, strict=True):
                self._unknown.append(
                    (kind, hours[rows], moments[rows] % HOUR // (60 * SECOND), ends[0][rows])
                )
        has_none = (
            np.isnan(counts.sum(axis=1)) if self._directions else np.logical_and.reduce(is_blank, axis=1)
        )
        reader.drop(batch, kept, has_none, "no count")
        if len(ends) == 2:
            kept &= counts[:, 0] > 0
        for field, codes in zip(self._ends, ends, strict=True):
            self._collector.places.describe(reader, batch, codes, kept, f"{field}_" if len(ends) == 2 else "")
        if reader.has("count") or len(ends) == 1:
            order = reader.numbers(batch, "stop_order")[kept] if reader.has("stop_order") else np.empty(0)
            self._details.append((widths[kept], overall[kept], order))
            self._kept.append(kept)
        narrow = [codes.astype(np.int32) for codes in (hours, *ends)]
        seconds = (moments % HOUR // SECOND).astype(np.int16)
        return CountRows(narrow[0], starts, narrow[1:], counts, seconds, batch.line_numbers())[kept]

    def _places(self, batch: Batch, field: str, kept: Mask, of_totals: Mask) -> Ints:
        """Each row's place as a code. Rows with none, or with a word for a total, leave `kept`."""
        codes = self._collector.places.codes(self._reader, batch, field)
        labels = self._collector.places.ids.labels
        present = np.flatnonzero(np.bincount(codes + 1)[1:]).tolist()
        if sums := [code for code in present if is_total(labels[code]) or is_average(labels[code])]:
            whole = [code for code in sums if is_total(labels[code]) and not is_subtotal(labels[code])]
            of_totals |= np.isin(codes, whole)
            self._reader.drop(batch, kept, np.isin(codes, sums), SUM_ROW)
        if (codes < 0).any():
            named = [self._reader.columns["name"]] if self._reader.has("name") else []
            of_totals |= (labelled := (codes < 0) & _says_total(batch, named))
            self._reader.drop(batch, kept, labelled, SUM_ROW)
            self._reader.drop(batch, kept, codes < 0, f"no {field}")
        return codes

    def _moments(self, batch: Batch, kept: Mask) -> tuple[Ints, Mask]:
        """Each row's time. Totals and remarks leave `kept`, and other unreadable times are refused."""
        reader = self._reader
        field = self._row_hours.field
        moments, timed = self._row_hours.moments(batch)
        if (kept & ~timed).any():
            headers = [reader.columns[name] for name in (field, "date") if reader.has(name)]
            is_sum = _says_total(batch, headers) | self._row_hours.covers_other_periods(batch)
            groups = [reader.columns[name] for name in ("place", "date") if reader.has(name)]
            is_sum |= ~timed & _says_total(batch, groups, subject_of_total)
            reader.drop(batch, kept, is_sum, SUM_ROW)
            blanks = [
                np.isnan(reader.numbers(batch, name)) for name in self._fields.values() if reader.has(name)
            ]
            if blanks:
                reader.drop(batch, kept, ~timed & np.logical_and.reduce(blanks), "no count")
        if (untimed := kept & ~timed).any():
            if reader.has("date"):
                reader.refuse(batch, "date", untimed & ~reader.times(batch, "date").known, "is not a date")
            reader.refuse(batch, field, untimed, "is not a time")
        if self._is_ending:
            reader.table.note(f"each time under '{reader.columns[field]}' was read as the end of its period.")
            moments = moments - SECOND
        return np.where(timed, moments, 0), timed

    def _counts(self, batch: Batch, kept: Mask) -> Floats:
        """A column for each kind of count. With a column of directions, a row is zero on the other side."""
        if self._directions:
            sides = self._directions.sides(batch, kept)
            return np.where(sides, self._column(batch, "count", kept)[:, None], 0)
        return np.column_stack([self._column(batch, field, kept) for field in self._fields.values()])

    def _column(self, batch: Batch, field: str, kept: Mask) -> Floats:
        """NaN where blank, and 1 for every row if the table has no such field."""
        reader = self._reader
        if not reader.has(field):
            return np.ones(len(kept))
        counts = reader.counts(batch, field, kept)
        header = reader.columns[field]
        self._has_zeros = self._has_zeros or bool((counts[kept] == 0).any())
        merged = reader.merged(batch, header)
        if len(blank := np.flatnonzero(kept & np.isnan(counts) & ~merged)):
            line, heading = batch.lines[blank[0]], reader.heading(batch, header, blank[0])
            self._blanks.add(len(blank), f"{reader.table.line_word} {line} under '{heading}'")
        return np.where(merged, 0, counts) if len(self._ends) == 1 else counts


def _columns_with_totals(reader: TableReader) -> list[str]:
    table = reader.table
    found = []
    for position, header in enumerate(table.headers):
        chosen = reader.selection.get(header, (EVERY_VALUE,))
        if header not in reader.columns.values() and (len(chosen) > 1 or EVERY_VALUE in chosen):
            totals = [is_total(text) for text in {tidy(row[position]) for row in table.sample}]
            found += [header] * (any(totals) and not all(totals))
    return found


def _says_total(batch: Batch, headers: list[str], says: Callable[[str], object] = is_total) -> Mask:
    """The rows that have a word such as "Total" under any of these headers."""
    rows = np.zeros(len(batch.lines), bool)
    for header in headers:
        rows |= cells_where(batch.columns[header], lambda text: says(tidy(text)))
    return rows
