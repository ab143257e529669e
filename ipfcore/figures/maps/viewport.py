"""Where places fall on a flat map, which part of it to show, and the land behind them.

Map units are Web Mercator scaled like degrees: x is the longitude, and may run past 180.
"""

import gzip
import json
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.paths import app_root
from ipfcore.types import Floats, Mask

_OUTLINE_FROM = 1.5  # degrees: on a smaller map the bundled coastline is too coarse to be true
_OUTLYING_SHARE = 0.03
_WIDEST_GAP = 0.125
_CURVE = np.linspace(0, 1, 13)[:, None]
_FEW_PLACES = 30
_BEND = 0.16


def mercator(latitude: Floats) -> Floats:
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(latitude, -85, 85)))))


def to_degrees(points: Floats) -> Floats:
    """Longitudes and latitudes of points in map units."""
    return np.stack([points[..., 0], np.degrees(np.arctan(np.sinh(np.radians(points[..., 1]))))], axis=-1)


@dataclass(frozen=True, eq=False)
class Viewport:
    meridian: float
    """Longitudes are kept within 180 degrees of this one, so that a map is not cut by the date line."""
    low: Floats
    high: Floats
    has_land: bool

    def project(self, places: Places) -> Floats:
        east = (places.longitude - self.meridian + 180) % 360 - 180 + self.meridian
        return np.column_stack([east, mercator(places.latitude)])

    def around(self, points: Floats, least: float = 0.12) -> "Viewport":
        """Zoomed to these points, but showing at least the given share of the whole. Many get the whole."""
        points = points[np.isfinite(points).all(axis=1)]
        if not 0 < len(points) <= 2 * _FEW_PLACES:
            return self
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        reach = np.maximum(0.68 * np.ptp(points, axis=0), least * (self.high - self.low) / 2)
        return Viewport(self.meridian, middle - reach, middle + reach, self.has_land)

    def pixels_per_unit(self, width: float, height: float) -> float:
        return float(np.min([width, height] / (self.high - self.low)))

    @cached_property
    def land(self) -> list[tuple[Floats, bool]]:
        """Rings near the view, with no more detail than can be seen, and whether each is filled."""
        if not self.has_land:
            return []
        size = float(np.max(self.high - self.low))
        low, high = self.low - max(1.2 * size, 30), self.high + max(1.2 * size, 30)
        rings = []
        for kind, points, ring_low, ring_high in _outline():
            if kind == "states" and not 25 < size < 150:
                continue
            for shift in ([-360, 0], [0, 0], [360, 0]):
                nearby = np.all(ring_low + shift < high) and np.all(ring_high + shift > low)
                on_this_copy = abs((ring_low[0] + ring_high[0]) / 2 + shift[0] - self.meridian) <= 180
                in_view = np.all(ring_low + shift < self.high) and np.all(ring_high + shift > self.low)
                visible = np.max(ring_high - ring_low) > max(size, 20) / (120 if in_view else 12)
                if nearby and on_this_copy and visible:
                    rings.append((self._thinned(points + shift, size), kind == "countries"))
        return [(ring, filled) for ring, filled in rings if len(ring) > 3]

    def _thinned(self, ring: Floats, size: float) -> Floats:
        """Keeps one point in each cell of a grid that is coarser outside the view."""
        outside = np.any((ring < self.low - size / 20) | (ring > self.high + size / 20), axis=1)
        cells = np.floor(ring / np.where(outside, max(size, 30) / 28, size / 150)[:, None])
        keep = np.append(True, np.diff(cells, axis=0).any(axis=1))
        keep[-1] = True
        return ring[keep]


@cache
def _outline() -> list[tuple[str, Floats, Floats, Floats]]:
    layers = json.loads(gzip.decompress((app_root() / "data" / "outline.json.gz").read_bytes()))
    rings = [(kind, np.array(ring)) for kind, layer in layers.items() for ring in layer]
    for _, ring in rings:
        ring[:, 1] = mercator(ring[:, 1])
    return [(kind, ring, ring.min(axis=0), ring.max(axis=0)) for kind, ring in rings]


def make_viewport(dataset: Dataset) -> Viewport:
    """Frames the places that carry nearly all the traffic. The data set has at least one with coordinates."""
    places, located = dataset.places, dataset.places.located
    east = np.sort(places.longitude[located])
    gaps = np.diff(east, append=east[0] + 360)
    meridian = float(
        (east[np.argmax(gaps)] + gaps.max() / 2) % 360 - 180
    )  # opposite the widest empty stretch
    points = Viewport(meridian, np.zeros(2), np.ones(2), has_land=False).project(places)[located]
    volume = np.zeros(len(places))
    volume[: len(dataset.origins)] += dataset.totals.departures.sum(axis=0)
    volume[dataset.destination_offset :] += dataset.totals.arrivals.sum(axis=0)
    near = points[_connected_to_core(points, volume[located] + 1e-9)]
    low, high = near.min(axis=0), near.max(axis=0)
    size = float(np.max(high - low))
    margin = np.maximum(
        (0.05 if len(near) > _FEW_PLACES else 0.17) * (high - low), 0.035 * size if size else 0.005
    )
    return Viewport(meridian, low - margin, high + margin, size >= _OUTLINE_FROM and not dataset.simulated)


def _connected_to_core(points: Floats, weights: Floats) -> Mask:
    """Leaves out the few places that a wide empty stretch separates from most of the traffic."""
    shares = [_OUTLYING_SHARE, 1 - _OUTLYING_SHARE]
    low, high = np.quantile(points, shares, axis=0, weights=weights, method="inverted_cdf")
    gap = _WIDEST_GAP * np.max(high - low) or np.inf
    while True:
        near = np.all((points >= low - gap) & (points <= high + gap), axis=1)
        wider = points[near].min(axis=0, initial=np.inf), points[near].max(axis=0, initial=-np.inf)
        if np.all(wider[0] >= low) and np.all(wider[1] <= high):
            return near if len(points) > _FEW_PLACES else np.ones(len(points), dtype=bool)
        low, high = np.minimum(low, wider[0]), np.maximum(high, wider[1])


def curves(starts: Floats, ends: Floats) -> Floats:
    """Points along each flow: the short way round the world, bending to the right of its direction of
    travel."""
    step = ends - starts
    step[:, 0] = (step[:, 0] + 180) % 360 - 180
    right = np.column_stack([step[:, 1], -step[:, 0]])
    return starts[:, None] + _CURVE * step[:, None] + 2 * _BEND * _CURVE * (1 - _CURVE) * right[:, None]
