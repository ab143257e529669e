"""Maps of places, sized by their totals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.figures import palette
from ipfcore.figures.maps.scene import Dots, Scene, scaled_radii
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.formatting import amount
from ipfcore.types import Floats, Ints


def place_dots(
    dataset: Dataset,
    places: Places,
    offset: int,
    departures: Floats,
    arrivals: Floats,
    busiest: float,
    zone_noun: str = "",
    marks: Mapping[str, Mapping[int, str]] | None = None,
    per: str = "",
    contents: Sequence[str] = (),
) -> list[Dots]:
    """Places sized by their totals. Destinations of another kind than the origins are squares.

    Where the places are zones, `zone_noun` says of what kind, and `contents` what each holds.
    """
    words = dataset.words
    totals = {"departures": departures, "arrivals": arrivals}
    lone_side = None if offset else dataset.totals.lone_side
    volume = totals[lone_side] if lone_side else departures + arrivals
    top = float(np.clip(55 / np.sqrt(len(places)), 5.5, 8))
    radii = np.minimum(scaled_radii(volume, busiest, top, least=1.5 if offset else 1.9), 1.3 * top)
    figures = {side: values.tolist() for side, values in totals.items()}

    def tip(place: int, sides: list[str]) -> str:
        counts = []
        for side in list(totals) if marks and lone_side else sides:
            mark = marks[side].get(place) if marks else None
            counts.append(
                f"{side.title()}: {amount(figures[side][place])}{per}" + (f" ({mark})" if mark else "")
            )
        return "\n".join([places.labels[place], *counts, *contents[place : place + 1]])

    def dots(at: Ints, noun: str, sides: list[str], colour: str) -> Dots:
        counts = f"{words.trip}s" if len(sides) > 1 or offset else sides[0]
        legend = f"{noun} {zone_noun}s" if zone_noun and offset else f"{zone_noun or noun}s"
        legend += f", sized by {counts}" if not offset else ""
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
