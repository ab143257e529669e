"""A data set's totals over time."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ipfcore.analysis.counted_time import CountedSide, counted_sides
from ipfcore.datasets.counts import Side
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import main_days
from ipfcore.figures import palette
from ipfcore.figures.charts import PlotlyOptions, chart, escaped, line, tick_label
from ipfcore.types import Floats

_MOST_HOURLY_DAYS = 70
_STYLES = {
    "departures": (palette.SIDES["departures"], "solid"),
    "arrivals": (palette.SIDES["arrivals"], "dot"),
}


def day_axis(dataset: Dataset) -> PlotlyOptions:
    """An axis on which 0, 1, 2 and so on are a day's hours or periods."""
    steps = range(0, dataset.day_length, 1 if dataset.periods else 3)
    return {"tickvals": list(steps), "ticktext": [tick_label(dataset.clock_label(step)) for step in steps]}


def timeline(dataset: Dataset) -> go.Figure:
    """Totals over the calendar, with a gap wherever nothing was counted. Stray dates are left out."""
    days = main_days(dataset)
    step = 1 if days[-1] - days[0] <= 24 * _MOST_HOURLY_DAYS and not dataset.periods else 24
    x = np.arange(days[0], days[-1] + 24, step).astype("datetime64[h]").astype("datetime64[s]")
    traces = []
    for name, side in _distinct_sides(dataset).items():
        by_day = np.full((len(x) * step // 24, 24 // step), np.nan)
        sums = side.sums if step == 1 else np.nansum(side.sums, axis=1, keepdims=True)
        by_day[(days[side.has_day] - days[0]) // 24] = sums[side.has_day]
        traces.append(_line_with_gaps(x, by_day.ravel(), name))
    unit = f"{dataset.words.trip}s per {'hour' if step == 1 else 'day'}"
    return chart(traces, "date", unit, 400).update_layout(yaxis_rangemode="tozero")


def _line_with_gaps(x: ArrayLike, y: Floats, side: Side) -> go.Scatter:
    """A value between two gaps gets a dot, since no line would show it."""
    trace = line(x, y, side, *_STYLES[side], line_width=1.3)
    gaps = np.pad(np.isnan(y), 1, constant_values=True)
    if (alone := gaps[:-2] & gaps[2:] & ~gaps[1:-1]).any():
        trace.update(mode="lines+markers", marker={"size": 5 * alone, "opacity": 1, "line_width": 0})
    return trace


def day_profile(dataset: Dataset) -> go.Figure:
    """The mean day: lines over the hours, or bars for periods, which differ in length."""
    steps = np.arange(dataset.day_length)
    hover: dict[str, Any] = {
        "hovertext": [escaped(dataset.clock_label(step)) for step in steps.tolist()],
        "hovertemplate": "%{hovertext}: %{y:,.0f}",
    }
    traces = [
        go.Bar(x=steps, y=sums, name=side, marker_color=_STYLES[side][0], **hover)
        if dataset.periods
        else line(steps, sums, side, *_STYLES[side], "circle", **hover)
        for side, sums in mean_day(dataset).items()
    ]
    noun = dataset.time_noun
    figure = chart(traces, f"{noun} of the day", f"{dataset.words.trip}s per {noun}", 400, showlegend=True)
    return figure.update_layout(xaxis=day_axis(dataset), yaxis_rangemode="tozero")


def mean_day(dataset: Dataset) -> dict[Side, Floats]:
    """Each counted side's mean at each time of day, over the days on which it was counted."""
    return {name: side.mean_day for name, side in _distinct_sides(dataset).items()}


def _distinct_sides(dataset: Dataset) -> dict[Side, CountedSide]:
    """Equal sides are given once."""
    sides = counted_sides(dataset)
    if len(sides) == 2 and np.allclose(sides["departures"].sums, sides["arrivals"].sums, equal_nan=True):
        del sides["arrivals"]
    return sides
