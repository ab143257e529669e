"""Everything counted so far in trips, flows, aggregates and totals."""

from collections import defaultdict

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.counting.packed_counts import Counts
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.places.place_collector import Gazetteer
from ipfcore.readers.sum_rows.decision import Pending
from ipfcore.readers.table_reader import Source
from ipfcore.readers.values.sum_words import hints_at_total
from ipfcore.types import Floats, Ints, Mask


class Ledger:
    def __init__(self) -> None:
        self.gazetteer = Gazetteer()
        self.counts: dict[str, Counts] = defaultdict(Counts)
        """By kind: truth, aggregate, departures, arrivals, and the row sums and column sums of matrices."""
        self.spans: dict[str, dict[int, str]] = defaultdict(dict)
        """By kind, the lengths of period seen, each with a table that has it."""
        self.users: dict[tuple[str, Source], Mask] = {}
        """Which codes each table uses, as "origin" or as "destination"."""
        self.waiting: list[Pending] = []
        """Tables that may hold rows of sums, which the other tables can help to tell."""

    def offer(self, table: Pending) -> None:
        """Count a table's rows now, or keep it waiting if it holds totals or may hold sums."""
        labels = self.gazetteer.ids.labels
        hinted = any(hints_at_total(labels[code]) for code in np.flatnonzero(table.places(len(labels))))
        if table.suspects or hinted or len(table.rows.ends) == 1:
            self.waiting.append(table)
        else:
            table.commit([])

    def add(
        self, source: Source, kind: str, span: int, rows: tuple[Ints | int, Ints, Ints], counts: Floats | None
    ) -> None:
        """`rows` holds hours, origins and destinations."""
        self.spans[kind].setdefault(span, source.name)
        self.counts[kind].add(*rows, counts)
        if len(self.counts[kind].hours) > LIMITS.hours:
            raise InputError(f"{source.name}: more than the limit of {LIMITS.hours:,} different hours.")

    def use(self, source: Source, side: str, codes: Ints) -> None:
        used = self._padded(self.users.get((side, source), np.zeros(0, bool)))
        used[codes] = True
        self.users[side, source] = used

    def used(self, side: str, roles: tuple[str, ...] = ()) -> Mask:
        """The codes used on one side, by all tables or by those in these roles."""
        found = self._padded(np.zeros(0, bool))
        for (own_side, source), codes in self.users.items():
            if own_side == side and (not roles or source.role in roles):
                found[: len(codes)] |= codes
        return found

    def tables(self) -> list[set[int]]:
        """For each code, the tables that use it."""
        tables: list[set[int]] = [set() for _ in self.gazetteer.ids.labels]
        for (_, source), codes in self.users.items():
            for code in np.flatnonzero(codes).tolist():
                tables[code].add(id(source))
        return tables

    def _padded(self, codes: Mask) -> Mask:
        return np.pad(codes, (0, len(self.gazetteer.ids.labels) - len(codes)))
