"""Cells that say "the same as above"."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ipfcore.formatting import listed
from ipfcore.readers.files.table import Batch, Table
from ipfcore.readers.values.labels import as_text

_MARKS = frozenset({"〃", '"', "”", "″", "''", "同上", "상동", "ditto", "Ditto", "idem", "Idem", "dto."})


def without_ditto_marks(table: Table) -> Table | None:
    """The table with each mark replaced by the cell above it, if its first rows have any."""
    if all(map(_MARKS.isdisjoint, table.sample)):
        return None
    marked = [header for header in table.headers if not _MARKS.isdisjoint(table.sample_of(header))]
    table.note(f"ditto marks under {listed(map(repr, marked))} were read as the cell above them.")
    return _DittoTable(table, marked)


class _DittoTable(Table):
    def __init__(self, source: Table, marked: list[str]) -> None:
        rows = [list(source.sample[0])]
        for row in source.sample[1:]:
            rows.append(
                [above if cell in _MARKS else cell for above, cell in zip(rows[-1], row, strict=True)]
            )
        super().__init__(source.name, source.written_headers, rows)
        self._source, self._marked = source, marked
        self.stand_in_for(source)
        self.headerless = source.headerless

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        last = {header: pa.array([""]) for header in self._marked if header in headers}
        for batch in self._source.batches(headers):
            columns = dict(batch.columns)
            for header in last:
                cells = pa.concat_arrays([last[header], as_text(columns[header])])
                is_mark = pc.is_in(cells, pa.array(sorted(_MARKS))).to_numpy(False)
                cells = cells.take(np.maximum.accumulate(np.where(is_mark, 0, np.arange(len(cells)))))
                columns[header], last[header] = cells[1:], cells[-1:]
            yield replace(batch, columns=columns)
