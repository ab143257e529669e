"""Five steps through the idea, on the loaded data and without formulas."""

from dataclasses import replace

import numpy as np
import streamlit as st

from ipfcore.analysis.blocking import find_blocked_case, hour_status, readable_set
from ipfcore.analysis.comparison import agreement, compare_hour
from ipfcore.analysis.map_flows import MapFlows
from ipfcore.figures.bars import busiest_origins
from ipfcore.figures.comparison import ranking
from ipfcore.figures.maps.places import totals_scene
from ipfcore.formatting import amount, counted
from ipfcore.inference.blocked_message import blocking_sentence
from ipfcore.inference.methods import METHODS
from ipfcore.ui import blocking, downloads, map_controls, maps, shell, state, widgets
from ipfcore.ui.not_applicable import require_estimable
from ipfcore.ui.view import View
from ipfcore.wording.comparison import inflated_score_note
from ipfcore.wording.periods import when, window_phrase

STEPS = {
    "1": "1. What is known",
    "2": "2. What is missing",
    "3": "3. Filling it in",
    "4": "4. How close",
    "5": "5. When it cannot",
}


def draw_headline(view: View, *sentences: str) -> None:
    widgets.headline(" ".join(sentences), view.dataset.simulated)


def default_flows(view: View, shown: str) -> MapFlows:
    return maps.flows_for(view, replace(map_controls.default_selection(view), view=shown))


def show_aggregate(view: View) -> None:
    counts = view.evidence.counts
    usual = default_flows(view, "aggregate")
    draw_headline(
        view,
        "We know the usual pattern: "
        f"{counted(counts.sum(), view.dataset.words.unit('aggregate'))} on {counted(counts.nnz, 'route')}, "
        f"from {window_phrase(view.evidence.coverage)}.",
        "It does not say when they happened.",
    )
    maps.draw_flows(view, "stage", usual)


def show_totals(view: View) -> None:
    dataset = view.dataset
    totals = view.totals
    pairs = int(np.count_nonzero(totals.departures) * np.count_nonzero(totals.arrivals))
    draw_headline(
        view,
        f"We also know how many left and reached each place {when(dataset, view.hour)}: "
        f"{counted(totals.total, dataset.words.trip)}.",
        f"Missing is who went where, among {counted(pairs, 'possible pair')}.",
    )
    if view.viewport:
        maps.draw(
            view,
            "stage",
            "totals",
            lambda viewport: totals_scene(dataset, viewport, totals.departures, totals.arrivals),
            "Map of places sized by this hour's totals, with no flows",
        )
    else:
        widgets.chart(busiest_origins(dataset, totals.departures), "The busiest origins in this hour")


def show_estimate(view: View) -> None:
    estimate = default_flows(view, "estimate")
    top = estimate.table().iloc[0]
    draw_headline(
        view,
        "IPF stretches the usual pattern, place by place, until it matches those counts.",
        f"Its largest flow is {top.origin} → {top.destination}, "
        f"with {counted(top.estimate, view.dataset.words.trip)}.",
    )
    widgets.estimate_notes(view, view.study.estimate(view.hour, view.settings))
    maps.draw_flows(view, "stage", estimate)


def show_accuracy(view: View) -> None:
    """Each method's match with the truth or, without one, its agreement with IPF."""
    with widgets.progress_bar() as progress:
        compare = compare_hour if view.has_truth else agreement
        table = compare(view.study, view.hour, view.settings, progress)
    if not view.has_truth:
        least, most = table["cosine"].min(), table["cosine"].max()
        draw_headline(
            view,
            "Nobody recorded this hour's true flows, so the estimate cannot be marked.",
            f"Other methods agree with it to between {least:.2f} and {most:.2f}, where 1 is identical.",
        )
        widgets.chart(
            ranking(table, "cosine", "agreement with IPF (not accuracy)"),
            "Each other method's agreement with IPF",
        )
        return
    scores = table.set_index("method")["cosine"]
    rival = scores.drop("ipf").idxmax()
    caveat = inflated_score_note(view.study, view.hour, view.settings)
    unseen = "" if caveat else "which it was not shown, "
    draw_headline(
        view,
        f"Against the true flows, {unseen}IPF scores {scores['ipf']:.2f} out of 1.",
        f"The best simpler method, {METHODS[rival].label.lower()}, scores {scores[rival]:.2f}.",
        caveat or "",
    )
    widgets.estimate_notes(view, view.study.estimate(view.hour, view.settings))
    widgets.chart(
        ranking(table, "cosine", "match with the true flows (1 is perfect)").update_layout(
            height=440, font_size=16, yaxis_tickfont_size=16
        ),
        "Each method's match with the true flows",
    )


def show_blocking(view: View) -> None:
    """A blocking set of this hour or, if it has none, of a nearby hour or a thinner aggregate."""
    lead = "Sometimes the numbers contradict each other, as they do here."
    if hour_status(view.study, view.hour, view.settings)[0] != "blocked":
        found = view.remember("blocked case", lambda: find_blocked_case(view.study, view.hour, view.settings))
        if found is None:
            draw_headline(view, "No hour near this one has totals that contradict the usual pattern.")
            return
        hour, settings = found
        cause = "With this pattern"
        if settings.window != view.settings.window:
            cause = f"With a pattern from the {settings.window.replace('-', ' ')}"
        elif settings != view.settings:
            cause = f"With counts below {amount(settings.suppress_below)} hidden"
        lead = f"{cause}, the numbers {when(view.dataset, hour)} contradict each other."
        view = replace(view, hour=hour, settings=settings)
    chosen, mirror = view.remember(
        "readable set", lambda: readable_set(view.study.diagnose(view.hour, view.settings))
    )
    draw_headline(
        view, lead, blocking_sentence(view.dataset.words, view.evidence.problem(view.totals), chosen, mirror)
    )
    blocking.draw_set(view, chosen, mirror, maps.FULL)
    with widgets.progress_bar() as progress:
        fixed = view.study.repair(view.hour, view.settings, progress)
    st.caption(
        f"Adding {counted(len(fixed.added), 'link')} to the pattern resolves the whole hour, "
        "and the estimate is then marked as repaired."
    )
    widgets.warning(view.study.estimate(view.hour, view.settings).warning)


def page(view: View) -> None:
    require_estimable(view)
    view = replace(view, settings=view.settings.with_repaired_ipf())
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        step = int(state.tabs("Step", "tour", STEPS))
        if step < len(STEPS):
            st.button(
                "Next",
                type="primary",
                on_click=state.put,
                kwargs={"tour": step + 1},
                icon=":material/arrow_forward:",
                icon_position="right",
            )
        else:
            downloads.briefing_button(view)
    steps = show_aggregate, show_totals, show_estimate, show_accuracy, show_blocking
    steps[step - 1](view)


page(shell.view())
