"""Maps of places, sized by their totals or by how unusual they are."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.figures import palette
from ipfcore.figures.maps.scene import Dots, Scene, Shape, evenly_spaced, scaled_radii
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.formatting import amount
from ipfcore.poisson.factors import Factors
from ipfcore.types import Floats, Ints, Mask

_MOST_USUAL, _MOST_UNUSUAL = 2500, 10_000


def place_dots(
    dataset: Dataset,
    places: Places,
    offset: int,
    departures: Floats,
    arrivals: Floats,
    busiest: float,
    grouped: bool = False,
    marks: Mapping[str, Mapping[int, str]] | None = None,
) -> list[Dots]:
    """Places sized by their totals. Destinations of another kind than the origins are squares."""
    words = dataset.words
    totals = {"departures": departures, "arrivals": arrivals}
    lone_side = None if offset else dataset.totals.lone_side
    volume = totals[lone_side] if lone_side else departures + arrivals
    radii = scaled_radii(volume, busiest, top=float(np.clip(140 / np.sqrt(len(places)), 5, 11)))

    def tip(place: int, sides: list[str]) -> str:
        counts = []
        for side in list(totals) if marks and lone_side else sides:
            mark = marks[side].get(place) if marks else None
            counts.append(f"{side.title()}: {amount(totals[side][place])}" + (f" ({mark})" if mark else ""))
        return "\n".join([places.labels[place], *counts])

    def dots(at: Ints, noun: str, sides: list[str], colour: str) -> Dots:
        legend = f"{noun}s{' grouped into areas' if grouped else ''}, sized by {' and '.join(sides)}"
        return Dots(legend, colour, at, radii[at], [tip(place, sides) for place in at.tolist()])

    every = np.arange(len(places))
    if not offset:
        return [dots(every, words.origin, [lone_side] if lone_side else list(totals), palette.NEUTRAL)]
    visited = every[offset:][volume[offset:] > 0]
    destinations = dots(visited, words.destination, ["arrivals"], palette.DESTINATION)
    origins = dots(every[:offset], words.origin, ["departures"], palette.NEUTRAL)
    return [replace(destinations, shape="square", opacity=0.7), origins]


def totals_scene(dataset: Dataset, viewport: Viewport, departures: Floats, arrivals: Floats) -> Scene:
    """Places alone, sized by these totals."""
    offset = dataset.destination_offset
    places = dataset.places
    leaving, arriving = np.pad(departures, (0, len(places) - len(departures))), np.pad(arrivals, (offset, 0))
    volume = leaving + arriving
    dots = place_dots(dataset, places, offset, leaving, arriving, volume.max())
    return Scene(viewport, places, dots=dots, named=np.argsort(-volume, kind="stable")[:30].tolist())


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
