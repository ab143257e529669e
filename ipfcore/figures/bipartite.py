"""A small table as a graph: rows on the left, columns on the right."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from ipfcore.analysis.playground import COL_NAMES, ROW_NAMES, edge_name
from ipfcore.balancing.augmenting import Edge
from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.figures import palette
from ipfcore.figures.charts import chart
from ipfcore.types import Floats
from ipfcore.wording.playground import format_number


def maximum_flow_table(found: Diagnosis) -> Floats:
    block, table = found.residual.block, np.zeros(found.problem.seed.shape)
    table[np.ix_(block.rows, block.columns)] = found.residual.carrying.toarray()
    return table


def bipartite_figure(found: Diagnosis, table: Floats, added: Sequence[Edge], height: int = 330) -> go.Figure:
    """Edges are as wide as the table's cells, and each node shows its sum out of its total."""
    problem = found.problem
    heights = [np.linspace(1, 0, size + 2)[1:-1] for size in table.shape]
    traces, seen = [], set()
    for row, column in np.argwhere(problem.seed.toarray()).tolist():
        value = table[row, column]
        name, colour, dash = (
            ("flow", palette.ESTIMATE, "solid")
            if value > 1e-9 * problem.total
            else ("unused", palette.NEUTRAL, "dot")
        )
        if (row, column) in added:
            name, colour, dash = "added", palette.ADDED, "dash"
        ends = np.linspace(heights[0][row], heights[1][column], 5)
        pen = {"color": colour, "dash": dash, "width": 1 + 8 * value / (table.max() or 1)}
        tip = f"{edge_name((row, column))}: {format_number(value)}"
        traces.append(
            go.Scatter(
                x=np.linspace(0, 1, 5),
                y=ends,
                mode="lines",
                line=pen,
                opacity=0.75,
                name=name,
                showlegend=name not in seen,
                text=tip,
                hoverinfo="text",
            )
        )
        seen.add(name)
    blocking = [
        {at for each in found.blocking_sets for at in getattr(each, side)} for side in ("rows", "columns")
    ]
    sides = (
        (ROW_NAMES, table.sum(axis=1), problem.row_totals),
        (COL_NAMES, table.sum(axis=0), problem.col_totals),
    )
    for x, (names, sums, totals) in enumerate(sides):
        marked = [at in blocking[x] for at in range(len(totals))]
        colour, symbol, legend = (
            (palette.BLOCKED, "diamond", "blocking set"),
            (palette.REACHED, "square", "its reach"),
        )[x]
        marker = {
            "size": 27,
            "opacity": 1,
            "color": [colour if flag else palette.NEUTRAL for flag in marked],
            "symbol": [symbol if flag else "circle" for flag in marked],
        }
        place = {"x": [x] * len(totals), "y": heights[x], "hoverinfo": "skip", "showlegend": False}
        traces.append(
            go.Scatter(
                mode="markers+text",
                text=list(names[: len(totals)]),
                textfont={"color": "white", "size": 14, "weight": 700},
                marker=marker,
                **place,
            )
        )
        counts = [
            f"{format_number(now)} of {format_number(total)}" for now, total in zip(sums, totals, strict=True)
        ]
        traces.append(
            go.Scatter(
                mode="text",
                text=counts,
                textposition="middle right" if x else "middle left",
                **{**place, "x": [1.13 if x else -0.13] * len(totals)},
            )
        )
        if any(marked):
            traces.append(
                go.Scatter(
                    x=[None],
                    y=[None],
                    mode="markers",
                    marker={"color": colour, "symbol": symbol, "size": 11},
                    name=legend,
                )
            )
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
