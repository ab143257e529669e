"""Blank counts, which may mean none or may mean unknown."""

from dataclasses import dataclass

from ipfcore.formatting import counted
from ipfcore.readers.files.table import Table

_ADDS_NOTHING = "A blank adds nothing, so the results are too low if it stands for an unknown number."


@dataclass
class BlankCounts:
    """How many of a table's counts are blank, for one note about them all."""

    count: int = 0
    first: str = ""
    """Where the first one is, such as "line 3 under 'departures'"."""

    def add(self, count: int, where: str) -> None:
        self.count = self.count + count
        self.first = self.first or where

    def report(self, table: Table, meaning: str = _ADDS_NOTHING) -> None:
        if self.count:
            table.note(
                f"{counted(self.count, 'count is', 'counts are')} blank, "
                f"{'the first ' * (self.count > 1)}in {self.first}. {meaning}"
            )
