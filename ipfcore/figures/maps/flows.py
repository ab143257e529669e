"""The map of flows."""

from collections.abc import Mapping

import numpy as np

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.figures import palette
from ipfcore.figures.maps.places import place_dots
from ipfcore.figures.maps.scene import Lines, Scene
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.formatting import amount, counted
from ipfcore.types import Mask

_WIDEST = 8.0
_COLOURS = {"estimate": palette.ESTIMATE, "truth": palette.TRUTH, "aggregate": palette.AGGREGATE}
_ADJECTIVES = {"estimate": "estimated", "truth": "true", "aggregate": "aggregate"}


def _tip(route: str, flow: Mapping[str, float], words: Words) -> str:
    """A flow's tooltip, with whichever of its estimate, interval, truth and aggregate are known."""
    lines = [route]
    if "estimate" in flow:
        interval = f" (90% interval: {flow['low']:,.0f} to {flow['high']:,.0f})" if "low" in flow else ""
        lines.append(f"Estimate: {counted(flow['estimate'], words.trip)}{interval}")
    if flow.get("added"):
        lines.append("A guess: the repair added this link")
    lines += [
        f"{name.title()}: {counted(flow[name], words.unit(name))}"
        for name in ("truth", "aggregate")
        if name in flow
    ]
    return "\n".join(lines)


def flow_scene(
    dataset: Dataset,
    viewport: Viewport,
    map_flows: MapFlows,
    beside: MapFlows | None = None,
    scale_by: MapFlows | None = None,
) -> Scene:
    """Widths are in proportion to the flows. With `beside`, both maps use one scale."""
    zones = map_flows.zoning
    view = map_flows.selection.view
    both = (scale_by,) if scale_by else (map_flows, beside or map_flows)
    drawn = map_flows.drawn
    largest = max(float(np.abs(each.drawn["value"].to_numpy()).max(initial=0)) for each in both)
    values = drawn["value"].to_numpy()
    # When even the smallest flow drawn is nearly the largest, full widths would only blot the map.
    typical = np.mean(np.concatenate([np.abs(each.drawn["value"]) for each in both])) if largest else 1
    unit = min(_WIDEST / (largest or 1), (2.6 if len(values) > 30 else 4.5) / typical)
    widths = np.clip(np.abs(values) * unit, 0.7, _WIDEST)
    labels = zones.places.labels
    tips = [
        _tip(f"{labels[flow['start']]} → {labels[flow['end']]}", flow, dataset.words)
        for flow in drawn.to_dict("records")
    ]
    starts, ends = drawn["start"].to_numpy(), drawn["end"].to_numpy()

    def lines(legend: str, colour: str, chosen: Mask, dashed: bool = False) -> Lines:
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
        zones.places,
        zones.offset,
        map_flows.departures,
        map_flows.arrivals,
        busiest,
        zones.grouped,
        map_flows.marks,
    )
    weight = np.bincount(np.append(starts, ends), np.tile(np.abs(values), 2), len(zones.places))
    named = [at for at in np.argsort(-weight, kind="stable")[:30].tolist() if weight[at]]
    focus = [] if map_flows.focus is None else [map_flows.focus]
    return Scene(viewport, zones.places, layers, dots, focus + named)
