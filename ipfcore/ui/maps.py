"""Drawing a map with its legend, and taking clicks on its places."""

from collections.abc import Callable, Hashable

import numpy as np
import pydeck as pdk
import streamlit as st

from ipfcore.analysis.map_flows import FlowSelection, MapFlows, select_flows
from ipfcore.figures.bars import largest_flows
from ipfcore.figures.maps.deck import to_deck
from ipfcore.figures.maps.flows import flow_scene
from ipfcore.figures.maps.scene import Scene
from ipfcore.figures.maps.svg import legend_html
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.ui import map_controls, state, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.maps import drawn_sentence, no_map_sentence

FULL, HALF = (1000, 470), (490, 440)
"""Widths that cameras are fitted to, and heights, in pixels on a laptop."""
NO_COORDINATES = "There is no map, because no place has coordinates. Add a places file on the Data page."


class _SerialisedDeck(pdk.Deck):
    """A deck reduced to its JSON, so that a cached map costs nothing to send again."""

    def __init__(self, deck: pdk.Deck) -> None:
        self._json = deck.to_json()
        self._tooltip = deck._tooltip

    def to_json(self) -> str:
        return str(self._json)


def draw(
    view: View,
    key: str,
    cache_key: Hashable,
    make_scene: Callable[[Viewport], Scene],
    alt: str,
    size: tuple[int, int] = FULL,
    on_place: Callable[[int], None] | None = None,
    caption: str = "",
) -> None:
    """Draw a map. `cache_key` must tell its scene from any other for the same hour and settings."""
    viewport = view.viewport
    if viewport is None:
        st.info(NO_COORDINATES)
        return
    scale = window_size.scale()
    basemap = state.read_switch("basemap", False)
    resets = st.session_state.get("_resets", 0)
    clicks = st.session_state.get("_clicks", 0) if on_place else 0

    def render() -> tuple[pdk.Deck, str]:
        scene = make_scene(viewport)
        # New layer ids after each click clear Streamlit's own selection, which would dim the other places.
        deck = to_deck(scene, *size, basemap, resets, f"-{clicks}", scale)
        return _SerialisedDeck(deck), legend_html(scene)

    def clicked() -> None:
        """Hand the clicked place, if it was one, to `on_place`."""
        st.session_state["_clicks"] = clicks + 1
        for objects in st.session_state[key]["selection"]["objects"].values():
            if on_place and objects and isinstance(objects[0].get("place"), int):
                on_place(objects[0]["place"])

    deck, legend = view.remember(("map", cache_key, size, scale, basemap, resets, clicks), render)
    with st.container(gap="xxsmall"):
        st.pydeck_chart(
            deck, height=round(size[1] * scale), key=key, on_select=clicked if on_place else "ignore", alt=alt
        )
        st.html(legend)
        if caption:
            st.markdown(f":small[{widgets.escape_markdown(caption)}]")


def missing_coordinates_note(view: View) -> str:
    """Why links cannot be drawn, though some places have coordinates."""
    return f"{no_map_sentence(view.dataset)} Add their positions on the Data page."


def flows_for(view: View, selection: FlowSelection) -> MapFlows:
    """The selected flows of the view's hour, with a progress bar if they take long."""
    with widgets.progress_bar() as progress:
        return select_flows(view.study, view.hour, view.settings, selection, progress)


def width_share(view: View, map_flows: MapFlows) -> float:
    """The share of a row that this city's map needs. It is the same in every hour, whatever is clicked."""
    if view.viewport is None:
        return 0.55
    width, height = view.viewport.high - view.viewport.low
    return round(float(np.clip(0.42 * width / height, 0.42, 0.68)), 2)


def draw_flows(
    view: View,
    key: str,
    map_flows: MapFlows,
    beside: MapFlows | None = None,
    clickable: bool = False,
    cache_key: Hashable = None,
    share: float | None = None,
    scale_by: MapFlows | None = None,
) -> None:
    """The flows as a map, or as bars if one end of every flow lacks coordinates."""
    dataset = view.dataset
    selection = map_flows.selection
    caption = drawn_sentence(dataset, map_flows)
    if not view.evidence.located:
        widgets.chart(largest_flows(dataset, map_flows), "The largest flows as bars", key=key)
        st.caption(missing_coordinates_note(view) if view.viewport else NO_COORDINATES)
        return

    def on_place(zone: int) -> None:
        """Focus on the clicked place or area, or let go of it if it has the focus."""
        zones = map_flows.zoning
        members = zones.of_place[: len(dataset.places)]
        state.forget("origin", "destination")
        if zone == map_flows.focus:
            state.forget("place")
        elif zone in members:
            state.put(place=map_controls.place_code(view, int(np.argmax(members == zone))))

    size = (round(share * FULL[0]) - 8, 420) if share else HALF if beside else FULL
    cache_key = "flows", selection, beside and beside.selection, map_flows, beside, scale_by, cache_key
    draw(
        view,
        key,
        cache_key,
        lambda viewport: flow_scene(dataset, viewport, map_flows, beside, scale_by),
        f"Map of flows: {selection.view}. {caption}",
        size,
        on_place if clickable else None,
        caption,
    )
