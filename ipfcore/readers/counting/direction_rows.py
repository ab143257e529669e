"""Tables in which a column says whether each row counts entries or exits."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ipfcore.readers.alternatives.rows import values_in
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.files.table import Batch
from ipfcore.readers.recognition.sides import sides_of_cells
from ipfcore.readers.table_reader import SUM_ROW, TableReader
from ipfcore.readers.values.labels import as_text, distinct, tidy
from ipfcore.readers.values.sum_words import is_total
from ipfcore.types import Mask

_LABEL_FIELDS = ("place", "name", "date", "hour", "year", "month", "day")


class DirectionRows:
    """Gives each row its side, and the labels that a pivot table prints only on the first row of a pair."""

    def __init__(self, reader: TableReader) -> None:
        self._reader = reader
        header = reader.columns["direction"]
        values = [value for value in values_in(reader.table, header) if not is_total(value)]
        self._sides = dict(zip(values, sides_of_cells(values, reader.options.directions), strict=True))
        table = reader.table
        first = table.sample_of(header)[0]
        self._sparse: dict[str, pa.Array] = {}
        """For each column that is blank after the first row of every pair, its cells in the last such row."""
        for own in (reader.columns[name] for name in _LABEL_FIELDS if reader.has(name)):
            pairs = list(zip(table.sample_of(header), table.sample_of(own), strict=True))
            later = [cell for direction, cell in pairs if direction != first]
            if later and pairs[0][1].strip() and not "".join(later).strip():
                self._sparse[own] = pa.array([""], pa.string())

    def filled(self, batch: Batch) -> Batch:
        """The batch with those labels carried down."""
        columns = dict(batch.columns)
        for header, last in self._sparse.items():
            cells = pa.concat_arrays([last, as_text(columns[header])])
            texts, which = distinct(cells)
            is_filled = np.array([bool(tidy(text)) for text in texts.to_pylist()])[which]
            cells = cells.take(np.maximum.accumulate(np.where(is_filled, np.arange(len(cells)), 0)))
            columns[header], self._sparse[header] = cells[1:], cells[-1:]
        return replace(batch, columns=columns)

    def sides(self, batch: Batch, kept: Mask) -> Mask:
        """Two columns: which rows are departures, and which arrivals. Rows for both together leave `kept`."""
        reader = self._reader
        encoded, which = distinct(reader.cells(batch, "direction"))
        texts = list(map(tidy, encoded.to_pylist()))
        reader.drop(batch, kept, np.array(list(map(is_total, texts)))[which], SUM_ROW)
        sides = np.array([self._sides.get(text, "") for text in texts])[which]
        if (unknown := kept & (sides == "")).any():
            row = int(np.argmax(unknown))
            raise AmbiguousError(
                f"{reader.table.at(batch.lines[row])}: '{texts[which[row]][:60]}' "
                f"under '{reader.columns['direction']}' is not a word for entries or for exits.",
                "Give the file's own words with --directions IN,OUT, or choose rows with --where.",
            )
        return np.column_stack([sides == "departures", sides == "arrivals"])
