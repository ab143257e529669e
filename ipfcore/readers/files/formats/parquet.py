"""Parquet, streamed with its own column types."""

from collections.abc import Iterator, Sequence
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from ipfcore.readers.errors import too_large
from ipfcore.readers.files.table import SAMPLE_ROWS, Batch, Member, Table
from ipfcore.readers.values.labels import as_text

_BATCH_ROWS = 1 << 17
_LEAST_ROW_BYTES = 10
_TYPED = (
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_decimal,
    pa.types.is_timestamp,
    pa.types.is_duration,
)


class ParquetTable(Table):
    line_word = "row"

    def __init__(self, member: Member) -> None:
        self._member = member
        with member.open() as stream:
            file = _opened(stream)
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            unpacked = sum(group.total_byte_size for group in groups)
            if max(unpacked, file.metadata.num_rows * _LEAST_ROW_BYTES) > member.room:
                raise too_large(member.name)
            self._int96 = {column.path for column in file.schema if column.physical_type == "INT96"}
            self._by_spark = any(key.startswith(b"org.apache.spark.") for key in file.metadata.metadata or ())
            first = next(file.iter_batches(SAMPLE_ROWS, use_threads=False), None)
            names = file.schema_arrow.names
            columns = map(self._plain, names, first.columns) if first else ()
            texts = [as_text(column).to_pylist() for column in columns]
            super().__init__(member.name, names, list(map(list, zip(*texts, strict=True))))

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        names = {header: self.written_headers[self.headers.index(header)] for header in headers}
        if self._int96.intersection(names.values()) and not self._by_spark:
            self.note("the INT96 times were read as clock times, though some programs write them in UTC.")
        with self._member.open() as stream:
            file = _opened(stream)
            row = 1
            for batch in file.iter_batches(_BATCH_ROWS, columns=list(names.values()), use_threads=False):
                columns = {header: self._plain(name, batch[name]) for header, name in names.items()}
                yield Batch(columns, range(row, row + len(batch)), row / file.metadata.num_rows)
                row += len(batch)

    def _plain(self, name: str, column: pa.Array) -> pa.Array:
        """Numbers, timestamps and durations as they are, and everything else as text."""
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if pa.types.is_decimal(column.type) and column.type.bit_width < 128:  # Arrow can do little with these
            return column.cast(pa.decimal128(column.type.precision, column.type.scale))
        if self._by_spark and name in self._int96:  # Spark writes these as instants
            return column.cast(pa.timestamp("us", "UTC"))
        return column if any(is_kind(column.type) for is_kind in _TYPED) else as_text(column)


def _opened(stream: IO[bytes]) -> pq.ParquetFile:
    """INT96 is read in microseconds, since in nanoseconds a date such as 9999-12-31 wraps round."""
    return pq.ParquetFile(stream, pre_buffer=False, coerce_int96_timestamp_unit="us")
