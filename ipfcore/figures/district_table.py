"""The flows between districts as a table, shaded by size."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ipfcore.figures.charts import chart, escaped, named_axis
from ipfcore.formatting import amount
from ipfcore.types import Floats

MOST_DISTRICTS = 25
OTHERS = "All others"
_WIDTH_IN_CHARACTERS = 125
"""What fits across 1000 pixels, beside the names."""
_TOTAL, _GREY = -1.0, -0.5
"""Shades below those of the flows, which run from 0 to 1."""
# The cells are opaque and pale, so that one dark ink reads on all of them in either theme.
_INK = "#14181f"
_SHADES = [[0, "#cfd3db"], [0.25, "#e8e9ec"], [0.5, "#f5f9fd"], [1, "#4a9fe0"]]


def district_table(table: pd.DataFrame, unit: str) -> go.Figure:
    """`table` has origins as its index and destinations as its columns. `unit` is such as "trips a day".

    Flows within a district and sums are grey, so that the blues are spent on flows between districts.
    """
    values, origins, destinations = _busiest(table)
    is_grey = np.array([[a == b or OTHERS in (a, b) for b in destinations] for a in origins])
    between = np.where(is_grey, 0, np.nan_to_num(values))
    shades = np.where(is_grey, _GREY, np.sqrt(between / (between.max(initial=0) or 1)))
    values = np.column_stack([values, np.nansum(values, axis=1)])
    values = np.vstack([values, np.nansum(values, axis=0)])
    tips = [
        [
            escaped(f"From {origin} to {destination}") + f"<br>{escaped(_in_words(value, unit))}"
            for destination, value in zip([*destinations, "anywhere"], row, strict=True)
        ]
        for origin, row in zip([*origins, "anywhere"], values, strict=True)
    ]
    room = _WIDTH_IN_CHARACTERS // values.shape[1]
    cells = go.Heatmap(
        z=np.pad(shades, (0, 1), constant_values=_TOTAL).round(3),
        zmin=_TOTAL,
        zmax=1,
        colorscale=_SHADES,
        showscale=False,
        xgap=2,
        ygap=2,
        text=_cell_texts(values, room),
        texttemplate="%{text}",
        textfont={"color": _INK},
        hovertext=tips,
        hoverinfo="text",
    )
    plain = {"showgrid": False, "fixedrange": True, "ticks": "", "tickfont": {"size": 12}}
    across = named_axis([*destinations, "Total"], 22) | {"range": [-0.5, len(destinations) + 0.5]}
    down = named_axis([*origins, "Total"], 24) | {"range": [len(origins) + 0.5, -0.5]}
    is_slanted = max(map(len, destinations), default=0) > room
    return chart(
        [cells],
        f"To ({escaped(unit)})<br><sub>Grey: within a district, or a sum</sub>",
        "From",
        95 + 75 * is_slanted + len(values) * (36 if len(values) < 10 else 25),
        xaxis=across | plain | {"side": "top", "tickangle": -40 if is_slanted else None},
        yaxis=down | plain,
        font={"size": 14},
    )


def _busiest(table: pd.DataFrame) -> tuple[Floats, list[str], list[str]]:
    """The values and both sets of names, in their order, with the quietest of too many districts as one."""
    table = table.rename(index=str, columns=str)
    traffic = table.sum(axis=1).add(table.sum(axis=0), fill_value=0)
    if len(traffic) > MOST_DISTRICTS:
        kept = traffic.drop(OTHERS, errors="ignore").nlargest(MOST_DISTRICTS - 1).index
        for _ in range(2):
            is_kept = table.index.isin(kept)
            rest = [] if is_kept.all() else [table[~is_kept].sum().to_frame(OTHERS).T]
            table = pd.concat([table[is_kept], *rest]).T
    return table.to_numpy(float), list(table.index), list(table.columns)


def _in_words(value: float, unit: str) -> str:
    return "not shown" if np.isnan(value) else f"{amount(value)} {unit}"


def _cell_texts(values: Floats, room: int) -> list[list[str]]:
    """In full if the largest has room, and otherwise in thousands and millions."""
    is_short = len(f"{np.nanmax(values):,.0f}") > room
    return [[_cell_text(value, is_short) for value in row] for row in values.tolist()]


def _cell_text(value: float, is_short: bool) -> str:
    if np.isnan(value):
        return "–"
    if 0 < value < 0.05:
        return "<0.1"
    for size, letter in ((1e9, "B"), (1e6, "M"), (1e3, "k")) if is_short else ():
        if value >= 0.9995 * size:
            return _rounded(value / size) + letter
    return _rounded(value)


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.1f}".removesuffix(".0")
