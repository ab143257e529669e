"""Text in any encoding, as blocks of UTF-8 that end where a row ends."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.files.code_pages import code_page, readings
from ipfcore.readers.files.table import Member, Table
from ipfcore.readers.limits import LIMITS

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ENCODING_HINT = "Name the right one with --encoding, such as --encoding cp1252."
_LINES_IN_A_CELL = 50
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class Decoder:
    """Reads one file. A legacy code page is guessed at the first block that is not UTF-8."""

    def __init__(self, member: Member, encoding: str | None) -> None:
        self._member = member
        with member.open() as stream:
            start = stream.read(4096)
        self._declared = _marked_encoding(start) or (None if start.startswith(codecs.BOM_UTF8) else encoding)
        self.guessed: str | None = None

    def blocks(self, size: int) -> Iterator[bytes]:
        """Whole lines, about `size` bytes at a time. A last line with no line end is a block of its own."""
        rest = b""
        for chunk in self._chunks(size):
            end = _last_row_end(chunk, count_character(rest, '"'))
            if end:
                yield self._as_utf8(b"".join([rest, memoryview(chunk)[:end]]))
            rest = chunk[end:] if end else rest + chunk
            if len(rest) > LIMITS.line_bytes:
                limit = f"{LIMITS.line_bytes / 1e6:.0f} MB"
                raise InputError(f"{self._member.name}: a line is longer than the limit of {limit}.")
        if rest:
            yield self._as_utf8(rest)

    def start(self, size: int) -> str:
        """The first characters, good enough to tell formats apart."""
        return next(self._chunks(size), b"").decode(errors="replace")

    def whole(self, limit: int) -> str:
        """All the text, which is refused past `limit` bytes."""
        data = bytearray()
        for chunk in self._chunks(1 << 22):
            data += chunk
            if len(data) > limit:
                raise InputError(f"{self._member.name}: larger than the limit of {limit / 1e6:.0f} MB.")
        return self._as_utf8(bytes(data)).decode()

    def note_guess(self, table: Table) -> None:
        """Call once the text has been read."""
        if self.guessed:
            table.note(
                f"the text is not UTF-8 and was read as {self.guessed}. "
                "If names look wrong, set the encoding."
            )

    def _chunks(self, size: int) -> Iterator[bytes]:
        """The bytes, recoded if the encoding is declared, without a byte-order mark or old Mac line ends."""
        decoder = codecs.getincrementaldecoder(self._declared)() if self._declared else None
        first = True
        old_mac = False
        with self._member.open() as stream:
            try:
                while chunk := stream.read(size):
                    chunk = decoder.decode(chunk).encode() if decoder else chunk
                    if first:
                        chunk = chunk.removeprefix(codecs.BOM_UTF8)
                        first = False
                        old_mac = count_character(chunk[:-1], "\r") > 2 * count_character(chunk, "\n") + 1
                        old_mac = old_mac or (b"\r" in chunk[:-1] and b"\n" not in chunk)
                    yield chunk.replace(b"\r", b"\n") if old_mac else chunk
                if decoder:
                    decoder.decode(b"", final=True)
            except UnicodeError as error:
                problem = (
                    f"{self._member.name}: the text is cut short, or its encoding is not {self._declared}."
                )
                raise AmbiguousError(problem, _ENCODING_HINT) from error

    def _as_utf8(self, block: bytes) -> bytes:
        """Stray bytes in what is mostly UTF-8 are read as cp1252. More than that is a legacy code page."""
        if block.isascii():
            return block
        try:
            block.decode()
        except UnicodeDecodeError:
            text = block.decode(errors="surrogateescape")
            strays = len(_STRAY_BYTE.findall(text))
            if len(re.findall("[\u00c0-\u017f]", text)) >= 2 * strays or len(block) - len(text) > 20 * strays:
                self.guessed = self.guessed or "cp1252"
                return _STRAY_BYTE.sub(_as_western, text).encode()
            return b"".join(self._legacy_lines(block.splitlines(keepends=True)))
        return block

    def _legacy_lines(self, lines: list[bytes]) -> Iterator[bytes]:
        """The lines recoded from the guessed code page. Raises if no guess is safe."""
        foreign = {line: None for line in lines if not line.isascii()}
        invalid = {line: None for line in foreign if not _is_utf8(line)}
        # A line in a legacy code page is now and then valid UTF-8 by chance; many such lines mean a mixture.
        recoded = invalid if len(invalid) < 0.8 * len(foreign) else foreign
        evidence = b"".join(list(invalid)[:500])
        self.guessed = self.guessed or code_page(evidence)
        if self.guessed is None:
            problem = f"{self._member.name}: the text is not UTF-8, and its encoding is not certain."
            hint = f"Name the right one with --encoding {self._member.name}:ENCODING."
            raise AmbiguousError(problem + readings(evidence), hint)
        for line in lines:
            yield line.decode(self.guessed, "replace").encode() if line in recoded else line


def count_character(block: bytes, character: str) -> int:
    """Like `bytes.count`, but several times faster, and other threads run meanwhile."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _last_row_end(chunk: bytes, earlier_quotes: int) -> int:
    """Just past the last line end that is outside quotes, or failing that the last line end."""
    last = end = chunk.rfind(b"\n") + 1
    quotes = earlier_quotes + count_character(chunk, '"') - chunk.count(b'"', end)
    for _ in range(_LINES_IN_A_CELL):
        if not end or quotes % 2 == 0:
            return end or last
        previous = chunk.rfind(b"\n", 0, end - 1) + 1
        quotes -= chunk.count(b'"', previous, end)
        end = previous
    return last


def _marked_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the pattern of zero bytes shows it."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _is_utf8(line: bytes) -> bool:
    return line.decode(errors="ignore").encode() == line
