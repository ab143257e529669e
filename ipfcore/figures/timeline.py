"""A data set's totals over time."""

import numpy as np
import plotly.graph_objects as go

from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.charts import chart, line

_MOST_HOURLY_DAYS = 70


def timeline(dataset: Dataset) -> go.Figure:
    """Totals by the hour, or by the day for a long data set. Stray dates are left out."""
    totals = dataset.totals
    step = 1 if dataset.days[-1] - dataset.days[0] <= 24 * _MOST_HOURLY_DAYS else 24
    times = np.arange(dataset.days[0], dataset.days[-1] + 24, step)
    inside = (totals.hours >= times[0]) & (totals.hours < times[-1] + step)
    slot = (totals.hours[inside] - times[0]) // step
    leaving, arriving = (
        np.bincount(slot, side.sum(axis=1)[inside], len(times))
        for side in (totals.departures, totals.arrivals)
    )
    x = times.astype("datetime64[h]").astype("datetime64[s]")
    traces = [line(x, leaving, "departures", palette.AGGREGATE, line_width=1.3)]
    if not np.allclose(leaving, arriving):
        traces.append(line(x, arriving, "arrivals", palette.NEUTRAL, "dot", line_width=1.3))
    return chart(traces, "date", f"{dataset.words.trip}s per {'hour' if step == 1 else 'day'}", 400)
