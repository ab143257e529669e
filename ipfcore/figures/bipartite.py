"""A small table as a graph: rows on the left, columns on the right."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from ipfcore.analysis.playground import COL_NAMES, ROW_NAMES, edge_name
from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.edges import Edge
from ipfcore.balancing.problem import Problem
from ipfcore.figures import palette
from ipfcore.figures.charts import chart, markers
from ipfcore.types import Floats
from ipfcore.wording.playground import format_number


class _Side(NamedTuple):
    """Where the rows or the columns stand, and how those in a blocking set are drawn."""

    x: int
    names: Sequence[str]
    colour: str
    symbol: str
    legend: str


_ROWS = _Side(0, ROW_NAMES, palette.BLOCKED, "diamond", "blocking set")
_COLUMNS = _Side(1, COL_NAMES, palette.REACHED, "square", "its reach")
_EDGE_STYLES = {
    "flow": {"color": palette.ESTIMATE, "dash": "solid"},
    "unused": {"color": palette.NEUTRAL, "dash": "dot"},
    "added": {"color": palette.ADDED, "dash": "dash"},
}


def maximum_flow_table(found: Diagnosis) -> Floats:
    """What the maximum flow sends along each cell, as a dense table of the seed's shape."""
    block = found.residual.block
    table = np.zeros(found.problem.seed.shape)
    table[np.ix_(block.rows, block.columns)] = found.residual.carrying.toarray()
    return table


def _node_heights(count: int) -> Floats:
    return np.linspace(1, 0, count + 2)[1:-1]


def _edges(problem: Problem, table: Floats, added: Sequence[Edge]) -> list[go.Scatter]:
    """A line for each cell of the seed, as wide as the table's value there."""
    left, right = (_node_heights(size) for size in table.shape)
    traces = []
    in_legend = set()
    for row, column in np.argwhere(problem.seed.toarray()).tolist():
        value = table[row, column]
        if (row, column) in added:
            name = "added"
        elif value > 1e-9 * problem.total:
            name = "flow"
        else:
            name = "unused"
        traces.append(
            go.Scatter(
                x=np.linspace(0, 1, 5),
                y=np.linspace(left[row], right[column], 5),
                mode="lines",
                line={**_EDGE_STYLES[name], "width": 1 + 8 * value / (table.max() or 1)},
                opacity=0.75,
                name=name,
                showlegend=name not in in_legend,
                text=f"{edge_name((row, column))}: {format_number(value)}",
                hoverinfo="text",
            )
        )
        in_legend.add(name)
    return traces


def _nodes(side: _Side, sums: Floats, totals: Floats, in_a_set: set[int]) -> list[go.Scatter]:
    """One side's nodes, each one's sum out of its total, and a legend entry if any is in a blocking set."""
    count = len(totals)
    marked = [at in in_a_set for at in range(count)]
    marker = {
        "size": 27,
        "opacity": 1,
        "color": [side.colour if flag else palette.NEUTRAL for flag in marked],
        "symbol": [side.symbol if flag else "circle" for flag in marked],
    }
    shared = {"y": _node_heights(count), "hoverinfo": "skip", "showlegend": False}
    counts = [
        f"{format_number(now)} of {format_number(total)}" for now, total in zip(sums, totals, strict=True)
    ]
    traces = [
        go.Scatter(
            x=[side.x] * count,
            mode="markers+text",
            text=list(side.names[:count]),
            textfont={"color": "white", "size": 14, "weight": 700},
            marker=marker,
            **shared,
        ),
        go.Scatter(
            x=[1.13 if side.x else -0.13] * count,
            mode="text",
            text=counts,
            textposition="middle right" if side.x else "middle left",
            **shared,
        ),
    ]
    if any(marked):
        sample = {"color": side.colour, "symbol": side.symbol, "size": 11}
        traces.append(markers([np.nan], [np.nan], sample, name=side.legend))
    return traces


def bipartite_figure(found: Diagnosis, table: Floats, added: Sequence[Edge], height: int = 330) -> go.Figure:
    """Edges are as wide as the table's cells, and each node shows its sum out of its total."""
    problem = found.problem
    blocked = {row for each in found.blocking_sets for row in each.rows}
    reached = {column for each in found.blocking_sets for column in each.columns}
    traces = [
        *_edges(problem, table, added),
        *_nodes(_ROWS, table.sum(axis=1), problem.row_totals, blocked),
        *_nodes(_COLUMNS, table.sum(axis=0), problem.col_totals, reached),
    ]
    hidden = {"visible": False, "fixedrange": True}
    margin = 0.5 / (max(table.shape) + 1)
    return chart(
        traces,
        "",
        "",
        height,
        xaxis={**hidden, "range": [-0.62, 1.62]},
        yaxis={**hidden, "range": [margin, 1 - margin]},
        legend={"itemclick": False},
        showlegend=True,
    )
