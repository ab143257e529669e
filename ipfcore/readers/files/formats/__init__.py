"""One reader for each file format. A new one is a file here, a signature and a case in `open_tables`."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ipfcore.errors import InputError
from ipfcore.readers.files.formats import tntp
from ipfcore.readers.files.formats.delimited import DelimitedTable
from ipfcore.readers.files.formats.geopackage import read_layers
from ipfcore.readers.files.formats.gtfs import Feed
from ipfcore.readers.files.formats.json_lines import are_json_lines, read_json_lines
from ipfcore.readers.files.formats.json_records import read_json
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.formats.parquet import ParquetTable
from ipfcore.readers.files.formats.shapefiles import Shapefile, read_shapefile
from ipfcore.readers.files.formats.xls import LOCKED, read_old_sheets
from ipfcore.readers.files.formats.xlsx import read_sheets
from ipfcore.readers.files.table import Member, Table
from ipfcore.readers.files.text_decoding import Decoder
from ipfcore.readers.limits import LIMITS

if TYPE_CHECKING:
    from ipfcore.readers.options import FileOptions

SIGNATURES = {
    b"PAR1": "parquet",
    b"\x89HDF": "omx",
    b"\xd0\xcf\x11\xe0": "compound",
    b"\x00\x00\x27\x0a": "shapefile",
    b"SQLite f": "geopackage",
}
"""The first bytes of each binary format. One that is a zip, as xlsx is, is told by the names within.

`bundles` tells those that need more: xls from other compound files, TNTP from other text, and GTFS feeds.
"""

_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_ADVICE = {
    LOCKED: "Open it in a spreadsheet program and save a copy without the password.",
    tntp.NETWORK: "Give the trips file, and the node file for positions.",
    tntp.LINK_FLOWS: "Leave it out.",
}
_USUAL_ADVICE = "Use CSV, Excel, Parquet, OMX, JSON, a whole shapefile or a GeoPackage, or a zip of them."


def open_tables(kind: str, member: Member, options: FileOptions, whole: bool) -> dict[str, Table]:
    """A file's tables by the name of the sheet or layer, which is "" in a format that has neither."""
    match kind:
        case "xlsx":
            return read_sheets(member, whole)
        case "xls":
            return read_old_sheets(member, whole)
        case "parquet":
            return {"": ParquetTable(member)}
        case "omx":
            return {"": OmxTable(member, options)}
        case "geopackage":
            return read_layers(member, whole)
        case "shapefile" if isinstance(member, Shapefile):
            return {"": read_shapefile(member, options.encoding, whole)}
        case "gtfs" if isinstance(member, Feed):
            stops = _text_table(member, options.encoding)
            stops.note(member.note)
            return {"": stops}
        case tntp.TRIPS:
            return {"": tntp.TripsTable(member, Decoder(member, options.encoding))}
        case tntp.NODES:
            return {"": tntp.read_nodes(member, Decoder(member, options.encoding))}
        case "text":
            return {"": _text_table(member, options.encoding)}
    raise InputError(f"{member.name}: this is {kind}. {_ADVICE.get(kind, _USUAL_ADVICE)}")


def _text_table(member: Member, encoding: str | None) -> Table:
    """JSON or JSON lines if the text opens as JSON does, and otherwise CSV."""
    decoder = Decoder(member, encoding)
    if not _JSON_START.match(decoder.start(4096)):
        return DelimitedTable(member, decoder)
    if are_json_lines(member.name, decoder):
        return read_json_lines(member, decoder)
    table = read_json(member.name, decoder.whole(LIMITS.json_bytes))
    decoder.note_guess(table)
    return table
