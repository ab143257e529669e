"""Tables with one row for a pair of places or for a place: hourly flows, aggregates and totals."""

from functools import partial

import numpy as np

from ipfcore.formatting import listed
from ipfcore.readers.counting.blank_counts import BlankCounts
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.counting.row_hours import RowHours
from ipfcore.readers.files.table import Batch
from ipfcore.readers.sum_rows.candidates import CountRows, SumCandidate, rows_of
from ipfcore.readers.sum_rows.decision import UncountedTable
from ipfcore.readers.table_reader import SUM_ROW, TableReader
from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.readers.values.sum_words import is_total
from ipfcore.readers.values.times import MINUTES_IN_A_DAY
from ipfcore.types import Floats, Ints, Mask

_SIDES = ("origin", "destination")


def read_pairs(reader: TableReader, collector: CountCollector) -> None:
    """Hourly flows, or an aggregate."""
    if not reader.has("count"):
        reader.table.note("there is no column of counts, so each row counts as one trip.")
    _CountTable(reader, collector, _SIDES, {"": "count"}).read()


def read_totals(reader: TableReader, collector: CountCollector, **fields: str) -> None:
    """The keywords, `departures` or `arrivals` or both, name the field that holds each."""
    table = _CountTable(reader, collector, ("place",), fields)
    if table.row_hours.span == 24:
        reader.table.note("the totals have dates but no hours, so each day's are shown at 00:00.")
    table.read()


