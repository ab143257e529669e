"""Charts for the model checks."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray

from ipfcore.figures import palette
from ipfcore.figures.charts import PlotlyOptions, chart, error_bars, markers, named_rows, tick_label
from ipfcore.poisson.factors import Factors
from ipfcore.poisson.unusual import ShareTest
from ipfcore.types import Floats
from ipfcore.wording.unusual import against_usual

_EACH_END = 6
_PLACES = 12
_FLOWS = 12
_AT_ONE = {"color": palette.translucent(palette.NEUTRAL, 0.4), "width": 1}


def _ratio_axis(least: float, most: float) -> PlotlyOptions:
    """A log axis of multiples that takes in both values, and from a half to twice."""
    span = np.log10([min(least, 0.5), max(most, 2)]) + np.array([-0.15, 0.15])
    ticks = [0.001, 0.01, 0.1, 0.3, 1, 3, 10, 100, 1000] if np.ptp(span) < 5 else [1e-6, 0.001, 1, 1000]
    ticks = [0.2, 0.5, 1, 2, 5, 10] if np.ptp(span) < 1.5 else ticks
    names = [f"{np.format_float_positional(tick, trim='-')}×" for tick in ticks]
    return {"type": "log", "range": span, "tickvals": ticks, "ticktext": names}


def unusual_chart(test: ShareTest, labels: NDArray[np.object_], narrow: bool = False) -> go.Figure:
    """The places that are least likely to differ by chance, each with its count and its expected one."""
    shown = test.clearest()[:_PLACES]
    counts, expected = test.counts[shown], test.expected[shown]
    names = [
        f"{tick_label(name)}: {against_usual(count, usual)}"
        for name, count, usual in zip(labels[test.positions[shown]], counts, expected, strict=True)
    ]
    ratios = test.ratios[shown]
    ratios = np.maximum(ratios, min(ratios[ratios > 0].min(initial=1) / 2, 0.05))  # a log axis has no zero
    groups = (
        ("busier", palette.BUSIER, "triangle-up", test.busier[shown]),
        ("quieter", palette.QUIETER, "triangle-down", test.quieter[shown]),
        ("not flagged", palette.NEUTRAL, "circle", ~test.flagged[shown]),
    )
    traces = [
        markers(
            ratios[chosen],
            np.flatnonzero(chosen),
            {"color": colour, "symbol": symbol, "size": 11},
            name=name,
            customdata=test.ratios[shown][chosen],
            hovertemplate="%{customdata:.2f} times the expected count<extra></extra>",
        )
        for name, colour, symbol, chosen in groups
        if chosen.any()
    ]
    axis = _ratio_axis(ratios.min(), ratios.max())
    figure = named_rows(traces, "count ÷ expected count", names, 27, narrow, xaxis=axis, showlegend=True)
    return figure.add_vline(1, line=_AT_ONE)


def factor_chart(
    factors: Factors, labels: NDArray[np.object_], dispersion: float, narrow: bool = False
) -> go.Figure:
    """The factors most surely above the average, and those most surely below."""
    low, high = factors.interval(dispersion=dispersion)
    shown = np.union1d(np.argsort(-low)[:_EACH_END], np.argsort(high)[:_EACH_END])
    shown = shown[np.argsort(-factors.values[shown])]
    values, low, high = factors.values[shown], low[shown], high[shown]
    points = markers(
        values,
        np.arange(len(shown)),
        {"color": palette.ESTIMATE, "size": 9},
        error_x=error_bars(values, low, high, palette.ESTIMATE),
        hoverinfo="x",
    )
    axis = _ratio_axis(max(low.min(), values.min() / 30), min(high.max(), values.max() * 30))
    names = [tick_label(name, 45) for name in labels[factors.positions[shown]]]
    title = "times the average factor, with 95% interval"
    figure = named_rows([points], title, names, 24, narrow, xaxis=axis)
    return figure.add_vline(1, line=_AT_ONE)


def interval_chart(table: pd.DataFrame, noun: str, narrow: bool = False) -> go.Figure:
    """The largest flows of a `MapFlows.table()`, with their intervals and any truth.

    A flow on a link that a repair added is marked, and has no interval, since none allows for the guess.
    """
    top = table.head(_FLOWS)
    added = top["added"].to_numpy() if "added" in top else np.zeros(len(top), bool)
    seen = top[~added]
    values = seen["estimate"].to_numpy()
    bars = error_bars(
        values, np.minimum(seen["low"], values), np.maximum(seen["high"], values), palette.ESTIMATE
    )
    dot = {"color": palette.ESTIMATE, "size": 9}
    traces = [markers(values, np.flatnonzero(~added), dot, name="estimate and 90% interval", error_x=bars)]
    if added.any():
        dot = {"color": palette.ADDED, "symbol": "diamond", "size": 10}
        traces.append(markers(top["estimate"][added], np.flatnonzero(added), dot, name="added link: a guess"))
    if "truth" in top:
        dot = {"color": palette.TRUTH, "symbol": "x", "size": 9}
        traces.append(markers(top["truth"], np.arange(len(top)), dot, name="truth"))
    length = 22 if narrow else 26
    names = [
        "(added) " * bool(is_added) + f"{tick_label(start, length)} → {tick_label(end, length)}"
        for start, end, is_added in zip(top["origin"], top["destination"], added, strict=True)
    ]
    figure = named_rows(traces, f"{noun}s", names, 23, narrow, xaxis={"rangemode": "tozero"}, showlegend=True)
    return figure.update_traces(hoverinfo="x", cliponaxis=False)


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
