"""Drawing a map with its legend, and taking clicks on its places."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pydeck as pdk
import streamlit as st

from ipfcore.analysis.map_flows import MapFlows, select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.figures import palette
from ipfcore.figures.bars import largest_flows
from ipfcore.figures.maps import legend
from ipfcore.figures.maps.deck import to_deck
from ipfcore.figures.maps.flows import flow_camera, flow_scene, main_points
from ipfcore.figures.maps.ground import ground_of
from ipfcore.figures.maps.scene import Scene
from ipfcore.figures.maps.svg import legend_html
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.ui import place_controls, served_land, sources, state, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.maps import drawn_sentence, no_map_sentence

FULL, HALF = (1000, 470), (490, 410)
"""Widths that cameras are fitted to, and heights, in pixels on a laptop."""
_IN_A_ROW = 420
"""The height of a map that shares its row."""
_PHONE_WIDTH, _PHONE_HEIGHTS = 358, (270, 380)
_COLUMN_GAP = 16
_MOST_WIDENED = 2
_SHARES = 0.42, 0.68
NO_COORDINATES = "There is no map, because no place has coordinates. Add a places file on the Data page."


class _SerialisedDeck(pdk.Deck):
    """A deck reduced to its JSON, so that a cached map costs nothing to send again."""

    def __init__(self, deck: pdk.Deck) -> None:
        self._json = deck.to_json()
        self._tooltip = deck._tooltip

    def to_json(self) -> str:
        return str(self._json)


def _fitted_size(size: tuple[int, int], viewport: Viewport) -> tuple[float, float, float]:
    """A map's width and height in this window, in units that the third number turns into pixels."""
    if window_size.is_narrow():
        return _PHONE_WIDTH, float(np.clip(round(_PHONE_WIDTH / viewport.aspect), *_PHONE_HEIGHTS)), 1.0
    room = window_size.scale()
    scale = max(room**0.75, 0.95)  # marks and names grow more slowly than the map, and stay legible
    return size[0] * window_size.scale_across() / scale, size[1] * room / scale, scale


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
    width, height, scale = _fitted_size(size, viewport)
    theme = palette.DARK if st.context.theme.type == "dark" else palette.LIGHT
    basemap = state.read_switch("basemap", False)
    resets = st.session_state.get("_resets", 0)
    clicks = st.session_state.get("_clicks", 0) if on_place else 0

    def render() -> tuple[pdk.Deck, str, str]:
        scene = make_scene(viewport)
        # New layer ids after each click clear Streamlit's own selection, which would dim the other places.
        deck = to_deck(scene, width, height, basemap, resets, f"-{clicks}", scale, theme)
        if view.code != sources.UPLOAD:
            served_land.take_out_of(deck)
        return (
            _SerialisedDeck(deck),
            legend_html(scene, scale),
            legend.notes(scene, scene.frame(width, height)),
        )

    def clicked() -> None:
        """Hand the clicked place, if it was one, to `on_place`."""
        st.session_state["_clicks"] = clicks + 1
        for objects in st.session_state[key]["selection"]["objects"].values():
            if on_place and objects and isinstance(objects[0].get("place"), int):
                on_place(objects[0]["place"])

    shown = width, height, scale, theme, basemap, resets, clicks
    deck, signs, notes = view.remember(("map", cache_key, *shown), render)
    caption = f"{caption} {notes}".strip()
    with st.container(gap="xxsmall"):
        st.pydeck_chart(
            deck, height=round(height * scale), key=key, on_select=clicked if on_place else "ignore", alt=alt
        )
        st.html(signs)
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
    if view.viewport is None or not view.dataset.both_ends_located:
        return _SHARES[1]
    aspect = ground_of(view.dataset, view.viewport, map_flows.zoning).frame.aspect
    return round(float(np.clip((_IN_A_ROW * aspect + _COLUMN_GAP) / FULL[0], *_SHARES)), 2)


class _Shot(NamedTuple):
    """A camera, with what was on its map."""

    camera: Viewport
    subject: object
    periods: object
    flows: object
    held: bool


def _camera(view: View, viewport: Viewport, key: str, maps: list[MapFlows], held: bool) -> Viewport:
    """Where the map opens. To move it would undo the visitor's pan, so a new hour alone does not.

    A new period does, or a chosen zone's main flows leaving the view, unless it is or just was `held`.
    """
    selection, chosen = maps[0].selection, maps[0].chosen_zones
    resets = st.session_state.get("_resets")
    subject = (
        *viewport.low,
        *viewport.high,
        selection.areas,
        selection.districts,
        selection.alone,
        chosen,
        resets,
    )
    periods = {each.selection.period for each in maps}
    flows = {(each.selection, each.hours) for each in maps}
    last = st.session_state.get(f"_camera-{key}", _Shot(viewport, None, None, None, False))
    stays = last.subject == subject
    if stays and not (held or last.held or last.flows == flows):
        stays = last.periods == periods and (
            not chosen or last.camera.holds(main_points(viewport, maps)).all()
        )
    camera = last.camera if stays else flow_camera(view.dataset, viewport, maps, _MOST_WIDENED)
    st.session_state[f"_camera-{key}"] = _Shot(camera, subject, periods, flows, held)
    return camera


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
    """The flows as a map, or as bars if one end of every flow lacks coordinates.

    `share` is the map's share of its row. `scale_by` alone sets the scale, and also holds the camera still.
    """
    dataset = view.dataset
    selection = map_flows.selection
    caption = drawn_sentence(dataset, map_flows)
    viewport = view.viewport
    if viewport is None or not view.evidence.located:
        letters = 30 if window_size.is_narrow() else 40 if beside else 68
        bars = largest_flows(dataset, map_flows, letters)
        if beside:
            values = np.concatenate([[0], map_flows.flows["value"], beside.flows["value"]])
            bars.update_xaxes(range=[1.12 * values.min(), 1.12 * values.max() or 1])
        widgets.chart(bars, "The largest flows as bars", key=key)
        st.caption(missing_coordinates_note(view) if viewport else NO_COORDINATES)
        return

    def on_place(zone: int) -> None:
        """Focus on the clicked place or area, or let go of it if it has the focus."""
        zones = map_flows.zoning
        place = None if zone == map_flows.focus else place_controls.member(view, zones, zone, "place")
        alone = (place,) if place is not None and (zone in zones.alone or not zones.grouped) else ()
        place_controls.store(
            view, replace(selection, place=place, origin=None, destination=None, alone=alone)
        )

    size = (round(share * FULL[0] - _COLUMN_GAP / 2), _IN_A_ROW) if share else HALF if beside else FULL
    both = [map_flows, beside] if beside else [map_flows]
    camera = _camera(view, viewport, "pair" if beside else key, both, held=scale_by is not None)
    cache_key = "flows", map_flows, beside, scale_by, *camera.low, *camera.high, cache_key
    draw(
        view,
        key,
        cache_key,
        lambda viewport: flow_scene(dataset, viewport, map_flows, beside, scale_by, camera),
        f"Map of flows: {selection.view}. {caption}",
        size,
        on_place if clickable else None,
        caption,
    )
