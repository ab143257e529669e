"""The calendar that shows which hours are blocked."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import to_datetime
from ipfcore.figures import palette
from ipfcore.figures.charts import chart, escaped, markers
from ipfcore.figures.timeline import day_axis
from ipfcore.formatting import amount, counted

_STYLES = {
    "converged": ("circle", palette.translucent(palette.ESTIMATE, 0.55), 6),
    "boundary": ("circle-open", palette.AGGREGATE, 7),
    "blocked": ("diamond", palette.BLOCKED, 5),
    "no aggregate": ("x-thin-open", palette.NEUTRAL, 5),
    "empty": ("line-ew-open", palette.NEUTRAL, 5),
}


def _tip(dataset: Dataset, hour: int, status: str, shortfall: float, total: float) -> str:
    heading = f"{escaped(dataset.hour_label(hour))}: {status}"
    if status != "blocked":
        return heading
    return f"{heading}<br>{amount(shortfall)} of {counted(total, dataset.words.trip)} cannot be placed"


def calendar_figure(dataset: Dataset, hours: pd.DataFrame, selected: int, height: int = 450) -> go.Figure:
    """Each point's `customdata` is its hour. Blocked hours are sized by their shortfall."""
    traces = []
    worst = hours["shortfall"].max() or 1
    steady = {"selected": {"marker": {"opacity": 1}}, "unselected": {"marker": {"opacity": 1}}}
    for status, (symbol, colour, size) in _STYLES.items():
        rows = hours[hours["status"] == status]
        if rows.empty:
            continue
        tips = [_tip(dataset, row.hour, status, row.shortfall, row.total) for row in rows.itertuples()]
        marker = {
            "symbol": symbol,
            "color": colour,
            "size": (size + 6 * np.sqrt(rows["shortfall"] / worst)).round(1),
            "opacity": 1,
            "line": {"width": 0 if "open" not in symbol else 1.2},
        }
        traces.append(
            markers(
                rows["hour"] // 24,
                rows["hour"] % 24,
                marker,
                name=status,
                text=tips,
                hoverinfo="text",
                customdata=[[hour] for hour in rows["hour"].tolist()],
                **steady,
            )
        )
    days = np.unique(hours["hour"] // 24)
    ticks = days[:: -(-len(days) // 5)] if dataset.dated else days[:0]
    x = {
        "showticklabels": dataset.dated,
        "tickvals": ticks,
        "ticktext": [f"{to_datetime(day * 24).day} {to_datetime(day * 24):%b}" for day in ticks],
        "range": [days[0] - 0.8, days[-1] + 0.8],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    y = {
        **day_axis(dataset),
        "range": [dataset.day_length - 0.2, -0.8],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    figure = chart(
        traces,
        "day" if dataset.dated else "one day, with no date",
        dataset.time_noun,
        min(height, 130 + 45 * dataset.day_length),
        xaxis=x,
        yaxis=y,
        showlegend=True,
        legend={"itemsizing": "constant", "itemclick": False},
    )
    day, hour = divmod(selected, 24)
    return figure.add_shape(
        type="rect",
        x0=day - 0.62,
        x1=day + 0.62,
        y0=hour - 0.58,
        y1=hour + 0.58,
        line={"color": palette.NEUTRAL, "width": 2.5},
    )
