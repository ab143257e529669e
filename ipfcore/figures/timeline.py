"""A data set's totals over time."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.charts import PlotlyOptions, chart, escaped, line, tick_label
from ipfcore.types import Floats, Ints, Mask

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
    """Totals over the calendar. Stray dates are left out."""
    short = dataset.days[-1] - dataset.days[0] <= 24 * _MOST_HOURLY_DAYS
    step = 1 if short and not dataset.periods else 24
    times = np.arange(dataset.days[0], dataset.days[-1] + 24, step)
    x = times.astype("datetime64[h]").astype("datetime64[s]")
    traces = [
        line(x, sums, side, *_STYLES[side], line_width=1.3)
        for side, sums in _sums(dataset, times, step).items()
    ]
    return chart(traces, "date", f"{dataset.words.trip}s per {'hour' if step == 1 else 'day'}", 400)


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


def mean_day(dataset: Dataset) -> dict[str, Floats]:
    """Each counted side's mean at each time of day. A time that a file of counts does not list is no zero."""
    totals = dataset.totals
    inside = np.isin(totals.hours // 24 * 24, dataset.days)
    clocks = totals.hours[inside] % 24
    days = len(dataset.days) if dataset.truth else np.bincount(clocks, minlength=dataset.day_length)
    sums = _by_slot(dataset, inside, clocks, dataset.day_length)
    return {side: each / np.where(days, days, np.nan) for side, each in sums.items()}


def _sums(dataset: Dataset, times: Ints, step: int) -> dict[str, Floats]:
    """Each counted side's sum in the `step` hours from each time."""
    totals = dataset.totals
    inside = (totals.hours >= times[0]) & (totals.hours < times[-1] + step)
    return _by_slot(dataset, inside, (totals.hours[inside] - times[0]) // step, len(times))


def _by_slot(dataset: Dataset, inside: Mask, slot: Ints, slots: int) -> dict[str, Floats]:
    """The hours `inside`, summed by their slots. Equal sides are given once."""
    totals = dataset.totals
    sums: dict[str, Floats] = {
        name: np.bincount(slot, side.sum(axis=1)[inside], slots).astype(float)
        for name, side in (("departures", totals.departures), ("arrivals", totals.arrivals))
    }
    only = totals.lone_side or ("departures" if np.allclose(sums["departures"], sums["arrivals"]) else None)
    return {only: sums[only]} if only else sums
