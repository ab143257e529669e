"""The hour that each row belongs to."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.readers.counting.named_periods import WHOLE_DAY, NamedPeriods
from ipfcore.readers.counting.service_days import service_day_start
from ipfcore.readers.counting.trip_durations import trip_seconds
from ipfcore.readers.files.table import Batch
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.kinds import kind_of
from ipfcore.readers.values.labels import as_text, distinct, tidy
from ipfcore.readers.values.numbers import read_degrees, read_number
from ipfcore.readers.values.time_labels import MINUTES_IN_A_DAY, time_of_day
from ipfcore.readers.values.times import (
    DAY,
    HOUR,
    LATEST,
    SECOND,
    UNKNOWN,
    Times,
    in_zone,
    minutes_covered,
    read_times_of_day,
)
from ipfcore.types import Ints, Mask

_LONGEST_TRIP = 366 * DAY
_MOST_STRAYS = 2


class TimeKind(NamedTuple):
    """How a table tells the time. Counts of different kinds cannot be combined."""

    span: int
    """Hours in a row's period: 1 or 24, or 0 if the table has no time. A named period counts as 1."""
    is_dated: bool
    is_named: bool = False

    def __str__(self) -> str:
        if self.span != 1:
            return "is by the day" if self.span else "has no dates"
        unit = "named period" if self.is_named else "the hour"
        return f"is by {unit}" if self.is_dated else f"is by {unit} of a day with no date"


class TripTimes(NamedTuple):
    """Microseconds on the local clock. A trip with no usable end is taken to end as it starts."""

    dating: Ints
    """The moment that puts the trip in an hour."""
    starts: Ints
    ends: Ints
    known: Mask
    has_end: Mask


