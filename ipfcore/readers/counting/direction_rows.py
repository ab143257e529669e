"""Tables in which a column says whether each row counts entries or exits."""

import numpy as np

from ipfcore.readers.alternatives.rows import values_in
from ipfcore.readers.errors import AmbiguousError, direction_answers
from ipfcore.readers.files.table import Batch
from ipfcore.readers.recognition.sides import sides_of_cells
from ipfcore.readers.table_reader import SUM_ROW, TableReader
from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.readers.values.sum_words import is_total
from ipfcore.types import Mask


class DirectionRows:
    """Gives each row its side."""

    def __init__(self, reader: TableReader) -> None:
        self._reader = reader
        header = reader.columns["direction"]
        values = [value for value in values_in(reader.table, header) if not is_total(value)]
        self._sides = dict(zip(values, sides_of_cells(values, reader.options.directions), strict=True))

    def sides(self, batch: Batch, kept: Mask) -> Mask:
        """Two columns: which rows are departures, and which arrivals. Rows for both together leave `kept`."""
        reader = self._reader
        encoded, which = distinct(reader.cells(batch, "direction"))
        texts = list(map(tidy, encoded.to_pylist()))
        reader.drop(batch, kept, np.array(list(map(is_total, texts)))[which], SUM_ROW)
        sides = np.array([self._sides.get(text, "") for text in texts])[which]
        if (kept & (sides == "")).any():  # such as a footnote
            reader.drop(batch, kept, (sides == "") & np.isnan(reader.numbers(batch, "count")), "no count")
        if (unknown := kept & (sides == "")).any():
            row = int(np.argmax(unknown))
            raise AmbiguousError(
                f"{reader.table.at(batch.lines[row])}: '{texts[which[row]][:60]}' "
                f"under '{reader.columns['direction']}' is not a word for entries or for exits.",
                "Give the file's own words with --directions IN,OUT, or choose rows with --where.",
                answers=direction_answers(reader.name, list(filter(None, self._sides))),
            )
        return np.column_stack([sides == "departures", sides == "arrivals"])
