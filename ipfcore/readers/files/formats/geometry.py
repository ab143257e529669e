"""A point or a zone, whatever file it came from, and one position for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ipfcore.datasets.places import Outline, wrap_longitude
from ipfcore.types import Floats

_ON_THE_DATE_LINE = 179.999
_LEAST_CORNERS = 3


@dataclass(frozen=True, eq=False)
class Shape:
    """A point, a zone, or neither. Coordinates are rows of x and y."""

    point: Floats | None = None
    polygons: Outline = ()
    is_line: bool = False

    @classmethod
    def of(cls, geometry: object) -> Shape:
        """From a GeoJSON geometry."""
        match geometry:
            case {"type": "Point", "coordinates": [x, y, *_]} | {
                "type": "MultiPoint",
                "coordinates": [[x, y, *_], *_],
            }:
                return cls(_rows([[x, y]]))
            case {"type": "Polygon", "coordinates": [_, *_] as rings}:
                return cls(polygons=_polygons([rings]))
            case {"type": "MultiPolygon", "coordinates": [*parts]}:
                return cls(polygons=_polygons(parts))
            case {"type": "GeometryCollection", "geometries": [*parts]}:
                return cls(polygons=tuple(polygon for part in parts for polygon in cls.of(part).polygons))
            case {"type": "LineString" | "MultiLineString"}:
                return cls(is_line=True)
        return cls()

    def coordinates(self) -> Iterator[Floats]:
        if self.point is not None:
            yield self.point
        for polygon in self.polygons:
            yield from polygon

    def moved(self, move: Callable[[Floats], Floats]) -> Shape:
        polygons = tuple(tuple(map(move, polygon)) for polygon in self.polygons)
        return Shape(None if self.point is None else move(self.point), polygons, self.is_line)

    def centre(self) -> tuple[float, float] | tuple[None, None]:
        """The point itself, or the centroid of the zone's largest part."""
        if self.point is not None:
            return float(self.point[0, 0]), float(self.point[0, 1])
        return zone_centre(self.polygons) if self.polygons else (None, None)

    def outline(self) -> Outline:
        """The polygons that can be drawn on a map."""
        if not all(np.isfinite(ring).all() and in_degrees(ring) for ring in self.coordinates()):
            return ()
        return tuple(polygon for polygon in self.polygons if len(polygon[0]) >= _LEAST_CORNERS)


class _Part(NamedTuple):
    area: float
    x: float
    y: float


def in_degrees(rows: Floats) -> bool:
    """Whether these could be longitudes and latitudes."""
    return not (np.abs(rows) > [360, 90]).any()


def _rows(points: Sequence[Sequence[Any]]) -> Floats:
    return np.array([point[:2] for point in points], dtype=float).reshape(len(points), 2)


def _polygons(parts: Sequence[Sequence[Any]]) -> Outline:
    return tuple((_rows(rings[0]), *_holes(rings[1:])) for rings in parts if rings and rings[0])


def _holes(rings: Sequence[Any]) -> list[Floats]:
    """A damaged hole is left out, since the zone's position does not depend on it."""
    holes = []
    for ring in rings:
        with suppress(TypeError, ValueError):
            holes.append(_rows(ring))
    return [hole for hole in holes if len(hole) >= _LEAST_CORNERS]


def zone_centre(polygons: Outline) -> tuple[float, float]:
    """The longitude and latitude of the centroid of the largest polygon."""
    rings = [polygon[0] for polygon in polygons]
    if not all(map(in_degrees, rings)):
        with np.errstate(all="ignore"):  # a damaged file may hold infinities
            return max(map(_part, rings))[1:]
    parts = [_part(unwrapped(ring)) for ring in rings]
    # GeoJSON cuts a zone in two at the date line, and the pieces are one part.
    cut = [part for part, ring in zip(parts, rings, strict=True) if part.area and _ends_at_date_line(ring)]
    if len({part.x > 0 for part in cut}) == 2:
        areas, east, north = np.array(cut).T
        parts.append(_Part(areas.sum(), *np.average([east % 360, north], axis=1, weights=areas)))
    _, x, y = max(parts)
    return float(wrap_longitude(x)), float(y)


def _ends_at_date_line(ring: Floats) -> bool:
    return bool(_ON_THE_DATE_LINE <= np.abs(ring[:, 0]).max() <= 180)


def unwrapped(ring: Floats) -> Floats:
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
