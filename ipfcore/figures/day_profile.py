"""A place or a pair over the day."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from ipfcore.analysis.day_profile import Profile
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.charts import chart, escaped, line, markers
from ipfcore.figures.timeline import day_axis
from ipfcore.formatting import amount
from ipfcore.types import Floats

_SECOND = palette.NEUTRAL, "dash"


def _style(profile: Profile, number: int, compared: bool) -> tuple[str, str]:
    if compared:
        return _SECOND if number else (palette.ESTIMATE, "solid")
    return (
        (palette.SIDES[profile.side], "solid")
        if profile.side == "departures"
        else (palette.ESTIMATE, "solid")
    )


def _band(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The x and y of a shape around each run of known bounds, with a NaN between the shapes."""
    known = np.flatnonzero(np.isfinite(high))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    x = np.concatenate([[*run, *run[::-1], np.nan] for run in runs])
    return x, np.concatenate([[*high[run], *low[run][::-1], np.nan] for run in runs])


def profile_chart(
    dataset: Dataset, profiles: Mapping[str, Profile], height: int, compared: bool = False
) -> go.Figure:
    """A line for each name, with its band and any truth. The first one's period is shaded."""
    steps = np.arange(dataset.day_length)
    traces = []
    for number, (name, profile) in enumerate(profiles.items()):
        colour, dash = _style(profile, number, compared)
        tips = [
            f"{escaped(dataset.clock_label(at))}: {amount(value)}" if np.isfinite(value) else ""
            for at, value in enumerate(profile.values)
        ]
        if profile.bounds:
            low, high = profile.bounds
            band = "90% interval" if profile.side is None else "9 in 10 days of this kind"
            tips = [
                f"{tip}<br>{band}: {amount(a)} to {amount(b)}" if np.isfinite(b) else tip
                for tip, a, b in zip(tips, low, high, strict=True)
            ]
            outline = _band(low, high)
            fill = {"fill": "toself", "fillcolor": palette.translucent(colour, 0.18), "line_width": 0}
            traces.append(
                go.Scatter(
                    x=outline[0],
                    y=outline[1],
                    mode="lines",
                    name=band,
                    hoverinfo="skip",
                    showlegend=not number,
                    legendrank=1001,
                    **fill,
                )
            )
        traces.append(
            line(steps, profile.values, escaped(name), colour, dash, hovertext=tips, hoverinfo="text")
        )
        if profile.truth is not None and not compared:
            truth = {"symbol": "diamond", "color": palette.TRUTH, "size": 6}
            is_first = not any(trace.name == "truth" for trace in traces)
            traces.append(
                markers(
                    steps,
                    profile.truth,
                    truth,
                    name="truth",
                    showlegend=is_first,
                    legendrank=1002,
                    hovertemplate="Truth: %{y:,.4~r}<extra></extra>",
                )
            )
        if profile.added is not None and profile.added.any():
            guess = {"symbol": "x", "color": palette.ADDED, "size": 9}
            traces.append(
                markers(
                    steps[profile.added],
                    profile.values[profile.added],
                    guess,
                    name="a repair's guess",
                    hoverinfo="skip",
                )
            )
    noun = dataset.time_noun
    figure = chart(traces, f"{noun} of the day", f"{dataset.words.trip}s per {noun}", height, showlegend=True)
    hours = next(iter(profiles.values())).hours
    if hours.length < dataset.day_length:
        for shift in (0, 24) if hours.first + hours.length > 24 else (0,):
            start = hours.first - shift - 0.5
            figure.add_shape(
                type="rect",
                x0=start,
                x1=start + hours.length,
                y0=0,
                y1=1,
                yref="paper",
                fillcolor=palette.translucent(palette.NEUTRAL, 0.14),
                line_width=0,
                layer="below",
            )
    small = {"title_standoff": 10, "title_font_size": 13, "fixedrange": True}
    ticks = day_axis(dataset)
    return figure.update_layout(
        xaxis={
            **ticks,
            **small,
            "range": [-0.5, dataset.day_length - 0.5],
            "tickangle": None if dataset.periods else 0,
            "tickfont_size": 11,
        },
        yaxis={**small, "rangemode": "tozero"},
        margin={"l": 0, "r": 5, "t": 0, "b": 0},
        legend={"font_size": 12, "traceorder": "normal"},
        hovermode="closest",
    )
