"""The bundled outlines of countries and states, cut down to what a map can show."""

import gzip
import json
from functools import cache
from typing import NamedTuple

import numpy as np

from ipfcore.figures.maps.projection import mercator
from ipfcore.paths import app_root
from ipfcore.types import Floats


class LandRing(NamedTuple):
    points: Floats
    filled: bool
    """Countries are filled; states are only outlined."""


@cache
def _outline() -> list[tuple[str, Floats, Floats, Floats]]:
    """Each ring's kind, its points in map units, and the low and high corners of its box."""
    layers = json.loads(gzip.decompress((app_root() / "data" / "outline.json.gz").read_bytes()))
    rings = [(kind, np.array(ring)) for kind, layer in layers.items() for ring in layer]
    for _, ring in rings:
        ring[:, 1] = mercator(ring[:, 1])
    return [(kind, ring, ring.min(axis=0), ring.max(axis=0)) for kind, ring in rings]


def land_rings(low: Floats, high: Floats, meridian: float) -> list[LandRing]:
    """Rings near the view between these corners, with no more detail than can be seen."""
    size = float(np.max(high - low))
    margin = max(1.2 * size, 30)
    rings = []
    for kind, points, ring_low, ring_high in _outline():
        if kind == "states" and not 25 < size < 150:
            continue
        for shift in ([-360, 0], [0, 0], [360, 0]):
            nearby = np.all(ring_low + shift < high + margin) and np.all(ring_high + shift > low - margin)
            on_this_copy = abs((ring_low[0] + ring_high[0]) / 2 + shift[0] - meridian) <= 180
            in_view = np.all(ring_low + shift < high) and np.all(ring_high + shift > low)
            visible = np.max(ring_high - ring_low) > max(size, 20) / (120 if in_view else 12)
            if nearby and on_this_copy and visible:
                rings.append(LandRing(_thinned(points + shift, low, high), kind == "countries"))
    return [ring for ring in rings if len(ring.points) > 3]


def _thinned(ring: Floats, low: Floats, high: Floats) -> Floats:
    """Keeps one point in each cell of a grid that is coarser outside the view."""
    size = float(np.max(high - low))
    outside = np.any((ring < low - size / 20) | (ring > high + size / 20), axis=1)
    cells = np.floor(ring / np.where(outside, max(size, 30) / 28, size / 150)[:, None])
    keep = np.append(True, np.diff(cells, axis=0).any(axis=1))
    keep[-1] = True
    return ring[keep]
