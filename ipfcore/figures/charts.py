"""What every Plotly figure shares."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ipfcore.formatting import shortened
from ipfcore.types import Floats

PlotlyOptions = dict[str, object]
"""Properties of an axis, a trace or a layout, under Plotly's names."""

LOG_AXIS = {"type": "log", "exponentformat": "power"}
LEGEND_ABOVE = {"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0}
_LONGEST_NAME = 28


def escaped(text: str) -> str:
    """Users' text for ticks and hover labels, where Plotly would read HTML."""
    return escape(text, quote=False)


def tick_label(text: str, length: int = _LONGEST_NAME) -> str:
    """Users' text, cut to `length` characters and escaped."""
    return escaped(shortened(text, length))


def chart(
    traces: Sequence[go.Scatter | go.Bar | go.Heatmap],
    x_title: str,
    y_title: str,
    height: int = 320,
    **layout: Any,
) -> go.Figure:
    """A figure with titled axes and its legend above it."""
    figure = go.Figure(traces)
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 15, "t": 10, "b": 10},
        legend=LEGEND_ABOVE,
        xaxis={"title": x_title, "automargin": True},
        yaxis={"title": y_title, "automargin": True},
    )
    return figure.update_layout(**layout)


def line(
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    colour: str,
    dash: str = "solid",
    symbol: str | None = None,
    **more: Any,
) -> go.Scatter:
    """A line, with a marker at each point if `symbol` is given."""
    marker = {"symbol": symbol, "size": 7} if symbol else None
    mode = "lines+markers" if symbol else "lines"
    return go.Scatter(
        x=x,
        y=y,
        name=name,
        mode=mode,
        line={"color": colour, "dash": dash, "width": 2},
        marker=marker,
        **more,
    )


def markers(
    x: ArrayLike | None, y: ArrayLike | None, marker: Mapping[str, object], **more: Any
) -> go.Scatter:
    """Points with no line between them."""
    return go.Scatter(x=x, y=y, mode="markers", marker=marker, **more)


def named_axis(names: list[str], length: int = _LONGEST_NAME) -> PlotlyOptions:
    """An axis that lists names from the top down at positions 0, 1, 2 and so on."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [tick_label(name, length) for name in names]}
    return {**ticks, "range": [len(names) - 0.4, -0.6], "zeroline": False, "automargin": True}


def named_rows(
    traces: Sequence[go.Scatter | go.Bar],
    x_title: str,
    names: list[str],
    row_height: int,
    narrow: bool = False,
    **layout: Any,
) -> go.Figure:
    """A chart with a named row at each of y = 0, 1, 2 and so on, from the top down. The names come escaped.

    On a `narrow` screen each name goes above its row, where it leaves the whole width to the marks.
    """
    axis = {**named_axis(names), "ticktext": names, "fixedrange": True}
    if not narrow:
        return chart(traces, x_title, "", 100 + row_height * len(names), yaxis=axis, **layout)
    axis |= {"showticklabels": False, "showgrid": False, "range": [len(names) - 0.6, -0.8]}
    place = {"x": 0, "xref": "paper", "xanchor": "left", "yshift": 16, "showarrow": False, "font_size": 12}
    figure = chart(traces, x_title, "", 110 + 40 * len(names), yaxis=axis, bargap=0.62, **layout)
    return figure.update_layout(
        annotations=[go.layout.Annotation(text=name, y=row, **place) for row, name in enumerate(names)],
        xaxis={"title_font_size": 12, "fixedrange": True},
    )


def error_bars(values: Floats, low: Floats, high: Floats, colour: str) -> PlotlyOptions:
    """Bars from `low` to `high`, for a trace's `error_x` or `error_y`."""
    return {"array": high - values, "arrayminus": values - low, "color": colour, "thickness": 1.3, "width": 0}


def above_zero(errors: Floats) -> Floats:
    """Errors with their zeros raised to a tiny value, so that a log axis can show them."""
    return np.maximum(errors, 1e-11 * errors.max() or 1e-12)


def log_axis(decades: float) -> PlotlyOptions:
    """A few ticks, each written in full: Plotly's own are bare digits between the powers of ten."""
    if decades > 2.5:
        return {**LOG_AXIS, "dtick": int(decades // 5) + 1}
    return {"type": "log", "dtick": "D2", "tickformat": ",~g"}
