"""Charts of the simulations. Bars and bands hold 95% of trials."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ipfcore.figures import palette
from ipfcore.figures.charts import LOG_AXIS, chart, error_bars, line, markers
from ipfcore.poisson.experiments import ExperimentResult

Panels = dict[str, go.Figure]
_AXES = {
    "l2_error": "error in the factors (L2)",
    "cosine": "cosine to the true counts",
    "iterations": "half-steps to converge",
    "bound": "error bound (no constants)",
}


def results_table(outcome: ExperimentResult) -> pd.DataFrame:
    """One row for each case of the experiment."""
    return pd.DataFrame.from_dict(outcome.rows, orient="index")


def _line_with_band(table: pd.DataFrame, x: str, measure: str, axis: str) -> go.Figure:
    """A measure against the column `x`, in a band from its `_low` to its `_high` column."""
    edge = np.append(table[f"{measure}_high"], table[f"{measure}_low"][::-1])
    band = go.Scatter(
        x=np.append(table[x], table[x][::-1]),
        y=edge,
        fill="toself",
        fillcolor=palette.translucent(palette.ESTIMATE, 0.2),
        mode="none",
        hoverinfo="skip",
        showlegend=False,
    )
    return chart(
        [band, line(table[x], table[measure], "simulated", palette.ESTIMATE, symbol="circle")],
        axis,
        _AXES[measure],
        290,
        showlegend=False,
    )


def _regression(outcome: ExperimentResult) -> Panels:
    """For each example trial, IPF's factors and the true ones against Poisson regression's."""
    panels = {}
    for case, found in outcome.examples.items():
        bars = error_bars(
            found["ipf"], found["low"], found["high"], palette.translucent(palette.ESTIMATE, 0.35)
        )
        traces = [
            markers(
                found["regression"],
                found["ipf"],
                {"color": palette.ESTIMATE, "size": 5},
                name="IPF, with 95% interval",
                error_y=bars,
            ),
            markers(
                found["regression"],
                found["true"],
                {"color": palette.TRUTH, "symbol": "x", "size": 5},
                name="true factor",
            ),
        ]
        panels[f"One {case} trial"] = chart(traces, "factor from Poisson regression", "factor", 400)
    return panels


def _sparsity(outcome: ExperimentResult) -> Panels:
    """Half-steps, the paper's bound and the error, as more of the pairs go unused."""
    table = results_table(outcome)
    steps, bound, error = (
        _line_with_band(table, "sparsity", measure, "share of pairs unused")
        for measure in ("iterations", "bound", "l2_error")
    )
    error.add_trace(
        line(table["sparsity"], table["predicted_error"], "1 / √(1 − sparsity)", palette.NEUTRAL, "dash")
    )
    return {
        "Iterations": steps,
        "The paper's bound": bound.update_layout(yaxis={**LOG_AXIS, "dtick": 1}),
        "Error": error.update_layout(showlegend=True),
    }


def _misspecification(outcome: ExperimentResult) -> Panels:
    """The error and the match under each kind of noise, beside the paper's figures."""
    table = results_table(outcome)
    panels = {}
    names = [name.replace("-binomial-", " binomial, γ = ").capitalize() for name in table.index]
    for title, measure in (("Error in the factors", "l2_error"), ("Match with the counts", "cosine")):
        bars = error_bars(table[measure], table[f"{measure}_low"], table[f"{measure}_high"], palette.ESTIMATE)
        traces = [
            markers(
                table[measure],
                names,
                {"color": palette.ESTIMATE, "size": 9},
                name="simulated here",
                error_x=bars,
            ),
            markers(
                table[f"paper_{measure}"],
                names,
                {"color": palette.NEUTRAL, "symbol": "diamond-open", "size": 14, "line": {"width": 2}},
                name="the paper",
            ),
        ]
        panels[title] = chart(traces, _AXES[measure], "", yaxis={"autorange": "reversed"})
    return panels


def _interaction(outcome: ExperimentResult) -> Panels:
    """The match and the error as each of the two distance terms varies."""
    terms = {"alpha": ("α", "α, the power of distance"), "beta": ("β", "β, the decay with distance")}
    table = results_table(outcome)
    return {
        f"{title} as {letter} varies": _line_with_band(table[table["term"] == term], "value", measure, axis)
        for title, measure in (("Match", "cosine"), ("Error", "l2_error"))
        for term, (letter, axis) in terms.items()
    }


PANELS: dict[str, Callable[[ExperimentResult], Panels]] = {
    "regression": _regression,
    "sparsity": _sparsity,
    "misspecification": _misspecification,
    "interaction": _interaction,
}
