"""CSV and its relatives, streamed a block at a time.

pyarrow parses each block, unless it rejects the block or the rows are not simply its lines.
Then the csv module does, which is slower but can say which line is at fault.
"""

from __future__ import annotations

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from ipfcore.errors import InputError
from ipfcore.readers.files.header_row import find_header_row
from ipfcore.readers.files.table import SAMPLE_ROWS, Batch, Member, Rows, Table, is_blank, text_columns
from ipfcore.readers.files.text_decoding import Decoder, count_character
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.values.sum_words import is_total

if TYPE_CHECKING:
    from _csv import Reader

BLOCK_BYTES = 6 << 20
_SAMPLE_BYTES = 1 << 18
_THREADS = 2
_DELIMITERS = "\t;|,"
_AFTER_THE_END = "\uffff"
_WRAPPED_LINE = re.compile(rb'^"((?:[^"\r\n]++|"")*+)"[;,]*+(?=\r?$)', re.MULTILINE)

csv.field_size_limit(max(csv.field_size_limit(), 4 * BLOCK_BYTES))


class DelimitedTable(Table):
    """A text table, whose delimiter and header are found from its first lines."""

    def __init__(self, member: Member, decoder: Decoder) -> None:
        self._size = member.size
        self._decoder = decoder
        text = _opening_text(member.name, decoder)
        self._is_wrapped = _is_wrapped(text)
        text = _unwrapped(text.encode()).decode() if self._is_wrapped else text
        self._delimiter = _delimiter(text)
        self._quotes = _BackslashQuotes(self._delimiter)
        text = self._quotes.doubled(text.encode()).decode()
        reader = self._reader(text)
        numbered = [(row, reader.line_num) for row in islice(reader, SAMPLE_ROWS)]
        rows: Rows = [[] if _is_markup(row) else row for row, _ in numbered]
        if all(map(is_blank, rows)):
            raise InputError(f"{member.name}: the file is empty.")
        header_row = find_header_row(rows)
        body = [row for row in rows[header_row.first_row :] if not is_blank(row)]
        super().__init__(member.name, header_row.headers, body)
        self.title = header_row.title
        self.headerless = header_row.headerless
        self.decimal = "." if self._delimiter == "," else None
        self._skipped_lines = numbered[header_row.first_row - 1][1] if header_row.first_row else 0
        self._width = len(self.headers)
        self._cells = max(self._width, Counter(map(len, body)).most_common(1)[0][0] if body else 0)
        self._spaced_quotes = f'{self._delimiter} "' in text and f'{self._delimiter}"' not in text

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        positions = {header: self.headers.index(header) for header in headers}
        pending: deque[Future[Batch]] = deque()
        line = 1
        seen = 0
        with ThreadPoolExecutor(_THREADS) as pool:
            for block in self._decoder.blocks(BLOCK_BYTES):
                seen += len(block)
                while line <= self._skipped_lines and block:
                    block = b"".join(re.split(rb"\r\n?|\n", block, maxsplit=1)[1:])
                    line = line + 1
                lines = range(line, line + count_character(block, "\n"))
                line = lines.stop
                if block := self._quotes.doubled(_unwrapped(block) if self._is_wrapped else block):
                    pending.append(pool.submit(self._parse, block, lines, positions, seen / self._size))
                if len(pending) > _THREADS:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        if self._quotes.are_escaped:
            self.note("a backslash before a quotation mark was read as an escape, as Spark writes it.")
        self._decoder.note_guess(self)

    def _reader(self, text: str) -> Reader:
        return csv.reader(io.StringIO(text, newline=""), delimiter=self._delimiter, skipinitialspace=True)

    def _parse(self, block: bytes, lines: range, positions: dict[str, int], done: float) -> Batch:
        """One block as a batch, by pyarrow if possible and otherwise by the csv module."""
        columns = self._plain_columns(block, len(lines), positions)
        if columns is not None:
            return Batch(columns, lines, min(done, 1))
        rows: Rows = []
        kept, ragged = [], []
        for line, row in self._rows(block, lines.start):
            if len(row) < self._width and not block.endswith(b"\n") and not _is_sum_row(row):
                raise InputError(
                    f"{self.at(line)}: "
                    f"the file is cut short: its last row has {len(row)} of {self._width} cells."
                )
            if (1 < len(row) < self._width and not _is_sum_row(row)) or not is_blank(row[self._width :]):
                ragged.append(line)
            else:
                rows.append(row)
                kept.append(line)
        return Batch(text_columns(rows, positions), kept, min(done, 1), ragged)

    def _plain_columns(
        self, block: bytes, rows: int, positions: dict[str, int]
    ) -> dict[str, pa.Array] | None:
        """The columns, if every line is one ordinary row."""
        if self._spaced_quotes or not rows or _ends_open(block):
            return None
        spare = [str(position) for position in range(self._width, self._cells)]
        as_text = dict.fromkeys([*map(str, positions.values()), *spare], pa.string())
        typed = {str(positions[header]): kind for header, kind in self.types.items() if header in positions}
        table = self._arrow_table(block, as_text | typed)
        if table is None and typed:
            table = self._arrow_table(block, as_text)
        if table is None or table.num_rows != rows:
            return None
        if any(pc.max(pc.binary_length(table[name])).as_py() for name in spare):
            return None
        columns = {header: _one_array(table[str(position)]) for header, position in positions.items()}
        return None if self._has_filler(columns, positions) else columns

    def _arrow_table(self, block: bytes, types: dict[str, pa.DataType]) -> pa.Table | None:
        """The columns in `types`, or None if pyarrow rejects the block."""
        names = list(map(str, range(self._cells)))
        try:
            return arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(delimiter=self._delimiter),
                arrow_csv.ConvertOptions(
                    include_columns=list(types), column_types=types, null_values=[""], check_utf8=False
                ),
            )
        except pa.ArrowException:
            return None

    def _has_filler(self, columns: dict[str, pa.Array], positions: dict[str, int]) -> bool:
        """Whether some row may be blank or a repeat of the header."""
        may_be_filler = True
        for header, cells in columns.items():
            filler = cells.is_null()
            if pa.types.is_string(cells.type):
                written = self.written_headers[positions[header]]
                filler = pc.or_(pc.equal(pc.binary_length(cells), 0), pc.equal(cells, written))
            may_be_filler = pc.and_(may_be_filler, filler)
            if not pc.any(may_be_filler).as_py():
                return False
        return True

    def _rows(self, block: bytes, first_line: int) -> Iterator[tuple[int, list[str]]]:
        """Each row with its line number, without blank rows and repeats of the header."""
        reader = self._reader(f"{block.decode()}\n{_AFTER_THE_END}")
        line = first_line
        for row in reader:
            if row == [_AFTER_THE_END]:
                return
            spans_lines = first_line + reader.line_num > line + 1
            if spans_lines and any(map(self._swallows_rows, row)):
                raise InputError(
                    f"{self.at(line)}: a quotation mark is never closed; the file may be cut short."
                )
            if not (is_blank(row) or _is_markup(row) or row[: self._width] == self.written_headers):
                yield line, row
            line = first_line + reader.line_num

    def _swallows_rows(self, cell: str) -> bool:
        """Whether an unclosed quote has made one cell of the rows after it."""
        return cell.endswith(_AFTER_THE_END) or (
            "\n" in cell and cell.count(self._delimiter) >= self._width - 1
        )


