"""The map of flows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.figures import palette
from ipfcore.figures.maps.ground import Ground, ground_of
from ipfcore.figures.maps.places import place_dots
from ipfcore.figures.maps.scene import Lines, Patch, Scene, WidthKey, curves, rounded_down
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.formatting import amount, counted
from ipfcore.types import Floats, Mask
from ipfcore.wording.maps_drawn import ADDED_LINK, capped_sentence, flow_noun

_THINNEST, _THINNEST_ADDED, _WIDEST, _CAP = 0.7, 1.6, 10.0, 14.0
_MAIN_FLOWS = 5
_MAIN_SHARE = 0.85
_MOST_NAMED = 60


class _Scale(NamedTuple):
    unit: float
    """Pixels of width for one trip."""
    largest: float
    busiest: float
    """The total of the place with the largest dot."""


def _scale(maps: Sequence[MapFlows]) -> _Scale:
    sizes = [np.abs(each.flows["value"].to_numpy()[each.flows["drawn"].to_numpy()]) for each in maps]
    busiest = max(float((each.departures + each.arrivals).max()) for each in maps)
    largest = max(float(each.max(initial=0)) for each in sizes)
    if not largest:
        return _Scale(1, 0, busiest)
    # When even the smallest flow drawn is nearly the largest, full widths would only blot the map.
    typical = max(each.mean() for each in sizes if len(each))
    return _Scale(
        min(_WIDEST / largest, (2.4 if max(map(len, sizes)) > 30 else 4.5) / typical), largest, busiest
    )


def _tip(route: str, flow: Mapping[str, float], words: Words, per: str) -> str:
    """A flow's tooltip, with whichever of its estimate, interval, truth and aggregate are known."""
    lines = [route]
    if "estimate" in flow:
        lines.append(f"Estimate: {counted(flow['estimate'], words.trip)}{per}")
        if np.isfinite(flow.get("low", np.nan)):
            low, high = (amount(flow[end]) if per else f"{flow[end]:,.0f}" for end in ("low", "high"))
            lines[-1] += f" (90% interval: {low} to {high})"
    if flow.get("added"):
        lines.append("A guess: the repair added this link")
    lines += [
        f"{name.title()}: {counted(flow[name], words.unit(name))}{per * (name == 'truth')}"
        for name in ("truth", "aggregate")
        if name in flow
    ]
    return "\n".join(lines)


def main_points(viewport: Viewport, maps: Sequence[MapFlows], share: float = 0) -> Floats:
    """Rows of points that a view of chosen zones must hold: theirs, and the ends of the largest flows.

    Flows are added until they carry `share` of those drawn.
    """
    zones = list(maps[0].chosen_zones)
    for each in maps:
        drawn = each.drawn
        carried = drawn["value"].abs().to_numpy().cumsum()
        count = max(_MAIN_FLOWS, int((carried < share * carried.max(initial=0)).sum()))
        zones += [*drawn["start"][:count], *drawn["end"][:count]]
    places = maps[0].zoning.places[np.array(zones, dtype=np.int64)]
    return viewport.project(places)[places.located]


def _chosen_view(ground: Ground, viewport: Viewport, maps: Sequence[MapFlows]) -> Viewport:
    """The frame of all the traffic, unless zones are chosen and their flows need another."""
    whole = ground.frame
    if not maps[0].chosen_zones or not len(needed := main_points(viewport, maps)):
        return whole
    wanted = main_points(viewport, maps, _MAIN_SHARE)
    if is_inside := whole.holds(needed).all():  # lesser flows may not then call for a wider view
        wanted = wanted[whole.holds(wanted)]
    points = viewport.project(maps[0].zoning.places)
    starts, ends = (
        np.concatenate([each.drawn[end][:_MAIN_FLOWS] for each in maps]) for end in ("start", "end")
    )
    middles = curves(points[starts], points[ends], ground.bend, np.array([0.5]))[:, 0]
    close = whole.fitted(np.vstack([wanted, middles]), 0.12, least=0.45 if maps[0].zoning.grouped else 0.2)
    return whole if is_inside and close.size > 0.7 * whole.size else close


def flow_camera(
    dataset: Dataset, viewport: Viewport, maps: Sequence[MapFlows], most: float = np.inf
) -> Viewport:
    """Where these maps open: widened to hold their largest flows, but to under `most` times its size."""
    view = _chosen_view(ground_of(dataset, viewport, maps[0].zoning), viewport, maps)
    leading = [end for each in maps if (top := each.headline_flow) for end in (top.start, top.end)]
    places = maps[0].zoning.places[np.array(leading, dtype=np.int64)]
    points = viewport.project(places)[places.located]
    if view.holds(points).all():
        return view
    spare = 0.07 * view.size
    wider = view.fitted(np.vstack([view.low, view.high, points - spare, points + spare]), 0)
    return wider if wider.size < most * view.size else view


