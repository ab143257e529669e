"""Parquet, streamed with its own column types."""

from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from ipfcore.readers.files.containers import too_large
from ipfcore.readers.files.table import SAMPLE_ROWS, Batch, Member, Table
from ipfcore.readers.values.labels import as_text

_BATCH_ROWS = 1 << 17
_LEAST_ROW_BYTES = 10


class ParquetTable(Table):
    line_word = "row"

    def __init__(self, member: Member) -> None:
        self._member = member
        with member.open() as stream:
            file = pq.ParquetFile(stream, pre_buffer=False)
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            unpacked = sum(group.total_byte_size for group in groups)
            if max(unpacked, file.metadata.num_rows * _LEAST_ROW_BYTES) > member.room:
                raise too_large(member)
            first = next(file.iter_batches(SAMPLE_ROWS, use_threads=False), None)
            columns = [as_text(column).to_pylist() for column in first.columns] if first else []
            super().__init__(
                member.name, file.schema_arrow.names, list(map(list, zip(*columns, strict=True)))
            )

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        names = {header: self.written_headers[self.headers.index(header)] for header in headers}
        with self._member.open() as stream:
            file = pq.ParquetFile(stream, pre_buffer=False)
            row = 1
            for batch in file.iter_batches(_BATCH_ROWS, columns=list(names.values()), use_threads=False):
                columns = {header: _plain(batch[name]) for header, name in names.items()}
                yield Batch(columns, range(row, row + len(batch)), row / file.metadata.num_rows)
                row += len(batch)


def _plain(column: pa.Array) -> pa.Array:
    """Numbers and timestamps as they are, and everything else as text."""
    kind = column.type
    typed = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_timestamp(kind)
    return column if typed else as_text(column)
