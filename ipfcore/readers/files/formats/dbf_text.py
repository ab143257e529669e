"""The code page of a shapefile's attributes."""

import codecs
import re

from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.files.code_pages import code_page, readings
from ipfcore.readers.files.table import Rows

_BY_LANGUAGE = {
    "cp437": b"\x01",
    "cp850": b"\x02",
    "cp852": b"\x64",
    "cp866": b"\x26\x65",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "cp936": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1252": b"\x03",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1257": b"\xcc",
}
"""The values of the language byte in the header of a .dbf that name one code page."""
_SUPERSETS = {"euc_kr": "cp949", "shift_jis": "cp932", "gb2312": "gb18030", "iso8859-1": "cp1252"}
"""Windows programs give the first name to text in the second."""


def recoded(name: str, rows: Rows, chosen: str | None, cpg: str, language: int) -> tuple[Rows, str]:
    """Rows that were read as Latin-1, in their own code page; and a note if that was guessed."""
    foreign = list(dict.fromkeys(cell for row in rows for cell in row if not cell.isascii()))
    if not foreign:
        return rows, ""
    raw = [cell.encode("latin-1") for cell in foreign]
    declared = _named_in(cpg)
    is_utf8 = _decoded(raw, "utf-8") is not None and any(_is_whole_utf8(cell) for cell in raw)
    if is_utf8 and (declared == "utf-8" or not (chosen or declared)):
        known: str | None = "utf-8"
    else:
        marked = next((page for page, values in _BY_LANGUAGE.items() if language in values), None)
        known = chosen or declared or marked
    evidence = b"\n".join(raw[:500])
    encoding = known or code_page(evidence)
    texts = _decoded(raw, encoding) if encoding and (encoding != "utf-8" or is_utf8) else None
    if texts is None:
        fault = f"is not {known}" if known else "is not UTF-8, and no .cpg file names its encoding"
        raise AmbiguousError(
            f"{name}: the text in its .dbf {fault}.{readings(evidence)}",
            f"Name the right one with --encoding {name}:ENCODING.",
        )
    by_cell = dict(zip(foreign, texts, strict=True))
    note = f"the text is not UTF-8 and was read as {encoding}. If names look wrong, set the encoding."
    return [[by_cell.get(cell, cell) for cell in row] for row in rows], "" if known else note


def _named_in(cpg: str) -> str | None:
    """The encoding that a .cpg file names, in spellings such as UTF-8, 1252, ANSI 1251 and 88591."""
    text = re.sub(r"^(ansi|oem)\s*", "", cpg.strip().lower()[:40])
    if part := re.fullmatch(r"(?:iso)?[- ]?8859-?(\d+)", text):
        text = f"iso8859-{part[1]}"
    try:
        found = codecs.lookup(f"cp{text}" if text.isdigit() else text).name
        b"a".decode(found)
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(found, found)


def _decoded(cells: list[bytes], encoding: str) -> list[str] | None:
    """None if the text is not in this encoding. A character cut in two by a field's width is dropped."""
    try:
        return [codecs.getincrementaldecoder(encoding)().decode(cell) for cell in cells]
    except UnicodeError:
        return None


def _is_whole_utf8(cell: bytes) -> bool:
    """Whether it has a whole character beyond ASCII: a last accented letter alone looks like half of one."""
    return not cell.decode(errors="ignore").isascii()
