"""Drawing a map with its legend, and the controls that shape a map of flows."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np
import pydeck as pdk
import streamlit as st

from ipfcore.analysis.map_flows import FlowSelection, MapFlows
from ipfcore.analysis.zoning import default_areas
from ipfcore.figures.bars import largest_flows
from ipfcore.figures.maps.deck import to_deck
from ipfcore.figures.maps.flows import flow_scene
from ipfcore.figures.maps.scene import Scene
from ipfcore.figures.maps.svg import legend_html
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.ui import screen, state, widgets
from ipfcore.ui.view import View
from ipfcore.wording.maps import drawn_sentence, no_map_sentence

FULL, HALF = (1000, 470), (490, 440)
"""Widths that cameras are fitted to, and heights, in pixels on a laptop."""
NO_COORDINATES = "There is no map, because no place has coordinates. Add a places file on the Data page."
_AREAS = (200, 60, 20)
_SEARCHABLE = 3000


class _Rendered(pdk.Deck):
    """A deck reduced to its JSON, so that a cached map costs nothing to send again."""

    def __init__(self, deck: pdk.Deck) -> None:
        self._json, self._tooltip = deck.to_json(), deck._tooltip

    def to_json(self) -> str:
        return str(self._json)


def draw(
    view: View,
    key: str,
    content: Hashable,
    make: Callable[[Viewport], Scene],
    alt: str,
    size: tuple[int, int] = FULL,
    on_place: Callable[[int], None] | None = None,
    caption: str = "",
) -> None:
    """`content` must tell this scene from any other that is drawn for the same hour and settings."""
    viewport = view.viewport
    if viewport is None:
        st.info(NO_COORDINATES)
        return
    scale = screen.scale()
    basemap = state.read_switch("basemap", False)
    resets, clicks = st.session_state.get("_resets", 0), st.session_state.get("_clicks", 0) if on_place else 0

    def render() -> tuple[pdk.Deck, str]:
        scene = make(viewport)
        # New layer ids after each click clear Streamlit's own selection, which would dim the other places.
        return _Rendered(to_deck(scene, *size, basemap, resets, f"-{clicks}", scale)), legend_html(scene)

    def clicked() -> None:
        st.session_state["_clicks"] = clicks + 1
        for objects in st.session_state[key]["selection"]["objects"].values():
            if on_place and objects and isinstance(objects[0].get("place"), int):
                on_place(objects[0]["place"])

    deck, legend = view.remember(("map", content, size, scale, basemap, resets, clicks), render)
    with st.container(gap="xxsmall"):
        st.pydeck_chart(
            deck, height=round(size[1] * scale), key=key, on_select=clicked if on_place else "ignore", alt=alt
        )
        st.html(legend)
        if caption:
            st.markdown(f":small[{widgets.plain(caption)}]")


def one_end_unplaced(view: View) -> str:
    """Why links cannot be drawn, though some places have coordinates."""
    return f"{no_map_sentence(view.dataset)} Add their positions on the Data page."


def draw_flows(
    view: View,
    key: str,
    map_flows: MapFlows,
    beside: MapFlows | None = None,
    clickable: bool = False,
    content: Hashable = None,
) -> None:
    """The flows as a map, or as bars if one end of every flow lacks coordinates."""
    dataset, selection = view.dataset, map_flows.selection
    caption = drawn_sentence(dataset, map_flows)
    if not view.evidence.located:
        widgets.chart(largest_flows(dataset, map_flows), "The largest flows as bars", key=key)
        st.caption(one_end_unplaced(view) if view.viewport else NO_COORDINATES)
        return

    def on_place(zone: int) -> None:
        zones = map_flows.zoning
        members = np.append(zones.of_origin, zones.of_destination + zones.offset)[: len(dataset.places)]
        if zone == map_flows.focus:
            state.forget("place")
        elif zone in members:
            state.put(place=_place_code(view, int(np.argmax(members == zone))))

    size = HALF if beside else FULL
    content = "flows", selection, beside and beside.selection, content
    draw(
        view,
        key,
        content,
        lambda viewport: flow_scene(dataset, viewport, map_flows, beside),
        f"Map of flows: {selection.view}. {caption}",
        size,
        on_place if clickable else None,
        caption,
    )


def _place_code(view: View, place: int) -> str:
    """A place's id; a destination of another kind than the origins may share one, so it is marked."""
    dataset = view.dataset
    return ("to:" if place >= len(dataset.origins) else "") + str(dataset.places.ids[place])


def place_search(view: View) -> int | None:
    """The chosen place's position. A very long list offers only the busiest, but takes any name that is
    typed."""
    dataset = view.dataset
    labels = dataset.places.labels

    def index() -> tuple[dict[str, int], dict[str, int], list[str]]:
        volume = np.append(dataset.totals.departures.sum(axis=0), dataset.totals.arrivals.sum(axis=0))[
            : len(labels)
        ]
        offered = sorted(set(labels[np.argsort(-volume, kind="stable")[:_SEARCHABLE]]))
        return (
            {_place_code(view, at): at for at in range(len(labels))},
            {label: at for at, label in enumerate(labels)},
            offered,
        )

    by_code, by_label, offered = view.study.remember("place index", index)
    place = by_code.get(state.get("place"))

    def store(text: str | None) -> None:
        matches = (at for label, at in by_label.items() if text and text.casefold() in label.casefold())
        found = by_label.get(text or "", by_code.get(text or "", next(matches, None)))
        state.put(place="" if found is None else _place_code(view, found))

    long = len(labels) > _SEARCHABLE
    state.bound(
        st.selectbox,
        "Find a place",
        "place",
        None if place is None else labels[place],
        store,
        options=offered,
        index=None,
        placeholder="Search or click a place",
        label_visibility="collapsed",
        accept_new_options=long,
        width=220,
    )
    if place is not None:
        state.link("place", state.get("place"))
    return place


def default_selection(view: View) -> FlowSelection:
    return FlowSelection(areas=default_areas(view.dataset), dispersion=dispersion())


def dispersion() -> float | None:
    """The visitor's own dispersion for intervals, if they gave one."""
    value = state.read_number("dispersion", 0, 0, 1e6)
    state.link("dispersion", f"{value:g}", "0")
    return value or None


def selection_controls(view: View) -> FlowSelection:
    """The controls that most visitors never need."""
    dataset, selection = view.dataset, default_selection(view)
    most = state.number(st.slider, "Flows drawn", "flows", selection.most, 10, 1000, step=10)
    selection = replace(selection, most=most)
    if view.viewport:
        levels = {"0": "No grouping"} | {
            str(areas): f"{areas} areas"
            for areas in _AREAS
            if areas < max(dataset.shape) or areas == selection.areas
        }
        selection = replace(
            selection,
            areas=int(
                state.choose(st.selectbox, "Group nearby places", "areas", levels, str(selection.areas))
            ),
        )
    if not dataset.destination_offset:
        grouped = selection.areas > 0
        selection = replace(
            selection,
            round_trips=state.switch(
                "Flows within an area" if grouped else "Round trips", "loops", not grouped
            ),
        )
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
    """Nothing is drawn for data without categories."""
    known = view.study.remember(
        "categories", lambda: sorted(set(view.dataset.destinations.categories) - {""})
    )
    if not known:
        return ()
    chosen = [name for name in state.get("categories").split("|") if name in known]
    state.bound(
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
    state.link("categories", "|".join(chosen), "")
    return tuple(chosen)
