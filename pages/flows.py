"""Who went where in this hour or period?"""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.inference.stand_ins import NARROW_INTERVALS, rests_on_guesses
from ipfcore.ui import (
    district_flows,
    districts,
    downloads,
    flow_panel,
    hour_part,
    intro,
    map_controls,
    maps,
    notes,
    place_controls,
    player,
    routes,
    shell,
    slides,
    state,
    time_choice,
    time_controls,
    trust,
    versus,
    widgets,
    window_size,
)
from ipfcore.ui.not_applicable import has_trips, require_estimable
from ipfcore.ui.view import View
from ipfcore.wording.datasets import missing_input
from ipfcore.wording.maps import drawn_sentence, flows_headline
from ipfcore.wording.methods import stand_in_sentence
from ipfcore.wording.periods import dates_phrase, period_label, window_phrase

EXPLANATION = r"""
The aggregate $X$ says who travels where over the whole window. This hour's departures $p$ and arrivals $q$
say how busy each place is now. Iterative proportional fitting (IPF) finds one factor per origin and one per
destination such that the flows $a_i X_{ij} b_j$ add up to both. It sees this hour's true flows only as part
of the aggregate, if the window holds the hour.

Over several hours, each is fitted by itself and the flows are added up. An **area** is a group of nearby
places, named after its busiest. Adding up cancels much of the chance in single flows.

The 90% intervals are for the actual count. For one hour, *Model checks* says where their width comes from.
For sums, they allow for chance and for how far a time of day strays from the aggregate's pattern.
"""
TIMED = """
**Timed** goes beyond the paper. A counter sees a departure when a trip starts and an arrival when it ends, so
Timed runs one IPF from each interval's departures to the later arrivals that they can become, and adds up
each hour. It keeps the counts at the end that dates a trip. The other end's totals are *matched*: some of
those trips were counted in a neighbouring hour.
"""
EXPECTED = """
The **match** is the cosine between the estimated and the true flows. Without those it is forecast, from how
much chance the counts leave open. The forecast takes the aggregate and the counters to be right.
"""
COLUMNS = {
    "added": "Added by the repair",
    "origin": "From",
    "destination": "To",
    "estimate": "Estimate",
    "low": "90% low",
    "high": "90% high",
    "truth": "Truth",
    "aggregate": "Aggregate",
}
TOTALS = {
    "name": "Place",
    "departures": "Departures",
    "departures_status": "Departures are",
    "departures_counted": "Departures counted",
    "arrivals": "Arrivals",
    "arrivals_status": "Arrivals are",
    "arrivals_counted": "Arrivals counted",
}
Shown = list[tuple[View, MapFlows]]
"""The one or two periods on screen."""


def toolbar(view: View) -> tuple[FlowSelection, HourSet | None, DeltaGenerator | None]:
    """Draw the controls, and return the flows to show, any second period, and the Save menu if open."""
    dataset = view.dataset
    selection = replace(map_controls.default_selection(view), period=view.period, per_day=view.per_day)
    if window_size.is_narrow() and not dataset.timeless:
        hours = time_choice.read_hours(dataset)
        with st.popover(
            widgets.escape_markdown(period_label(dataset, hours)),
            icon=":material/schedule:",
            width="stretch",
            key="when",
        ):
            time_controls.draw_period(dataset, hours)
            player.controls(dataset)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="toolbar"):
        ends = st.container(
            horizontal=True, gap="xsmall", wrap=False, width=366 if window_size.is_narrow() else "stretch"
        )
        selection = place_controls.read(view, map_controls.level(view, selection))
        with ends:
            place_controls.boxes(view, selection)
        second = versus.switch(view)
        with st.popover(f"Map: {map_controls.table_shown(view)}", icon=":material/tune:", key="map-menu"):
            shown, categories = map_controls.what_to_show(view), map_controls.category_filter(view)
            selection = map_controls.map_options(view, replace(selection, view=shown, categories=categories))
        # With a callback, a click that arrives together with the hour's slider still reruns the whole page.
        saving = st.popover("Save", icon=":material/download:", key="save-menu", on_change=lambda: None)
    return selection, second, saving if saving.open else None


