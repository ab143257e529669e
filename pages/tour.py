"""Six steps through the idea, on the loaded data and without formulas."""

from dataclasses import replace

import streamlit as st

from ipfcore.analysis.blocking import find_blocked_case, hour_status, readable_set
from ipfcore.analysis.comparison import compare_hour
from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.method_names import method_phrase
from ipfcore.figures.bars import busiest_places
from ipfcore.figures.comparison import ranking
from ipfcore.figures.maps.places import totals_scene
from ipfcore.inference.blocked_message import blocking_sentence
from ipfcore.inference.methods.blocked_hours import repair_strategy
from ipfcore.paths import app_root
from ipfcore.types import Floats
from ipfcore.ui import (
    background,
    blocking,
    comparisons,
    downloads,
    map_controls,
    maps,
    notes,
    shell,
    state,
    widgets,
    window_size,
)
from ipfcore.ui.not_applicable import require_estimable, require_ipf, require_other_methods
from ipfcore.ui.view import View
from ipfcore.wording import tour
from ipfcore.wording.blocking import convipf_sentence
from ipfcore.wording.comparison import agreement_meaning, inflated_score_note, score_meaning

STEPS = {
    "1": "1. What is known",
    "2": "2. What is missing",
    "3": "3. Filling it in",
    "4": "4. How close",
    "5": "5. When it cannot",
    "6": "6. What it is for",
}


def draw_headline(view: View, *sentences: str) -> None:
    widgets.headline(" ".join(sentences), view.dataset.simulated)


def default_flows(view: View, shown: str) -> MapFlows:
    """Without round trips, whose rings would crowd out the flows on a bike share."""
    return maps.flows_for(view, replace(map_controls.default_selection(view), view=shown, round_trips=False))


def show_aggregate(view: View) -> None:
    st.markdown(tour.purpose(view.dataset))
    if view.dataset.counts_alone:
        draw_headline(view, tour.what_is_known(view.dataset, view.evidence))
        totals = view.dataset.totals
        draw_totals(view, "all totals", totals.departures.sum(axis=0), totals.arrivals.sum(axis=0))
        return
    usual = default_flows(view, "aggregate")
    draw_headline(view, tour.what_is_known(view.dataset, view.evidence))
    maps.draw_flows(view, "stage", usual)


def show_totals(view: View) -> None:
    totals = view.totals if view.totals.total else widgets.estimate(view).totals
    draw_headline(view, tour.what_is_missing(view.dataset, totals))
    widgets.note(totals.note)
    side = view.dataset.totals.lone_side
    draw_totals(
        view, "totals", totals.departures * (side != "arrivals"), totals.arrivals * (side != "departures")
    )


def draw_totals(view: View, cache_key: str, departures: Floats, arrivals: Floats) -> None:
    dataset = view.dataset
    if view.viewport:
        maps.draw(
            view,
            "stage",
            cache_key,
            lambda viewport: totals_scene(dataset, viewport, departures, arrivals),
            "Map of places sized by their totals, with no flows",
        )
    else:
        widgets.chart(busiest_places(dataset, departures, arrivals), "The busiest places")


def show_estimate(view: View) -> None:
    estimate = default_flows(view, "estimate")
    draw_headline(view, tour.filling_in(view.dataset, view.evidence, estimate))
    notes.draw(view)
    blocking.draw_invented(view)
    maps.draw_flows(view, "stage", estimate)


def show_accuracy(view: View) -> None:
    """Each method's match with the truth or, without one, its agreement with IPF."""
    narrow = window_size.is_narrow()
    if not view.has_truth:
        require_other_methods(view, "The estimate cannot be marked, nor set beside other methods")
        above = st.container()
        table, is_whole = comparisons.agreement(view)
        with above:
            draw_headline(view, tour.agreement(table, is_whole))
            st.markdown(agreement_meaning(view.dataset))
            notes.draw(view)
            widgets.chart(
                ranking(table, "cosine", "agreement with the estimate (not accuracy)", narrow=narrow),
                "Each other method's agreement with the estimate",
            )
        return
    with widgets.progress_bar() as progress:
        table = compare_hour(view.study, view.hour, view.settings, progress)
    caveat = inflated_score_note(view.study, view.hour, view.settings)
    draw_headline(view, tour.accuracy(table, method_phrase(view.evidence, "ipf"), caveat))
    st.markdown(score_meaning(view.dataset, table))
    notes.draw(view)
    figure = ranking(table, "cosine", "cosine to the true flows (1 is perfect)", narrow=narrow)
    if not narrow:
        figure.update_layout(height=380, font_size=16, yaxis_tickfont_size=16)
    widgets.chart(figure, "Each method's match with the true flows")


