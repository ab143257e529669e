"""Small shapefiles and GeoPackages, written for the tests."""

import io
import sqlite3
import struct

import shapefile
from pyproj import CRS

FLOWS = "origin,destination,trips\n1,2,5\n2,1,3\n"
METRES_IN_A_DEGREE = 111_319.490793
"""Of longitude in Web Mercator, EPSG:3857."""
TEN_NORTH = 1_118_889.974858
"""6,378,137 ln tan 50°: the Web Mercator y of 10 degrees north."""


def box(west, south, east, north):
    """A clockwise ring."""
    return [(west, south), (west, north), (east, north), (east, south), (west, south)]


def prj(code):
    return CRS.from_epsg(code).to_wkt("WKT1_ESRI")


def shapefile_parts(fields, features, code=4326, encoding="utf-8", stem="zones"):
    """Each feature is its values and then a point, a list of rings, or None."""
    streams = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, encoding=encoding) as writer:
        for name, value in zip(fields, features[0], strict=False):
            writer.field(name, *{str: ("C", 40), int: ("N", 10, 0), float: ("N", 19, 8)}[type(value)])
        for *values, shape in features:
            writer.record(*values)
            if shape is None:
                writer.null()
            elif isinstance(shape, tuple):
                writer.point(*shape)
            else:
                writer.poly(shape)
    parts = {f"{stem}.{suffix}": stream.getvalue() for suffix, stream in streams.items()}
    return parts | ({f"{stem}.prj": prj(code).encode()} if code else {})


def point(x, y):
    return b"GP\0\1" + struct.pack("<iBIdd", 0, 1, 1, x, y)


def line(*points):
    return b"GP\0\1" + struct.pack("<iBI", 0, 1, 2) + _run(points)


def polygon(*rings):
    """With an envelope, as most programs write it."""
    header = b"GP\0\3" + struct.pack("<i4d", 0, 0, 0, 0, 0)
    return header + struct.pack("<BII", 1, 3, len(rings)) + b"".join(map(_run, rings))


def _run(points):
    return struct.pack("<I", len(points)) + b"".join(struct.pack("<dd", *each) for each in points)


def geopackage(layers, code=4326, script=""):
    """`layers` maps a name to its columns and rows. A column called geom holds the shapes."""
    database = sqlite3.connect(":memory:")
    database.executescript(
        """
        CREATE TABLE gpkg_contents (table_name, data_type);
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        """
    )
    authority = "EPSG" if code > 0 else "NONE"
    database.execute(
        "INSERT INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, 'undefined')", [code, authority, code]
    )
    for name, (columns, rows) in layers.items():
        quoted = '"' + name.replace('"', '""') + '"'
        database.execute(f"CREATE TABLE {quoted} (fid INTEGER PRIMARY KEY, {columns})")
        database.executemany(f"INSERT INTO {quoted} VALUES (NULL{', ?' * len(rows[0])})", rows)
        kind = "features" if "geom" in columns else "attributes"
        database.execute("INSERT INTO gpkg_contents VALUES (?, ?)", [name, kind])
        if "geom" in columns:
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?)", [name, code])
    database.executescript(script)
    data = database.serialize()
    database.close()
    return data
