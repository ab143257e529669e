"""How sure is it, and do the assumptions hold?"""

from dataclasses import replace

import streamlit as st

from ipfcore.analysis.checks import Checks, check_hour, main_factors, stationarity, stationarity_key
from ipfcore.analysis.intervals import choose_spread, covered
from ipfcore.analysis.map_flows import FlowSelection, select_flows
from ipfcore.errors import InputError
from ipfcore.figures import checks as charts
from ipfcore.figures.maps.unusual import factor_scene
from ipfcore.inference.stand_ins import NARROW_INTERVALS, rests_on_guesses
from ipfcore.ui import map_controls, maps, notes, shell, state, widgets
from ipfcore.ui.not_applicable import require_estimable, require_ipf
from ipfcore.ui.view import View
from ipfcore.wording import model_checks
from ipfcore.wording.check_summaries import (
    assumptions_headline,
    largest_flow_headline,
    network_headline,
    noise_sentence,
    unusual_places_headline,
)
from ipfcore.wording.periods import in_own_time

EXPLANATION = r"""
IPF is the maximum-likelihood fit of the model $Y_{ij} \sim \text{Poisson}(a_i X_{ij} b_j)$, and the Fisher
information of the log factors is the Laplacian of the fitted network. A **factor** is shown as a multiple of
the average factor on its side, weighted by the aggregate: 2× means twice the place's usual share, given how
busy its partners are. About one place in twenty will fall outside its interval by chance.

A **flow's interval** is for the hour's count. Its variance is
$(\varphi \mu + c \mu^2)(1 - \mu / p_i)(1 - \mu / q_j) + s \mu$: it narrows because the totals are known, and
$s$ allows for pairs that the aggregate lacks. The three constants come from other hours, or $\varphi$ alone
from you.

The **error bound** is $8 e^{4B} \kappa / \lambda^2$ and the **finite-estimate condition** is
$\lambda^* \ge 8 \log(m + n)$, with fitted factors standing in for true ones. If the model holds, meeting
it gives finite factors with a chance of at least $1 - 2 / \sqrt{m + n}$. This page always checks IPF.
"""
PARTS = {
    "places": "Unusual places",
    "flows": "Flow intervals",
    "network": "The network",
    "assumptions": "Assumptions",
}
BADGES = {True: ("green", "check"), False: ("orange", "warning"), None: ("gray", "info")}
"""The colour and icon of a check that passed, failed or had nothing to pass."""


def draw_result(view: View, result: model_checks.CheckResult) -> None:
    """A check's name, its outcome as a badge, and the detail."""
    detail = in_own_time(view.dataset, result.detail)
    colour, icon = BADGES[result.passed]
    badge = f":{colour}-badge[:material/{icon}: {result.word}]"
    st.markdown(f"**{result.check}** &nbsp; {badge}\n\n{widgets.escape_markdown(detail)}")


def unusual_places(view: View, checks: Checks) -> str:
    """Draw which places are busier or quieter than usual, and return the headline."""
    dataset = view.dataset
    end = state.tabs("Side", "factors", {"departures": "Departures", "arrivals": "Arrivals"})
    arriving = end == "arrivals"
    factors = main_factors(checks.destinations if arriving else checks.origins)
    side = dataset.destinations if arriving else dataset.origins
    offset = dataset.destination_offset if arriving else 0
    with widgets.progress_bar() as progress:
        spread = choose_spread(view.study, view.hour, view.settings, map_controls.own_dispersion(), progress)
    dispersion = max(spread.dispersion.of_sums(checks.estimate.matrix.data), 1.0)
    left, right = st.columns(2)
    with left:
        if view.viewport and not side.located.any():
            st.info(maps.missing_coordinates_note(view))
        else:
            maps.draw(
                view,
                "factor-map",
                ("factors", arriving, dispersion),
                lambda viewport: factor_scene(dataset, viewport, factors, offset, dispersion),
                "Map of the places that are busier or quieter than usual",
                (490, 420),
            )
    with right:
        widgets.chart(
            view.remember(
                ("factors", arriving, dispersion),
                lambda: charts.factor_chart(factors, side.labels, dispersion),
            ),
            "The most unusual places' factors, with 95% intervals",
        )
    st.caption(noise_sentence(factors, dispersion, spread))
    return unusual_places_headline(dataset, view.hour, checks, end, dispersion)


