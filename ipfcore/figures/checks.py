"""Charts for the model checks."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray

from ipfcore.figures import palette
from ipfcore.figures.charts import chart, error_bars, escaped, markers, named_axis, tick_label
from ipfcore.poisson.factors import Factors
from ipfcore.types import Floats

_EACH_END = 9
_FLOWS = 12


def factor_chart(factors: Factors, labels: NDArray[np.object_], dispersion: float) -> go.Figure:
    """The places most surely above usual, and those most surely below."""
    low, high = factors.interval(dispersion=dispersion)
    shown = np.union1d(np.argsort(-low)[:_EACH_END], np.argsort(high)[:_EACH_END])
    shown = shown[np.argsort(-factors.values[shown])]
    values, low, high = factors.values[shown], low[shown], high[shown]
    names = labels[factors.positions[shown]]
    groups = (
        ("busier", palette.BUSIER, "triangle-up", low > 1),
        ("within noise", palette.NEUTRAL, "circle", (low <= 1) & (high >= 1)),
        ("quieter", palette.QUIETER, "triangle-down", high < 1),
    )
    traces = [
        markers(
            values[chosen],
            np.flatnonzero(chosen),
            {"color": colour, "symbol": symbol, "size": 10},
            name=name,
            error_x=error_bars(values[chosen], low[chosen], high[chosen], colour),
            text=[escaped(each) for each in names[chosen]],
            hovertemplate="%{text}: %{x:.2f}<extra></extra>",
        )
        for name, colour, symbol, chosen in groups
        if chosen.any()
    ]
    least = max(min(low.min(), 0.5), values.min() / 30)
    most = min(max(high.max(), 2), values.max() * 30)
    span = np.log10([least, most]) + np.array([-0.1, 0.1])
    ticks = [0.001, 0.01, 0.1, 0.3, 1, 3, 10, 100, 1000] if np.ptp(span) < 5 else [1e-6, 0.001, 1, 1000]
    axis = {
        "type": "log",
        "range": span,
        "tickvals": ticks,
        "ticktext": [f"{np.format_float_positional(tick, trim='-')}×" for tick in ticks],
    }
    figure = chart(
        traces, "times the usual level, with 95% interval", "", 450, xaxis=axis, yaxis=named_axis(list(names))
    )
    return figure.add_vline(1, line={"color": palette.NEUTRAL, "dash": "dot", "width": 1})


def interval_chart(table: pd.DataFrame, noun: str) -> go.Figure:
    """The largest flows of a `MapFlows.table()`, with their intervals and any truth."""
    top = table.head(_FLOWS)
    rank = np.arange(len(top))
    values = top["estimate"].to_numpy()
    bars = error_bars(
        values, np.minimum(top["low"], values), np.maximum(top["high"], values), palette.ESTIMATE
    )
    traces = [
        markers(
            values,
            rank,
            {"color": palette.ESTIMATE, "size": 9},
            name="estimate and 90% interval",
            error_x=bars,
            hoverinfo="x",
        )
    ]
    if "truth" in top:
        traces.append(
            markers(
                top["truth"],
                rank,
                {"color": palette.TRUTH, "symbol": "x", "size": 9},
                name="truth",
                hoverinfo="x",
            )
        )
    names = [f"{tick_label(row.origin, 26)} → {tick_label(row.destination, 26)}" for row in top.itertuples()]
    if "added" in top:
        names = [
            f"{name} (added)" if added else name for name, added in zip(names, top["added"], strict=True)
        ]
    return chart(
        traces,
        f"{noun}s",
        "",
        110 + 22 * len(top),
        yaxis={**named_axis(names), "ticktext": names},
        xaxis={"rangemode": "tozero"},
    )


def residual_chart(bands: pd.DataFrame) -> go.Figure:
    """The mean Pearson residual in each band of distance, with its margin."""
    points = go.Scatter(
        x=bands["km"],
        y=bands["residual"],
        mode="lines+markers",
        marker={"color": palette.ESTIMATE},
        error_y={"array": bands["margin"], "thickness": 1.2},
    )
    return chart(
        [points],
        "distance (km), in tenths of the pairs",
        "mean Pearson residual",
        220,
        yaxis={"zerolinecolor": palette.NEUTRAL},
    )


def stationarity_chart(ratios: Floats) -> go.Figure:
    """A histogram of each pair's summed hours over its aggregate."""
    pairs, edges = np.histogram(np.minimum(ratios, 2), np.linspace(-0.025, 2.025, 42))
    bars = go.Bar(x=(edges[1:] + edges[:-1]) / 2, y=pairs, marker_color=palette.ESTIMATE)
    return chart([bars], "summed estimates ÷ aggregate (2 and over together)", "pairs", 220, bargap=0.08)
