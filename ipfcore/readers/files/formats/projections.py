"""Shapes in any projection, converted to longitude and latitude."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.files.formats.geometry import Shape, in_degrees
from ipfcore.types import Floats

if TYPE_CHECKING:
    from pyproj import CRS

_CODE = re.compile(r"\b(EPSG|ESRI)\b.*?(\d+)\s*$", re.IGNORECASE)
"""As in EPSG:2263, urn:ogc:def:crs:EPSG::2263 and OGC's web addresses."""


def shapes_in_degrees(name: str, shapes: list[Shape], wkt: str, remedy: str, notes: list[str]) -> list[Shape]:
    """Convert from the projection that `wkt` defines. With none, the shapes must be in degrees already."""
    if not any(shape.point is not None or shape.polygons for shape in shapes):
        return shapes
    beyond = _first_beyond_degrees(shapes)
    if not wkt.strip():
        if beyond:
            raise InputError(f"{name}: {beyond} is not in degrees, and no projection is given. {remedy}")
        notes.append("no projection is given, so the coordinates were taken as longitude and latitude.")
        return shapes
    system = _system(wkt)
    if system is None or not (system.is_projected or system.is_geographic):
        raise InputError(f"{name}: the projection is damaged, or is not tied to the Earth. {remedy}")
    if system.is_projected and not beyond:
        notes.append(
            f"the coordinates were taken as degrees, which they look like, and not as {system.name}."
        )
        return shapes
    if system.is_geographic and beyond:
        raise InputError(f"{name}: {beyond} is not in degrees, though the projection says so. {remedy}")
    return _converted(name, shapes, system)


def geojson_in_degrees(name: str, shapes: list[Shape], crs: object) -> list[Shape]:
    """Convert GeoJSON whose `crs` names a projection. Coordinates that are in degrees stay as they are."""
    match crs:
        case {"properties": {"name": str(label)}} | str(label):
            code = _CODE.search(label[:200])
        case {"type": "EPSG", "properties": {"code": number}}:
            code = _CODE.search(f"EPSG:{number}")
        case _:
            code = None
    system = _system(f"{code[1].upper()}:{code[2]}") if code and _first_beyond_degrees(shapes) else None
    return _converted(name, shapes, system) if system and system.is_projected else shapes


def _system(text: str) -> CRS | None:
    """From a code such as EPSG:2263, or from well-known text."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        if code := re.fullmatch(r"\s*(\w+):(\d+)\s*", text):
            return CRS.from_authority(code[1].upper(), code[2])
        return CRS.from_wkt(text.strip())
    except CRSError:
        return None


def _first_beyond_degrees(shapes: list[Shape]) -> str:
    """Words for the first point that cannot be a longitude and latitude, or "" if there is none."""
    for shape in shapes:
        for rows in shape.coordinates():
            if not in_degrees(rows):
                x, y = next(row for row in rows if not in_degrees(row))
                return f"the point ({x:.10g}, {y:.10g})"
    return ""


def _converted(name: str, shapes: list[Shape], system: CRS) -> list[Shape]:
    from pyproj import Transformer

    arrays = [rows for shape in shapes for rows in shape.coordinates()]
    given = np.concatenate(arrays)
    transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    degrees: Floats = np.column_stack(transformer.transform(given[:, 0], given[:, 1]))
    lost = np.isfinite(given).all(axis=1) & ~np.isfinite(degrees).all(axis=1)
    if lost.any():
        x, y = given[np.argmax(lost)]
        raise InputError(
            f"{name}: the point ({x:.10g}, {y:.10g}) lies outside its projection, {system.name}."
        )
    converted = np.split(degrees, np.cumsum([len(rows) for rows in arrays])[:-1])
    by_array = dict(zip(map(id, arrays), converted, strict=True))
    return [shape.moved(lambda rows: by_array[id(rows)]) for shape in shapes]
