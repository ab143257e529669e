"""Charts that compare methods with each other and with the truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import sparse

from ipfcore.analysis.evaluation import mean_scores
from ipfcore.analysis.scores import trip_lengths, values_at
from ipfcore.balancing.problem import cell_rows
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.windows import WINDOWS
from ipfcore.figures import palette
from ipfcore.figures.charts import LOG_AXIS, chart, escaped, line, markers, named_rows
from ipfcore.figures.timeline import day_axis
from ipfcore.formatting import amount
from ipfcore.inference.methods import METHODS
from ipfcore.inference.methods.gravity import Gravity


class Measure(NamedTuple):
    label: str
    axis_title: str


MEASURES = {
    "cosine": Measure("Cosine", "cosine to the truth (1 is perfect)"),
    "common_part": Measure("Common part", "common part of commuters (1 is perfect)"),
    "rmse": Measure("RMSE", "RMSE per pair (0 is perfect)"),
}
MOST_POINTS = 2500
_DASHES = {"week": "dash", "day": "dot"}


def _means(table: pd.DataFrame, by: str, measure: str, weighted: bool) -> pd.DataFrame:
    """Columns method, `by` and the measure's mean."""
    means = {
        method: mean_scores(rows, by, measure, weighted)
        for method, rows in table.groupby("method", sort=False)
    }
    return pd.concat(means, names=["method", by]).rename(measure).reset_index()