def draw_saving(view: View, title: str, shown: Shown) -> None:
    """The view as a slide, a briefing or a file of flows."""
    dataset, selection = view.dataset, shown[0][1].selection
    captions = [period_label(dataset, each.hours) for _, each in shown]
    lines = [f"{trust.sentence(own, each)} {notes.alert(own, each)}".strip() for own, each in shown]
    if len(shown) > 1:
        lines = [f"{caption}: {line}" for caption, line in zip(captions, lines, strict=True) if line]
    else:
        lines = [*filter(None, lines), drawn_sentence(dataset, shown[0][1])]
    if len(shown) == 1 and len(shown[0][1].hours.by_day) > 1:
        captions = [f"{captions[0]}: {dates_phrase(shown[0][1].hours)}"]
    maps_shown = [(caption, each) for caption, (_, each) in zip(captions, shown, strict=True)]
    if any(each.pairs for _, each in shown):
        slides.buttons(view, f"map-{downloads.selection_name(view, selection)}", title, maps_shown, lines)
        downloads.briefing_button(view, *(each.selection for _, each in shown))
    if has_estimate(view, selection):
        downloads.flows_buttons(view, selection)
        downloads.learnt_aggregate_button(view)


def has_estimate(view: View, selection: FlowSelection) -> bool:
    return selection.is_estimated and has_trips(view)


def draw_links_down(view: View, selection: FlowSelection) -> None:
    if selection.districts:
        district_flows.link()
    if view.dataset.routes and has_estimate(view, selection):
        routes.link()


def draw_one_period(view: View, map_flows: MapFlows, above: DeltaGenerator) -> None:
    selection = map_flows.selection
    is_mapped = view.evidence.located
    with above:
        scale_by = player.scale(view, selection)
    if is_mapped:
        share = min(maps.width_share(view, map_flows), 0.62)
        left, right = st.columns([share, 1 - share])
        with left:
            maps.draw_flows(view, "map", map_flows, clickable=True, share=share, scale_by=scale_by)
    with above:  # after the map, which need not wait for a forecast
        trust.draw(view, map_flows)
        trust.draw_last_step(view, selection)
        notes.draw_alert(view, map_flows)
    if is_mapped:
        with right:
            draw_links_down(view, selection)
            flow_panel.draw(view, map_flows, 1 - share, scale_by)
    else:
        draw_links_down(view, selection)
        flow_panel.draw_without_map(view, map_flows, scale_by)
    if selection.districts:
        district_flows.draw(view, map_flows)
    notes.draw_for_flows(view, map_flows)
    if selection.is_pair:
        flow_panel.draw_ends_of_pair(view, selection)


def draw_tables(view: View, map_flows: MapFlows) -> None:
    estimated = has_estimate(view, map_flows.selection)
    with st.container(horizontal=True, vertical_alignment="center"):
        listed = state.switch("Table of these flows", "table", False)
        totals = estimated and not view.period and state.switch("Table of totals", "totals", False)
    if listed:
        table = map_flows.ranked(len(map_flows.flows)).drop(columns="value").rename(columns=COLUMNS).round(2)
        st.dataframe(table, hide_index=True, alt="The largest flows, by origin and destination")
    if totals:
        draw_totals(view)
    if estimated and view.dataset.routes:
        routes.draw(view, map_flows)


