"""The Playground's verdict and each half-step's arithmetic, in words."""

import numpy as np

from ipfcore.analysis.playground import COL_NAMES, MOST_LINES, ROW_NAMES, edge_name
from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.edges import Edge
from ipfcore.balancing.trace import Trace
from ipfcore.formatting import listed
from ipfcore.types import Floats
from ipfcore.wording.boundary import forced_zero_reason

PRESET_NOTES = {
    "textbook": "From an example by Hunsinger, Alaska Department of Labor.",
    "exact": (
        "The hidden hour is this table with its rows multiplied by 1, 2, 3 and its columns by 1, 1, 2. "
        "IPF recovers it exactly."
    ),
    "boundary": "The totals can be met, but only by emptying a cell.",
    "toy": "From the appendix of Chang et al. (ICML 2024).",
    "disagree": "Gates count entries and exits at different times, so real totals often disagree.",
}


def format_number(value: float) -> str:
    """Three or four significant digits, and 0 for what IPF has all but emptied."""
    if value >= 1000:
        return f"{value:,.0f}"
    if value >= 1:
        return f"{value:.4g}"
    return f"{value:.3g}" if value >= 5e-7 else "0"


def verdict(found: Diagnosis) -> str:
    """Whether the table converges, is on the boundary or is blocked, naming the lines to blame."""
    if found.status == "converged":
        return "Converges: scaling rows and columns in turn meets every total."
    if found.status == "boundary":
        block = found.residual.block
        usable = found.residual.usable
        lost = np.argwhere((block.cells - usable).toarray())
        names = listed(edge_name((block.rows[i], block.columns[j])) for i, j in lost)
        return f"Boundary: the totals can be met, but only with {names} at zero, which IPF approaches slowly."
    worst = (found.blocking_sets or found.mirror_sets)[0]
    problem = found.problem
    rows = listed((ROW_NAMES[at] for at in worst.rows), MOST_LINES)
    columns = listed((COL_NAMES[at] for at in worst.columns), MOST_LINES)
    sent, received = problem.row_totals[list(worst.rows)].sum(), problem.col_totals[list(worst.columns)].sum()
    reach = f"only {columns}, with room for {format_number(received)}" if columns else "no column"
    return (
        f"Blocked: {rows} must send {format_number(sent)}, but can reach {reach}. "
        f"At most {format_number(found.max_flow)} of {format_number(problem.total)} can be placed."
    )


def boundary_reason(found: Diagnosis) -> str:
    """Why a cell of a table on the boundary must be zero, and whether that matters."""
    return (
        f"{forced_zero_reason(found, ROW_NAMES, COL_NAMES)} "
        "There is no need to worry: the answer exists, and “The limit” shows it. Only the steps are slow."
    )


def invented_edges(added: list[Edge], limit: Floats) -> str:
    """What the edges added by hand carry in the fitted table."""
    carried = listed(f"{format_number(limit[edge])} on {edge_name(edge)}" for edge in added)
    return (
        f"The answer puts {carried}, where the table says that nobody goes. "
        "That is a guess: another new edge might have served as well."
    )


def arithmetic(run: Trace, step: int) -> list[str]:
    """What this half-step does to each row or column."""
    rows = step % 2 == 1
    sums = run.sums(step - 1)[0 if rows else 1]
    totals = run.problem.row_totals if rows else run.problem.col_totals
    kind, names = ("Row", ROW_NAMES) if rows else ("Column", COL_NAMES)
    return [
        f"{kind} {name} adds up to {format_number(now)} and needs {format_number(total)}: "
        + (
            f"multiply by {format_number(total)} ÷ {format_number(now)} = {format_number(total / now)}"
            if now > 0
            else "it has nothing to scale"
        )
        for name, now, total in zip(names, sums, totals, strict=False)
    ]