def ranking(
    table: pd.DataFrame, measure: str, axis: str | None = None, weighted: bool = False, narrow: bool = False
) -> go.Figure:
    """Mean scores as labelled bars, best first. The table has columns label, method and the measure."""
    means = _means(table, "label", measure, weighted)
    means = means.sort_values(measure, ascending=measure == "rmse", kind="stable")
    bars = go.Bar(
        x=means[measure],
        y=np.arange(len(means)),
        orientation="h",
        marker_color=[palette.method_colour(method) for method in means["method"]],
        text=[f"{value:.3f}" for value in means[measure]],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    title = axis or f"{'weighted ' * weighted}mean {MEASURES[measure].axis_title}"
    span = {"range": [0, 1.15 * means[measure].max()]}
    return named_rows([bars], title, means["label"].tolist(), 27, narrow, xaxis=span)


def by_interval(
    table: pd.DataFrame, axis: str, own_minutes: int | None, simulated: bool, narrow: bool = False
) -> go.Figure:
    """A bar for each interval of the counts. The table has columns label, method, minutes, cosine and gain.

    Simulated bars are hatched, and labelled with their differences first.
    """
    labels, texts = [], []
    for row in table.itertuples():
        is_timed = row.method == "timed"
        labels.append(
            row.label
            + f"{' ' if narrow else '<br>'}(as counted now)" * (is_timed and row.minutes == own_minutes)
        )
        if is_timed and row.minutes == 60:
            texts.append(f"the reference ({row.cosine:.2f})" if simulated else f"{row.cosine:.3f}")
        elif simulated:
            texts.append(f"<b>{row.gain:+.3f}</b> ({row.cosine:.2f})")
        else:
            texts.append(f"{row.cosine:.3f} (<b>{row.gain:+.3f}</b>)")
    bars = go.Bar(
        x=table["cosine"],
        y=np.arange(len(labels)),
        orientation="h",
        marker={
            "color": [palette.method_colour(method) for method in table["method"]],
            "pattern": {"shape": "/" * simulated, "fillmode": "overlay"},
        },
        text=texts,
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    span = {"range": [0, 1.55 if narrow else 1.22], "tickvals": np.linspace(0, 1, 6).round(1)}
    figure = named_rows([bars], axis, labels, 52, narrow, xaxis=span)
    return figure if narrow else figure.update_layout(font_size=15, yaxis_tickfont_size=15)


def hourly(
    dataset: Dataset, scores: pd.DataFrame, measure: str, window: str, narrow: bool = False
) -> go.Figure:
    """Each method's score by hour. Those on another window start hidden in the legend, except IPF."""
    traces = [
        line(
            rows["hour"] % 24,
            rows[measure],
            label,
            palette.method_colour(method),
            "solid" if own == window else _DASHES.get(own, "longdash"),
            palette.method_symbol(method),
            visible=True if own == window or method == "ipf" else "legendonly",
        )
        for (label, method, own), rows in scores.groupby(["label", "method", "window"], sort=False)
    ]
    legend = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}
    height = 400
    axis = day_axis(dataset) | ({"tickangle": -45} if narrow else {})
    if narrow:  # the legend goes below, one method to a line
        legend = {
            "orientation": "v",
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "maxheight": 1,
        }
        height = 330 + 20 * len(traces)
    title = f"{dataset.time_noun} of the day"
    return chart(traces, title, MEASURES[measure].axis_title, height, legend=legend, xaxis=axis)


def against_truth(
    dataset: Dataset, estimate: sparse.csr_array, truth: sparse.csr_array, added: sparse.csr_array
) -> go.Figure:
    """Estimated against true flows, for the pairs that are largest in either. `added` is `added_flows`."""
    either = estimate.maximum(truth)
    top = np.argsort(-either.data, kind="stable")[:MOST_POINTS]
    rows, columns = cell_rows(either)[top], either.indices[top]
    ends = zip(dataset.origins.labels[rows], dataset.destinations.labels[columns], strict=True)
    names = np.array([escaped(f"{start} → {end}") for start, end in ends], dtype=object)
    is_added = values_at(added, rows, columns) > 0
    reach = float(either.data.max(initial=1))
    noun = dataset.words.trip
    groups = (
        ("a pair of places", {"color": palette.translucent(palette.ESTIMATE, 0.4), "size": 6}, ~is_added),
        ("added link: a guess", {"color": palette.ADDED, "symbol": "diamond", "size": 8}, is_added),
    )
    points = [
        markers(
            values_at(truth, rows[chosen], columns[chosen]),
            values_at(estimate, rows[chosen], columns[chosen]),
            marker,
            name=name,
            text=names[chosen],
            hovertemplate=f"%{{text}}<br>{name}<br>truth %{{x}}, estimate %{{y:.2f}}<extra></extra>",
        )
        for name, marker, chosen in groups
        if chosen.any()
    ]
    return chart(
        [*points, line([0, reach], [0, reach], "exactly right", palette.NEUTRAL, "dash")],
        f"true {noun}s",
        f"estimated {noun}s",
        360,
    )


def lengths(dataset: Dataset, tables: dict[str, sparse.csr_array]) -> go.Figure:
    """Trip-length distributions of the tables named estimate, truth and aggregate."""
    styles = {
        "estimate": (palette.ESTIMATE, "solid"),
        "truth": (palette.TRUTH, "dash"),
        "aggregate": (palette.AGGREGATE, "dot"),
    }
    found = {name: trip_lengths(dataset, table) for name, table in tables.items()}
    found = {name: (km, flow) for name, (km, flow) in found.items() if flow.sum()}
    reach = max(
        (np.quantile(km, 0.99, weights=flow, method="inverted_cdf") for km, flow in found.values()),
        default=1.0,
    )
    edges = np.linspace(0, reach or 1, 21)
    traces = [
        line(
            (edges[1:] + edges[:-1]) / 2,
            np.histogram(km, edges, weights=flow)[0] / flow.sum(),
            f"{name} (mean {amount(km @ flow / flow.sum())} km)",
            *styles[name],
        )
        for name, (km, flow) in found.items()
    ]
    return chart(
        traces,
        "straight-line length (km)",
        f"share of {dataset.words.trip}s",
        360,
        yaxis={"tickformat": ".0%"},
    )


def gravity_curve(model: Gravity, noun: str) -> go.Figure:
    """The aggregate's mean flow per pair in each band of distance, and the curve fitted to it."""
    seen = model.observed > 0
    points = markers(
        model.band_km[seen],
        model.observed[seen],
        {"color": palette.AGGREGATE, "size": 6},
        name="the aggregate",
    )
    curve = line(
        model.band_km[seen],
        model.fitted[seen],
        f"fitted: α = {model.alpha:.2f}, β = {model.beta:.3g} per km",
        palette.method_colour("gravity"),
    )
    return chart([points, curve], "distance (km)", f"mean {noun}s per pair", yaxis={**LOG_AXIS, "dtick": 1})


def by_window(scores: pd.DataFrame, weighted: bool = False) -> go.Figure:
    """Each method's mean cosine with each aggregation window."""
    means = _means(scores, "window", "cosine", weighted)
    traces = [
        markers(
            rows["cosine"],
            [WINDOWS[window].label for window in rows["window"]],
            {
                "color": palette.method_colour(method),
                "symbol": palette.method_symbol(method),
                "size": 12,
            },
            name=METHODS[method].full_label,
        )
        for method, rows in means.groupby("method")
    ]
    return chart(
        traces, f"mean {MEASURES['cosine'].axis_title}", "window", 360, yaxis={"autorange": "reversed"}
    )


def by_threshold(scores: pd.DataFrame, weighted: bool = False) -> go.Figure:
    """Each method's mean cosine as more of the small counts are suppressed."""
    means = _means(scores, "threshold", "cosine", weighted)
    traces = [
        line(
            [f"{value:,g}" if value else "none" for value in rows["threshold"]],
            rows["cosine"],
            METHODS[method].full_label,
            palette.method_colour(method),
            symbol=palette.method_symbol(method),
        )
        for method, rows in means.groupby("method")
    ]
    return chart(
        traces, "counts suppressed below", "mean cosine to the truth", 360, xaxis={"type": "category"}
    )