def show_blocking(view: View) -> None:
    """A blocking set of this hour or, if it has none, of a nearby hour or a thinner aggregate."""
    require_ipf(view, "There are no contradictions to show")
    lead = "Sometimes the numbers contradict each other, as they do here."
    if hour_status(view.study, view.hour, view.settings)[0] != "blocked":
        noun, above = view.dataset.time_noun, st.container()
        searched = background.result(
            view.study,
            ("blocked case", view.hour, view.settings),
            lambda progress: [find_blocked_case(view.study, view.hour, view.settings, progress)],
            f"Looking for a blocked {noun} nearby",
            now=background.is_small(view.dataset),
        )
        if searched is None:
            with above:
                draw_headline(
                    view, f"Sometimes the numbers contradict each other, though not in this {noun}."
                )
            return
        if (found := searched[0]) is None:
            draw_headline(view, f"No {noun} near this one has totals that contradict the usual pattern.")
            return
        hour, settings = found
        lead = tour.blocked_elsewhere(view.dataset, hour, settings, view.settings)
        view = replace(view, hour=hour, settings=settings)
    chosen, mirror = view.remember(
        "readable set", lambda: readable_set(view.study.diagnose(view.hour, view.settings))
    )
    draw_headline(
        view, lead, blocking_sentence(view.dataset.words, view.evidence.problem(view.totals), chosen, mirror)
    )
    blocking.draw_set(view, chosen, mirror, (1000, 340))
    with widgets.progress_bar() as progress:
        fixed = view.study.repair(view.hour, view.settings, progress)
    st.markdown(tour.repaired(fixed))
    blocking.draw_invented(view)
    widgets.warning(view.study.estimate(view.hour, view.settings).warning)
    st.markdown(convipf_sentence(repair_strategy(view.evidence, "auto")))


def show_uses(view: View) -> None:
    """Which decisions the estimate can support and which it cannot, and the way on."""
    dataset = view.dataset
    draw_headline(view, tour.what_it_is_for(dataset))
    lists = {
        ":green-badge[:material/check: It can support]": tour.supported_decisions(dataset),
        ":orange-badge[:material/close: It cannot support]": tour.unsupported_decisions(dataset),
    }
    for column, (title, items) in zip(st.columns(2, border=True), lists.items(), strict=True):
        column.markdown("\n\n".join([title, *(f"**{name}**  \n{detail}" for name, detail in items)]))
    if st.button("Explore the flows", type="primary", icon=":material/arrow_forward:", icon_position="right"):
        st.switch_page(app_root() / "pages" / "flows.py")


def page(view: View) -> None:
    chosen, view = view, replace(view, settings=view.settings.with_repaired_ipf())
    require_estimable(view)
    narrow = window_size.is_narrow()
    with st.container(horizontal=True, horizontal_alignment="distribute", gap="xsmall"):
        step = int(state.tabs("Step", "tour", {code: code for code in STEPS} if narrow else STEPS))
        if step < len(STEPS):
            st.button(
                "Next",
                type="primary",
                on_click=state.put,
                kwargs={"tour": step + 1},
                icon=None if narrow else ":material/arrow_forward:",
                icon_position="right",
            )
        else:
            downloads.briefing_button(view)
    if narrow:
        widgets.section(widgets.escape_markdown(STEPS[str(step)]))
    steps = show_aggregate, show_totals, show_estimate, show_accuracy, show_blocking, show_uses
    steps[step - 1](view)
    if chosen.settings.method != "ipf":
        st.caption("The tour always follows the default method, whichever the sidebar names.")


page(shell.view())
