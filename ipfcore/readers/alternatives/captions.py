"""Tables printed one beneath another, each under a caption such as "Exits" or "Saturday"."""

import numpy as np
import pyarrow.compute as pc

from ipfcore.errors import InputError
from ipfcore.readers.alternatives.words import alternative_words
from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.sides import sides_of
from ipfcore.readers.reshaping.long_table import before_reshaping
from ipfcore.readers.values.labels import as_text


def require_one_table(table: Table) -> None:
    """Refuse a line amid the rows that only names a side or an alternative. Takes a pass of its own."""
    source = before_reshaping(table)
    caption = ""
    for batch in source.batches(source.headers):
        columns = [pc.utf8_trim_whitespace(as_text(cells)) for cells in batch.columns.values()]
        filled = np.sum([pc.not_equal(cells, "").to_numpy(False) for cells in columns], axis=0)
        for row in () if caption else np.flatnonzero(filled == 1).tolist():
            text = "".join(cells[row].as_py() for cells in columns)
            if alternative_words(text) or sides_of([text])[0].side:
                caption, filled = f"{source.at(batch.lines[row])}: '{text[:60]}'", filled[row:]
                break
        if caption and (filled > 1).any():
            raise InputError(
                f"{caption} begins another table for the same places and times, which must not be added "
                "to the first. Give each table a file or a sheet of its own."
            )
