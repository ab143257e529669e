"""The map of places that are busier or quieter than usual."""

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.maps.scene import Dots, Scene, Shape, evenly_spaced
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.poisson.factors import Factors
from ipfcore.types import Mask

_MOST_USUAL, _MOST_UNUSUAL = 2500, 10_000


def factor_scene(
    dataset: Dataset, viewport: Viewport, factors: Factors, offset: int, dispersion: float
) -> Scene:
    """Which places are busier or quieter than usual. `offset` turns the factors' positions into places."""
    low, high = factors.interval(dispersion=dispersion)
    at = factors.positions + offset
    labels = dataset.places.labels
    strength = np.abs(np.log(factors.values))
    groups: list[tuple[str, str, Shape, Mask]] = [
        ("within noise of usual", palette.NEUTRAL, "circle", (low <= 1) & (high >= 1)),
        ("quieter than usual", palette.QUIETER, "down", high < 1),
        ("busier than usual", palette.BUSIER, "up", low > 1),
    ]
    dots = []
    for legend, colour, shape, every in groups:
        chosen = evenly_spaced(np.flatnonzero(every), _MOST_USUAL if shape == "circle" else _MOST_UNUSUAL)
        if len(chosen) < every.sum():
            legend += " (a sample)"
        tips = [
            f"{labels[at[k]]}\n"
            f"{factors.values[k]:.2f} times usual (95% interval: {low[k]:.2f} to {high[k]:.2f})"
            for k in chosen
        ]
        radii = (
            np.full(len(chosen), 3.0) if shape == "circle" else np.clip(3.5 + 2.5 * strength[chosen], 4, 9)
        )
        dots.append(Dots(legend, colour, at[chosen], radii, tips, shape, 0.55 if shape == "circle" else 0.9))
    clear = np.flatnonzero(low > 1)
    return Scene(viewport, dataset.places, dots=dots, named=at[clear[np.argsort(-low[clear])]][:20].tolist())
