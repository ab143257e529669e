"""Which part of the world a map shows, and where places fall on it."""

from dataclasses import dataclass, replace

import numpy as np

from ipfcore.cached import cached_property
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.figures.maps.land import LandRing, land_rings
from ipfcore.figures.maps.projection import mercator
from ipfcore.types import Floats, Mask

_OUTLINE_FROM = 1.5  # degrees: on a smaller map the bundled coastline is too coarse to be true
FEW_PLACES = 30
_WIDEST_FRAME = 1.6
_CUTS = np.append(0, np.geomspace(0.002, 0.25, 15))
_PRICE_OF_TRAFFIC = 24


@dataclass(frozen=True, eq=False)
class Viewport:
    """The rectangle from `low` to `high`, in map units."""

    meridian: float
    """Longitudes are kept within 180 degrees of this one, so that a map is not cut by the date line."""
    low: Floats
    high: Floats
    has_land: bool

    @property
    def size(self) -> float:
        """The length of its longer side."""
        return float(np.max(self.high - self.low))

    @property
    def aspect(self) -> float:
        """Its width over its height."""
        width, height = self.high - self.low
        return float(width / height)

    def project(self, places: Places) -> Floats:
        """Each place's x and y in map units; NaN for one without coordinates."""
        east = (places.longitude - self.meridian + 180) % 360 - 180 + self.meridian
        return np.column_stack([east, mercator(places.latitude)])

    def holds(self, points: Floats) -> Mask:
        return np.all((points >= self.low) & (points <= self.high), axis=-1)

    def fitted(self, points: Floats, margin: float, least: float = 0.12) -> "Viewport":
        """Around these points, with a share of their extent to spare, and at least a share of the whole."""
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        extent = np.ptp(points, axis=0)
        reach = np.maximum(
            extent / 2 + margin * np.maximum(extent, 0.6 * extent.max()), least * self.size / 2
        )
        return replace(self, low=middle - reach, high=middle + reach)

    def around(self, points: Floats) -> "Viewport":
        """Zoomed to those of these points that have a position. Of many, a far few are left out."""
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) > 2 * FEW_PLACES:
            return self.fitted(points[busy_core(points, np.ones(len(points)))], 0.06)
        return self.fitted(points, 0.16) if len(points) else self

    @cached_property
    def land(self) -> list[LandRing]:
        return land_rings(self.low, self.high, self.meridian) if self.has_land else []


@dataclass(frozen=True, eq=False)
class Frame:
    """A viewport in the middle of a picture of this many pixels, as large as fits."""

    view: Viewport
    width: float
    height: float

    @cached_property
    def scale(self) -> float:
        """Pixels to a map unit."""
        return float(np.min([self.width, self.height] / (self.view.high - self.view.low)))

    @cached_property
    def middle(self) -> Floats:
        return (self.view.low + self.view.high) / 2

    def pixels(self, points: Floats) -> Floats:
        """From the top left corner."""
        return (points - self.middle) * [self.scale, -self.scale] + [self.width / 2, self.height / 2]

    def points(self, pixels: Floats) -> Floats:
        return (pixels - [self.width / 2, self.height / 2]) / [self.scale, -self.scale] + self.middle

    def shows(self, points: Floats, inset: float = 0) -> Mask:
        pixels = self.pixels(points)
        return np.all((pixels >= inset) & (pixels + inset <= [self.width, self.height]), axis=-1)


def traffic(dataset: Dataset) -> Floats:
    """Each place's departures and arrivals, over all the data."""
    volume = np.zeros(len(dataset.places))
    volume[: len(dataset.origins)] += dataset.totals.departures.sum(axis=0)
    volume[dataset.destination_offset :] += dataset.totals.arrivals.sum(axis=0)
    return volume


def make_viewport(dataset: Dataset) -> Viewport:
    """Frames the places that carry most of the traffic. The data set has at least one with coordinates."""
    places = dataset.places
    located = dataset.places.located
    east = np.sort(places.longitude[located])
    gaps = np.diff(east, append=east[0] + 360)
    middle_of_widest_gap = east[np.argmax(gaps)] + gaps.max() / 2
    meridian = float(middle_of_widest_gap % 360 - 180)  # on the opposite side of the world
    blank = Viewport(meridian, np.zeros(2), np.full(2, 0.01), has_land=False)
    points = blank.project(places)[located]
    if len(points) > FEW_PLACES:
        points = points[busy_core(points, traffic(dataset)[located])]
    size = np.ptp(points, axis=0).max()
    framed = blank.fitted(points, 0.06 if len(points) > FEW_PLACES else 0.14, least=0 if size else 1)
    return replace(
        framed, has_land=bool(size >= _OUTLINE_FROM and not (dataset.simulated or dataset.outlines))
    )


def busy_core(
    points: Floats, weights: Floats, price: float = _PRICE_OF_TRAFFIC, fewest: int = FEW_PLACES
) -> Mask:
    """The points in the box that best trades a closer view against the weight that it leaves out.

    Leaving out a share `s` of the weight must magnify the rest by more than `exp(price * s)`.
    At least `fewest` points are kept.
    """
    weights = (weights + 1e-9) / (weights + 1e-9).sum()
    sides = np.column_stack([points, -points]).T  # how far in from the west, south, east and north
    cuts = [np.unique(np.quantile(side, _CUTS, weights=weights, method="inverted_cdf")) for side in sides]
    deepest = tuple(np.searchsorted(cut, side, "right") - 1 for cut, side in zip(cuts, sides, strict=True))
    kept = np.zeros((*map(len, cuts), 2))
    np.add.at(kept, deepest, np.column_stack([weights, np.ones(len(points))]))
    for axis in range(4):
        kept = np.flip(np.flip(kept, axis).cumsum(axis), axis)
    west, south, east, north = np.ix_(*cuts)
    width, height = -east - west, -north - south
    size = np.maximum(width / _WIDEST_FRAME, height)
    allowed = (size > 0) & (kept[..., 1] >= fewest)
    if not allowed.any():
        return np.ones(len(points), dtype=bool)
    # The second term prefers a narrower box at the same scale, since a page has other uses for the width.
    cost = np.log(size + 1e-12) + 0.2 * np.log(np.maximum(width, height) + 1e-12) - price * kept[..., 0]
    best = np.unravel_index(np.argmin(np.where(allowed, cost, np.inf)), cost.shape)
    return np.all(best <= np.array(deepest).T, axis=1)