class RowHours:
    """Gives each row of a table its hour. A trip has that of its midpoint, unless the options differ."""

    def __init__(self, reader: TableReader, named: NamedPeriods | None = None) -> None:
        self._reader = reader
        self._trip_hour = reader.options.trip_hour or ("start" if reader.options.counters else "middle")
        self._named = named if named and reader in named.readers else None
        self.periods = self._named.periods if self._named else ()
        self._dated = reader.has("date") or all(map(reader.has, ("year", "month", "day")))
        self.field = next(filter(reader.has, ("start", "hour", "date", "day")), "")
        self.span = 1 if self.field in ("start", "hour") else 24 if self._dated else 0
        """Hours in the table's periods, or 0 if it has no time."""
        self._samples = {
            name: list(filter(None, map(tidy, reader.table.sample_of(header))))
            for name, header in reader.columns.items()
            if name in ("start", "hour", "end", "duration")
        }
        self._of_day = {name: self._is_time_of_day(name) for name in self._samples}
        self._packed = {name: self._is_packed(name) for name in self._samples}
        self._require_whole_times()
        is_dated = self._dated or (self.span == 1 and not self._named and not self._of_day[self.field])
        self.kind = TimeKind(self.span, is_dated, bool(self._named))
        is_by_clock = self._dated and self.field == "hour" and not self._named and self._of_day["hour"]
        self._day_start = service_day_start(reader, self._packed["hour"]) if is_by_clock else 0

    def hours(self, batch: Batch) -> tuple[Ints, Mask]:
        """Each row's hour, and which rows have one. With no date, hours count from 0 and may pass 23."""
        moments, known = self.moments(batch)
        return self.hours_at(moments), known

    def hours_at(self, moments: Ints) -> Ints:
        """The first hour of the period that holds each."""
        return moments // (self.span * HOUR) * self.span if self.span else moments

    def moments(self, batch: Batch) -> tuple[Ints, Mask]:
        """Each row's time in microseconds, and which rows have one."""
        if not self.span:
            return np.zeros(len(batch.lines), np.int64), np.ones(len(batch.lines), bool)
        if self._named:
            days, numbers = self._days(batch, "date"), self._named.numbers(self._reader.cells(batch, "hour"))
            known = days.known & (numbers >= 0)
            return np.where(known, days.clock // DAY * DAY + numbers * HOUR, 0), known
        start = self._moments(batch, self.field) if self.span == 1 else self._days(batch, "date")
        moments = start.clock
        if self._trip_hour != "start" and (end := self._ends(batch, start)) is not None:
            lengths, _ = self._lengths(start, end)
            moments = moments + (lengths // 2 if self._trip_hour == "middle" else lengths)
        moments = self._local(np.where(start.known, moments, 0), start.offset) if self.span == 1 else moments
        return moments, start.known

    def trip_times(self, batch: Batch) -> TripTimes:
        """For a table of trips with clock times, and with ends or durations."""
        start = self._moments(batch, self.field)
        end = self._ends(batch, start)
        assert end is not None
        lengths, has_end = self._lengths(start, end)

        def after(elapsed: Ints | int) -> Ints:
            return self._local(np.where(start.known, start.clock + elapsed, 0), start.offset)

        starts, ends = after(0), after(lengths)
        dating = {"start": starts, "end": ends}.get(self._trip_hour)
        return TripTimes(
            after(lengths // 2) if dating is None else dating, starts, ends, start.known, has_end
        )

    def _lengths(self, start: Times, end: Times) -> tuple[Ints, Mask]:
        """How long each trip took, and which have an end that is not before their start. Others take 0."""
        lengths = end.clock - start.clock
        if self._reader.options.timezone and start.offset is not None and end.offset is not None:
            both = (start.offset != UNKNOWN) & (end.offset != UNKNOWN)
            lengths = np.where(both, lengths - end.offset + start.offset, lengths)
        usable = end.known & start.known & (lengths >= 0)
        return np.where(usable, lengths, 0), usable

    def covers_other_periods(self, batch: Batch) -> Mask:
        """The rows for a named period, such as "Daily", that holds some of the others."""
        if not self._named:
            return np.zeros(len(batch.lines), bool)
        return self._named.numbers(self._reader.cells(batch, "hour")) == WHOLE_DAY

    def covered(self, batch: Batch, hours: Ints) -> tuple[Ints, Ints]:
        """Each row's minute of the day as written, and how many minutes its label covers."""
        starts = hours % 24 * 60
        widths = np.full(len(hours), 60)
        cells = self._reader.cells(batch, self.field) if self.span == 1 and not self._named else None
        if cells is not None and self._of_day[self.field]:
            since = read_times_of_day(cells, self._packed[self.field])
            starts = np.where(since == UNKNOWN, 0, since // (60 * SECOND))
            texts, which = distinct(cells)
            h_style = any(re.fullmatch(r"(?i)(?!24)\d\d? ?h\w*", text) for text in self._samples[self.field])
            widths = np.array([minutes_covered(tidy(text), h_style) for text in texts.to_pylist()])[which]
        elif cells is not None and pa.types.is_string(cells.type):
            texts, which = distinct(cells)
            whole_day = [text.endswith(("00:00-24:00", "00:00-23:59")) for text in texts.to_pylist()]
            widths = np.where(whole_day, MINUTES_IN_A_DAY, 60)[which]
        return starts.astype(np.int16), widths.astype(np.int16)

    def _local(self, moments: Ints, offset: Ints | None) -> Ints:
        """Convert the times that have an offset to the chosen zone, and note what was done."""
        zone = self._reader.options.timezone
        table = self._reader.table
        if offset is None:
            if zone and f"{table.name}: times were converted to {zone}." not in table.notes:
                table.note(f"the times carry no UTC offset, so they were not converted to {zone}.")
            return moments
        given = offset != UNKNOWN
        if zone:
            table.note(f"times were converted to {zone}.")
            return np.where(given, in_zone(moments - np.where(given, offset, 0), zone), moments)
        if not offset[given].any():
            table.note("the times are in UTC. Set a time zone to see local hours.")
        return moments

    def _moments(self, batch: Batch, name: str) -> Times:
        """A field's times, joined to the row's date if the field holds only a time of day."""
        if not self._of_day[name]:
            return self._reader.times(batch, name)
        since = read_times_of_day(self._reader.cells(batch, name), self._packed[name])
        if self._reader.has("minute"):
            minutes = self._reader.numbers(batch, "minute")
            is_valid = (minutes >= 0) & (minutes < 60) & (since != UNKNOWN)
            since = np.where(
                is_valid, since + np.where(is_valid, minutes, 0).astype(np.int64) * 60 * SECOND, UNKNOWN
            )
        if self._day_start:
            since = since + DAY * ((since >= 0) & (since < self._day_start))
        days = self._days(batch, "end_date" if name == "end" and self._reader.has("end_date") else "date")
        return Times(np.where(days.known & (since != UNKNOWN), days.clock // DAY * DAY + since, UNKNOWN))

    def _days(self, batch: Batch, name: str) -> Times:
        """Each row's date: from this field, from year, month and day, or else day 0."""
        reader = self._reader
        if reader.has(name):
            days = reader.times(batch, name)
            instants = days.known & (days.offset == 0) & (days.clock % DAY != 0)
            if not instants.any():
                return days
            local = self._local(np.where(instants, days.clock, 0), np.zeros_like(days.clock))
            return Times(np.where(instants, local, days.clock))  # local midnights, written in UTC
        if self._dated:
            year, month, day = (read_degrees(reader.cells(batch, part)) for part in ("year", "month", "day"))
            valid = (year > 0) & (year < 1e4) & (month > 0) & (month < 13) & (day > 0) & (day < 32)
            number = np.zeros(len(year))
            number[valid] = year[valid] * 10_000 + month[valid] * 100 + day[valid]
            return reader.read_times(pa.array(np.where(number > 1e7, number, 0)))
        return Times(np.zeros(len(batch.lines), np.int64))

    def _ends(self, batch: Batch, start: Times) -> Times | None:
        """When each trip ended, by its end time or its duration; None if the table has neither."""
        if self._reader.has("end"):
            end = self._moments(batch, "end")
            if self._of_day["end"] and not self._reader.has("end_date"):
                overnight = end.known & (start.clock - end.clock > 2 * HOUR)
                end = Times(end.clock + overnight * DAY)
            self._note_unreadable_ends(batch, start.known & ~end.known)
            return end
        if not self._reader.has("duration"):
            return None
        length = trip_seconds(self._reader, batch, self._samples["duration"]) * SECOND
        usable = start.known & (length >= 0) & (length < _LONGEST_TRIP)
        ends = start.clock + np.where(usable, length, 0).round().astype(np.int64)
        return Times(np.where(usable & (ends < LATEST), ends, UNKNOWN), start.offset)

    def _note_unreadable_ends(self, batch: Batch, rows: Mask) -> None:
        if rows.any() and any(map(tidy, as_text(self._reader.cells(batch, "end").filter(rows)).to_pylist())):
            self._reader.table.note("trips whose end time could not be read are in the hour of their start.")

    def _is_time_of_day(self, name: str) -> bool:
        sample = self._samples[name]
        kind = kind_of(sample)
        if kind == "number":
            return 2 * sum(read_number(text, ".") <= 2400 for text in sample) > len(sample)
        if kind != "text":
            return kind == "clock"
        labels = sum(bool(time_of_day(text)) for text in sample[:50])
        return 2 * labels > len(sample[:50]) or bool(re.fullmatch(r"\d\d?\D.{0,14}", sample[-1]))

    def _is_packed(self, name: str) -> bool:
        """Whether times of day are written as 830 for half past eight. Among plain hours, 144 is a stray."""
        numbers = {text.removesuffix(".0") for text in self._samples[name]}
        long = [text for text in numbers if re.fullmatch(r"\d{3,4}", text)]
        hours = [
            text for text in numbers if re.fullmatch(r"\d\d?", text) and int(text) < 24 and int(text) % 5
        ]
        return len(long) > min(len(hours), _MOST_STRAYS)

    def _require_whole_times(self) -> None:
        """Refuse times that a spreadsheet has cut down to minutes and seconds."""
        sample = self._samples.get(self.field, [])
        if sample and 2 * sum(bool(re.fullmatch(r"\d\d:\d\d[.,]\d", text)) for text in sample) > len(sample):
            raise InputError(
                f"{self._reader.name}: "
                f"the dates and hours under '{self._reader.columns[self.field]}' are lost: "
                f"'{sample[0]}' holds only minutes and seconds. "
                "Excel does this when it saves a CSV; use the file as it was published."
            )
