"""JSON lines: one record a line, streamed a block at a time."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.files.formats.json_fields import Flattener, Record, cell_text
from ipfcore.readers.files.formats.json_records import is_feature, read_features
from ipfcore.readers.files.table import SAMPLE_ROWS, Batch, Member, Table
from ipfcore.readers.files.text_decoding import Decoder
from ipfcore.readers.limits import LIMITS

BLOCK_BYTES = 2 << 20
_DECODER = json.JSONDecoder(parse_float=str)  # an id such as 5980.10 keeps its zero
_SUFFIXES = (".jsonl", ".ndjson", ".jsonl.gz", ".ndjson.gz")
_WRAPPERS = ("features", "stations", "data")


def are_json_lines(name: str, decoder: Decoder) -> bool:
    """Whether the first line is a whole record and more follows. One line alone needs the file's name."""
    first, _, rest = decoder.start(LIMITS.line_bytes).lstrip().partition("\n")
    is_named = name.lower().endswith(_SUFFIXES)
    if not first.startswith("{") or not (rest.strip() or is_named):
        return False
    try:
        record = _DECODER.decode(first)
    except ValueError:
        return False
    return bool(rest.strip()) or not any(key in record for key in _WRAPPERS)


def read_json_lines(member: Member, decoder: Decoder) -> Table:
    """The columns are the fields in the first block. A GeoJSON feature on each line is read as GeoJSON."""
    first: list[Record] = []
    for records, _, size in _blocks(member.name, decoder):
        first += records
        if len(first) >= SAMPLE_ROWS or size > 8 * BLOCK_BYTES:
            break
    if not all(map(is_feature, first)):
        return JsonLinesTable(member, decoder, first)
    features: list[Record] = []
    for records, _, size in _blocks(member.name, decoder):
        features += records
        if size > LIMITS.json_bytes:
            raise InputError(f"{member.name}: larger than the limit of {LIMITS.json_bytes / 1e6:.0f} MB.")
    table = read_features(member.name, features)
    decoder.note_guess(table)
    return table


class JsonLinesTable(Table):
    def __init__(self, member: Member, decoder: Decoder, first: list[Record]) -> None:
        self._size = member.size
        self._decoder = decoder
        self._flattener = Flattener(first)
        headers = self._flattener.headers
        flats = map(self._flattener.flat, first[:SAMPLE_ROWS])
        sample = [[cell_text(flat.get(key)) for key in headers[: LIMITS.columns]] for flat in flats]
        super().__init__(member.name, headers, sample)

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        keys = {header: self.written_headers[self.headers.index(header)] for header in headers}
        known = set(self.written_headers)
        late: dict[str, int] = {}
        for records, lines, size in _blocks(self.name, self._decoder):
            flats = list(map(self._flattener.flat, records))
            for flat, line in zip(flats, lines, strict=True):
                if not known.issuperset(flat) and len(late) < LIMITS.columns:
                    late |= {
                        k: line for k in flat if k not in known and k not in late and flat[k] is not None
                    }
            columns = {
                header: pa.array([cell_text(flat.get(key)) for flat in flats], pa.string())
                for header, key in keys.items()
            }
            yield Batch(columns, lines, min(size / self._size, 1))
        if late:
            self.note(
                f"fields that the first lines lack were not read, from line {min(late.values())}: "
                f"{listed(map(repr, late))}."
            )
        self._decoder.note_guess(self)


def _blocks(name: str, decoder: Decoder) -> Iterator[tuple[list[Record], list[int], int]]:
    """Runs of records, with the line of each and the bytes read so far."""
    number = size = 0
    for block in decoder.blocks(BLOCK_BYTES):
        size += len(block)
        records, lines = [], []
        for line in block.decode().removesuffix("\n").split("\n"):
            number += 1
            if text := line.strip().lstrip("\ufeff"):  # files that were joined keep their byte-order marks
                records.append(_record(name, number, text))
                lines.append(number)
        yield records, lines, size


def _record(name: str, number: int, text: str) -> Record:
    try:
        record = _DECODER.decode(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "a number is too long, or the nesting too deep")
        raise InputError(f"{name}, line {number}: the JSON is damaged or cut short ({cause}).") from error
    if not isinstance(record, dict):
        raise InputError(f"{name}, line {number}: '{text[:60]}' is not a JSON record, as the first line is.")
    return record
