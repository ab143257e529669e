"""Trips counted as gates would count them: once as they start, and once as they end."""

from collections import Counter

import numpy as np

from ipfcore.datasets.counters import Passages, count_passages
from ipfcore.datasets.counts import FineTotals, Totals
from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed
from ipfcore.readers.counting.keyed_sums import KeyedSums
from ipfcore.readers.counting.row_hours import TripTimes
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.time_labels import MINUTES_IN_A_DAY
from ipfcore.readers.values.times import SECOND
from ipfcore.types import Ints, Mask

_PLACE_BITS = 20
_TRIPS_TO_SHOW_ROUNDING = 50


class TripCounters:
    """Departures and arrivals by interval, under the codes that places were given while reading."""

    def __init__(self, interval: int) -> None:
        self._interval = interval
        self._sides = KeyedSums(), KeyedSums()
        self._trips = Counter[TableReader]()
        self._endless = Counter[TableReader]()
        self._rounding = 60
        """The longest step, in minutes, on which every start falls."""

    def add(self, reader: TableReader, times: TripTimes, ends: list[Ints], kept: Mask, dated: bool) -> None:
        """Count the trips that are `kept`. `ends` holds the codes of their origins and their destinations."""
        self._trips[reader] += int(kept.sum())
        self._endless[reader] += int((kept & ~times.has_end).sum())
        if self._rounding > 1:
            self._rounding = int(np.gcd.reduce(times.starts[kept] // (60 * SECOND), initial=self._rounding))
        for sums, moments, places in zip(self._sides, (times.starts, times.ends), ends, strict=True):
            minutes = moments[kept] // (60 * SECOND * self._interval) * self._interval
            sums.add(((minutes if dated else minutes % MINUTES_IN_A_DAY) << _PLACE_BITS) | places[kept])

    def totals(self, positions: Ints, places: int, notes: list[str]) -> tuple[Totals, FineTotals | None]:
        """The counts with each code replaced by its position. Raises if most of a file's trips never end."""
        notes.append(
            f"The totals were made as counters would make them, every {counted(self._interval, 'minute')}: "
            "a departure when a trip starts, and an arrival when it ends."
        )
        self._report_endless()
        if self._interval % self._rounding and self._trips.total() >= _TRIPS_TO_SHOW_ROUNDING:
            notes.append(
                f"The times in {listed(reader.name for reader in self._trips)} are rounded to "
                f"{self._rounding} minutes, so these counts are more uneven than real counters' would be."
            )
        leaving, arriving = (
            Passages(keys >> _PLACE_BITS, positions[keys & ((1 << _PLACE_BITS) - 1)], counts)
            for keys, counts in (sums.take() for sums in self._sides)
        )
        return count_passages(self._interval, leaving, arriving, places)

    def _report_endless(self) -> None:
        for reader, endless in (+self._endless).items():
            header = reader.columns.get("end") or reader.columns["duration"]
            fault = f"'{header}' gives no end, or one before the start, for {counted(endless, 'trip')}"
            if 2 * endless > self._trips[reader]:
                raise InputError(
                    f"{reader.name}: {fault} of {self._trips[reader]:,}, "
                    "so arrivals cannot be counted as counters would."
                )
            reader.table.note(f"{fault}. Each is counted as arriving when it starts.")