class _BackslashQuotes:
    """Rewrites quotes escaped with a backslash as doubled ones, once a row can be read in no other way."""

    def __init__(self, delimiter: str) -> None:
        self.are_escaped = False
        mark = re.escape(delimiter.encode())
        bare = rb'[^"\r\n%b]*+' % mark
        quoted = rb'"(?:[^"\\]++|\\.)*+"'
        bare_escaped = rb'(?:[^"\\\r\n%b]++|\\["\\]?+)*+' % mark
        self._doubled_row, self._escaped_row = (
            re.compile(rb"(?:%b)(?:%b(?:%b))*+(?:\r?\n|\Z)" % (cell, mark, cell), re.DOTALL)
            for cell in (rb' *+"(?:[^"]++|"")*+"|' + bare, quoted + b"|" + bare_escaped)
        )
        self._escaped_cell = re.compile(quoted + b"|" + bare_escaped, re.DOTALL)

    def doubled(self, block: bytes) -> bytes:
        """The same rows on the same lines."""
        if b"\\" not in block or not (self.are_escaped or b'\\"' in block):
            return block
        self.are_escaped = self.are_escaped or any(
            is_escaped for _, is_escaped in self._rows(block, self._doubled_row, self._escaped_row)
        )
        if not self.are_escaped:
            return block
        return b"".join(
            self._escaped_cell.sub(_doubled_cell, row) if is_escaped and b"\\" in row else row
            for row, is_escaped in self._rows(block, self._escaped_row, self._doubled_row)
        )

    def _rows(
        self, block: bytes, first: re.Pattern[bytes], second: re.Pattern[bytes]
    ) -> Iterator[tuple[bytes, bool]]:
        """Each row as the first pattern that fits reads it, or else each line; and whether it has escapes."""
        start = 0
        while start < len(block):
            row = first.match(block, start) or second.match(block, start)
            end = row.end() if row else block.find(b"\n", start) + 1 or len(block)
            yield block[start:end], row is not None and row.re is self._escaped_row
            start = end


