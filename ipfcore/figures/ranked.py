"""Flows as a ranked list of bars, each under its name, so that long names fit a narrow column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ipfcore.figures import palette
from ipfcore.figures.charts import chart, error_bars, escaped, markers
from ipfcore.formatting import amount, shortened
from ipfcore.types import Floats

_ROW = 35
_ROOM_FOR_A_FIGURE = 1.15
_COLOURS = {"truth": palette.TRUTH, "aggregate": palette.AGGREGATE}
_WHISKER = "#a3a9b5"  # lighter than the bars, and darker than a light page
_GUESS = " (a repair's guess)"


def pair_names(table: pd.DataFrame, letters: int) -> list[str]:
    """Each row as "origin → destination", with the longer name shortened first."""
    names = []
    for origin, destination in zip(table["origin"], table["destination"], strict=True):
        own = shortened(origin, max(letters // 2, letters - len(destination)))
        names.append(f"{own} → {shortened(destination, letters - len(own))}")
    return names


def _labelled(
    traces: list[go.Bar | go.Scatter], names: Sequence[str], values: Floats, axis: str, row: int
) -> go.Figure:
    """Names above the bars. The figure has a legend if it shows more than one thing."""
    low, high = min(0.0, float(values.min(initial=0))), float(values.max(initial=0))
    has_legend = sum(trace.showlegend is not False for trace in traces) > 1
    figure = chart(
        traces, axis, "", 45 + 22 * has_legend + row * len(names), showlegend=has_legend, barmode="overlay"
    )
    labels = [
        {
            "text": escaped(name),
            "x": 0,
            "xref": "paper",
            "y": at - 0.42,
            "xanchor": "left",
            "showarrow": False,
            "borderpad": 0,
        }
        for at, name in enumerate(names)
    ]
    return figure.update_layout(
        annotations=[{**label, "font": {"size": 13}} for label in labels],
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        xaxis={
            "range": [low * _ROOM_FOR_A_FIGURE, high * _ROOM_FOR_A_FIGURE or 1],
            "fixedrange": True,
            "title_standoff": 14,
            "title_font_size": 13,
        },
        yaxis={"visible": False, "range": [len(names) - 0.65, -0.7], "fixedrange": True},
        legend={"itemclick": False, "itemdoubleclick": False, "font_size": 12},
    )


def _figures(x: Floats, y: Floats, values: Floats) -> go.Scatter:
    """Each bar's value, written after its end."""
    return go.Scatter(
        x=np.maximum(x, 0),
        y=y,
        text=[f" {amount(value)}" for value in values],
        mode="text",
        textposition="middle right",
        hoverinfo="skip",
        showlegend=False,
        cliponaxis=False,
    )


def ranked_flows(
    table: pd.DataFrame, names: Sequence[str], view: str, axis: str, reach: float = 0
) -> go.Figure:
    """`table` has the columns of `MapFlows.table`. The axis covers `reach`. A bar's y is its row."""
    values, rows = table["value"].to_numpy(), np.arange(len(table), dtype=float)
    added = table["added"].to_numpy() if "added" in table else np.zeros(len(table), bool)
    tips = np.array(
        [
            f"{escaped(each.origin)} → {escaped(each.destination)}: {amount(each.value)}"
            for each in table.itertuples()
        ],
        object,
    )
    ends = values
    traces: list[go.Bar | go.Scatter] = []
    groups = [
        (view, ~added, {"color": _COLOURS.get(view, palette.ESTIMATE)}),
        ("a repair's guess", added, {"color": palette.ADDED, "pattern_shape": "/"}),
    ]
    if "low" in table:
        tips += np.array(
            [
                f"<br>90% interval: {amount(each.low)} to {amount(each.high)}"
                if np.isfinite(each.low)
                else ""
                for each in table.itertuples()
            ],
            object,
        )
    for name, chosen, marker in groups:
        if chosen.any():
            traces.append(
                go.Bar(
                    x=values[chosen],
                    y=rows[chosen],
                    name=name,
                    orientation="h",
                    width=0.3,
                    marker=marker,
                    hovertext=tips[chosen],
                    hoverinfo="text",
                )
            )
    if "low" in table:
        low, ends = table["low"].to_numpy(), np.fmax(table["high"].to_numpy(), values)
        whiskers = error_bars(values, np.fmin(low, values), ends, _WHISKER) | {
            "width": 3,
            "thickness": 1.6,
        }
        mark = {"symbol": "line-ew-open", "color": _WHISKER, "size": 7}
        traces.append(
            markers(
                np.where(added, np.nan, values),
                rows,
                mark,
                error_x=whiskers,
                name="90% interval",
                hoverinfo="skip",
            )
        )
    if view == "estimate" and "truth" in table:
        truth = table["truth"].to_numpy()
        mark = {"symbol": "diamond", "color": palette.TRUTH, "size": 8}
        traces.append(
            markers(truth, rows, mark, name="truth", hovertemplate="Truth: %{x:,.4~r}<extra></extra>")
        )
        ends = np.maximum(ends, truth)
    names = [name + _GUESS * bool(guess) for name, guess in zip(names, added, strict=True)]
    figure = _labelled(
        traces, names, np.concatenate([ends, values, [reach]]) / _ROOM_FOR_A_FIGURE * 1.02, axis, _ROW
    )
    at_the_right = {
        "x": 1,
        "xref": "paper",
        "xanchor": "right",
        "showarrow": False,
        "borderpad": 0,
        "font_size": 14,
    }
    for row, value in enumerate(values):  # beside a mark, it would be read as that mark's
        figure.add_annotation(text=f"<b>{amount(value)}</b>", y=row - 0.42, **at_the_right)
    return figure


def paired_flows(table: pd.DataFrame, names: Sequence[str], labels: tuple[str, str], axis: str) -> go.Figure:
    """Two bars for each row of `changes.side_by_side`."""
    rows = np.arange(len(table), dtype=float)
    traces: list[go.Bar | go.Scatter] = []
    for column, label, colour, shift in zip(
        ("first", "second"), labels, (palette.ESTIMATE, palette.NEUTRAL), (-0.1, 0.16), strict=True
    ):
        values = table[column].to_numpy()
        bars = go.Bar(
            x=values,
            y=rows + shift,
            name=escaped(label),
            orientation="h",
            width=0.23,
            marker_color=colour,
            hoverinfo="skip",
        )
        traces += [bars, _figures(values, rows + shift, values)]
    names = [name + _GUESS * guess for name, guess in zip(names, table["added"].tolist(), strict=True)]
    return _labelled(traces, names, table[["first", "second"]].to_numpy().ravel(), axis, _ROW + 16)
