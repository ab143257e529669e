"""The controls that choose which flows a map shows."""

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st

from ipfcore.analysis.levels import AREA_LEVELS, can_group
from ipfcore.analysis.map_flows import VIEWS
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zoning import default_areas
from ipfcore.datasets.hour_sets import HourSet, days_with_truth, has_truth
from ipfcore.datasets.hours import day_code
from ipfcore.formatting import counted
from ipfcore.ui import districts, state, time_choice
from ipfcore.ui.view import View
from ipfcore.wording.maps import round_trips_label

DISTRICTS = "districts"


def default_selection(view: View) -> FlowSelection:
    """What a map shows before its controls are touched, with the visitor's own dispersion."""
    return FlowSelection(areas=default_areas(view.dataset), dispersion=own_dispersion())


def own_dispersion() -> float | None:
    """The visitor's own dispersion for intervals, if they gave one."""
    value = state.read_number("dispersion", 0, 0, 1e6)
    state.show_in_url("dispersion", f"{value:g}", "0")
    return value or None


def level(view: View, selection: FlowSelection) -> FlowSelection:
    """Single places, areas of nearby ones, or the visitor's districts. Those may have yet to be loaded."""
    dataset = view.dataset
    own = districts.current(view)
    labels = {"0": f"By {'place' if dataset.destination_offset else dataset.words.origin}"}
    for areas in AREA_LEVELS if view.viewport else ():
        is_asked = areas == selection.areas or (
            state.get("areas") == str(areas) and areas < max(dataset.shape)
        )
        if can_group(dataset, areas) or is_asked:
            labels[str(areas)] = f"By {areas} areas"
    labels[DISTRICTS] = "By your districts"
    chosen = state.choose(
        st.selectbox,
        "Level of detail",
        "areas",
        labels,
        str(selection.areas),
        label_visibility="collapsed",
        width=160,
    )
    if dataset.timeless:  # no hour is in the link to say that it names a view
        state.show_in_url("areas", chosen)
    return (
        replace(selection, areas=0, districts=own)
        if chosen == DISTRICTS
        else replace(selection, areas=int(chosen))
    )


def _tables(view: View) -> dict[str, str]:
    """The estimate, and whichever other tables the data has for these hours."""
    is_known = has_truth(view.dataset, view.hours)
    has = {"estimate": True, "aggregate": not view.dataset.counts_alone}
    return {name: label for name, label in VIEWS.items() if has.get(name, is_known)}


def _days_with_truth(view: View) -> HourSet | None:
    """The part of a period whose true flows are known, if some are and some are not."""
    if has_truth(view.dataset, view.hours) or not (known := days_with_truth(view.dataset, view.hours)):
        return None
    return replace(view.hours.on(known), days_code=",".join(map(day_code, known)))


def taken_from_hours(view: View) -> Hashable:
    """All that these controls take from the chosen hours."""
    return tuple(_tables(view)), _days_with_truth(view)


def table_shown(view: View) -> str:
    return state.get("view") if state.get("view") in _tables(view) else "estimate"


def what_to_show(view: View) -> str:
    offered = _tables(view)
    shown = state.tabs("What to show", "view", offered) if len(offered) > 1 else "estimate"
    if only := _days_with_truth(view):
        st.button(
            f"Only the {counted(len(only.days), 'day')} with true flows",
            on_click=time_choice.go_to_hours,
            args=(view.dataset, only),
        )
    return shown


def map_options(view: View, selection: FlowSelection) -> FlowSelection:
    """The controls that most visitors never need."""
    most = state.number(st.slider, "Flows drawn", "flows", selection.most, 10, 1000, step=10)
    selection = replace(selection, most=most)
    zones = selection.zoning(view.study)
    if not zones.offset:
        loops = state.switch(round_trips_label(zones.noun), "loops", not zones.grouped)
        selection = replace(selection, round_trips=loops)
    if view.viewport:
        state.switch(
            "Street basemap",
            "basemap",
            False,
            help=(
                "Fetched from CARTO, which learns your IP address and the area that you view. "
                "CARTO limits free use and may require a key."
            ),
        )
        st.button(
            "Reset the view",
            on_click=lambda: st.session_state.update(_resets=st.session_state.get("_resets", 0) + 1),
        )
    return selection


def category_filter(view: View) -> tuple[str, ...]:
    """The chosen categories of destination. No control is drawn for data without categories."""
    known = view.study.remember(
        "categories", lambda: sorted(set(view.dataset.destinations.categories) - {""})
    )
    if not known:
        return ()
    chosen = [name for name in state.get("categories").split("|") if name in known]
    state.draw_widget(
        st.multiselect,
        "Categories",
        "categories",
        chosen,
        lambda new: state.put(categories="|".join(new)),
        options=known,
        placeholder=f"All categories of {view.dataset.words.destination}",
    )
    state.show_in_url("categories", "|".join(chosen), "")
    return tuple(chosen)
