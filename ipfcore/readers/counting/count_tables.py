"""Tables with one row for a pair of places or for a place: hourly flows, aggregates and totals."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.alternatives.repeats import (
    LabelColumn,
    explain_repeats,
    read_labels,
    refined,
    repeats,
    require_one_kind_of_day,
    spare_labels,
)
from ipfcore.readers.alternatives.words import heads_labels
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.counting.count_rows import CountRowReader
from ipfcore.readers.counting.counter_readings import are_running_totals, differenced
from ipfcore.readers.counting.doubtful_words import note_code_for_no_data, note_doubtful_words
from ipfcore.readers.counting.stop_orders import stop_orders
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.reshaping.running_totals import Readings, at_first_places, past_midnight
from ipfcore.readers.sum_rows.candidates import CountRows, SumCandidate, rows_of
from ipfcore.readers.sum_rows.covering_rows import all_classes, long_periods, sum_class, sum_period
from ipfcore.readers.sum_rows.decision import UncountedTable
from ipfcore.readers.table_reader import SUM_ROW, TableReader
from ipfcore.types import Floats, Ints, Mask

_SIDES = ("origin", "destination")


def read_pairs(reader: TableReader, collector: CountCollector) -> None:
    """Hourly flows, or an aggregate."""
    if not reader.has("count"):
        reader.table.note("there is no column of counts, so each row counts as one trip.")
        pairs = list(zip(*(reader.table.sample_of(reader.columns[side]) for side in _SIDES), strict=True))
        if len(set(pairs)) == len(pairs) > 2 and not reader.options.role:
            reader.table.note(
                "if it lists pairs that can or cannot happen, give it with --allowed or --forbidden."
            )
    _CountTable(reader, collector, _SIDES, {"": "count"}).read()


def read_totals(reader: TableReader, collector: CountCollector, **fields: str) -> None:
    """The keywords, `departures` or `arrivals` or both, name the field that holds each."""
    if collector.hours_of(reader).span == 24:
        reader.table.note("the totals have dates but no hours, so each day's are shown at 00:00.")
    note_doubtful_words(reader)
    _CountTable(reader, collector, ("place",), fields).read()


class _CountTable:
    """Reads one table, in which a row has two places if it holds flows and one if it holds totals."""

    def __init__(
        self, reader: TableReader, collector: CountCollector, ends: tuple[str, ...], fields: dict[str, str]
    ) -> None:
        """`fields` maps each kind of total, or "" for flows, to the field that holds it."""
        self._reader = reader
        self._collector = collector
        self._kinds = list(fields)
        self._is_flows = len(ends) == 2
        self._row_hours = collector.hours_of(reader)
        self._row_reader = CountRowReader(reader, collector, ends, fields)
        self._labels: list[LabelColumn] | None = None
        self._stop_order: tuple[Floats, list[LabelColumn]] | None = None
        """Each row's number along its route, and the labels that may name the route."""

    def read(self) -> None:
        """Read every row, and pass on those that are not plainly sums."""
        reader, row_reader = self._reader, self._row_reader
        if self._is_flows and not reader.has("count"):  # single trips, of which there can be many
            for rows in row_reader.batches():
                self._add(rows)
            return
        parts = list(row_reader.batches())
        if not any(map(len, parts)):
            row_reader.finish(None)
            return
        rows = CountRows.joined(parts)
        parts.clear()
        widths, overall, order = row_reader.details()
        sums = long_periods(reader, rows, widths) | all_classes(reader, rows, overall, row_reader.classes)
        if self._row_hours.periods:
            sums |= sum_period(reader, rows, self._row_hours.periods)
        self._note_unused_numbers()
        if (counts := self._differenced(rows, ~sums)) is not None:
            self._without(rows, sums)
            row_reader.finish(None)
            rows = counts
        else:
            rows = replace(rows, counts=np.nan_to_num(rows.counts, copy=False))
            note_code_for_no_data(reader, rows.counts)
            sums = self._with_repeats_explained(rows, sums)
            if reader.has("stop_order"):
                self._stop_order = order[~sums], [each[~sums] for each in self._spare_labels()]
            rows = self._without(rows, sums)
            row_reader.finish(rows)
        self._collector.count_or_defer(UncountedTable(reader, rows, partial(self._count_without, rows)))

    def _spare_labels(self) -> list[LabelColumn]:
        """The unused columns of labels, for the rows that were kept."""
        if self._labels is None:
            columns = read_labels(self._reader, spare_labels(self._reader))
            self._labels = [each[self._row_reader.kept] for each in columns]
        return self._labels

    def _differenced(self, rows: CountRows, own: Mask) -> CountRows | None:
        """The counts between readings, if the table holds running totals."""
        row_hours = self._row_hours
        if self._is_flows or self._reader.options.readings == "counts":
            return None
        if not row_hours.span or row_hours.periods:
            if self._reader.options.readings:
                raise InputError(
                    f"{self._reader.name}: running totals need the date or time of each reading."
                )
            return None
        places = self._one_code_each(rows.ends[0])
        if not are_running_totals(self._reader, self._readings(rows, places, own & at_first_places(places))):
            return None
        found = differenced(self._reader, self._readings(rows, places, own))
        self._collector.is_interpolated |= found.is_spread and row_hours.span == 1
        if not self._collector.differenced.isdisjoint(self._kinds):
            self._reader.table.note(
                "trips between one file's last reading and the next's first are left out."
            )
        self._collector.differenced.update(self._kinds)
        hours = found.seconds // (3600 * row_hours.span) * row_hours.span
        seconds = found.seconds % 3600
        return CountRows(hours, hours % 24 * 60, [found.places], found.counts, seconds)

    def _readings(self, rows: CountRows, places: Ints, which: Mask) -> Readings:
        """These rows, as if they were a counter's."""
        chosen = slice(None) if which.all() else which
        rows = rows[which]
        values = rows.counts
        if self._reader.has("direction"):  # a row holds no reading of the other side
            values = np.where((values == 0) & (values[:, ::-1] != 0), np.nan, values)
            values[~values.any(axis=1)] = np.nan
        labels = {each.column.name: each.codes[chosen] for each in self._spare_labels()}
        moments = rows.moments if self._row_hours.kind.is_dated else past_midnight(rows.moments)
        return Readings(moments, places[chosen], values, labels)

    def _one_code_each(self, places: Ints) -> Ints:
        """Ids that differ only in case are merged later, but a counter's readings must be together now."""
        labels = self._collector.places.ids.labels
        if self._reader.has("name") or self._reader.has("latitude"):  # these may tell them apart
            return places
        keys = [label.casefold() if len(label) > 1 else label for label in labels]
        if len(set(keys)) == len(keys):
            return places
        commonest = {keys[code]: code for code in np.argsort(np.bincount(places, minlength=len(keys)))}
        return np.array([commonest[key] for key in keys])[places]

    def _with_repeats_explained(self, rows: CountRows, sums: Mask) -> Mask:
        """Say why rows repeat a place and time, or ask which to read. Returns `sums` and any more found."""
        reader, is_dated = self._reader, self._row_hours.kind.is_dated
        if reader.role == "hourly-flows" and not spare_labels(reader):
            return sums
        own = ~sums
        rows = rows[own]
        if (groups := _repeating_groups(rows)) is not None:
            labels = [each[own] for each in self._spare_labels()]
            parts = ~sum_class(reader, groups, rows.counts, labels)
            explain_repeats(
                reader, groups[parts], rows.counts[parts], [each[parts] for each in labels], is_dated
            )
            own[np.flatnonzero(own)[~parts]] = False
        if not self._is_flows and not is_dated:
            require_one_kind_of_day(reader, [each[own] for each in self._spare_labels()])
        return ~own

    def _note_unused_numbers(self) -> None:
        reader = self._reader
        used = {*reader.columns.values(), *reader.selection, *self._row_reader.stated.columns}
        spare = [column for column in Column.all_of(reader.table) if column.name not in used]
        unused = [
            c.name for c in spare if c.kind == "number" and c.written.strip() and not heads_labels(c.written)
        ]
        if unused:
            which = "the column of numbers" if len(unused) == 1 else "the columns of numbers"
            were = "was" if len(unused) == 1 else "were"
            reader.recognition.notes.append(f"{which} {listed(map(repr, unused), 12)} {were} not counted.")

    def _without(self, rows: CountRows, sums: Mask) -> CountRows:
        """The other rows. These are recorded as dropped."""
        if not sums.any():
            return rows
        if rows.lines is not None:
            self._reader.drop_rows(SUM_ROW, rows.lines[sums])
        return rows[~sums]

    def _count_without(self, rows: CountRows, sums: list[SumCandidate]) -> None:
        own = ~rows_of(sums, len(rows))
        rows = self._without(rows, ~own)
        self._add(rows)
        if self._stop_order:
            order, labels = self._stop_order
            hours = rows.hours if self._row_hours.kind.is_dated else rows.hours % 24
            counts = dict(zip(self._kinds, rows.counts.T, strict=True))
            self._collector.routes += stop_orders(
                self._reader, hours, rows.ends[0], order[own], counts, [each[own] for each in labels]
            )

    def _add(self, rows: CountRows) -> None:
        """Hand the rows to the collector. Flows by the hour are the truth, and others an aggregate."""
        reader = self._reader
        collector = self._collector
        span = self._row_hours.span
        for kind, counts in zip(self._kinds, rows.counts.T, strict=True):
            if kind:
                own = counts > 0
                hours, places = rows.hours[own], rows.ends[0][own]
                collector.overlaps.check(reader.table, kind, hours, places)
                collector.mark_used(reader, _SIDES[kind == "arrivals"], places)
                collector.add(reader, kind, span, (hours, places, places), counts[own])
                if span == 1 and rows.seconds is not None:
                    hours = hours if self._row_hours.kind.is_dated else hours % 24
                    collector.fine.add(kind, rows.seconds // 60, own, hours, places, counts[own])
            else:
                for side, codes in zip(_SIDES, rows.ends, strict=True):
                    collector.mark_used(reader, side, codes)
                keys = rows.hours, rows.ends[0], rows.ends[1]
                collector.add(reader, "truth" if span == 1 else "aggregate", span, keys, counts)


def _repeating_groups(rows: CountRows) -> Ints | None:
    """A number for each row's places and time, if any of them has two counts of one kind."""
    keys = rows.keys(rows.moments if len(rows.ends) == 1 else rows.hours)
    if all(np.diff(np.sort(keys[column > 0])).all() for column in rows.counts.T):  # quicker than numbering
        return None
    groups = pd.factorize(keys)[0]
    if len(rows.ends) == 2 and rows.seconds is not None and rows.seconds.any():
        groups = refined(groups, rows.seconds)
    return groups if repeats(groups, rows.counts) else None
