"""One route's load profile, and its flows from stop to stop."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ipfcore.figures import palette
from ipfcore.figures.charts import PlotlyOptions, chart, escaped, tick_label
from ipfcore.formatting import amount

_MOST_TICKS = 60


def _stops_axis(names: list[str], title: str) -> PlotlyOptions:
    """Stops at positions 0, 1, 2 and so on. On a long route only some are named."""
    at = list(range(0, len(names), -(-len(names) // _MOST_TICKS)))
    return {
        "title": title,
        "tickvals": at,
        "ticktext": [tick_label(names[stop], 32) for stop in at],
        "tickfont": {"size": 10 if len(at) > 20 else 12},
        "showgrid": False,
        "zeroline": False,
        "automargin": True,
    }


def load_chart(profile: pd.DataFrame) -> go.Figure:
    """The load as steps from each stop to the next, over bars for boardings and alightings."""
    names = profile["name"].tolist()
    at = np.arange(len(names))
    tips = [
        f"{escaped(row.name)}<br>{amount(row.boardings)} on, {amount(row.alightings)} off"
        f"<br>{amount(row.load)} on board on leaving"
        for row in profile.itertuples()
    ]
    load = go.Scatter(
        x=at,
        y=profile["load"],
        name="On board",
        mode="lines",
        line={"color": palette.ESTIMATE, "width": 2.5, "shape": "hv"},
        fill="tozeroy",
        fillcolor=palette.translucent(palette.ESTIMATE, 0.15),
        hovertext=tips,
        hoverinfo="text",
    )
    bars = [
        go.Bar(x=at, y=sign * profile[column], name=name, marker_color=palette.SIDES[side], hoverinfo="skip")
        for column, name, side, sign in (
            ("boardings", "Getting on", "departures", 1),
            ("alightings", "Getting off (below the line)", "arrivals", -1),
        )
    ]
    figure = chart([load, *bars], "", "riders", 500, barmode="relative", bargap=0.5, hovermode="x")
    stops = _stops_axis(names, "stops, in the order served")
    return figure.update_layout(
        xaxis={**stops, "tickangle": -60 if len(names) > 8 else None, "range": [-0.6, len(names) - 0.4]},
        legend_traceorder="normal",
    )


def stop_to_stop_chart(table: pd.DataFrame) -> go.Figure:
    """A heat map whose colour follows the square root, so that small flows show beside large ones."""
    names = list(table.index)
    flows = table.to_numpy()
    forward = np.triu(np.ones(flows.shape, bool), 1)
    tips = [
        [
            f"{escaped(start)} → {escaped(end)}<br>{amount(flow)}" if ahead else ""
            for end, flow, ahead in zip(names, row, mask, strict=True)
        ]
        for start, row, mask in zip(names, flows, forward, strict=True)
    ]
    top = flows.max() or 1.0
    ticks = [0.0, *(float(f"{top * share:.1g}") for share in (0.04, 0.2, 0.5)), top]
    heat = go.Heatmap(
        z=np.where(forward, np.sqrt(flows), np.nan),
        zmin=0,
        zmax=np.sqrt(top),
        colorscale=[[0, palette.translucent(palette.ESTIMATE, 0.04)], [1, palette.ESTIMATE]],
        colorbar={
            "title": "riders",
            "tickvals": np.sqrt(ticks),
            "ticktext": list(map(amount, ticks)),
            "len": 0.6,
        },
        hovertext=tips,
        hoverinfo="text",
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )
    if len(names) <= 15:
        heat.update(text=np.where(forward, np.vectorize(amount)(flows), ""), texttemplate="%{text}")
    height = 280 + max(13 * min(len(names), _MOST_TICKS), 160)
    return chart([heat], "", "", height).update_layout(
        xaxis={
            **_stops_axis(names, "getting off at"),
            "side": "top",
            "tickangle": -60 if len(names) > 8 else None,
        },
        yaxis={**_stops_axis(names, "getting on at"), "autorange": "reversed"},
    )
