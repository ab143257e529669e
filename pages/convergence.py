"""How does IPF get there?"""

from dataclasses import replace

import streamlit as st

from ipfcore.analysis.blocking import hour_status
from ipfcore.analysis.convergence import playback
from ipfcore.figures.convergence import convergence_figure
from ipfcore.ui import blocking, shell, state, widgets, window_size
from ipfcore.ui.not_applicable import NotApplicable, require_estimable, require_ipf
from ipfcore.ui.view import View
from ipfcore.wording.estimates import playback_sentence, verdict_sentence

EXPLANATION = r"""
This is the paper's Algorithm 1. Odd half-steps scale each row to its departures, $a_i = p_i / \sum_j X_{ij}
b_j$, which upsets the columns. Even ones scale each column to its arrivals, $b_j = q_j / \sum_i a_i X_{ij}$.
The total miss is $\lVert \text{row sums} - p \rVert_1 + \lVert \text{column sums} - q \rVert_1$.

The verdict comes from a maximum flow, not from watching the steps. **Converged**: finite factors meet the
totals. **Boundary**: the totals can be met only with some pairs at zero, which scaling approaches ever more
slowly. **Blocked**: they cannot be met, and the miss never falls below twice the shortfall.

The other pages show the exact limit, found by dropping the pairs that must be zero and taking Newton steps.
"""


def page(view: View) -> None:
    require_ipf(view, "There is no fitting to watch")
    require_estimable(replace(view, settings=view.settings.with_repaired_ipf()))
    dataset = view.dataset
    study = view.study
    verdict = view.remember(
        "verdict", lambda: verdict_sentence(dataset, study.diagnose(view.hour, view.settings))
    )
    widgets.headline(verdict, dataset.simulated)
    widgets.only_ipf_caption(view)
    widgets.assumption_notes(view)
    widgets.note(view.totals.note)
    status, shortfall, _ = hour_status(study, view.hour, view.settings)
    repaired = False
    if status == "boundary":
        blocking.draw_boundary_example(view)
    if status == "blocked":
        with st.container(horizontal=True, vertical_alignment="center"):
            repaired = state.switch("Show the run after the repair", "repaired", False)
            widgets.page_link("blocking_sets", "See who is to blame")
    with widgets.progress_bar() as progress:
        run = playback(study, view.hour, view.settings, repaired, progress)
    if repaired:
        plain = replace(view, settings=view.settings.with_repaired_ipf())
        blocking.draw_invented(plain)
        widgets.warning(widgets.estimate(plain).warning)
        fixed = study.repair(view.hour, view.settings)
        if not fixed.problem.total:
            raise NotApplicable("The repair left no total to fit, so there is no run to show.")
        if fixed.moved:
            st.caption("This repair moved some totals. The run below aims at those, and not at the counts.")
    narrow = window_size.is_narrow()
    figure = view.remember(
        ("convergence", repaired, narrow),
        lambda: widgets.SerialisedFigure(
            convergence_figure(dataset, view.viewport, run, 0 if repaired else 2 * shortfall, narrow)
        ),
    )
    said = playback_sentence(dataset, run)
    widgets.chart(figure, f"Animation of IPF's half-steps. {said}", key="convergence")
    st.markdown(said)
    widgets.inflated_score_caption(view)
    widgets.how_it_works(EXPLANATION, view)


page(shell.view())
