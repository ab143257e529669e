"""A column's header and first cells, from which its field is guessed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from ipfcore.cached import cached_property
from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.header_words import Header, has_currency_sign
from ipfcore.readers.values.kinds import kind_of
from ipfcore.readers.values.labels import tidy
from ipfcore.readers.values.numbers import read_number

_WIDEST_GUESS = 120
TIME_UNITS = ("seconds", "minutes", "hours")
_SHARE = re.compile(r"(?i)[%％]|(?<![a-z])(pct(?![a-z])|percent|pourc|porcent|prozent)|비율|割合|占比")


@dataclass(frozen=True, eq=False)
class Column:
    """One column's header and first cells."""

    name: str
    header: Header
    cells: list[str]
    written: str = ""
    """The header as the file has it, which may be blank or repeated."""

    @classmethod
    def of(cls, table: Table, position: int) -> Column:
        """Made once for each table, so that its cells are judged once."""
        made = _COLUMNS.setdefault(table, {})
        if position not in made:
            written, cells = table.written_headers[position], [row[position] for row in table.sample]
            made[position] = cls(table.headers[position], Header.of(written), cells, written)
        return made[position]

    @classmethod
    def all_of(cls, table: Table) -> list[Column]:
        return [cls.of(table, position) for position in range(min(len(table.headers), _WIDEST_GUESS))]

    @cached_property
    def kind(self) -> str:
        return kind_of(self.cells)

    @cached_property
    def filled(self) -> list[str]:
        return [text for text in map(tidy, self.cells) if text]

    @cached_property
    def numbers(self) -> list[float]:
        return [read_number(text, ".") for text in self.filled]

    @cached_property
    def is_money(self) -> bool:
        return self.header.has("money") or any(map(has_currency_sign, self.filled[:20]))

    @property
    def is_share(self) -> bool:
        return _SHARE.search(self.written) is not None

    @property
    def is_unique(self) -> bool:
        return len(set(self.filled)) == len(self.filled)


Fields = dict[str, Column]
_COLUMNS: WeakKeyDictionary[Table, dict[int, Column]] = WeakKeyDictionary()


def those_found(**columns: Column | None) -> Fields:
    return {name: column for name, column in columns.items() if column}


def best_of(columns: Iterable[Column], merit: Callable[[Column], float] = lambda _: 0) -> Column | None:
    """The column of most merit, less one for each unknown word in its header."""
    return max(columns, key=lambda column: merit(column) - column.header.unknown, default=None)
