"""IPF's half-steps as one figure that plays in the browser."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ipfcore.analysis.convergence import Playback
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.charts import LOG_AXIS, chart, line, named_axis, safe, short
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.types import Floats, Ints

_ROWS_SHOWN = 8
_PLACES_SHOWN = 700
_TOP, _BOTTOM = [0.585, 1.0], [0.0, 0.36]


def _caption(step: int) -> str:
    if not step:
        return "Start: the aggregate, shrunk to this hour's size"
    return f"Half-step {step}: {'departures' if step % 2 else 'arrivals'} scaled to their totals"


def _floored(errors: Floats) -> Floats:
    return np.maximum(errors, 1e-11 * errors.max() or 1e-12)


def _log_axis(decades: float) -> dict[str, Any]:
    """A few ticks, each written in full: Plotly's own are bare digits between the powers of ten."""
    if decades > 2.5:
        return {**LOG_AXIS, "dtick": int(decades // 5) + 1}
    return {"type": "log", "dtick": "D2", "tickformat": ",~g"}


class _Board:
    """Collects fixed traces, and moving ones with their value in each frame."""

    def __init__(self) -> None:
        self.traces: list[go.Scatter] = []
        self.moving: dict[int, list[dict[str, Any]]] = {}
        self.layout: dict[str, Any] = {}
        self.titles: list[dict[str, Any]] = []
        self._axes = 0

    def panel(
        self, title: str, x_domain: list[float], y_domain: list[float], x: dict[str, Any], y: dict[str, Any]
    ) -> None:
        self._axes += 1
        number = self._number
        self.layout[f"xaxis{number}"] = {"domain": x_domain, "anchor": f"y{number}", "fixedrange": True, **x}
        self.layout[f"yaxis{number}"] = {"domain": y_domain, "anchor": f"x{number}", "fixedrange": True, **y}
        where = {
            "x": x_domain[0],
            "y": y_domain[1],
            "xref": "paper",
            "yref": "paper",
            "xanchor": "left",
            "yanchor": "bottom",
        }
        self.titles.append({"text": f"<b>{title}</b>", "showarrow": False, "font": {"size": 13}, **where})

    @property
    def _number(self) -> str:
        return str(self._axes) if self._axes > 1 else ""

    def add(self, trace: go.Scatter, frames: list[dict[str, Any]] | None = None) -> None:
        if frames:
            self.moving[len(self.traces)] = frames
            trace.update(frames[0])
        self.traces.append(trace.update(xaxis=f"x{self._number}", yaxis=f"y{self._number}"))


def _map_panel(
    board: _Board, dataset: Dataset, viewport: Viewport, run: Playback, domain: list[float]
) -> None:
    miss = np.zeros((len(run.steps), len(dataset.places)))
    miss[:, run.rows] += np.abs(run.row_sums - run.row_totals)
    miss[:, run.columns + dataset.destination_offset] += np.abs(run.col_sums - run.col_totals)
    worst = miss.max(axis=0) * dataset.places.located
    shown = np.argsort(-worst, kind="stable")[: min(_PLACES_SHOWN, np.count_nonzero(worst))]
    hidden = {"visible": False}
    x_range, y_range = zip(viewport.low, viewport.high, strict=True)
    board.panel(
        "Each place's mismatch",
        domain,
        [0, 1],
        {**hidden, "range": x_range},
        {**hidden, "range": y_range, "scaleanchor": "x"},
    )
    if viewport.land:
        x, y = np.concatenate([np.vstack([ring, [np.nan] * 2]) for ring, _ in viewport.land]).T.astype(
            np.float32
        )
        board.add(
            go.Scatter(
                x=x,
                y=y,
                mode="lines",
                line={"color": palette.translucent(palette.NEUTRAL, 0.35), "width": 0.7},
                hoverinfo="skip",
                showlegend=False,
            )
        )
    x, y = viewport.project(dataset.places)[shown].T
    names = [safe(name) for name in dataset.places.labels[shown]]
    board.add(
        go.Scatter(
            x=x,
            y=y,
            mode="markers",
            marker={"size": 3, "color": palette.NEUTRAL},
            text=names,
            hoverinfo="text",
            showlegend=False,
        )
    )
    sizes = (min(30, 420 / np.sqrt(len(shown) or 1)) * np.sqrt(miss[:, shown] / (worst.max() or 1))).round(1)
    marker = {"color": palette.translucent(palette.BLOCKED, 0.5), "line": {"width": 0}}
    name = f"mismatch (largest: {worst.max():,.3g})"
    board.add(
        go.Scatter(x=x, y=y, mode="markers", marker=marker, name=name, hoverinfo="skip"),
        [{"marker": {"size": row.tolist()}} for row in sizes],
    )


def _totals_panel(
    board: _Board,
    title: str,
    noun: str,
    labels: Any,
    totals: Floats,
    sums: Floats,
    domains: tuple[list[float], list[float]],
) -> None:
    top: Ints = np.argsort(-totals, kind="stable")[:_ROWS_SHOWN]
    reach = 1.08 * max(totals[top].max(), sums[:, top].max())
    names = {
        **named_axis(list(labels[top])),
        "ticktext": [short(name, 19) for name in labels[top]],
        "automargin": False,
        "tickfont": {"size": 11},
    }
    board.panel(title, *domains, {"title": f"{noun}s", "range": [0, reach], "title_standoff": 4}, names)
    rank, first = list(range(len(top))), domains[1] == _TOP
    tick = {"symbol": "line-ns", "size": 15, "line": {"width": 2.5, "color": palette.NEUTRAL}}
    board.add(
        go.Scatter(
            x=totals[top],
            y=rank,
            mode="markers",
            marker=tick,
            name="known total",
            showlegend=first,
            hoverinfo="x",
        )
    )
    dot = {"size": 9, "color": palette.ESTIMATE}
    board.add(
        go.Scatter(y=rank, mode="markers", marker=dot, name="IPF now", showlegend=first, hoverinfo="x"),
        [{"x": row.tolist()} for row in sums[:, top]],
    )


def _curve_panel(
    board: _Board,
    title: str,
    y: dict[str, Any],
    steps: Ints,
    values: Floats,
    run: Playback,
    domains: tuple[list[float], list[float]],
) -> None:
    # Steps are spaced logarithmically, since nearly everything happens in the first few.
    ticks = [tick for tick in (0, 1, 3, 10, 30, 100, 300) if tick <= steps[-1]]
    x = {
        "title": "half-step",
        "tickvals": np.log1p(ticks),
        "ticktext": ticks,
        "title_standoff": 4,
        "zeroline": False,
        "range": [-0.2, np.log1p(steps[-1]) + 0.25],
    }
    board.panel(title, *domains, x, {**y, "title_standoff": 2})
    board.add(
        line(
            np.log1p(steps),
            values,
            "",
            palette.ESTIMATE,
            showlegend=False,
            customdata=steps,
            hovertemplate="half-step %{customdata}: %{y:.3g}<extra></extra>",
        )
    )
    now = [
        {"x": [float(np.log1p(step))], "y": [float(values[np.searchsorted(steps, step)])]}
        for step in run.steps
    ]
    board.add(
        go.Scatter(
            mode="markers", marker={"size": 11, "color": palette.ESTIMATE}, showlegend=False, hoverinfo="skip"
        ),
        now,
    )


def convergence_figure(
    dataset: Dataset, viewport: Viewport | None, run: Playback, floor: float = 0.0
) -> go.Figure:
    """`floor` is twice the shortfall of a blocked hour."""
    board, noun = _Board(), dataset.words.trip
    middle, right = ([0.54, 0.71], [0.8, 1.0]) if viewport else ([0.14, 0.48], [0.6, 1.0])
    if viewport:
        _map_panel(board, dataset, viewport, run, [0, 0.4])
    _totals_panel(
        board,
        "Busiest departures",
        noun,
        dataset.origins.labels[run.rows],
        run.row_totals,
        run.row_sums,
        (middle, _TOP),
    )
    _totals_panel(
        board,
        "Busiest arrivals",
        noun,
        dataset.destinations.labels[run.columns],
        run.col_totals,
        run.col_sums,
        (middle, _BOTTOM),
    )
    errors = _floored(run.errors)
    span = np.log10([min(errors.min(), floor or np.inf) / 3, errors.max() * 3])
    _curve_panel(
        board,
        "Total miss (L1 error)",
        {**_log_axis(np.ptp(span)), "title": f"{noun}s", "range": span},
        np.arange(len(errors)),
        errors,
        run,
        (right, _TOP if run.cosines is not None else [0, 1]),
    )
    if floor:
        board.add(
            line(
                [0, np.log1p(len(errors))],
                [floor] * 2,
                "floor: twice the shortfall",
                palette.BLOCKED,
                "dash",
                hoverinfo="y",
            )
        )
    if run.cosines is not None:
        span = np.array([max(run.cosines.min() - 0.08, 0), run.cosines.max() + 0.06])
        _curve_panel(
            board,
            "Match with the truth",
            {"title": "cosine", "range": span},
            run.steps,
            run.cosines,
            run,
            (right, _BOTTOM),
        )
    frames = [
        go.Frame(
            name=str(step),
            traces=list(board.moving),
            data=[go.Scatter(values[at]) for values in board.moving.values()],
        )
        for at, step in enumerate(run.steps)
    ]
    legend = {"orientation": "h", "x": 0, "y": -0.1, "yanchor": "top", "itemsizing": "constant"}
    layout = {
        "height": 540,
        "margin": {"l": 10, "r": 10, "t": 105, "b": 70},
        "legend": legend,
        "annotations": board.titles,
    }
    return go.Figure(board.traces, {**board.layout, **layout, **_controls(run.steps)}, frames)


def _controls(steps: Ints) -> dict[str, Any]:
    def motion(hold: int, glide: int) -> dict[str, Any]:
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
            {"label": _caption(step), "method": "animate", "args": [[str(step)], motion(0, 150)]}
            for step in steps.tolist()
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
    return {"updatemenus": [menu], "sliders": [slider]}


def before_and_after(before: Floats, after: Floats, floor: float, noun: str) -> go.Figure:
    """Plain IPF's error on a blocked seed and on its repair."""
    traces = [
        line(np.arange(len(before)), _floored(before), "before", palette.BLOCKED),
        line([0, max(len(before), len(after))], [floor] * 2, "its floor", palette.NEUTRAL, "dot"),
        line(np.arange(len(after)), _floored(after), "after the repair", palette.ADDED, "dash"),
    ]
    axis = _log_axis(np.ptp(np.log10(np.concatenate([_floored(before), _floored(after)]))))
    return chart(traces, "half-step of plain IPF", f"total miss ({noun}s)", 240, yaxis=axis)