def flow_intervals(view: View, checks: Checks) -> str:
    """Draw the largest flows' intervals and their coverage, and return the headline."""
    left, right = st.columns([3, 2], gap="medium")
    with right:
        state.number(
            st.number_input,
            "Your own dispersion (0 to let the data decide)",
            "dispersion",
            0.0,
            0.0,
            1e6,
            step=0.5,
            help="Variance over mean: 1 is Poisson noise. It also applies to the Flows page and to exports.",
        )
        with widgets.progress_bar() as progress:
            spread = choose_spread(
                view.study, view.hour, view.settings, map_controls.own_dispersion(), progress
            )
        st.markdown(f"The width rests on {spread.source}.")
        if rests_on_guesses(view.dataset):
            st.caption(NARROW_INTERVALS)
        truth = view.study.truth(view.hour)
        draw_result(
            view,
            model_checks.untested("Coverage", "It needs this hour's true flows.")
            if truth is None
            else model_checks.coverage(*covered(checks.estimate, truth, spread)),
        )
    selection = FlowSelection(dispersion=map_controls.own_dispersion())
    table = select_flows(view.study, view.hour, view.settings, selection).table()
    with left:
        widgets.chart(
            view.remember(
                ("intervals", spread), lambda: charts.interval_chart(table, view.dataset.words.trip)
            ),
            "The largest flows with their 90% intervals",
        )
    return largest_flow_headline(view.dataset, table)


def network_checks(view: View, checks: Checks) -> str:
    """Draw the checks that need no truth, and return the headline."""
    found = model_checks.structure(checks, view.dataset.words.trip)
    for pair in (found[:2], found[2:]):
        for column, result in zip(st.columns(2, border=True), pair, strict=True):
            with column:
                draw_result(view, result)
    return in_own_time(view.dataset, network_headline(checks.bounds.components, found[1]))


def draw_stationarity(view: View) -> None:
    """The test fits every hour of the window, so it waits for a button unless its result is cached."""
    known = stationarity_key(view.study, view.hour, view.settings) in view.study.cache
    slot = st.empty()
    if not known:
        with slot.container():
            draw_result(
                view,
                model_checks.untested(
                    "Stationarity",
                    "Do the window's hours add up to the aggregate? "
                    "This fits every one of them, and needs no truth.",
                ),
            )
            if not st.button("Run the test"):
                return
    try:
        with widgets.progress_bar() as progress:
            ratios = stationarity(view.study, view.hour, view.settings, progress)
    except InputError as error:
        with slot.container():
            draw_result(view, model_checks.untested("Stationarity", str(error)))
        return
    with slot.container():
        draw_result(view, model_checks.stationary(ratios))
        widgets.chart(
            charts.stationarity_chart(ratios), "Histogram of each pair's summed hours over its aggregate"
        )


def assumption_checks(view: View, checks: Checks) -> str:
    """Draw the tests of the Poisson model and of stationarity, and return the headline."""
    found = model_checks.assumptions(checks, view.dataset.words.trip)
    columns = [*st.columns(2, border=True), *st.columns(2, border=True)]
    for column, result in zip(columns, found, strict=False):
        with column:
            draw_result(view, result)
    if checks.by_distance is not None:
        with columns[2]:
            widgets.chart(charts.residual_chart(checks.by_distance), "Mean Pearson residual against distance")
    with columns[3]:
        draw_stationarity(view)
    return in_own_time(view.dataset, assumptions_headline(found))


def page(view: View) -> None:
    require_ipf(view, "There is no fitted model to check")
    chosen, view = view, replace(view, settings=replace(view.settings, method="ipf"))
    require_estimable(view)
    answer = st.empty()
    parts = {
        "places": unusual_places,
        "flows": flow_intervals,
        "network": network_checks,
        "assumptions": assumption_checks,
    }
    part = parts[state.tabs("Check", "check", PARTS)]
    with widgets.progress_bar() as progress:
        checks = check_hour(view.study, view.hour, view.settings, progress)
    widgets.only_ipf_caption(chosen)
    notes.draw(view, checks.estimate)
    if part in (flow_intervals, assumption_checks):
        widgets.inflated_score_caption(view)
    sentence = part(view, checks)
    with answer:
        widgets.headline(sentence, view.dataset.simulated)
    widgets.how_it_works(EXPLANATION, view)


page(shell.view())
