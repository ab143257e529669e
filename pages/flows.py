"""Who went where in this hour?"""

from dataclasses import replace

import numpy as np
import streamlit as st

from ipfcore.analysis.intervals import shows_intervals
from ipfcore.analysis.map_flows import VIEWS, FlowSelection, MapFlows
from ipfcore.datasets.hours import day_start
from ipfcore.inference.stand_ins import NARROW_INTERVALS, rests_on_guesses
from ipfcore.ui import downloads, map_controls, maps, notes, player, routes, shell, sidebar, state, widgets
from ipfcore.ui.not_applicable import has_trips, require_estimable
from ipfcore.ui.view import View
from ipfcore.wording.datasets import missing_input
from ipfcore.wording.maps import flows_headline, focus_totals_sentence
from ipfcore.wording.methods import stand_in_sentence
from ipfcore.wording.periods import window_phrase

EXPLANATION = r"""
The aggregate $X$ says who travels where over the whole window. This hour's departures $p$ and arrivals $q$
say how busy each place is now. Iterative proportional fitting (IPF) finds one factor per origin and one per
destination such that the flows $a_i X_{ij} b_j$ add up to both. It sees this hour's true flows only as part
of the aggregate, if the window holds the hour.

The 90% intervals are for the hour's actual count. *Model checks* says where their width comes from.
"""
TIMED = """
**Timed** goes beyond the paper. A counter sees a departure when a trip starts and an arrival when it ends, so
Timed runs one IPF from each interval's departures to the later arrivals that they can become, and adds up
each hour. It keeps the counts at the end that dates a trip. The other end's totals are *matched*: some of
those trips were counted in a neighbouring hour.
"""
EXPECTED = """
The **expected cosine** forecasts how well the estimate would match the true flows, from how much chance the
counts leave open. It takes the aggregate and the counters to be right, and is surer over a day than an hour.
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


def opposite_rush(view: View) -> int:
    """The other rush hour of the day; among periods, the busiest other one."""
    dataset = view.dataset
    if not dataset.periods:
        return day_start(view.hour) + (8 if view.hour % 24 >= 12 else 17)
    others = [hour for hour in dataset.hours_of_day(view.hour) if hour != view.hour]
    return max(others, key=lambda hour: max(map(np.sum, dataset.totals.at(hour))), default=view.hour)


def second_hour(view: View) -> int | None:
    """The hour to show beside the chosen one, if any."""
    dataset = view.dataset
    shown = state.get("versus") != ""
    day = day_start(view.hour)
    default = opposite_rush(view)
    clock = sidebar.read_hour(dataset, "versus", default) % 24
    state.draw_widget(
        st.toggle,
        f"Two {dataset.time_noun}s side by side",
        "two-hours",
        shown,
        lambda new: state.put(versus=dataset.hour_code(default) if new else ""),
    )
    if not shown:
        return None
    sidebar.time_of_day(
        dataset, "Second hour", "versus", clock, lambda new: state.put(versus=dataset.hour_code(day + new))
    )
    state.show_in_url("versus", dataset.hour_code(day + clock))
    return day + clock


def toolbar(view: View) -> tuple[FlowSelection, int | None]:
    """Draw the map's controls, and return the flows to show and any second hour."""
    with st.container(horizontal=True, vertical_alignment="center"):
        offered = {
            name: label
            for name, label in VIEWS.items()
            if {"estimate": True, "aggregate": not view.dataset.counts_alone}.get(name, view.has_truth)
        }
        shown = state.tabs("What to show", "view", offered) if len(offered) > 1 else "estimate"
        place = map_controls.place_search(view)
        categories = map_controls.category_filter(view)
        other = None
        if not view.dataset.timeless:
            player.controls(view)
        with st.popover("Map", icon=":material/tune:"):
            selection = map_controls.selection_controls(view)
            if not view.dataset.timeless:
                other = second_hour(view)
        if view.dataset.routes and shown in ("estimate", "difference") and has_trips(view):
            routes.link()
    return replace(selection, view=shown, place=place, categories=categories), other


def draw_estimate_notes(view: View, selection: FlowSelection, accuracy: bool = False) -> None:
    """Only for a map that shows the estimate or its difference from the truth."""
    if selection.view in ("estimate", "difference"):
        notes.draw(view, accuracy=accuracy)


def side_by_side(first: View, second: View, selection: FlowSelection) -> None:
    """Two hours' maps on one scale. They show the estimates if the second lacks a truth that is asked for."""
    if not second.has_truth and selection.view in ("truth", "difference"):
        selection = replace(selection, view="estimate")
    both = maps.flows_for(first, selection), maps.flows_for(second, selection)
    for column, view, number in zip(st.columns(2), (first, second), (0, 1), strict=True):
        with column:
            widgets.section(widgets.escape_markdown(view.dataset.hour_label(view.hour)))
            maps.draw_flows(
                view,
                f"map-{number}",
                both[number],
                both[1 - number],
                clickable=True,
                cache_key=(first.hour, second.hour),
            )
            draw_estimate_notes(view, selection)


def draw_downloads_and_table(view: View, map_flows: MapFlows) -> None:
    estimated = map_flows.selection.view in ("estimate", "difference") and has_trips(view)
    with st.container(horizontal=True, vertical_alignment="center"):
        if estimated:
            estimate = view.study.estimate(view.hour, view.settings)
            downloads.flows_buttons(view, shows_intervals(view.dataset, estimate))
            downloads.briefing_button(view)
            downloads.learnt_aggregate_button(view)
        listed = state.switch("Table of these flows", "table", False)
        totals = estimated and state.switch("Table of totals", "totals", False)
    if listed:
        table = map_flows.table().drop(columns="value").rename(columns=COLUMNS).round(2)
        st.dataframe(table, hide_index=True, alt="The largest flows, by origin and destination")
    if totals:
        draw_totals(view)
    if estimated and view.dataset.routes:
        routes.draw(view)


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


def page(view: View) -> None:
    if view.evidence.empty_window:
        require_estimable(view)
    answer = st.container(horizontal=True, wrap=False, vertical_alignment="center")
    selection, other = toolbar(view)
    map_flows = maps.flows_for(view, selection)
    with answer:
        widgets.headline(
            view.remember(
                ("headline", selection), lambda: flows_headline(view.dataset, view.hour, map_flows)
            ),
            view.dataset.simulated,
        )
        widgets.page_link("tour", "Take the tour", icon=":material/explore:")
    above = st.container(gap="xxsmall")  # whether or not there are notes, so that the map keeps its camera
    if other is None:
        maps.draw_flows(view, "map", map_flows, clickable=True)
        with above:  # after the map, which need not wait for a forecast
            draw_estimate_notes(view, selection, accuracy=True)
            widgets.note(focus_totals_sentence(map_flows))
    else:
        side_by_side(view, replace(view, hour=other), selection)
    draw_downloads_and_table(view, map_flows)
    widgets.how_it_works(explanation(view), view)
    player.keep_playing(view)


page(shell.view())
