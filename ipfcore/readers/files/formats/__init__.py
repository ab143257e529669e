"""One reader for each file format. A new one is a file here, a signature and a case in `open_tables`."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ipfcore.errors import InputError
from ipfcore.readers.files.formats.delimited import DelimitedTable
from ipfcore.readers.files.formats.json_records import read_json
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.formats.parquet import ParquetTable
from ipfcore.readers.files.formats.xlsx import read_sheets
from ipfcore.readers.files.table import Member, Table
from ipfcore.readers.files.text_decoding import Decoder
from ipfcore.readers.limits import LIMITS

if TYPE_CHECKING:
    from ipfcore.readers.options import FileOptions

SIGNATURES = {b"PAR1": "parquet", b"\x89HDF": "omx"}
"""The first bytes of each binary format. One that is a zip, as xlsx is, is told by the names within."""

_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')


def open_tables(kind: str, member: Member, options: FileOptions, whole: bool) -> dict[str, Table]:
    """A file's tables by sheet name, which is "" in a format that has no sheets."""
    match kind:
        case "xlsx":
            return read_sheets(member, whole)
        case "parquet":
            return {"": ParquetTable(member)}
        case "omx":
            return {"": OmxTable(member, options)}
        case "text":
            return {"": _text_table(member, options.encoding)}
    raise InputError(f"{member.name}: this is {kind}. Use CSV, xlsx, Parquet, OMX or JSON, or a zip of them.")


def _text_table(member: Member, encoding: str | None) -> Table:
    """JSON if the text opens as JSON does, and otherwise CSV."""
    decoder = Decoder(member, encoding)
    if not _JSON_START.match(decoder.start(4096)):
        return DelimitedTable(member, decoder)
    table = read_json(member.name, decoder.whole(LIMITS.json_bytes))
    decoder.note_guess(table)
    return table
