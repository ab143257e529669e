"""A figure of several panels whose frames play in the browser, with no server traffic."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import plotly.graph_objects as go

from ipfcore.figures import palette
from ipfcore.figures.charts import PlotlyOptions


class Area(NamedTuple):
    """Where a panel lies: its ends in each direction, as shares of the figure."""

    x: Sequence[float]
    y: Sequence[float]


class AnimatedPanels:
    """Collects panels, their fixed traces, and their moving traces with a value for each frame."""

    def __init__(self) -> None:
        self._traces: list[go.Scatter] = []
        self._moving: dict[int, Sequence[Mapping[str, object]]] = {}
        self._axes: PlotlyOptions = {}
        self._titles: list[PlotlyOptions] = []

    @property
    def _suffix(self) -> str:
        """What Plotly appends to the latest panel's axis names: nothing, then 2, 3 and so on."""
        return str(len(self._titles)) if len(self._titles) > 1 else ""

    def start_panel(self, title: str, area: Area, x_axis: PlotlyOptions, y_axis: PlotlyOptions) -> None:
        """Traces that are added from now on go in this panel."""
        corner = {
            "x": area.x[0],
            "y": area.y[1],
            "xref": "paper",
            "yref": "paper",
            "xanchor": "left",
            "yanchor": "bottom",
        }
        self._titles.append({"text": f"<b>{title}</b>", "showarrow": False, "font": {"size": 13}, **corner})
        suffix = self._suffix
        self._axes[f"xaxis{suffix}"] = {
            "domain": area.x,
            "anchor": f"y{suffix}",
            "fixedrange": True,
            **x_axis,
        }
        self._axes[f"yaxis{suffix}"] = {
            "domain": area.y,
            "anchor": f"x{suffix}",
            "fixedrange": True,
            **y_axis,
        }

    def add(self, trace: go.Scatter, frames: Sequence[Mapping[str, object]] = ()) -> None:
        """Add a trace to the latest panel. `frames` holds the properties that it takes in each frame."""
        if frames:
            self._moving[len(self._traces)] = frames
            trace.update(frames[0])
        self._traces.append(trace.update(xaxis=f"x{self._suffix}", yaxis=f"y{self._suffix}"))

    def figure(self, captions: Mapping[str, str], layout: PlotlyOptions, narrow: bool = False) -> go.Figure:
        """The panels with their controls. `captions` has each frame's name and caption, in order."""
        frames = [
            {
                "name": name,
                "traces": list(self._moving),
                "data": [{"type": "scatter", **values[at]} for values in self._moving.values()],
            }
            for at, name in enumerate(captions)
        ]
        whole = {**self._axes, **layout, "annotations": self._titles, **_controls(captions, narrow)}
        return go.Figure(self._traces, whole, frames)


def _controls(captions: Mapping[str, str], narrow: bool) -> PlotlyOptions:
    """Play and Pause buttons, and a slider that shows the current frame's caption."""

    def motion(hold: int, glide: int) -> PlotlyOptions:
        """Hold each frame, and glide to the next, for these many milliseconds."""
        return {
            "mode": "immediate",
            "frame": {"duration": hold, "redraw": False},
            "transition": {"duration": glide},
        }

    grey = palette.NEUTRAL
    buttons = [
        {"label": "▶ Play", "method": "animate", "args": [None, {**motion(700, 400), "fromcurrent": True}]},
        {"label": "❚❚ Pause", "method": "animate", "args": [[None], motion(0, 0)]},
    ]
    menu = {
        "type": "buttons",
        "direction": "left",
        "buttons": buttons,
        "showactive": False,
        "x": 0,
        "xanchor": "left",
        "y": 1.13,
        "yanchor": "bottom",
        "font": {"color": palette.ESTIMATE, "size": 14},
        "bordercolor": grey,
    }
    slider = {
        "steps": [
            {"label": caption, "method": "animate", "args": [[name], motion(0, 150)]}
            for name, caption in captions.items()
        ],
        "x": 0.2,
        "len": 0.8,
        "y": 1.03,
        "yanchor": "bottom",
        "pad": {"t": 0, "b": 0},
        "font": {"color": "rgba(0,0,0,0)", "size": 1},  # the captions are too long to be ticks
        "currentvalue": {"font": {"color": palette.ESTIMATE, "size": 15}, "offset": 6},
        "ticklen": 0,
        "minorticklen": 0,
        "bgcolor": palette.translucent(grey, 0.5),
        "bordercolor": grey,
        "activebgcolor": palette.ESTIMATE,
    }
    if narrow:  # the buttons go above the slider
        menu |= {"y": 1.15}
        slider |= {
            "x": 0,
            "len": 1,
            "currentvalue": {"font": {"color": palette.ESTIMATE, "size": 12}, "offset": 6},
        }
    return {"updatemenus": [menu], "sliders": [slider]}
