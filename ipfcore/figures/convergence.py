"""IPF's half-steps as one figure that plays in the browser."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from ipfcore.analysis.convergence import Playback
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.animation import AnimatedPanels, Area
from ipfcore.figures.charts import PlotlyOptions, above_zero, escaped, line, log_axis, markers, named_axis
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.formatting import amount
from ipfcore.types import Floats, Ints

_ROWS_SHOWN = 8
_PLACES_SHOWN = 700
_TOP, _BOTTOM = [0.585, 1.0], [0.0, 0.36]
_FULL_HEIGHT = [0, 1]


def _caption(step: int) -> str:
    if not step:
        return "Start: the aggregate, shrunk to the totals' size"
    return f"Half-step {step}: {'departures' if step % 2 else 'arrivals'} scaled to their totals"


def _map_panel(panels: AnimatedPanels, dataset: Dataset, viewport: Viewport, run: Playback) -> None:
    """The places that are ever furthest from their totals, sized by their miss at each half-step."""
    miss = np.zeros((len(run.steps), len(dataset.places)))
    miss[:, run.rows] += np.abs(run.row_sums - run.row_totals)
    miss[:, run.columns + dataset.destination_offset] += np.abs(run.col_sums - run.col_totals)
    worst = miss.max(axis=0) * dataset.places.located
    shown = np.argsort(-worst, kind="stable")[: min(_PLACES_SHOWN, np.count_nonzero(worst))]
    x_range, y_range = zip(viewport.low, viewport.high, strict=True)
    panels.start_panel(
        "Each place's mismatch",
        Area([0, 0.4], _FULL_HEIGHT),
        {"visible": False, "range": x_range},
        {"visible": False, "range": y_range, "scaleanchor": "x"},
    )
    if viewport.land:
        outline = np.concatenate([np.vstack([ring, [np.nan] * 2]) for ring, _ in viewport.land])
        x, y = outline.T.astype(np.float32)
        pen = {"color": palette.translucent(palette.NEUTRAL, 0.35), "width": 0.7}
        panels.add(go.Scatter(x=x, y=y, mode="lines", line=pen, hoverinfo="skip", showlegend=False))
    x, y = viewport.project(dataset.places)[shown].T
    names = [escaped(name) for name in dataset.places.labels[shown]]
    dot = {"size": 3, "color": palette.NEUTRAL}
    panels.add(markers(x, y, dot, text=names, hoverinfo="text", showlegend=False))
    sizes = (min(30, 420 / np.sqrt(len(shown) or 1)) * np.sqrt(miss[:, shown] / (worst.max() or 1))).round(1)
    disc = {"color": palette.translucent(palette.BLOCKED, 0.5), "line": {"width": 0}}
    panels.add(
        markers(x, y, disc, name=f"mismatch (largest: {amount(worst.max())})", hoverinfo="skip"),
        [{"marker": {"size": row.tolist()}} for row in sizes],
    )


def _totals_panel(
    panels: AnimatedPanels,
    title: str,
    area: Area,
    noun: str,
    labels: NDArray[np.object_],
    totals: Floats,
    sums: Floats,
) -> None:
    """The busiest places' known totals, and IPF's sums for them at each half-step."""
    top = np.argsort(-totals, kind="stable")[:_ROWS_SHOWN]
    reach = 1.08 * max(totals[top].max(), sums[:, top].max())
    names = {**named_axis(list(labels[top]), 19), "automargin": False, "tickfont": {"size": 11}}
    panels.start_panel(title, area, {"title": f"{noun}s", "range": [0, reach], "title_standoff": 4}, names)
    rank = list(range(len(top)))
    in_legend = area.y[1] == 1
    tick = {"symbol": "line-ns", "size": 15, "line": {"width": 2.5, "color": palette.NEUTRAL}}
    panels.add(markers(totals[top], rank, tick, name="known total", showlegend=in_legend, hoverinfo="x"))
    dot = {"size": 9, "color": palette.ESTIMATE}
    panels.add(
        markers(None, rank, dot, name="IPF now", showlegend=in_legend, hoverinfo="x"),
        [{"x": row.tolist()} for row in sums[:, top]],
    )


def _curve_panel(
    panels: AnimatedPanels,
    title: str,
    area: Area,
    y_axis: PlotlyOptions,
    steps: Ints,
    values: Floats,
    run: Playback,
) -> None:
    """A value against the half-step, with a dot that moves along it."""
    # Steps are spaced logarithmically, since nearly everything happens in the first few.
    ticks = [tick for tick in ((0, 3, 30, 300) if steps[-1] > 30 else (0, 1, 3, 10, 30)) if tick <= steps[-1]]
    x_axis: PlotlyOptions = {
        "title": "half-step",
        "tickvals": np.log1p(ticks),
        "ticktext": ticks,
        "tickangle": 0,
        "title_standoff": 4,
        "zeroline": False,
        "range": [-0.2, np.log1p(steps[-1]) + 0.25],
    }
    panels.start_panel(title, area, x_axis, {**y_axis, "title_standoff": 2})
    tip = "half-step %{customdata}: %{y:.3g}<extra></extra>"
    panels.add(
        line(
            np.log1p(steps),
            values,
            "",
            palette.ESTIMATE,
            showlegend=False,
            customdata=steps,
            hovertemplate=tip,
        )
    )
    now = [
        {"x": [float(np.log1p(step))], "y": [float(values[np.searchsorted(steps, step)])]}
        for step in run.steps
    ]
    dot = {"size": 11, "color": palette.ESTIMATE}
    panels.add(markers(None, None, dot, showlegend=False, hoverinfo="skip"), now)


def _error_panel(
    panels: AnimatedPanels, title: str, area: Area, noun: str, run: Playback, floor: float
) -> None:
    """The total miss on a log scale, with a dashed line at any floor."""
    errors = above_zero(run.errors)
    span = np.log10([min(errors.min(), floor or np.inf) / 3, errors.max() * 3])
    y_axis = {**log_axis(np.ptp(span)), "title": f"{noun}s", "range": span}
    _curve_panel(panels, title, area, y_axis, np.arange(len(errors)), errors, run)
    if floor:
        ends = [0, np.log1p(len(errors))]
        panels.add(
            line(ends, [floor] * 2, "floor: twice the shortfall", palette.BLOCKED, "dash", hoverinfo="y")
        )


def _areas(has_map: bool, has_truth: bool, narrow: bool) -> list[Area]:
    """Where the departures, the arrivals, the miss and the match with the truth go."""
    if narrow:
        miss = Area([0.14, 0.46 if has_truth else 1], [0, 0.17])
        return [Area([0.4, 1], [0.73, 1]), Area([0.4, 1], [0.32, 0.59]), miss, Area([0.66, 1], [0, 0.17])]
    middle, right = ([0.54, 0.71], [0.8, 1.0]) if has_map else ([0.14, 0.48], [0.6, 1.0])
    miss = Area(right, _TOP if has_truth else _FULL_HEIGHT)
    return [Area(middle, _TOP), Area(middle, _BOTTOM), miss, Area(right, _BOTTOM)]


def convergence_figure(
    dataset: Dataset, viewport: Viewport | None, run: Playback, floor: float = 0.0, narrow: bool = False
) -> go.Figure:
    """The map, totals and curves at each half-step. `floor` is twice the shortfall of a blocked hour.

    On a `narrow` screen the panels are stacked, and the map is left out.
    """
    panels = AnimatedPanels()
    noun = dataset.words.trip
    leaving, arriving, miss, match = _areas(viewport is not None, run.cosines is not None, narrow)
    if viewport and not narrow:
        _map_panel(panels, dataset, viewport, run)
    origins, destinations = dataset.origins.labels[run.rows], dataset.destinations.labels[run.columns]
    _totals_panel(panels, "Busiest departures", leaving, noun, origins, run.row_totals, run.row_sums)
    _totals_panel(panels, "Busiest arrivals", arriving, noun, destinations, run.col_totals, run.col_sums)
    _error_panel(panels, "Total miss" if narrow else "Total miss (L1 error)", miss, noun, run, floor)
    if run.cosines is not None:
        span = np.array([max(run.cosines.min() - 0.08, 0), run.cosines.max() + 0.06])
        y_axis: PlotlyOptions = {"title": "cosine", "range": span}
        title = "Match to truth" if narrow else "Match with the truth"
        _curve_panel(panels, title, match, y_axis, run.steps, run.cosines, run)
    layout: PlotlyOptions = {
        "height": 760 if narrow else 540,
        "margin": {"l": 10, "r": 10, "t": 125 if narrow else 105, "b": 100 if narrow else 70},
        "legend": {"orientation": "h", "x": 0, "y": -0.1, "yanchor": "top", "itemsizing": "constant"},
    }
    return panels.figure({str(step): _caption(step) for step in run.steps.tolist()}, layout, narrow)
