"""Map units: Web Mercator scaled like degrees, so that x is the longitude. It may run past 180."""

import numpy as np

from ipfcore.types import Floats


def mercator(latitude: Floats) -> Floats:
    """The y of each latitude. The poles are clipped at 85 degrees."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(latitude, -85, 85)))))


def to_degrees(points: Floats) -> Floats:
    """Longitudes and latitudes of points in map units."""
    return np.stack([points[..., 0], np.degrees(np.arctan(np.sinh(np.radians(points[..., 1]))))], axis=-1)