def _doubled_cell(cell: re.Match[bytes]) -> bytes:
    """One cell, with its backslash escapes rewritten as doubled quotes."""
    if b"\\" not in cell[0]:
        return cell[0]
    text = cell[0][1:-1] if cell[0].startswith(b'"') else cell[0]
    return b'"%b"' % b"\\".join(part.replace(b'\\"', b'""') for part in text.split(b"\\\\"))


def _one_array(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _ends_open(block: bytes) -> bool:
    """Whether the last line has an unclosed quote."""
    return block.count(b'"', block.rfind(b"\n", 0, -1) + 1) % 2 == 1


def _is_sum_row(row: list[str]) -> bool:
    """Whether it is labelled as sums, which often leave off the last columns."""
    return any(is_total(cell.strip()) for cell in row[:4])


def _is_markup(row: list[str]) -> bool:
    """Excel's separator line, a code fence, or the end-of-file mark of old programs."""
    return 0 < len(row) <= 2 and row[0].startswith(("sep=", "```", "\x1a"))


def _opening_text(name: str, decoder: Decoder) -> str:
    """Enough whole lines to find the header in. Binary data and web pages are refused."""
    start = decoder.start(4096)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > 0.02 * len(start) + 2:
        raise InputError(f"{name}: this is not a table. Use CSV, Excel, Parquet, OMX or JSON, zipped or not.")
    if re.match(r"\s*<(!doctype|html|\?xml)", start, re.IGNORECASE):
        raise InputError(f"{name}: this is a web page or XML, not a table. The download may have failed.")
    data = b""
    for block in decoder.blocks(_SAMPLE_BYTES):
        data += block
        if len(data) > _SAMPLE_BYTES // 2 and (
            count_character(data, "\n") > 20 or len(data) > LIMITS.line_bytes
        ):
            break
    return data.decode()


def _is_wrapped(text: str) -> bool:
    """Whether each whole line is in quotes, as when a spreadsheet took the rows for single cells."""
    lines = [line.encode() for line in text.split("\n", 20)[:20] if line.strip()]
    return len(lines) > 1 and all(
        (match := _WRAPPED_LINE.match(line))
        and any(match[1].count(mark) > 1 for mark in _DELIMITERS.encode())
        for line in lines
    )


def _unwrapped(block: bytes) -> bytes:
    return _WRAPPED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), block)


def _delimiter(text: str) -> str:
    """The one that splits the most lines into the same number of cells."""
    lines = [line for line in text.split("\n", 100)[:100] if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=([^\w"])"?\s*', lines[0], re.ASCII)):
        return declared[1] if declared[1].isascii() else ","
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def agreement(delimiter: str) -> int:
        return max(Counter(filter(None, (line.count(delimiter) for line in unquoted))).values(), default=0)

    return max(_DELIMITERS, key=agreement)
