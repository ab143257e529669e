"""Bar charts that stand in for a map where places lack coordinates."""

import numpy as np
import plotly.graph_objects as go

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.charts import chart, escaped, named_axis
from ipfcore.formatting import amount
from ipfcore.types import Floats

_BARS = 18
_PAIRS_OF_BARS = 12


def _bars(
    names: list[str], values: Floats, colour: str | list[str], axis: str, name_length: int
) -> go.Figure:
    """Horizontal bars from the top down, each labelled with its value."""
    bars = go.Bar(
        x=values,
        y=list(range(len(names))),
        orientation="h",
        marker_color=colour,
        text=[amount(value) for value in values],
        textposition="outside",
        cliponaxis=False,
        hovertext=[escaped(name) for name in names],
        hoverinfo="text",
    )
    return chart(
        [bars], axis, "", 110 + 21 * len(names), yaxis=named_axis(names, name_length), margin={"r": 45}
    )


def largest_flows(dataset: Dataset, map_flows: MapFlows, name_length: int = 68) -> go.Figure:
    """Flows on links that a repair added have their own colour, are marked "(added)" and come last."""
    top = map_flows.ranked(_BARS)
    view = map_flows.selection.view
    colour = palette.view_colour(view)
    measure = "estimate less truth" if view == "difference" else view
    names = [f"{row.origin} → {row.destination}" for row in top.itertuples()]
    if "added" in top:
        names = [
            f"(added) {name}" if added else name for name, added in zip(names, top["added"], strict=True)
        ]
    colours = [palette.ADDED if added else colour for added in top.get("added", [False] * len(top))]
    axis = f"{dataset.words.unit(view)}s{map_flows.per} ({measure})"
    return _bars(names, top["value"].to_numpy(), colours, axis, name_length)


def busiest_origins(dataset: Dataset, departures: Floats) -> go.Figure:
    top = np.argsort(-departures, kind="stable")[:_BARS]
    return _bars(
        list(dataset.origins.labels[top]),
        departures[top],
        palette.NEUTRAL,
        f"departures ({dataset.words.trip}s)",
        40,
    )


def busiest_places(dataset: Dataset, departures: Floats, arrivals: Floats) -> go.Figure:
    """By departures, or by arrivals where only those were counted."""
    if dataset.totals.lone_side != "arrivals":
        return busiest_origins(dataset, departures)
    top = np.argsort(-arrivals, kind="stable")[:_BARS]
    names = list(dataset.destinations.labels[top])
    return _bars(names, arrivals[top], palette.NEUTRAL, f"arrivals ({dataset.words.trip}s)", 40)


def place_totals(dataset: Dataset) -> go.Figure:
    """The busiest places' departures and arrivals, over all the data. POIs have only arrivals."""
    totals = dataset.totals
    only = totals.lone_side or ("arrivals" if dataset.destination_offset else None)
    sums = {side: getattr(totals, side).sum(axis=0) for side in SIDES if only in (None, side)}
    top = np.argsort(-np.sum(list(sums.values()), axis=0), kind="stable")[:_PAIRS_OF_BARS]
    names = list((dataset.destinations if only == "arrivals" else dataset.origins).labels[top])
    bars = [
        go.Bar(
            x=values[top],
            y=list(range(len(top))),
            name=side,
            orientation="h",
            marker={"color": palette.SIDES[side]},
            hovertext=[escaped(name) for name in names],
            hovertemplate="%{hovertext}: %{x:,.0f}",
        )
        for side, values in sums.items()
    ]
    return chart(bars, f"{dataset.words.trip}s in all", "", 400, yaxis=named_axis(names), showlegend=True)
