"""Everything counted so far in trips, flows, aggregates and totals."""

from collections import defaultdict
from collections.abc import Container, Iterable

import numpy as np

from ipfcore.readers.counting.fine_counts import FineCounts
from ipfcore.readers.counting.named_periods import NamedPeriods
from ipfcore.readers.counting.overlaps import Overlaps
from ipfcore.readers.counting.packed_counts import PackedCounts
from ipfcore.readers.counting.row_hours import RowHours, TimeKind
from ipfcore.readers.counting.stop_orders import RouteRows
from ipfcore.readers.counting.trip_counters import TripCounters
from ipfcore.readers.errors import too_many_hours
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.places.place_collector import PlaceCollector
from ipfcore.readers.sum_rows.decision import UncountedTable
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.sum_words import hints_at_total
from ipfcore.types import Floats, Ints, Mask

_FAMILY_OF_KIND = {"truth": "flows", "aggregate": "flows", "departures": "totals", "arrivals": "totals"}


class CountCollector:
    """The flows and totals read so far, under one numbering of the places."""

    def __init__(self, readers: Iterable[TableReader] = (), counters: int | None = None) -> None:
        self.named = NamedPeriods(readers)
        self._row_hours: dict[TableReader, RowHours] = {}
        self.places = PlaceCollector()
        self.counts: dict[str, PackedCounts] = defaultdict(PackedCounts)
        """By kind: truth, aggregate, departures, arrivals, the blanks among those two as "unknown departures"
        and "unknown arrivals", and the row sums and column sums of matrices."""
        self.time_kinds: dict[str, dict[TimeKind, str]] = defaultdict(dict)
        """By kind of count, the kinds of time seen, each with a table that has it."""
        self.fine = FineCounts()
        self.counters = TripCounters(counters) if counters else None
        self.overlaps = Overlaps()
        self.routes: list[RouteRows] = []
        self.is_interpolated = False
        self.differenced: set[str] = set()
        """The kinds of count that some table gave as running totals."""
        self.volumes: dict[str, Floats] = defaultdict(lambda: np.zeros(0))
        """For "flows" and for "totals", the trips that start or end at each code."""
        self._used: dict[tuple[str, TableReader], Mask] = {}
        """Which codes each table uses, as "origin" or as "destination"."""
        self.deferred: list[UncountedTable] = []
        """Tables that may hold rows of sums, which the other tables can help to tell."""

    def hours_of(self, reader: TableReader) -> RowHours:
        """What gives this table's rows their hours."""
        if reader not in self._row_hours:
            self._row_hours[reader] = RowHours(reader, self.named)
        return self._row_hours[reader]

    def count_or_defer(self, table: UncountedTable) -> None:
        """Count a table's rows now, or defer it if it holds totals or may hold sums."""
        labels = self.places.ids.labels
        hinted = any(hints_at_total(labels[code]) for code in np.flatnonzero(table.places(len(labels))))
        if table.candidates or hinted or len(table.rows.ends) == 1:
            self.deferred.append(table)
        else:
            table.count_without([])

    def add(
        self,
        reader: TableReader,
        kind: str,
        span: int,
        rows: tuple[Ints | int, Ints, Ints],
        counts: Floats | None,
    ) -> None:
        """Count some rows: their hours, and the codes from `places.codes` of their origins and destinations.

        `kind` is "truth" for flows by the hour, "aggregate" for other flows, or "departures" or "arrivals",
        whose place stands at both ends. `span` is how many hours a row covers; rows with no time have span
        and hour 0. With no `counts`, each row is one trip. A place is kept only if `mark_used` names it too.
        """
        time_kind = self._row_hours[reader].kind if reader in self._row_hours else TimeKind(span, span > 0)
        self.time_kinds[kind].setdefault(time_kind, reader.name)
        hours, origins, destinations = rows
        self.counts[kind].add(hours if time_kind.is_dated else hours % 24, origins, destinations, counts)
        if family := _FAMILY_OF_KIND.get(kind):
            size = len(self.places.ids.labels)
            volumes = np.bincount(origins, counts, size) + np.bincount(destinations, counts, size)
            self.volumes[family] = volumes + np.pad(
                self.volumes[family], (0, size - len(self.volumes[family]))
            )
        if len(self.counts[kind].hours) > LIMITS.hours:
            raise too_many_hours(reader.name)

    def mark_used(self, reader: TableReader, side: str, codes: Ints) -> None:
        """Record that a table has counts for these places, as "origin" or as "destination"."""
        used = self._padded(self._used.get((side, reader), np.zeros(0, bool)))
        used[codes] = True
        self._used[side, reader] = used

    def used(self, side: str | None = None, among: Container[TableReader] | None = None) -> Mask:
        """The codes used on one side or on either, by all tables or by these."""
        found = self._padded(np.zeros(0, bool))
        for (own_side, reader), codes in self._used.items():
            if side in (None, own_side) and (among is None or reader in among):
                found[: len(codes)] |= codes
        return found

    def tables(self) -> list[set[int]]:
        """For each code, the tables that use it."""
        tables: list[set[int]] = [set() for _ in self.places.ids.labels]
        for (_, reader), codes in self._used.items():
            for code in np.flatnonzero(codes).tolist():
                tables[code].add(id(reader))
        return tables

    def _padded(self, codes: Mask) -> Mask:
        return np.pad(codes, (0, len(self.places.ids.labels) - len(codes)))
