"""A value for each pair of places, from a long table, a wide matrix or an OMX file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.table import Batch
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.recognition.matrix_rows import rows_are_destinations
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import LabelCodes, as_text, tidy
from ipfcore.types import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Cells:
    """Some pairs, with their values as the file has them."""

    origins: Ints
    destinations: Ints
    values: pa.Array | None
    where: Callable[[int], str]
    """How a message about one of them begins."""

    def refuse(self, faulty: Mask, fault: str) -> None:
        if faulty.any() and self.values is not None:
            at = int(np.argmax(faulty))
            raise InputError(
                f"{self.where(at)}: '{as_text(self.values.slice(at, 1))[0].as_py()[:60]}' {fault}."
            )


@dataclass(frozen=True, eq=False)
class PairValues:
    """One table's pairs, as positions in its `labels`, with a number for each."""

    reader: TableReader
    labels: list[str]
    origins: Ints
    destinations: Ints
    values: Floats


def read_pair_values(reader: TableReader, field: str, parse: Callable[[Cells], Floats]) -> PairValues:
    """A long table holds the values in `field`. Pairs for which `parse` gives NaN are left out."""
    names = LabelCodes()
    if isinstance(reader.table, OmxTable):
        batches = _omx_cells(reader, reader.table, names)
    else:
        batches = (
            _matrix_cells(reader, names) if reader.recognition.is_matrix else _rows(reader, field, names)
        )
    parts: list[tuple[Ints, Ints, Floats]] = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]
    for cells in batches:
        values = parse(cells)
        kept = ~np.isnan(values)
        nameless = kept & ((cells.origins < 0) | (cells.destinations < 0))
        if (faulty := nameless & ((cells.origins >= 0) | (cells.destinations >= 0))).any():
            raise InputError(f"{cells.where(int(np.argmax(faulty)))}: this pair lacks one of its places.")
        kept &= ~nameless
        parts.append(
            (cells.origins[kept].astype(np.int32), cells.destinations[kept].astype(np.int32), values[kept])
        )
        if sum(len(part[0]) for part in parts) > LIMITS.cells:
            raise InputError(f"{reader.name}: more than the limit of {LIMITS.cells:,} pairs.")
    origins, destinations, values = map(np.concatenate, zip(*parts, strict=True))
    if reader.recognition.is_matrix and rows_are_destinations(reader):
        origins, destinations = destinations, origins
    return PairValues(reader, names.labels, origins, destinations, values)


def _rows(reader: TableReader, field: str, names: LabelCodes) -> Iterator[Cells]:
    def where(batch: Batch, row: int) -> str:
        return reader.table.at(batch.lines[row])

    for batch in reader.batches():
        origins, destinations = (names.codes(reader.cells(batch, side)) for side in ("origin", "destination"))
        values = reader.cells(batch, field) if reader.has(field) else None
        yield Cells(origins, destinations, values, partial(where, batch))


def _matrix_cells(reader: TableReader, names: LabelCodes) -> Iterator[Cells]:
    table = reader.table
    corner, *headers = table.headers
    across = np.array([names.code(text) for text in table.written_headers[1:]])

    def where(batch: Batch, at: int) -> str:
        column, row = divmod(at, len(batch.lines))
        return f"{table.at(batch.lines[row])}, under '{tidy(headers[column])}'"

    for batch in table.batches(table.headers):
        if batch.ragged:
            raise InputError(f"{table.at(batch.ragged[0])}: this row does not have a cell for every column.")
        down = names.codes(batch.columns[corner])
        reader.rows += len(down)
        values = pa.concat_arrays([as_text(batch.columns[header]) for header in headers])
        yield Cells(np.tile(down, len(across)), np.repeat(across, len(down)), values, partial(where, batch))


def _omx_cells(reader: TableReader, table: OmxTable, names: LabelCodes) -> Iterator[Cells]:
    table.note(f"read the matrix '{table.require_choice()}', with {table.zones.origin}.")
    down, across = (
        np.array([names.code(label) for label in ids]) for ids in (table.row_ids, table.column_ids)
    )

    def where(first: int, at: int) -> str:
        row, column = divmod(at, len(across))
        return f"{reader.name}, row {table.row_ids[first + row]}, column {table.column_ids[column]}"

    for first, band, _ in table.bands():
        reader.rows += len(band)
        origins = np.repeat(down[first : first + len(band)], len(across))
        values = pa.array(np.nan_to_num(band.ravel(), posinf=0))
        yield Cells(origins, np.tile(across, len(band)), values, partial(where, first))
