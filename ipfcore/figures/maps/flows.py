"""Maps of flows, of places and of factors."""

from typing import Any

import numpy as np

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.figures import palette
from ipfcore.figures.maps.scene import Dots, Lines, Scene, evenly_spaced, scaled_radii
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.poisson.factors import Factors
from ipfcore.text import amount, counted
from ipfcore.types import Floats, Ints

_WIDEST = 8.0
_MOST_USUAL, _MOST_UNUSUAL = 2500, 10_000
_COLOURS = {"estimate": palette.ESTIMATE, "truth": palette.TRUTH, "aggregate": palette.AGGREGATE}
_ADJECTIVES = {"estimate": "estimated", "truth": "true", "aggregate": "aggregate"}


def _tip(row: Any, labels: Any, words: Words) -> str:
    lines = [f"{labels[row.start]} → {labels[row.end]}"]
    if hasattr(row, "estimate"):
        interval = f" (90% interval: {row.low:,.0f} to {row.high:,.0f})" if hasattr(row, "low") else ""
        lines.append(f"Estimate: {counted(row.estimate, words.trip)}{interval}")
    if getattr(row, "added", False):
        lines.append("A guess: the repair added this link")
    lines += [
        f"{name.title()}: {counted(getattr(row, name), words.unit(name))}"
        for name in ("truth", "aggregate")
        if hasattr(row, name)
    ]
    return "\n".join(lines)


def largest_flow(*shown: MapFlows) -> float:
    return max(float(np.abs(each.drawn["value"].to_numpy()).max(initial=0)) for each in shown)


def flow_scene(
    dataset: Dataset, viewport: Viewport, map_flows: MapFlows, beside: MapFlows | None = None
) -> Scene:
    """Widths are in proportion to the flows. With `beside`, both maps use one scale."""
    zones, view = map_flows.zoning, map_flows.selection.view
    both = (map_flows, beside or map_flows)
    drawn, largest = map_flows.drawn, largest_flow(*both)
    values = drawn["value"].to_numpy()
    # When even the smallest flow drawn is nearly the largest, full widths would only blot the map.
    typical = np.mean(np.concatenate([np.abs(each.drawn["value"]) for each in both])) if largest else 1
    unit = min(_WIDEST / (largest or 1), (2.6 if len(values) > 30 else 4.5) / typical)
    widths = np.maximum(np.abs(values) * unit, 0.7)
    tips = [_tip(row, zones.places.labels, dataset.words) for row in drawn.itertuples()]
    starts, ends = drawn["start"].to_numpy(), drawn["end"].to_numpy()

    def lines(legend: str, colour: str, chosen: Any, dashed: bool = False) -> Lines:
        at = np.flatnonzero(chosen)
        scale = f"; the widest is {amount(np.abs(values[at]).max())}" if len(at) else ""
        return Lines(legend + scale, colour, starts[at], ends[at], widths[at], [tips[k] for k in at], dashed)

    if view == "difference":
        layers = [
            lines("estimate too high", palette.ESTIMATE, values > 0),
            lines("estimate too low", palette.TRUTH, values < 0, dashed=True),
        ]
    else:
        layers = [lines(f"{_ADJECTIVES[view]} {dataset.words.unit(view)}s", _COLOURS[view], values > 0)]
    busiest = max(float((each.departures + each.arrivals).max()) for each in both)
    dots = place_dots(
        dataset,
        zones.places.labels,
        zones.offset,
        map_flows.departures,
        map_flows.arrivals,
        busiest,
        zones.grouped,
    )
    weight = np.bincount(np.append(starts, ends), np.tile(np.abs(values), 2), len(zones.places))
    named = [at for at in np.argsort(-weight, kind="stable")[:30].tolist() if weight[at]]
    focus = [] if map_flows.focus is None else [map_flows.focus]
    return Scene(viewport, zones.places, layers, dots, focus + named)


def place_dots(
    dataset: Dataset,
    labels: Any,
    offset: int,
    departures: Floats,
    arrivals: Floats,
    busiest: float,
    grouped: bool = False,
) -> list[Dots]:
    """Places sized by their totals. Destinations of another kind than the origins are squares."""
    words, volume = dataset.words, departures + arrivals
    radii = scaled_radii(volume, busiest, top=float(np.clip(140 / np.sqrt(len(labels)), 5, 11)))

    def dots(at: Ints, noun: str, measure: str, **style: Any) -> Dots:
        tips = [
            "\n".join(
                [
                    labels[k],
                    *(
                        f"{name}: {amount(side[k])}"
                        for name, side in (("Departures", departures), ("Arrivals", arrivals))
                        if name.lower() in measure
                    ),
                ]
            )
            for k in at.tolist()
        ]
        return Dots(
            f"{noun}s{' grouped into areas' if grouped else ''}, sized by {measure}",
            at=at,
            radii=radii[at],
            tips=tips,
            **style,
        )

    every = np.arange(len(labels))
    if not offset:
        return [dots(every, words.origin, "departures and arrivals", colour=palette.NEUTRAL)]
    return [
        dots(
            every[offset:][volume[offset:] > 0],
            words.destination,
            "arrivals",
            colour=palette.DESTINATION,
            shape="square",
            opacity=0.7,
        ),
        dots(every[:offset], words.origin, "departures", colour=palette.NEUTRAL),
    ]


def totals_scene(dataset: Dataset, viewport: Viewport, departures: Floats, arrivals: Floats) -> Scene:
    """Places alone, sized by these totals."""
    offset, places = dataset.destination_offset, dataset.places
    leaving, arriving = np.pad(departures, (0, len(places) - len(departures))), np.pad(arrivals, (offset, 0))
    volume = leaving + arriving
    dots = place_dots(dataset, places.labels, offset, leaving, arriving, volume.max())
    return Scene(viewport, places, dots=dots, named=np.argsort(-volume, kind="stable")[:30].tolist())


def factor_scene(
    dataset: Dataset, viewport: Viewport, factors: Factors, offset: int, dispersion: float
) -> Scene:
    """Which places are busier or quieter than usual. `offset` turns the factors' positions into places."""
    low, high = factors.interval(dispersion=dispersion)
    at, labels = factors.positions + offset, dataset.places.labels
    strength = np.abs(np.log(factors.values))
    groups: list[tuple[str, str, Any, Any]] = [
        ("within noise of usual", palette.NEUTRAL, "circle", (low <= 1) & (high >= 1)),
        ("quieter than usual", palette.QUIETER, "down", high < 1),
        ("busier than usual", palette.BUSIER, "up", low > 1),
    ]
    dots = []
    for legend, colour, shape, every in groups:
        chosen = evenly_spaced(np.flatnonzero(every), _MOST_USUAL if shape == "circle" else _MOST_UNUSUAL)
        legend += " (a sample)" * bool(len(chosen) < every.sum())
        tips = [
            (
                f"{labels[at[k]]}\n{factors.values[k]:.2f} times usual (95% interval: "
                f"{low[k]:.2f} to {high[k]:.2f})"
            )
            for k in chosen
        ]
        radii = (
            np.full(len(chosen), 3.0) if shape == "circle" else np.clip(3.5 + 2.5 * strength[chosen], 4, 9)
        )
        dots.append(Dots(legend, colour, at[chosen], radii, tips, shape, 0.55 if shape == "circle" else 0.9))
    clear = np.flatnonzero(low > 1)
    return Scene(viewport, dataset.places, dots=dots, named=at[clear[np.argsort(-low[clear])]][:20].tolist())
