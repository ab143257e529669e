"""A bar of a round length on the ground. It is drawn in map units, so it stays true as the map is zoomed."""

from typing import NamedTuple

import numpy as np

from ipfcore.datasets.places import EARTH_RADIUS_KM
from ipfcore.figures.maps.projection import to_degrees
from ipfcore.figures.maps.scene import Scene, rounded_down
from ipfcore.figures.maps.viewport import Frame
from ipfcore.formatting import amount
from ipfcore.types import Floats

_LONGEST = 95
_INSET = 12
_TICK = 4
_MOST_DISTORTION = 1.7


class ScaleBar(NamedTuple):
    path: Floats
    """In map units: down a tick, along the bar, and up a tick."""
    text: str

    @property
    def middle(self) -> Floats:
        return self.path[1:3].mean(axis=0)


def _km_per_unit(points: Floats) -> Floats:
    return np.radians(EARTH_RADIUS_KM) * np.cos(np.radians(to_degrees(points)[..., 1]))


def scale_bar(scene: Scene, frame: Frame) -> ScaleBar | None:
    """In the emptier of the lower corners. None on a map so large that no one scale holds."""
    base = frame.height - _INSET
    scales = _km_per_unit(frame.points(np.array([[0, base], [0, frame.height / 2], [0, 0]])))
    if scales.max() > _MOST_DISTORTION * scales.min():
        return None
    km = rounded_down(_LONGEST * scales[0] / frame.scale)
    length = km / scales[0] * frame.scale
    x, y = frame.pixels(scene.points[frame.shows(scene.points)]).T
    low = x[y > base - 45]
    crowds = (low < _LONGEST + 30).sum(), (low > frame.width - _LONGEST - 30).sum()
    left = _INSET if crowds[0] <= crowds[1] else frame.width - _INSET - length
    corners = np.array([[0, -_TICK], [0, 0], [length, 0], [length, -_TICK]]) + np.array([left, base])
    return ScaleBar(frame.points(corners), f"{amount(km)} km")
