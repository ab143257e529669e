"""The map of places that are busier or quieter than usual."""

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.maps.scene import Dots, Scene, Shape, evenly_spaced
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.poisson.unusual import ShareTest
from ipfcore.types import Mask
from ipfcore.wording.unusual import against_usual

_MOST_USUAL, _MOST_UNUSUAL = 2500, 10_000


def unusual_scene(dataset: Dataset, viewport: Viewport, test: ShareTest, offset: int) -> Scene:
    """Which places are busier or quieter than usual. `offset` turns the test's positions into places."""
    at = test.positions + offset
    labels = dataset.places.labels
    strength = np.abs(np.log(np.maximum(test.ratios, 0.01)))
    groups: list[tuple[str, str, Shape, Mask]] = [
        ("not flagged", palette.NEUTRAL, "circle", ~test.flagged),
        ("quieter than expected", palette.QUIETER, "down", test.quieter),
        ("busier than expected", palette.BUSIER, "up", test.busier),
    ]
    dots = []
    for legend, colour, shape, every in groups:
        is_flagged = shape != "circle"
        chosen = evenly_spaced(np.flatnonzero(every), _MOST_UNUSUAL if is_flagged else _MOST_USUAL)
        if len(chosen) < every.sum():
            legend += " (a sample)"
        tips = [
            f"{labels[at[k]]}\n{against_usual(test.counts[k], test.expected[k])} expected" for k in chosen
        ]
        radii = np.clip(5 + 3 * strength[chosen], 6, 11) if is_flagged else np.full(len(chosen), 3.0)
        dots.append(Dots(legend, colour, at[chosen], radii, tips, shape, 0.9 if is_flagged else 0.55))
    named = at[test.clearest()[: min(test.flagged.sum(), 20)]]
    points = viewport.project(dataset.places[named[dataset.places.located[named]]])
    camera = viewport.fitted(np.vstack([viewport.low, viewport.high, points]), 0.03) if len(points) else None
    return Scene(viewport, dataset.places, dots=dots, named=named.tolist(), camera=camera)