class _CountTable:
    """Reads one table, in which a row has two places if it holds flows and one if it holds totals."""

    def __init__(
        self, reader: TableReader, collector: CountCollector, ends: tuple[str, ...], fields: dict[str, str]
    ) -> None:
        """`fields` maps each kind of total, or "" for flows, to the field that holds it."""
        self._reader = reader
        self._collector = collector
        self._ends = ends
        self._fields = fields
        self.row_hours = RowHours(reader)
        self._blanks = BlankCounts()
        self._classes = _columns_with_totals(reader)

    def read(self) -> None:
        """Read every row, and pass on those that are not plainly sums."""
        reader = self._reader
        parts = []
        widths = []
        overall = []
        for batch in reader.batches(extra=self._classes):
            rows, width, kept = self._rows(batch)
            if not reader.has("count") and len(self._ends) == 2:  # single trips, of which there can be many
                self._add(rows[kept])
                continue
            parts.append(rows[kept])
            widths.append(width[kept])
            overall.append(_says_total(batch, self._classes)[kept])
        self._blanks.report(reader.table)
        if parts:
            rows = CountRows.joined(parts)
            parts.clear()
            long_periods = self._long_periods(rows, np.concatenate(widths))
            all_classes = self._all_classes(rows, np.concatenate(overall))
            rows = self._without(rows, long_periods | all_classes)
            self._collector.count_or_defer(UncountedTable(reader, rows, partial(self._count_without, rows)))

    def _rows(self, batch: Batch) -> tuple[CountRows, Ints, Mask]:
        """The batch's rows, the minutes that each covers, and which to keep."""
        reader = self._reader
        kept = np.ones(len(batch.lines), bool)
        ends = [self._places(batch, field, kept) for field in self._ends]
        hours = self._hours(batch, kept)
        starts, widths = self.row_hours.periods(batch, hours)
        counts = np.column_stack([self._counts(batch, field, kept) for field in self._fields.values()])
        reader.drop(batch, kept, np.logical_and.reduce(np.isnan(counts), axis=1), "no count")
        if len(ends) == 2:
            kept &= counts[:, 0] > 0
        for field, codes in zip(self._ends, ends, strict=True):
            self._collector.places.describe(reader, batch, codes, kept, f"{field}_" if len(ends) == 2 else "")
        narrow = [codes.astype(np.int32) for codes in (hours, *ends)]
        return CountRows(narrow[0], starts, narrow[1:], np.nan_to_num(counts)), widths, kept

    def _places(self, batch: Batch, field: str, kept: Mask) -> Ints:
        """Each row's place as a code. Rows with none, or with a word for a total, leave `kept`."""
        codes = self._collector.places.codes(self._reader, batch, field)
        labels = self._collector.places.ids.labels
        sums = [code for code in np.unique(codes).tolist() if code >= 0 and is_total(labels[code])]
        self._reader.drop(batch, kept, np.isin(codes, sums), SUM_ROW)
        self._reader.drop(batch, kept, codes < 0, f"no {field}")
        return codes

    def _hours(self, batch: Batch, kept: Mask) -> Ints:
        """Each row's hour. Rows labelled as totals leave `kept`, and other unreadable times are refused."""
        reader = self._reader
        field = self.row_hours.field
        hours, timed = self.row_hours.hours(batch)
        if (kept & ~timed).any():
            headers = [reader.columns[name] for name in (field, "date") if reader.has(name)]
            reader.drop(batch, kept, _says_total(batch, headers), SUM_ROW)
        if (untimed := kept & ~timed).any():
            if reader.has("date"):
                reader.refuse(batch, "date", untimed & ~reader.times(batch, "date").known, "is not a date")
            reader.refuse(batch, field, untimed, "is not a time")
        return hours

    def _counts(self, batch: Batch, field: str, kept: Mask) -> Floats:
        """NaN where blank, and 1 for every row if the table has no such field."""
        reader = self._reader
        if not reader.has(field):
            return np.ones(len(kept))
        counts = reader.counts(batch, field, kept)
        header = reader.columns[field]
        if len(blank := np.flatnonzero(kept & np.isnan(counts) & ~reader.merged(batch, header))):
            self._blanks.add(len(blank), f"{reader.table.line_word} {batch.lines[blank[0]]} under '{header}'")
        return counts

    def _long_periods(self, rows: CountRows, widths: Ints) -> Mask:
        """The rows for a period, such as 0-23, within which the same day and places have shorter ones."""
        sums = np.zeros(len(rows), bool)
        long = widths > widths.min(initial=MINUTES_IN_A_DAY)
        keys = rows.keys(rows.days) if long.any() else rows.hours
        for start, width in dict.fromkeys(
            zip(rows.starts[long].tolist(), widths[long].tolist(), strict=True)
        ):
            own = (rows.starts == start) & (widths == width)
            within = (widths < width) & ((rows.starts - start) % MINUTES_IN_A_DAY < width)
            sums[own] = np.isin(keys[own], keys[within])
        if sums.any():
            self._reader.table.note("left out the rows for long periods that shorter ones cover as well.")
        if (widths[~sums] > 60).any():
            self._reader.table.note("counts for a period of several hours are shown in its first hour.")
        return sums

    def _all_classes(self, rows: CountRows, overall: Mask) -> Mask:
        """The rows marked as totals in another column, such as the fare class, beside rows of their parts."""
        if not overall.any():
            return overall
        keys = rows.keys(rows.hours)
        sums = overall & np.isin(keys, keys[~overall])
        if sums.any():
            self._reader.table.note(
                f"left out the rows marked as totals under {listed(map(repr, self._classes))}."
            )
        return sums

    def _without(self, rows: CountRows, sums: Mask) -> CountRows:
        """The other rows. These are recorded as dropped."""
        if not sums.any():
            return rows
        self._reader.drop_lines(SUM_ROW, int(sums.sum()), 0)
        return rows[~sums]

    def _count_without(self, rows: CountRows, sums: list[SumCandidate]) -> None:
        rows = self._without(rows, rows_of(sums, len(rows)))
        is_hourly_flows = len(self._ends) == 2 and self.row_hours.span == 1
        if not is_hourly_flows and not np.diff(np.sort(rows.keys(rows.hours))).all():
            what = "pairs" if len(self._ends) == 2 else "places"
            self._reader.table.note(f"some {what} have several rows for one period, which were added up.")
        self._add(rows)

    def _add(self, rows: CountRows) -> None:
        """Hand the rows to the collector. Flows by the hour are the truth, and others an aggregate."""
        reader = self._reader
        collector = self._collector
        span = self.row_hours.span
        for kind, counts in zip(self._fields, rows.counts.T, strict=True):
            if kind:
                hours, places = rows.hours[counts > 0], rows.ends[0][counts > 0]
                collector.mark_used(reader, _SIDES[kind == "arrivals"], places)
                collector.add(reader, kind, span, (hours, places, places), counts[counts > 0])
            else:
                for side, codes in zip(_SIDES, rows.ends, strict=True):
                    collector.mark_used(reader, side, codes)
                keys = rows.hours, rows.ends[0], rows.ends[1]
                collector.add(reader, "truth" if span == 1 else "aggregate", span, keys, counts)


def _columns_with_totals(reader: TableReader) -> list[str]:
    """The unused columns in whose first rows a word such as "Total" stands among other values."""
    table = reader.table
    found = []
    for position, header in enumerate(table.headers):
        if header not in reader.columns.values():
            totals = [is_total(text) for text in {tidy(row[position]) for row in table.sample}]
            found += [header] * (any(totals) and not all(totals))
    return found


def _says_total(batch: Batch, headers: list[str]) -> Mask:
    """The rows that have a word such as "Total" under any of these headers."""
    rows = np.zeros(len(batch.lines), bool)
    for header in headers:
        texts, which = distinct(batch.columns[header])
        rows |= np.array([is_total(tidy(text)) for text in texts.to_pylist()])[which]
    return rows