def draw_totals(view: View) -> None:
    """Each place's totals, with those that are estimated or moved first."""
    table = view.study.estimate(view.hour, view.settings).totals_frame()
    statuses = table[["departures_status", "arrivals_status"]]
    doubtful = statuses.isin(["estimated", "moved"]).sum(axis=1)
    shown = table.iloc[np.argsort(-doubtful.to_numpy(), kind="stable")]
    st.dataframe(
        shown[list(TOTALS)].rename(columns=TOTALS).round(1),
        hide_index=True,
        placeholder="",
        alt="Each place's departures and arrivals, and whether they were counted",
    )
    st.caption(
        "**Scaled**: changed in proportion, so that the two sums agree. **Moved**: changed by the repair. "
        "**Estimated**: blank, not counted, or not kept by this method."
        + " **No count**: the data has none for this time." * bool((statuses == "no count").any(axis=None))
        + " **Matched**: by Timed, from the counts of this hour and its neighbours."
        * view.evidence.is_timed(view.settings.method)
    )
    downloads.table_button(view, "These totals", "totals", lambda: table)


def explanation(view: View) -> str:
    dataset, evidence, method = view.dataset, view.evidence, view.settings.method
    timed = TIMED if evidence.is_timed(method) else ""
    if not dataset.needs_baseline:
        covered = window_phrase(dataset, evidence.coverage)
        caveat = NARROW_INTERVALS if rests_on_guesses(dataset) else ""
        return f"The aggregate here covers {covered}.\n{EXPLANATION}{caveat}\n{timed}{EXPECTED}"
    return (
        f"{stand_in_sentence(dataset, evidence, method)} {evidence.assumed_by(method)[0]}\n{timed}\n"
        f"{missing_input(dataset)[1]} "
        "IPF then scales the aggregate until it meets both departures and arrivals."
    )


def draw_answer(
    heading: DeltaGenerator, selection: FlowSelection, second: HourSet | None, view: View
) -> tuple[str, Shown]:
    """Draw the headline, the map and what goes with it. Returns the headline and the flows."""
    selection = replace(selection, period=view.period)
    with st.container(gap="xsmall"):
        if second is not None:
            views = view, view.during(second)
            both = versus.both_flows(views, replace(selection, per_day=time_choice.is_per_day()))
            title = versus.headline(view, both)
            with heading:
                widgets.headline(title, view.dataset.simulated)
            versus.draw(views, both, second)
            return title, list(zip(views, both, strict=True))
        above = st.container(gap=None)  # whether or not it has lines, so that the map keeps its camera
        with widgets.progress_bars_in(above):
            map_flows = maps.flows_for(view, selection)
            title = flows_headline(view.dataset, map_flows)
            with heading:
                widgets.headline(title, view.dataset.simulated)
            draw_one_period(view, map_flows, above)
        return title, [(view, map_flows)]


def surroundings(view: View) -> Hashable:
    """What the controls, the tables' switches and the explanation take from the hour."""
    return map_controls.taken_from_hours(view), has_trips(view), view.evidence.coverage


def only_answer_follows_slider(view: View, selection: FlowSelection) -> bool:
    """Whether there is a slider for the hour, and nothing below the answer shows the hour's numbers."""
    dataset = view.dataset
    has_slider = view.hours.length == 1 and not (
        dataset.periods or dataset.timeless or window_size.is_narrow()
    )
    has_tables = any(state.read_switch(name, False) for name in ("table", "totals"))
    return has_slider and not (has_tables or dataset.routes or selection.districts or player.is_playing())


def page(view: View) -> None:
    intro.draw(view)
    if view.evidence.empty_window and not view.period:
        require_estimable(view)
    heading = st.container()
    selection, second, saving = toolbar(view)
    trust.open_at_a_good_level(view, selection)
    if state.get("areas") == map_controls.DISTRICTS and not selection.districts:
        with heading:
            widgets.headline("Give your districts, to see the flows between them.")
        districts.chooser(view)
        return
    runs_alone = not (second or saving) and only_answer_follows_slider(view, selection)
    title, shown = hour_part.draw(
        view, partial(draw_answer, heading, selection, second), surroundings if runs_alone else None
    )
    if saving:
        with saving:
            draw_saving(view, title, shown)
    draw_tables(*shown[0])
    widgets.how_it_works(explanation(view), view)
    player.keep_playing(view, shown[0][1].selection)


chosen = shell.view()
with st.container(gap="xsmall", key="flows-page"):
    page(chosen)
