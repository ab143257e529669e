"""Charts of a data set, and of flows that cannot be put on a map."""

import numpy as np
import plotly.graph_objects as go

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.charts import chart, line, named_axis, safe, short
from ipfcore.text import amount
from ipfcore.types import Floats

_MOST_HOURLY_DAYS = 70
_BARS = 18


def timeline(dataset: Dataset) -> go.Figure:
    """Totals by the hour, or by the day for a long data set. Stray dates are left out."""
    totals, step = dataset.totals, 1 if dataset.days[-1] - dataset.days[0] <= 24 * _MOST_HOURLY_DAYS else 24
    times = np.arange(dataset.days[0], dataset.days[-1] + 24, step)
    inside = (totals.hours >= times[0]) & (totals.hours < times[-1] + step)
    slot = (totals.hours[inside] - times[0]) // step
    leaving, arriving = (
        np.bincount(slot, side.sum(axis=1)[inside], len(times))
        for side in (totals.departures, totals.arrivals)
    )
    x = times.astype("datetime64[h]").astype("datetime64[s]")
    traces = [line(x, leaving, "departures", palette.AGGREGATE, line_width=1.3)]
    if not np.allclose(leaving, arriving):
        traces.append(line(x, arriving, "arrivals", palette.NEUTRAL, "dot", line_width=1.3))
    return chart(traces, "date", f"{dataset.words.trip}s per {'hour' if step == 1 else 'day'}", 400)


def _bars(names: list[str], values: Floats, colour: str, axis: str, width: int) -> go.Figure:
    bars = go.Bar(
        x=values,
        y=list(range(len(names))),
        orientation="h",
        marker_color=colour,
        text=[amount(value) for value in values],
        textposition="outside",
        cliponaxis=False,
        hovertext=[safe(name) for name in names],
        hoverinfo="text",
    )
    ticks = {**named_axis(names), "ticktext": [short(name, width) for name in names]}
    return chart([bars], axis, "", 110 + 21 * len(names), yaxis=ticks, margin={"r": 45})


def largest_flows(dataset: Dataset, map_flows: MapFlows) -> go.Figure:
    top, view = map_flows.table().head(_BARS), map_flows.selection.view
    colour = {"truth": palette.TRUTH, "aggregate": palette.AGGREGATE}.get(view, palette.ESTIMATE)
    measure = "estimate less truth" if view == "difference" else view
    names = [f"{row.origin} → {row.destination}" for row in top.itertuples()]
    if "added" in top:
        names = [
            f"(added) {name}" if added else name for name, added in zip(names, top["added"], strict=True)
        ]
    return _bars(names, top["value"].to_numpy(), colour, f"{dataset.words.unit(view)}s ({measure})", 68)


def busiest_origins(dataset: Dataset, departures: Floats) -> go.Figure:
    top = np.argsort(-departures, kind="stable")[:_BARS]
    return _bars(
        list(dataset.origins.labels[top]),
        departures[top],
        palette.NEUTRAL,
        f"departures ({dataset.words.trip}s)",
        40,
    )
