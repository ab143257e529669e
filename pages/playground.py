"""What happens on a table small enough to follow by hand?"""

import math
from typing import Literal

import numpy as np
import pandas as pd
import streamlit as st

from ipfcore.analysis.playground import COL_NAMES, ROW_NAMES, SmallTable, edge_name
from ipfcore.balancing.diagnosis import Diagnosis, diagnose_problem
from ipfcore.balancing.edges import Edge
from ipfcore.balancing.fitting import fit_problem
from ipfcore.balancing.problem import AGREEMENT, TrustedSide
from ipfcore.balancing.repairing import repair_problem
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.balancing.trace import trace_problem
from ipfcore.errors import InputError
from ipfcore.figures.bipartite import bipartite_figure, maximum_flow_table
from ipfcore.formatting import counted, listed
from ipfcore.types import Floats
from ipfcore.ui import shell, state, table_editor, widgets
from ipfcore.wording.blocking import convipf_sentence
from ipfcore.wording.playground import arithmetic, boundary_reason, format_number, invented_edges, verdict

EXPLANATION = """
The table is the aggregate, and the totals are one hour's departures (rows) and arrivals (columns). IPF
multiplies each row so that it meets its total, then each column, and repeats. A zero stays zero whatever it
is multiplied by.

The **maximum flow** is the most that can be sent from rows to columns along cells that are not zero. If that
is less than the total, some rows form a **blocking set**, and only a new edge can help. An added edge has
weight 0.01. The sidebar's data set plays no part here.
"""
MOST_STEPS = 200
SCALE: dict[Literal["refuse", TrustedSide], str] = {
    "refuse": "Refuse",
    "rows": "Trust the rows",
    "columns": "Trust the columns",
}


def show_table(values: Floats, found: Diagnosis, added: list[Edge]) -> None:
    """The values, with each row's and column's sum against its total."""
    problem = found.problem
    rows, columns = values.shape

    def margin(sums: Floats, totals: Floats) -> list[str]:
        return [
            f"**{format_number(now)}** ✓"
            if abs(now - total) <= 1e-6 * total
            else f"{format_number(now)} of {format_number(total)}"
            for now, total in zip(sums, totals, strict=True)
        ]

    table = pd.DataFrame(
        [[format_number(value) for value in row] for row in values],
        list(ROW_NAMES[:rows]),
        list(COL_NAMES[:columns]),
    )
    for edge in added:
        table.iloc[edge] += " :green[(added)]"
    table["Sum"] = margin(values.sum(axis=1), problem.row_totals)
    table.loc["Sum"] = [*margin(values.sum(axis=0), problem.col_totals), ""]
    st.table(table, border="horizontal")


def choose_half_step(found: Diagnosis) -> tuple[Floats, list[str]]:
    """Draw the stepping buttons, and return the table at that half-step and the arithmetic behind it."""
    run = trace_problem(found.problem, MOST_STEPS)
    step = int(state.read_number("step", 0, 0, len(run) - 1))
    state.show_in_url("step", str(step), "0")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Back", disabled=not step, on_click=state.put, kwargs={"step": step - 1})
        st.button(
            f"Scale the {'columns' if step % 2 else 'rows'}",
            type="primary",
            disabled=step == len(run) - 1,
            on_click=state.put,
            kwargs={"step": step + 1},
        )
        st.button("10 more", disabled=step == len(run) - 1, on_click=state.put, kwargs={"step": step + 10})
        st.caption(f"Half-step {step}: total miss {format_number(run.errors[step])}", width="content")
    return run.matrix(step).toarray(), arithmetic(run, step) if step else []


def offer_repairs(before: Diagnosis, empty: list[Edge], added: list[Edge]) -> None:
    """Let the visitor add edges by hand, and see what each of the paper's strategies would add."""
    names = {table_editor.edge_code(edge): edge_name(edge) for edge in empty}
    codes = [table_editor.edge_code(edge) for edge in added]
    state.draw_widget(
        st.pills,
        "Add an edge by hand",
        "added",
        codes,
        lambda new: state.put(added=",".join(new)),
        options=list(names),
        format_func=names.get,
        selection_mode="multi",
        wrap=True,
    )
    st.markdown(convipf_sentence())
    if state.switch("Show what ConvIPF would choose", "convipf", False):
        for name in (name for name, each in STRATEGIES.items() if each.from_paper):
            fixed = repair_problem(before, name)
            edges = counted(len(fixed.added), "edge") if fixed.fill else listed(map(edge_name, fixed.added))
            st.markdown(
                f":small[**{STRATEGIES[name].label}** adds {edges}; "
                f"the largest eigenvalue rises by {fixed.eigenvalue_change:.2g}.]"
            )


def trusted_side(table: SmallTable) -> TrustedSide | None:
    """Asks which side stands if the sums differ. Raises `InputError` until one is chosen."""
    sums = [sum(side) for side in table.numbers()[1:]]
    if math.isclose(sums[0], sums[1], rel_tol=AGREEMENT / 2):
        return None
    with st.container():
        choice = state.tabs("When the totals disagree", "scale", SCALE) if all(sums) else "refuse"
    if choice == "refuse":
        raise InputError(
            f"The row totals add up to {sums[0]:.12g} but the column totals to {sums[1]:.12g}, "
            "so no table can meet both."
        )
    return choice


def draw_solution(found: Diagnosis, added: list[Edge]) -> None:
    """A half-step, the maximum flow or the limit, as a graph and as a table."""
    blocked = found.status == "blocked"
    modes = {"steps": "Step by step", "flow": "Maximum flow"} | ({} if blocked else {"limit": "The limit"})
    with st.container():  # placed straight in a column, tabs would scroll and not wrap
        mode = state.tabs("What to show", "show", modes, "flow" if blocked else "steps")
    lines: list[str] = []
    if mode == "steps":
        values, lines = choose_half_step(found)
    elif mode == "flow":
        values = maximum_flow_table(found)
    else:
        values = fit_problem(found.problem).matrix.toarray()
    widgets.chart(
        bipartite_figure(found, values, added, 90 + 45 * max(*values.shape, 3)),
        f"The table as a graph from rows to columns. {verdict(found)}",
        key="graph",
    )
    if lines:
        st.markdown("  \n".join(f":small[{widgets.escape_markdown(line)}]" for line in lines))
    show_table(values, found, added)


def page() -> None:
    answer = st.empty()
    left, right = st.columns([9, 11], gap="large")
    with left:
        table_editor.preset_picker()
        table = table_editor.editor()
        try:
            trust = trusted_side(table)
            before = diagnose_problem(table.problem([], trust))
        except InputError as error:
            answer.error(widgets.escape_markdown(str(error)))
            return
        empty = [(row, column) for row, column in np.argwhere(before.problem.seed.toarray() == 0).tolist()]
        added = table_editor.added_edges(empty) if before.status == "blocked" else []
        if before.status == "blocked":
            offer_repairs(before, empty, added)
    found = diagnose_problem(table.problem(added, trust))
    sentence = verdict(found)
    if added and found.status != "blocked":
        sentence = f"Repaired by adding {listed(map(edge_name, added))}. {sentence}"
    with answer.container():
        widgets.headline(sentence)
        if added and found.status != "blocked":
            st.markdown(invented_edges(added, fit_problem(found.problem).matrix.toarray()))
        if found.status == "boundary":
            st.markdown(boundary_reason(found))
    with right:
        draw_solution(found, added)


shell.view()
page()
widgets.how_it_works(EXPLANATION)