def _lines(dataset: Dataset, map_flows: MapFlows, unit: float) -> list[Lines]:
    """One set of lines for each meaning. Links that a repair added are always a set of their own."""
    view = map_flows.selection.view
    drawn = map_flows.drawn
    columns = {name: column.to_numpy() for name, column in drawn.items()}
    starts, ends, values = columns["start"], columns["end"], columns["value"]
    added = columns["added"].astype(bool) if "added" in columns else np.zeros(len(drawn), dtype=bool)
    sizes = np.abs(values)
    widths = np.clip(sizes * unit, np.where(added, _THINNEST_ADDED, _THINNEST), _CAP)
    # Size alone would leave a map of many equal flows with none in front, so rank counts too.
    between = starts != ends
    prominence = (sizes * between / sizes[between].max(initial=1e-300)) ** 0.4
    prominence /= 1 + ((between.cumsum() - 1) / 24) ** 2
    labels = map_flows.zoning.places.labels
    flows = (
        dict(zip(columns, row, strict=True))
        for row in zip(*(each.tolist() for each in columns.values()), strict=True)
    )
    tips = [
        _tip(f"{labels[flow['start']]} → {labels[flow['end']]}", flow, dataset.words, map_flows.per)
        for flow in flows
    ]

    def lines(legend: str, colour: str, chosen: Mask, dashed: bool = False) -> Lines:
        at = np.flatnonzero(chosen)
        shown = None if dashed else prominence[at]
        return Lines(
            legend,
            colour,
            starts[at],
            ends[at],
            widths[at],
            [tips[k] for k in at],
            dashed,
            0.9,
            sizes[at],
            shown,
        )

    if view == "difference":
        known = [
            lines("estimate too high", palette.ESTIMATE, ~added & (values > 0)),
            lines("too low", palette.TRUTH, ~added & (values < 0)),
        ]
    else:
        known = [lines(f"{flow_noun(dataset, view)}s", palette.view_colour(view), ~added)]
    return [*known, lines(ADDED_LINK, palette.ADDED, added, dashed=True)]


def _named(map_flows: MapFlows, lines: list[Lines], ground: Ground) -> list[int]:
    """The ends of the widest flows, and then the busiest of the other zones."""
    weight = ground.volume / (ground.volume.max() or 1) * 1e-3
    for each in lines:
        np.add.at(
            weight,
            np.append(each.starts, each.ends),
            np.tile(each.widths**2 / (1 + 3 * (each.starts == each.ends)), 2),
        )
    top = map_flows.headline_flow
    return [
        *((top.start, top.end) if top else ()),
        *np.argsort(-weight, kind="stable")[:_MOST_NAMED].tolist(),
    ]


def flow_scene(
    dataset: Dataset,
    viewport: Viewport,
    map_flows: MapFlows,
    beside: MapFlows | None = None,
    scale_by: MapFlows | None = None,
    camera: Viewport | None = None,
) -> Scene:
    """Widths are in proportion to the flows. With `beside`, both maps have one scale and one camera.

    With `scale_by`, those flows alone set the scale, and anything much larger is capped.
    """
    zones = map_flows.zoning
    ground = ground_of(dataset, viewport, zones)
    both = [map_flows, beside] if beside else [map_flows]
    scale = _scale([scale_by] if scale_by and scale_by.flows["drawn"].any() else both)
    lines = _lines(dataset, map_flows, scale.unit)
    dots = place_dots(
        dataset,
        zones.places,
        zones.offset,
        map_flows.departures,
        map_flows.arrivals,
        scale.busiest,
        zones.noun if zones.grouped else "",
        map_flows.marks,
        map_flows.per,
        ground.contents,
    )
    tips = (
        {at: tip for each in dots for at, tip in zip(each.at.tolist(), each.tips or (), strict=True)}
        if ground.shapes
        else {}
    )
    key = None
    if scale.largest:
        value = rounded_down(scale.largest)
        noun = flow_noun(dataset, map_flows.selection.view)
        key = WidthKey(value * scale.unit, f"this wide = {counted(value, noun)}{map_flows.per}")
    return Scene(
        viewport,
        zones.places,
        lines,
        dots,
        _named(map_flows, lines, ground),
        camera or flow_camera(dataset, viewport, both),
        [Patch(at, shape, tips.get(at, zones.places.labels[at])) for at, shape in ground.shapes.items()],
        ground.behind,
        map_flows.chosen_zones,
        key,
        ground.bend,
        capped_sentence(sum(int((each.widths >= _CAP).sum()) for each in lines)),
    )
