"""A wide table seen as a long one, with a row for each of its rows and each hour or place across."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
import pyarrow as pa

from ipfcore.readers.files.table import SAMPLE_ROWS, Batch, Table
from ipfcore.readers.values.labels import as_text

_CELLS_IN_A_BATCH = 1 << 19


@dataclass(frozen=True)
class CountColumn:
    """A column of counts, and what its header says about them."""

    header: str
    field: str
    """One of "departures", "arrivals" and "count"."""
    labels: dict[str, str]
    """The value of each new column of labels, such as {"hour": "07:00"}."""


@dataclass(frozen=True)
class Layout:
    """How a wide table is to be made long."""

    name: str
    """As `FileOptions.layout` has it."""
    columns: list[CountColumn]
    note: str
    sums: dict[str, str] = field(default_factory=dict)
    """The columns that say that they add up a row, each with the field that it adds up."""


class LongTable(Table):
    """The source's other columns, then the new labels, then a column for each field of counts."""

    def __init__(self, source: Table, layout: Layout) -> None:
        self.source = source
        self.layout = layout
        groups: dict[tuple[str, ...], dict[str, str]] = {}
        for column in layout.columns:
            groups.setdefault(tuple(column.labels.values()), {})[column.field] = column.header
        self._groups = list(groups.values())
        self.rows_per_line = len(groups)
        spread = {column.header for column in layout.columns}
        self.kept = [header for header in source.headers if header not in spread]
        labels = list(layout.columns[0].labels)
        counts = list(dict.fromkeys(column.field for column in layout.columns))
        written = [source.written_headers[source.headers.index(header)] for header in self.kept]
        super().__init__(source.name, [*self.kept, *labels, *counts], [])
        self.written_headers[: len(written)] = written
        self.fields = dict(zip([*labels, *counts], self.headers[len(self.kept) :], strict=True))
        """The header of each new column."""
        self._labels = {self.fields[name]: [key[at] for key in groups] for at, name in enumerate(labels)}
        self._counts = {self.fields[name]: name for name in counts}
        self.sample = self._sample()
        self.stand_in_for(source)

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        """Each holds whole rows of the source, so that its rows come in runs of `rows_per_line`."""
        counted = [self._counts[header] for header in headers if header in self._counts]
        wanted = [group[name] for group in self._groups for name in counted if name in group]
        own = [header for header in headers if header in self.kept]
        step = max(1, _CELLS_IN_A_BATCH // self.rows_per_line)
        for batch in self.source.batches([*own, *wanted] or self.source.headers[:1]):
            for start in range(0, max(len(batch.lines), 1), step):
                yield self._long(batch, headers, start, min(step, len(batch.lines) - start))

    def heading(self, header: str, row: int) -> str:
        if header not in self._counts:
            return header
        return self._groups[row % self.rows_per_line].get(self._counts[header], header)

    def _long(self, batch: Batch, headers: Sequence[str], start: int, size: int) -> Batch:
        """`size` rows of the source's batch, from `start`."""
        row, group = np.divmod(np.arange(size * self.rows_per_line), self.rows_per_line)
        columns, copies = {}, {}
        for header in headers:
            if header in self._labels:
                columns[header] = pa.array(self._labels[header], pa.string()).take(group)
            elif header not in self._counts:
                columns[header] = batch.columns[header].take(row + start)
            else:
                sources = [each.get(self._counts[header], "") for each in self._groups]
                columns[header] = _stacked(batch, sources, start, size).take(group * size + row)
                if batch.copies:
                    none = np.zeros(len(batch.lines), bool)
                    copies[header] = np.array([batch.copies.get(each, none) for each in sources])[
                        group, row + start
                    ]
        lines = cast(Sequence[int], np.asarray(batch.lines[start : start + size], np.int64)[row])
        return Batch(columns, lines, batch.done, () if start else batch.ragged, copies)

    def _sample(self) -> list[list[str]]:
        """The source's first row under every label, and each later one under one label in turn."""
        position = {header: at for at, header in enumerate(self.source.headers)}
        rows = self.source.sample
        first = [(rows[0], at) for at in range(min(self.rows_per_line, SAMPLE_ROWS))] if rows else []
        return [
            [
                *(row[position[header]] for header in self.kept),
                *(values[at] for values in self._labels.values()),
                *(
                    row[position[self._groups[at][name]]] if name in self._groups[at] else ""
                    for name in self._counts.values()
                ),
            ]
            for row, at in first + [(row, number % self.rows_per_line) for number, row in enumerate(rows[1:])]
        ]


def before_reshaping(table: Table) -> Table:
    return table.source if isinstance(table, LongTable) else table


def _stacked(batch: Batch, headers: list[str], start: int, size: int) -> pa.Array:
    """These columns one after another, in one type. A column that is missing is blank."""
    cells = [batch.columns[header].slice(start, size) if header else None for header in headers]
    types = {each.type for each in cells if each is not None}
    if len(types) == 1 and not pa.types.is_string(kind := types.pop()):
        return pa.concat_arrays([pa.nulls(size, kind) if each is None else each for each in cells])
    return pa.concat_arrays(
        [as_text(pa.nulls(size, pa.string()) if each is None else each) for each in cells]
    )
