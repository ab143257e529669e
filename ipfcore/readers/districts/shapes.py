"""Outlines as shapely's geometry and back, made valid, merged and made light to draw."""

from collections.abc import Sequence

import numpy as np
import shapely

from ipfcore.datasets.places import Outline
from ipfcore.errors import InputError
from ipfcore.readers.files.formats.geometry import Shape, unwrapped

_VERTICES = 4000
_VERTICES_A_DISTRICT = 10
_FINEST, _COARSEST = 1 / 8000, 1 / 300
"""Tolerances, as shares of the width of what is shown."""
_DECIMALS = 6


def shape_of_text(text: str, where: str) -> Shape:
    """From well-known text, such as POLYGON ((0 0, 1 0, 1 1, 0 0))."""
    if not text:
        return Shape()
    geometry = shapely.from_wkt(text, on_invalid="fix")
    if geometry is None:
        raise InputError(f"{where}: the outline is damaged or cut short. A spreadsheet cuts long cells.")
    return Shape() if geometry.is_empty else Shape.of(geometry.__geo_interface__)


def area_of(outline: Outline) -> shapely.Geometry:
    """A valid area, even from rings that cross themselves or each other. It is empty if they enclose none."""
    rings = ([unwrapped(ring) for ring in polygon] for polygon in outline)
    area = shapely.MultiPolygon([shapely.Polygon(outer, holes) for outer, *holes in rings])
    return area if area.is_valid else shapely.make_valid(area, method="structure", keep_collapsed=False)


def light_outlines(pieces: Sequence[Sequence[shapely.Geometry]], width: float) -> tuple[Outline, ...]:
    """The union of each district's pieces, with few vertices. A shared border is simplified once, for both.

    `width` is that of the study area, in degrees.
    """
    areas = np.array([shapely.union_all(own) for own in pieces], dtype=object)
    drawn = ~shapely.is_empty(areas)
    if not drawn.any():
        return ()
    west, south, east, north = shapely.total_bounds(areas[drawn])
    whole = max(east - west, north - south)
    tolerance = _FINEST * (min(width, whole) or whole)
    room = _VERTICES + _VERTICES_A_DISTRICT * drawn.sum()
    while True:
        larger = [_without_specks(area, 2 * tolerance) for area in areas[drawn]]
        areas[drawn] = shapely.coverage_simplify(larger, tolerance)
        tolerance *= 1.5
        if shapely.get_num_coordinates(areas).sum() <= room or tolerance > _COARSEST * whole:
            return tuple(map(_outline, areas))


def _without_specks(area: shapely.Geometry, size: float) -> shapely.MultiPolygon:
    """Leaves out islands and holes too small to see, and the slivers between pieces that did not meet."""

    def shows(ring: shapely.LinearRing) -> bool:
        return bool(shapely.Polygon(ring).area > size * ring.length / 8)

    largest, *others = sorted(shapely.get_parts(area), key=lambda part: -part.area)
    parts = [largest, *(part for part in others if shows(part.exterior))]
    return shapely.MultiPolygon([(part.exterior, list(filter(shows, part.interiors))) for part in parts])


def _outline(area: shapely.Geometry) -> Outline:
    return tuple(
        tuple(shapely.get_coordinates(ring).round(_DECIMALS) for ring in shapely.get_rings(part))
        for part in shapely.get_parts(area)
    )
