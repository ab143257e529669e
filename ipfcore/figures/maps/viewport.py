"""Which part of the world a map shows, and where places fall on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.figures.maps.land import LandRing, land_rings
from ipfcore.figures.maps.projection import mercator
from ipfcore.types import Floats, Mask

_OUTLINE_FROM = 1.5  # degrees: on a smaller map the bundled coastline is too coarse to be true
_OUTLYING_SHARE = 0.03
_WIDEST_GAP = 0.125
_FEW_PLACES = 30


@dataclass(frozen=True, eq=False)
class Viewport:
    """The rectangle from `low` to `high`, in map units."""

    meridian: float
    """Longitudes are kept within 180 degrees of this one, so that a map is not cut by the date line."""
    low: Floats
    high: Floats
    has_land: bool

    def project(self, places: Places) -> Floats:
        """Each place's x and y in map units; NaN for one without coordinates."""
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
        """The largest scale at which the viewport fits a map of this size."""
        return float(np.min([width, height] / (self.high - self.low)))

    @cached_property
    def land(self) -> list[LandRing]:
        return land_rings(self.low, self.high, self.meridian) if self.has_land else []


def make_viewport(dataset: Dataset) -> Viewport:
    """Frames the places that carry nearly all the traffic. The data set has at least one with coordinates."""
    places = dataset.places
    located = dataset.places.located
    east = np.sort(places.longitude[located])
    gaps = np.diff(east, append=east[0] + 360)
    middle_of_widest_gap = east[np.argmax(gaps)] + gaps.max() / 2
    meridian = float(middle_of_widest_gap % 360 - 180)  # on the opposite side of the world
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
