"""The feature and attribute layers of a GeoPackage, each as a table.

The database is queried as a copy in memory, and only its plain tables: no view or trigger of the file's runs.
"""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING

from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.errors import too_large, too_many_cells
from ipfcore.readers.files.formats.features import cell_text, feature_table
from ipfcore.readers.files.formats.geometry import Shape
from ipfcore.readers.files.table import SAMPLE_ROWS, InMemoryTable, Member, Table
from ipfcore.readers.files.whole_file import read_whole
from ipfcore.readers.limits import LIMITS

if TYPE_CHECKING:
    from sqlite3 import Connection

_JOURNAL_MODE = slice(18, 20)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_EMPTY_FLAG = 0b10000
_ROW_NUMBERS = ("fid", "ogc_fid", "oid", "gid", "objectid")
_TABULAR = ("features", "attributes", "aspatial")
_STYLES = "layer_styles"
_REMEDY = "Set the layer's projection in a GIS program, and save it again."


def read_layers(member: Member, whole: bool) -> dict[str, Table]:
    """The tables by layer name. Unless `whole`, only their first rows are read."""
    with closing(_opened(member)) as database:
        query = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        plain = {name for (name,) in database.execute(query)}
        if "gpkg_contents" not in plain:
            raise InputError(
                f"{member.name}: this SQLite database is not a GeoPackage. Export its table as CSV."
            )
        contents = database.execute("SELECT table_name, lower(data_type) FROM gpkg_contents")
        names = sorted(name for name, kind in contents if kind in _TABULAR and name != _STYLES)
        layers = [name for name in names if name.lower() in plain and _count(database, name)]
        if not layers:
            raise InputError(
                f"{member.name}: the GeoPackage has no layer of features or attributes with any rows."
            )
        is_spatial = {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= plain
        tables = {}
        for layer in layers:
            name = f"{member.name}/{layer}" if len(layers) > 1 else member.name
            geometry = _geometry_column(database, layer) if is_spatial else None
            tables[layer] = _table(database, member, name, layer, geometry, whole)
    if unread := [name for name in names if name not in layers]:
        tables[layers[0]].note(f"layers that are views or have no rows were not read: {listed(unread)}.")
    return tables


def _opened(member: Member) -> Connection:
    import sqlite3

    data = read_whole(member)
    data[_JOURNAL_MODE] = b"\1\1"  # a database in memory cannot have a write-ahead log
    database = sqlite3.connect(":memory:")
    database.deserialize(data)
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, max(len(data), 1 << 20))
    for setting in ("trusted_schema = OFF", "query_only = ON", "cell_size_check = ON"):
        database.execute(f"PRAGMA {setting}")
    return database


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _count(database: Connection, layer: str) -> int:
    return database.execute(f"SELECT count(*) FROM {_quoted(layer)}").fetchone()[0]


def _geometry_column(database: Connection, layer: str) -> tuple[str, str] | None:
    """The column that holds a layer's shapes, and their projection or "" if it is undefined."""
    found = database.execute(
        "SELECT column_name, srs_id, organization, organization_coordsys_id, definition "
        "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) "
        "WHERE lower(table_name) = lower(?)",
        [layer],
    ).fetchone()
    if not found:
        return None
    column, number, authority, code, definition = found
    if str(authority).upper() == "EPSG":
        return column, f"EPSG:{code}"
    is_undefined = number in (0, -1) or not definition or "undefined" in definition[:40].lower()
    return column, "" if is_undefined else definition


def _table(
    database: Connection, member: Member, name: str, layer: str, geometry: tuple[str, str] | None, whole: bool
) -> Table:
    described = database.execute("SELECT name, pk FROM pragma_table_info(?)", [layer]).fetchall()
    keys = [column for column, is_key in described if is_key and column.lower() in _ROW_NUMBERS][:1]
    shape_columns = [column for column, _ in described if geometry and column.lower() == geometry[0].lower()]
    attributes = [column for column, _ in described if column not in keys + shape_columns]
    headers = attributes + ["feature id"] * len(keys)  # as "fid", it could be taken for a count
    if len(headers) * _count(database, layer) > LIMITS.cells:
        raise too_many_cells(name)
    selected = ", ".join(map(_quoted, attributes + keys + shape_columns))
    query = f"SELECT {selected} FROM {_quoted(layer)} NOT INDEXED LIMIT {-1 if whole else SAMPLE_ROWS}"
    rows, shapes = [], []
    room = member.room
    for number, values in enumerate(database.execute(query), 1):
        rows.append(list(map(cell_text, values[: len(headers)])))
        if (room := room - sum(map(len, rows[-1]))) < 0:  # a column's default is stored only once
            raise too_large(member.name)
        if shape_columns:
            shapes.append(_shape(values[-1], f"{name}, feature {number}"))
    lines = range(1, len(rows) + 1)
    if geometry and shape_columns:
        return feature_table(name, headers, rows, lines, shapes, geometry[1], _REMEDY)
    return InMemoryTable(name, headers, rows, lines)


def _shape(blob: object, where: str) -> Shape:
    """A geometry is a short header and then well-known binary."""
    import shapely

    if blob is None:
        return Shape()
    if not isinstance(blob, bytes) or len(blob) < 8 or blob[:2] != b"GP" or blob[3] >> 1 & 7 > 4:
        raise InputError(f"{where}: the shape is damaged.")
    if blob[3] & _EMPTY_FLAG:
        return Shape()
    try:
        geometry = shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :], on_invalid="fix")
    except NotImplementedError as error:
        raise InputError(
            f"{where}: curved shapes are not read. Save the layer with straight segments."
        ) from error
    if geometry is None:
        raise InputError(f"{where}: the shape is damaged, or has curves, which are not read.")
    return Shape() if geometry.is_empty else Shape.of(geometry.__geo_interface__)
