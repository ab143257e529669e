"""One position for a GeoJSON geometry."""

from typing import NamedTuple

import numpy as np

from ipfcore.datasets.places import wrap_longitude
from ipfcore.types import Floats

_ON_THE_DATE_LINE = 179.999


class _Part(NamedTuple):
    area: float
    x: float
    y: float


def centre(geometry: object) -> tuple[float | None, float | None]:
    """A point itself, or the centroid of a zone's largest part."""
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[x, y, *_], *_],
        }:
            return float(x), float(y)
        case {"type": "Polygon", "coordinates": [ring, *_]}:
            return _zone_centre([ring])
        case {"type": "MultiPolygon", "coordinates": [_, *_] as parts}:
            return _zone_centre([part[0] for part in parts])
    return None, None


def _zone_centre(outlines: list[list[list[float | str]]]) -> tuple[float, float]:
    """The longitude and latitude of the centroid of the largest outline."""
    rings = [np.array([point[:2] for point in ring], dtype=float) for ring in outlines]
    if any((np.abs(ring) > [360, 90]).any() for ring in rings):  # not in degrees
        return max(map(_part, rings))[1:]
    parts = [_part(_unwrapped(ring)) for ring in rings]
    # GeoJSON cuts a zone in two at the date line, and the pieces are one part.
    cut = [part for part, ring in zip(parts, rings, strict=True) if part.area and _ends_at_date_line(ring)]
    if len({part.x > 0 for part in cut}) == 2:
        areas, east, north = np.array(cut).T
        parts.append(_Part(areas.sum(), *np.average([east % 360, north], axis=1, weights=areas)))
    _, x, y = max(parts)
    return float(wrap_longitude(x)), float(y)


def _ends_at_date_line(ring: Floats) -> bool:
    return bool(_ON_THE_DATE_LINE <= np.abs(ring[:, 0]).max() <= 180)


def _unwrapped(ring: Floats) -> Floats:
    """The ring with each edge taken the short way round, unless it circles the globe."""
    east = np.unwrap(ring[:, 0], period=360)
    circles = abs(east[-1] - east[0]) > 180 or not np.ptp(east)
    return ring if circles else np.column_stack([east, ring[:, 1]])


def _part(ring: Floats) -> _Part:
    """A ring's centroid and twice its area, by the shoelace formula."""
    here = ring - ring[0]
    following = np.roll(here, -1, axis=0)
    cross = here[:, 0] * following[:, 1] - following[:, 0] * here[:, 1]
    area = cross.sum()
    x, y = ring[0] + (cross @ (here + following) / (3 * area) if area else here.mean(axis=0))
    return _Part(abs(float(area)), float(x), float(y))
