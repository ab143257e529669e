"""Charts of a repair: its shortfall closing, and plain IPF before and after it."""

import numpy as np
import plotly.graph_objects as go

from ipfcore.balancing.repairing import Repair
from ipfcore.figures import palette
from ipfcore.figures.charts import above_zero, chart, line, log_axis, markers
from ipfcore.types import Floats

_MOST_POINTS = 1000


def shortfall_figure(fixed: Repair, rounds_done: int, noun: str) -> go.Figure:
    """What is still unplaced after each round, with a dot on the round now shown."""
    left = [fixed.before.shortfall, *(each.shortfall for each in fixed.rounds)]
    shown = np.unique(np.linspace(0, len(left) - 1, _MOST_POINTS).round().astype(int))
    traces = [
        line(shown.tolist(), np.take(left, shown).tolist(), "", palette.BLOCKED, line_shape="hv"),
        markers(
            [rounds_done],
            [left[rounds_done]],
            {"size": 12, "color": palette.BLOCKED},
            name="now",
            cliponaxis=False,
        ),
    ]
    whole = {"dtick": 1} if len(left) < 12 else {}
    return chart(
        traces,
        "round",
        f"unplaced {noun}s",
        240,
        showlegend=False,
        xaxis=whole,
        yaxis={"rangemode": "tozero"},
    )


def before_and_after(before: Floats, after: Floats, floor: float, noun: str) -> go.Figure:
    """Plain IPF's error on a blocked seed and on its repair."""
    traces = [
        line(np.arange(len(before)), above_zero(before), "before", palette.BLOCKED),
        line([0, max(len(before), len(after))], [floor] * 2, "its floor", palette.NEUTRAL, "dot"),
        line(np.arange(len(after)), above_zero(after), "after the repair", palette.ADDED, "dash"),
    ]
    axis = log_axis(np.ptp(np.log10(np.concatenate([above_zero(before), above_zero(after)]))))
    return chart(traces, "half-step of plain IPF", f"total miss ({noun}s)", 240, yaxis=axis)
