"""A shapefile: shapes in the .shp, attributes in the .dbf, and the projection in the .prj."""

from __future__ import annotations

import io
import warnings
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ipfcore.errors import InputError
from ipfcore.formatting import counted
from ipfcore.readers.errors import as_input_error, too_many_cells
from ipfcore.readers.files.formats.dbf_text import recoded
from ipfcore.readers.files.formats.features import cell_text, feature_table
from ipfcore.readers.files.formats.geometry import Shape
from ipfcore.readers.files.table import SAMPLE_ROWS, Member, Rows, Table
from ipfcore.readers.files.whole_file import read_whole
from ipfcore.readers.limits import LIMITS

if TYPE_CHECKING:
    import shapefile

PARTS = (".dbf", ".shx", ".prj", ".cpg")
"""The files that are read with a .shp."""
_LANGUAGE_BYTE = 29
_REMEDY = "Give the shapefile together with its own .prj file."


@dataclass(frozen=True)
class Shapefile(Member):
    """A .shp, with the files that go with it."""

    parts: dict[str, Member] = field(compare=False)
    """By suffix."""

    @classmethod
    def of(cls, parts: dict[str, Member]) -> Shapefile:
        main = parts[".shp"]
        aliases = tuple(dict.fromkeys(alias for part in parts.values() for alias in part.aliases))
        return cls(main.name, aliases, main.open, main.size, main.room, parts)


def read_shapefile(member: Shapefile, encoding: str | None, whole: bool) -> Table:
    """A row for each shape. Unless `whole`, only the first are read."""
    import shapefile

    if ".dbf" not in member.parts:
        raise InputError(
            f"{member.name}: the shapefile's .dbf, which holds the ids, is missing. "
            "Give the .shp, .dbf and .prj files together, or a zip of them."
        )
    data = {suffix: bytes(read_whole(part)) for suffix, part in member.parts.items()}
    _require_complete(member, data)
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about padding and record numbers, which change no value
        shp, shx, dbf = (
            stack.enter_context(io.BytesIO(data[suffix])) if suffix in data else None
            for suffix in (".shp", ".shx", ".dbf")
        )
        # Latin-1 keeps every byte, so the true code page can be chosen once all the text is seen.
        reader = stack.enter_context(shapefile.Reader(shp=shp, shx=shx, dbf=dbf, encoding="latin-1"))
        headers = [each.name for each in reader.data_fields]
        _require_matching(member, reader, len(headers))
        rows: Rows = []
        lines, shapes = [], []
        for position, record in enumerate(reader.iterRecords(deleted_as_None=True)):
            if not whole and len(rows) == SAMPLE_ROWS:
                break
            if record is not None:
                lines.append(position + 1)
                rows.append(list(map(cell_text, record)))
                with as_input_error(f"{member.name}, feature {position + 1}"):
                    shapes.append(_shape(reader.shape(position)))
    if not rows:
        raise InputError(f"{member.name}: the shapefile holds no shapes.")
    cpg, wkt = (data.get(suffix, b"").decode("utf-8-sig", "replace") for suffix in (".cpg", ".prj"))
    (headers, *rows), note = recoded(
        member.name, [headers, *rows], encoding, cpg, data[".dbf"][_LANGUAGE_BYTE]
    )
    table = feature_table(member.name, headers, rows, lines, shapes, wkt, _REMEDY)
    if note:
        table.note(note)
    return table


def _require_complete(member: Shapefile, data: dict[str, bytes]) -> None:
    """Refuse a file that is shorter than its header says."""
    dbf = data[".dbf"]
    records, start, width = (int.from_bytes(each, "little") for each in (dbf[4:8], dbf[8:10], dbf[10:12]))
    sizes = {suffix: 2 * int.from_bytes(data[suffix][24:28]) for suffix in (".shp", ".shx") if suffix in data}
    for suffix, size in (sizes | {".dbf": start + records * width}).items():
        if len(data[suffix]) < max(size, 32):
            raise InputError(
                f"{member.parts[suffix].name}: the file is damaged or cut short. Fetch it again."
            )


def _require_matching(member: Shapefile, reader: shapefile.Reader, columns: int) -> None:
    """Shapes and attributes are paired by order alone, so their numbers must agree."""
    records = reader.numRecords or 0
    if records * columns > LIMITS.cells:
        raise too_many_cells(member.name)
    shapes = len(reader.shx_reader.offsets if ".shx" in member.parts else reader.shp_reader.offsets)
    if shapes != records:
        raise InputError(
            f"{member.name}: has {counted(shapes, 'shape')}, but its .dbf has {counted(records, 'row')}. "
            "The files do not belong together, or the .dbf was edited."
        )


def _shape(shape: shapefile.Shape | None) -> Shape:
    import shapefile

    if shape is None or not shape.points:
        return Shape()
    if shape.shapeTypeName.startswith("POLYGON"):
        ends = [*shape.parts[1:], len(shape.points)]
        rings = [list(shape.points[start:end]) for start, end in zip(shape.parts, ends, strict=True)]
        polygons = shapefile.organize_polygon_rings(rings) if len(rings) > 1 else [rings]
        return Shape.of({"type": "MultiPolygon", "coordinates": polygons})
    if "POINT" in shape.shapeTypeName:
        return Shape.of({"type": "Point", "coordinates": shape.points[0]})
    return Shape(is_line=True)
