"""How sure is it, and do the assumptions hold?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from ipfcore.analysis.checks import (
    Checks,
    check_hour,
    checked_estimate,
    main_factors,
    stationarity,
    stationarity_key,
)
from ipfcore.analysis.intervals import choose_spread, covered
from ipfcore.analysis.map_flows import select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.unusual import unusual_places
from ipfcore.datasets.counts import SIDES, Side
from ipfcore.figures import checks as charts
from ipfcore.figures.maps.unusual import unusual_scene
from ipfcore.inference.stand_ins import NARROW_INTERVALS, rests_on_guesses
from ipfcore.ui import background, blocking, map_controls, maps, notes, shell, state, widgets, window_size
from ipfcore.ui.not_applicable import require_estimable, require_ipf
from ipfcore.ui.view import View
from ipfcore.wording import model_checks
from ipfcore.wording.check_summaries import (
    assumptions_headline,
    factors_sentence,
    interval_in_words,
    largest_flow_headline,
    network_headline,
)
from ipfcore.wording.periods import in_own_time
from ipfcore.wording.unusual import flagged_sentence, unusual_headline, usual_sentence

EXPLANATION = r"""
**Unusual places** are found from the counts alone. Each count is tested against a negative binomial around
the place's usual share, with a spread fitted to the like hours, and wider for a place that often swings. The
Benjamini-Hochberg rule then holds the false discovery rate to 5%.

IPF is the maximum-likelihood fit of the model $Y_{ij} \sim \text{Poisson}(a_i X_{ij} b_j)$, and the Fisher
information of the log factors is the Laplacian of the fitted network. A **factor** is shown as a multiple of
the average factor on its side, weighted by the aggregate.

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


def hour_checks(view: View) -> Checks:
    with widgets.progress_bar() as progress:
        return check_hour(view.study, view.hour, view.settings, progress)


def draw_factors(view: View, side: Side) -> None:
    """IPF's most extreme factors on one side, with their intervals."""
    checks = hour_checks(view)
    arriving = side == "arrivals"
    factors = main_factors(checks.destinations if arriving else checks.origins)
    labels = (view.dataset.destinations if arriving else view.dataset.origins).labels
    with widgets.progress_bar() as progress:
        spread = choose_spread(view.study, view.hour, view.settings, map_controls.own_dispersion(), progress)
    dispersion = max(spread.dispersion.of_sums(checks.estimate.matrix.data), 1.0)
    narrow = window_size.is_narrow()
    st.markdown(factors_sentence(dispersion, spread))
    if checks.estimate.warning:
        st.markdown("Do not rely on these: the repair distorts them.")
    widgets.chart(
        view.remember(
            ("factors", side, dispersion, narrow),
            lambda: charts.factor_chart(factors, labels, dispersion, narrow),
        ),
        "The largest and smallest factors, with 95% intervals",
    )


def unusual_counts(view: View) -> str:
    """Draw which places are busier or quieter than usual, and return the headline."""
    dataset = view.dataset
    counted_side: Side = "departures" if dataset.visitor_shares is None else "arrivals"
    side = state.tabs("Side", "factors", {side: side.title() for side in SIDES}, counted_side)
    arriving = side == "arrivals"
    places = dataset.destinations if arriving else dataset.origins
    offset = dataset.destination_offset if arriving else 0
    dispersion, narrow = map_controls.own_dispersion(), window_size.is_narrow()
    found = unusual_places(view.study, view.hour, view.settings, side, dispersion)
    if test := found.test:
        st.markdown(usual_sentence(dataset, view.hour, found))
        left, right = st.columns([9, 11])
        with left:
            if view.viewport and not places.located.any():
                st.info(maps.missing_coordinates_note(view))
            else:
                maps.draw(
                    view,
                    "unusual-map",
                    ("unusual", side, dispersion),
                    lambda viewport: unusual_scene(dataset, viewport, test, offset),
                    "Map of the places that are busier or quieter than usual",
                    (440, 390),
                )
        with right:
            widgets.section("The furthest out: counted against expected")
            widgets.chart(
                view.remember(
                    ("unusual", side, dispersion, narrow),
                    lambda: charts.unusual_chart(test, places.labels, narrow),
                ),
                "The places furthest from their usual counts",
            )
        st.markdown(flagged_sentence(dataset, found))
    with (folded := st.expander("IPF's factors", key="factors-open", on_change="rerun")):
        if folded.open:
            draw_factors(view, side)
    return unusual_headline(dataset, view.hour, found)


def flow_intervals(view: View) -> str:
    """Draw the largest flows' intervals and their coverage, and return the headline."""
    in_words = st.container()
    left, right = st.columns([2, 1], gap="medium")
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
        coverage = (
            model_checks.untested("Coverage", "It needs this hour's true flows.")
            if truth is None
            else model_checks.coverage(*covered(widgets.estimate(view), truth, spread))
        )
        draw_result(view, coverage)
    selection = FlowSelection(dispersion=map_controls.own_dispersion())
    table = select_flows(view.study, view.hour, view.settings, selection).table()
    if said := interval_in_words(view.dataset, view.hour, table, spread, coverage.passed is not False):
        in_words.markdown(widgets.escape_markdown(said))
    narrow = window_size.is_narrow()
    with left:
        widgets.chart(
            view.remember(
                ("intervals", spread, narrow),
                lambda: charts.interval_chart(table, view.dataset.words.trip, narrow),
            ),
            "The largest flows with their 90% intervals",
        )
    return largest_flow_headline(view.dataset, table)


def network_checks(view: View) -> str:
    """Draw the checks that need no truth, and return the headline."""
    checks = hour_checks(view)
    found = model_checks.structure(checks, view.dataset.words.trip)
    for pair in (found[:2], found[2:]):
        for column, result in zip(st.columns(2, border=True), pair, strict=True):
            with column:
                draw_result(view, result)
    return in_own_time(view.dataset, network_headline(checks.bounds.components, found[1]))


def draw_stationarity(view: View) -> None:
    """The test fits every hour of the window, so it waits for a button unless its result is cached."""
    key = stationarity_key(view.study, view.hour, view.settings)
    slot, button = st.empty(), st.empty()
    said = "Do the window's hours add up to the aggregate? This fits every one of them, and needs no truth."
    ratios = None
    if background.is_begun(view.study, key) or button.button("Run the test"):
        button.empty()
        work = partial(stationarity, view.study, view.hour, view.settings)
        ratios = background.result(view.study, key, work, "Fitting the window's hours")
    with slot.container():
        if ratios is None:
            draw_result(view, model_checks.untested("Stationarity", said))
            return
        draw_result(view, model_checks.stationary(ratios))
        widgets.chart(
            charts.stationarity_chart(ratios), "Histogram of each pair's summed hours over its aggregate"
        )


def assumption_checks(view: View) -> str:
    """Draw the tests of the Poisson model and of stationarity, and return the headline."""
    checks = hour_checks(view)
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
        "places": unusual_counts,
        "flows": flow_intervals,
        "network": network_checks,
        "assumptions": assumption_checks,
    }
    part = parts[state.tabs("Check", "check", PARTS)]
    with widgets.progress_bar() as progress:
        estimate = checked_estimate(view.study, view.hour, view.settings, progress)
    widgets.only_ipf_caption(chosen)
    notes.draw(view, estimate)
    if part is flow_intervals:
        blocking.draw_invented(view)
    if part in (flow_intervals, assumption_checks):
        widgets.inflated_score_caption(view)
    sentence = part(view)
    with answer:
        widgets.headline(sentence, view.dataset.simulated)
    widgets.how_it_works(EXPLANATION, view)


page(shell.view())
