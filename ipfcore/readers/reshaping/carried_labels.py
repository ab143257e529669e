"""Labels that a pivot table prints only on the first row of their group, carried down to the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, takewhile

import numpy as np
import pyarrow as pa

from ipfcore.formatting import listed
from ipfcore.readers.files.table import Batch, Table, text_columns
from ipfcore.readers.reshaping.long_table import before_reshaping
from ipfcore.readers.roles.base import COUNT_FIELDS
from ipfcore.readers.values.kinds import kind_of
from ipfcore.readers.values.labels import as_text, distinct, tidy
from ipfcore.readers.values.sum_words import is_total, subject_of_total

_LEAST_BLANK = 0.4


def carried_down(table: Table, fields: dict[str, str]) -> Table | None:
    """The file's table with its labels on every row, if it needs that to tell its rows apart."""
    source = before_reshaping(table)
    counts = {fields.get(name) for name in COUNT_FIELDS}
    counts |= set(source.headers) - set(table.headers)
    labels = list(takewhile(lambda header: header not in counts, source.headers))
    cells = [list(map(tidy, source.sample_of(header))) for header in labels]
    rows = [row for row in zip(*cells, strict=True) if any(row) and not any(map(_says_total, row))]
    columns = dict(zip(labels, zip(*rows, strict=True), strict=False))
    sparse = [header for header in labels[:-1] if rows and _is_sparse(columns[header])]
    keys = {
        header: list(accumulate(own, lambda last, cell: cell or last)) if header in sparse else own
        for header, own in columns.items()
        if header in fields.values() or kind_of(own) != "number"
    }
    is_needed = any(header in keys and _ends_before_labels(header, columns) for header in sparse)
    if not is_needed or len(set(zip(*keys.values(), strict=True))) < len(rows):
        return None
    unsparse = {header: own for header, own in keys.items() if header not in sparse}
    if fields.get("date") not in sparse and len(set(zip(*unsparse.values(), strict=True))) == len(rows):
        return None  # such as a column of remarks
    source.note(f"blanks under {listed(map(repr, sparse))} were read as the label above them.")
    return _CarriedTable(source, labels, sparse)


def _says_total(label: str) -> bool:
    return is_total(label) or bool(subject_of_total(label))


def _is_sparse(cells: Sequence[str]) -> bool:
    """Whether the column starts with a label, is often blank, and never prints one twice in a row."""
    is_repeated = any(cell and cell == below for cell, below in pairwise(cells))
    return bool(cells[0]) and cells.count("") >= _LEAST_BLANK * len(cells) and not is_repeated


def _ends_before_labels(header: str, columns: dict[str, tuple[str, ...]]) -> bool:
    """Whether some column to its right has labels on the rows where it has none."""
    later = list(columns.values())[list(columns).index(header) + 1 :]
    return any(own.count("") < columns[header].count("") for own in later)


class _CarriedTable(Table):
    """A blank is filled if a label follows it on its row, and no total or new group comes before it."""

    def __init__(self, source: Table, labels: list[str], sparse: list[str]) -> None:
        super().__init__(source.name, source.written_headers, source.sample)
        self._source, self._labels, self._sparse = source, labels, sparse
        self.stand_in_for(source)
        positions = {header: at for at, header in enumerate(labels)}
        for header, cells in self._filled(text_columns(self.sample, positions), {}).items():
            for row, text in zip(self.sample, cells.to_pylist(), strict=True):
                row[positions[header]] = text

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        last: dict[str, pa.Array] = {}
        for batch in self._source.batches(list(dict.fromkeys([*headers, *self._labels]))):
            columns = batch.columns | self._filled(batch.columns, last)
            yield replace(batch, columns={header: columns[header] for header in headers})

    def _filled(self, columns: dict[str, pa.Array], last: dict[str, pa.Array]) -> dict[str, pa.Array]:
        """The sparse columns, filled. `last` keeps each one's latest label from batch to batch."""
        has_label, says_total = [], []
        for header in self._labels:
            texts, which = distinct(columns[header])
            labels = list(map(tidy, texts.to_pylist()))
            has_label.append(np.array(list(map(bool, labels)), bool)[which])
            says_total.append(np.array(list(map(_says_total, labels)), bool)[which])
        rows = np.arange(1, len(has_label[0]) + 1)
        is_closed = np.zeros(len(rows), bool)
        filled = {}
        for at, header in enumerate(self._labels):
            if header in self._sparse:
                cells = pa.concat_arrays([last.get(header, pa.array([""])), as_text(columns[header])])
                above = np.maximum.accumulate(np.where(has_label[at], rows, 0))
                is_open = np.logical_or.reduce(has_label[at + 1 :]) & ~is_closed
                filled[header] = cells.take(np.where(is_open, above, rows))
                last[header] = cells.slice(int(above.max(initial=0)), 1)
                is_closed |= has_label[at]
            is_closed |= says_total[at]
        return filled
