"""The part of the Flows page that follows one route from stop to stop."""

import streamlit as st

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.figures.routes import load_chart, stop_to_stop_chart
from ipfcore.inference.period_sum import sum_rides
from ipfcore.ui import downloads, state, widgets
from ipfcore.ui.view import View
from ipfcore.wording.routes import left_out_sentence, load_sentence

_ANCHOR = "along-the-route"
_PARTS = {"load": "Load profile", "stops": "Stop to stop"}


def link() -> None:
    """A way down to this part, which is below the map."""
    st.markdown(f"[Load profile and stop-to-stop table ↓](#{_ANCHOR})", width="content")


def draw(view: View, map_flows: MapFlows) -> None:
    """The chosen route's load profile or its stop-to-stop table, and buttons to download both."""
    dataset = view.dataset
    hours = map_flows.hours
    days = len(hours.by_day) if map_flows.per else 1
    rides = view.remember(("rides", hours, days), lambda: sum_rides(view.study, hours, view.settings, days))
    loads = view.remember(("loads", hours, days), rides.load_profile)
    names = rides.stops.names
    answer = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        route = names[0]
        if len(names) > 1:
            route = state.choose(
                st.selectbox, "Route and direction", "route", {name: name for name in names}, width=220
            )
        part = state.tabs("What to show of the route", "along", _PARTS)
        profile = loads[loads["route"] == route]
        downloads.table_button(view, "Load profile", f"load-profile {route}", lambda: profile)
        downloads.table_button(
            view,
            "Stop to stop",
            f"stop-to-stop {route}",
            lambda: rides.stop_to_stop(route).reset_index(allow_duplicates=True),
        )
    with answer:
        st.subheader(
            widgets.escape_markdown(load_sentence(dataset, hours, map_flows.per, profile)), anchor=_ANCHOR
        )
    if part == "load":
        widgets.chart(load_chart(profile), "Riders on board, getting on and getting off at each stop")
        st.caption(
            f"Riders are added up over all the {'period' if view.period else dataset.time_noun}'s vehicles."
        )
    else:
        widgets.chart(stop_to_stop_chart(rides.stop_to_stop(route)), "Estimated riders from stop to stop")
        st.caption("Each row is a stop, and shows where its riders are estimated to get off.")
    widgets.note(left_out_sentence(dataset, rides.left_out))
