"""What every Plotly figure shares."""

from html import escape
from typing import Any

import plotly.graph_objects as go

_LONGEST_NAME = 28


def safe(text: str) -> str:
    """Users' text for ticks and hover labels, where Plotly would read HTML."""
    return escape(text, quote=False)


def short(text: str, length: int = _LONGEST_NAME) -> str:
    return safe(text if len(text) <= length else text[: length - 1].rstrip() + "…")


def chart(traces: list[Any], x: str, y: str, height: int = 320, **layout: Any) -> go.Figure:
    """A figure with titled axes and its legend above it."""
    figure = go.Figure(traces)
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 15, "t": 10, "b": 10},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0},
        xaxis={"title": x, "automargin": True},
        yaxis={"title": y, "automargin": True},
    )
    return figure.update_layout(**layout)


def line(
    x: Any, y: Any, name: str, colour: str, dash: str = "solid", symbol: str | None = None, **more: Any
) -> go.Scatter:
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


def named_axis(names: list[str]) -> dict[str, Any]:
    """An axis that lists names from the top down at positions 0, 1, 2 and so on."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [short(name) for name in names]}
    return {**ticks, "range": [len(names) - 0.4, -0.6], "zeroline": False, "automargin": True}


def error_bars(values: Any, low: Any, high: Any, colour: str) -> dict[str, Any]:
    return {"array": high - values, "arrayminus": values - low, "color": colour, "thickness": 1.3, "width": 0}


LOG_AXIS = {"type": "log", "exponentformat": "power"}
