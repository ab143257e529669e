"""The controls that choose which flows a map shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import streamlit as st

from ipfcore.analysis.map_flows import FlowSelection
from ipfcore.analysis.zoning import default_areas
from ipfcore.ui import state
from ipfcore.ui.view import View

_AREAS = (200, 60, 20)
_SEARCHABLE = 3000


def place_code(view: View, place: int) -> str:
    """A place's id; a destination of another kind than the origins may share one, so it is marked."""
    dataset = view.dataset
    return ("to:" if place >= len(dataset.origins) else "") + str(dataset.places.ids[place])


class _PlaceIndex(NamedTuple):
    """Places' positions by code and by label, and the labels that the search box lists."""

    by_code: dict[str, int]
    by_label: dict[str, int]
    offered: list[str]


def _index_places(view: View) -> _PlaceIndex:
    labels = view.dataset.places.labels
    totals = view.dataset.totals
    volume = np.append(totals.departures.sum(axis=0), totals.arrivals.sum(axis=0))[: len(labels)]
    return _PlaceIndex(
        {place_code(view, at): at for at in range(len(labels))},
        {label: at for at, label in enumerate(labels)},
        sorted(set(labels[np.argsort(-volume, kind="stable")[:_SEARCHABLE]])),
    )


def place_search(view: View) -> int | None:
    """The chosen place's position. A very long list offers only the busiest, but takes any typed name."""
    labels = view.dataset.places.labels
    by_code, by_label, offered = view.study.remember("place index", lambda: _index_places(view))
    place = by_code.get(state.get("place"))

    def store(text: str | None) -> None:
        """Choose the place with this label or code, or else the first whose label holds the text."""
        matches = (at for label, at in by_label.items() if text and text.casefold() in label.casefold())
        found = by_label.get(text or "", by_code.get(text or "", next(matches, None)))
        state.put(place="" if found is None else place_code(view, found))

    state.draw_widget(
        st.selectbox,
        "Find a place",
        "place",
        None if place is None else labels[place],
        store,
        options=offered,
        index=None,
        placeholder="Search or click a place",
        label_visibility="collapsed",
        accept_new_options=len(labels) > _SEARCHABLE,
        width=220,
    )
    if place is not None:
        state.show_in_url("place", state.get("place"))
    return place


def default_selection(view: View) -> FlowSelection:
    """What a map shows before its controls are touched, with the visitor's own dispersion."""
    return FlowSelection(areas=default_areas(view.dataset), dispersion=own_dispersion())


def own_dispersion() -> float | None:
    """The visitor's own dispersion for intervals, if they gave one."""
    value = state.read_number("dispersion", 0, 0, 1e6)
    state.show_in_url("dispersion", f"{value:g}", "0")
    return value or None


def selection_controls(view: View) -> FlowSelection:
    """The controls that most visitors never need."""
    dataset = view.dataset
    selection = default_selection(view)
    most = state.number(st.slider, "Flows drawn", "flows", selection.most, 10, 1000, step=10)
    selection = replace(selection, most=most)
    if view.viewport:
        levels = {"0": "No grouping"} | {
            str(areas): f"{areas} areas"
            for areas in _AREAS
            if areas < max(dataset.shape) or areas == selection.areas
        }
        chosen = state.choose(st.selectbox, "Group nearby places", "areas", levels, str(selection.areas))
        selection = replace(selection, areas=int(chosen))
    if not dataset.destination_offset:
        grouped = selection.areas > 0
        label = "Flows within an area" if grouped else "Round trips"
        selection = replace(selection, round_trips=state.switch(label, "loops", not grouped))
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
        label_visibility="collapsed",
        width=260,
    )
    state.show_in_url("categories", "|".join(chosen), "")
    return tuple(chosen)
