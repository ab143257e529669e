"""The rows of a table that `where` chooses."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from ipfcore.readers.files.table import Batch, Table
from ipfcore.readers.recognition.header_words import header_key
from ipfcore.readers.values.labels import cells_where, distinct, tidy
from ipfcore.types import Mask

EVERY_VALUE = "*"
_MOST_VALUES = 10_000

Selection = Mapping[str, tuple[str, ...]]
"""Header to the values that are wanted."""


def another(header: str) -> str:
    """The reason that the report gives for rows that were not chosen."""
    return f"another {header}"


def is_wanted(value: str, wanted: tuple[str, ...]) -> bool:
    return EVERY_VALUE in wanted or header_key(tidy(value)) in map(header_key, wanted)


def rows_wanted(batch: Batch, header: str, wanted: tuple[str, ...]) -> Mask:
    return cells_where(batch.columns[header], lambda text: is_wanted(text, wanted))


def only(batch: Batch, kept: Mask) -> Batch:
    """The batch with these rows, each remembering its place in the whole."""
    if kept.all():
        return batch
    rows = np.flatnonzero(kept)
    columns = {header: cells.take(rows) for header, cells in batch.columns.items()}
    copies = {header: each[rows] for header, each in batch.copies.items()}
    lines = cast(Sequence[int], np.asarray(batch.lines)[rows])
    return Batch(columns, lines, batch.done, batch.ragged, copies, rows)


def values_in(table: Table, header: str) -> list[str]:
    """A column's different values, in order of appearance."""
    found: dict[str, None] = {}
    for batch in table.batches([header]):
        found |= dict.fromkeys(map(tidy, distinct(batch.columns[header])[0].to_pylist()))
        if len(found) > _MOST_VALUES:
            break
    return list(found)
