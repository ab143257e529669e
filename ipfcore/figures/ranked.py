"""Flows as a ranked list of bars, each under its name, so that long names fit a narrow column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ipfcore.figures import palette
from ipfcore.figures.charts import LEGEND_ABOVE, error_bars, escaped, markers
from ipfcore.formatting import amount, shortened
from ipfcore.types import Floats

_ROW = 35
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
    traces: list[go.Bar | go.Scatter],
    names: Sequence[str],
    extent: Floats,
    axis: str,
    row: int,
    figures: Sequence[str] = (),
) -> go.Figure:
    """Names above the bars, with any `figures` at the end of the same line. The axis holds `extent`.

    It is made in one step, since it changes with every hour and Plotly's updates are slow.
    """
    has_legend = sum(trace.showlegend is not False for trace in traces) > 1
    style = {"xref": "paper", "showarrow": False, "borderpad": 0, "font": {"size": 13}}
    labels = [
        {"text": text, "x": x, "y": at - 0.42, "xanchor": anchor, **style}
        for texts, x, anchor in ((map(escaped, names), 0, "left"), (figures, 1, "right"))
        for at, text in enumerate(texts)
    ]
    span = [float(extent.min(initial=0)), float(extent.max(initial=0)) or 1]
    rows = max(len(names), 2)  # in any less room, Plotly puts the axis's title on its ticks
    layout = {
        "height": 45 + 22 * has_legend + row * rows,
        "showlegend": has_legend,
        "barmode": "overlay",
        "annotations": labels,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
        "xaxis": {
            "title": {"text": axis, "standoff": 14, "font": {"size": 13}},
            "range": span,
            "fixedrange": True,
            "automargin": True,
        },
        "yaxis": {"visible": False, "range": [rows - 0.65, -0.7], "fixedrange": True},
        "legend": {**LEGEND_ABOVE, "itemclick": False, "itemdoubleclick": False, "font": {"size": 12}},
    }
    return go.Figure(traces, layout)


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
        (view, ~added, {"color": palette.view_colour(view)}),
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
    figures = [
        f"<b>{amount(value)}</b>" for value in values
    ]  # beside a mark, one would be read as that mark's
    return _labelled(traces, names, 1.02 * np.concatenate([ends, values, [reach]]), axis, _ROW, figures)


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
    return _labelled(traces, names, 1.15 * table[["first", "second"]].to_numpy().ravel(), axis, _ROW + 16)
