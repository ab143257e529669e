"""How sure is it, and do the assumptions hold?"""

from dataclasses import replace

import numpy as np
import streamlit as st

from ipfcore.analysis.checks import Checks, check_hour, main_factors, stationarity, stationarity_key
from ipfcore.analysis.intervals import choose_spread, covered
from ipfcore.analysis.map_flows import FlowSelection, select_flows
from ipfcore.errors import InputError
from ipfcore.figures import checks as charts
from ipfcore.figures.maps.places import factor_scene
from ipfcore.text import counted
from ipfcore.ui import map_controls, maps, shell, state, widgets
from ipfcore.ui.not_applicable import require_estimable
from ipfcore.ui.view import View
from ipfcore.wording import model_checks
from ipfcore.wording.comparison import inflated_score_note
from ipfcore.wording.periods import when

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


def card(verdict: model_checks.CheckResult) -> None:
    colour, icon = {True: ("green", "check"), False: ("orange", "warning"), None: ("gray", "info")}[
        verdict.passed
    ]
    st.markdown(
        f"**{verdict.check}** &nbsp; :{colour}-badge[:material/{icon}: "
        f"{verdict.word}]\n\n{widgets.escape_markdown(verdict.detail)}"
    )


def places(view: View, checks: Checks) -> str:
    dataset = view.dataset
    arriving = (
        state.tabs("Side", "factors", {"departures": "Departures", "arrivals": "Arrivals"}) == "arrivals"
    )
    factors = main_factors(checks.destinations if arriving else checks.origins)
    side, offset, noun = (
        (dataset.destinations, dataset.destination_offset, dataset.words.destination)
        if arriving
        else (dataset.origins, 0, dataset.words.origin)
    )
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
    noise = (
        "assume Poisson noise"
        if dispersion == 1
        else f"allow for {dispersion:.2f} times Poisson's variance, from {spread.source}"
    )
    st.caption(
        f"The intervals {noise}. Chance alone would mark about {round(len(factors.values) / 40):,} each way."
    )
    if checks.estimate.warning:
        return (
            f"Do not rely on which {noun}s look unusual {when(dataset, view.hour)}: "
            "the links that the repair added distort their factors."
        )
    low, high = factors.interval(dispersion=dispersion)
    return (
        f"Beyond noise, {np.sum(low > 1):,} of {counted(len(low), f'active {noun}')} had a larger "
        f"share of {'arrivals' if arriving else 'departures'} "
        f"than usual {when(dataset, view.hour)}, and {np.sum(high < 1):,} a smaller one."
    )


def flows(view: View, checks: Checks) -> str:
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
        truth = view.study.truth(view.hour)
        card(
            model_checks.untested("Coverage", "It needs this hour's true flows.")
            if truth is None
            else model_checks.coverage(*covered(checks.estimate, truth, spread))
        )
    table = select_flows(
        view.study, view.hour, view.settings, FlowSelection(dispersion=map_controls.own_dispersion())
    ).table()
    with left:
        widgets.chart(
            view.remember(
                ("intervals", spread), lambda: charts.interval_chart(table, view.dataset.words.trip)
            ),
            "The largest flows with their 90% intervals",
        )
    top = table.iloc[0]
    if top.get("added"):
        return (
            f"The largest flow, {top.origin} → {top.destination}, is on a link that the repair added. "
            "Its interval does not allow for that guess."
        )
    return (
        f"The largest flow, {top.origin} → {top.destination}, "
        f"is estimated at {counted(top.estimate, view.dataset.words.trip)}; "
        f"its 90% interval is {top.low:,.0f} to {top.high:,.0f}."
    )


def network(view: View, checks: Checks) -> str:
    found = model_checks.structure(checks, view.dataset.words.trip)
    for pair in (found[:2], found[2:]):
        for column, verdict in zip(st.columns(2, border=True), pair, strict=True):
            with column:
                card(verdict)
    pieces = checks.bounds.components
    whole = "is in one piece, and" if pieces == 1 else f"falls into {pieces:,} pieces, and the main one"
    outcome = {True: "meets", False: "is too thinly linked to meet", None: "is too small for"}[
        found[1].passed
    ]
    return f"This hour's network {whole} {outcome} the paper's condition for finite estimates."


def stationary(view: View) -> None:
    known = stationarity_key(view.study, view.hour, view.settings) in view.study.cache
    slot = st.empty()
    if not known:
        with slot.container():
            card(
                model_checks.untested(
                    "Stationarity",
                    "Do the window's hours add up to the aggregate? "
                    "This fits every one of them, and needs no truth.",
                )
            )
            if not st.button("Run the test"):
                return
    try:
        with widgets.progress_bar() as progress:
            ratios = stationarity(view.study, view.hour, view.settings, progress)
    except InputError as error:
        with slot.container():
            card(model_checks.untested("Stationarity", str(error)))
        return
    with slot.container():
        card(model_checks.stationary(ratios))
        widgets.chart(
            charts.stationarity_chart(ratios), "Histogram of each pair's summed hours over its aggregate"
        )


def assumptions(view: View, checks: Checks) -> str:
    found = model_checks.assumptions(checks, view.dataset.words.trip)
    columns = [*st.columns(2, border=True), *st.columns(2, border=True)]
    for column, verdict in zip(columns, found, strict=False):
        with column:
            card(verdict)
    if checks.by_distance is not None:
        with columns[2]:
            widgets.chart(charts.residual_chart(checks.by_distance), "Mean Pearson residual against distance")
    with columns[3]:
        stationary(view)
    if found[0].passed is None:
        return "Only stationarity can be tested here: the other tests compare the estimate with true flows."
    return (
        f"This hour passes {sum(bool(each.passed) for each in found)} of the paper's "
        f"{sum(each.passed is not None for each in found)} tests against the truth; its counts are "
        f"{found[0].word[0].lower()}{found[0].word[1:]}."
    )


def page(view: View) -> None:
    require_estimable(view)
    view = replace(view, settings=replace(view.settings, method="ipf"))
    answer = st.empty()
    part = {"places": places, "flows": flows, "network": network, "assumptions": assumptions}[
        state.tabs("Check", "check", PARTS)
    ]
    with widgets.progress_bar() as progress:
        checks = check_hour(view.study, view.hour, view.settings, progress)
    widgets.estimate_notes(view, checks.estimate)
    if part in (flows, assumptions) and (caveat := inflated_score_note(view.study, view.hour, view.settings)):
        st.caption(caveat)
    sentence = part(view, checks)
    with answer:
        widgets.headline(sentence, view.dataset.simulated)
    widgets.how_it_works(EXPLANATION)


page(shell.view())
