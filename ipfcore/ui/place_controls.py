"""The boxes that choose where flows come from and where they go."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import streamlit as st

from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zoning import Zoning
from ipfcore.types import Floats
from ipfcore.ui import state
from ipfcore.ui.view import View

_SEARCHABLE = 3000
_ENDS = {"origin": "From", "destination": "To"}


def place_code(view: View, place: int) -> str:
    """A place's id; a destination of another kind than the origins may share one, so it is marked."""
    dataset = view.dataset
    return ("to:" if place >= len(dataset.origins) else "") + str(dataset.places.ids[place])


def _volumes(view: View) -> Floats:
    dataset = view.dataset
    leaving, arriving = dataset.totals.departures.sum(axis=0), dataset.totals.arrivals.sum(axis=0)
    return np.append(leaving, arriving) if dataset.destination_offset else leaving + arriving


def _busiest_first(view: View, end: str | None) -> list[int]:
    """The places that can be this end, or any."""
    dataset = view.dataset
    order = view.study.remember("busiest places", lambda: np.argsort(-_volumes(view), kind="stable"))
    if end and dataset.destination_offset:
        order = order[(order < dataset.destination_offset) == (end == "origin")]
    return order.tolist()


def zone_code(view: View, zones: Zoning, zone: int, end: str | None = None) -> str:
    """A zone is named in links by its busiest place; nothing if it has none."""
    members = zones.of_place
    return next((place_code(view, at) for at in _busiest_first(view, end) if members[at] == zone), "")


class _Index(NamedTuple):
    """For one end: a place for each label, the labels that are zones', and those that the box lists."""

    by_label: dict[str, int]
    zones: set[str]
    offered: list[str]


def _index(view: View, zones: Zoning, end: str) -> _Index:
    places, labels = _busiest_first(view, end), view.dataset.places.labels
    grouped: dict[str, int] = {}
    if zones.grouped:
        for at, zone in zip(places, zones.of_place[places].tolist(), strict=True):
            grouped.setdefault(zones.places.labels[zone], at)
    own = {labels[at]: at for at in places}
    offered = sorted(grouped) + sorted(set(labels[places[:_SEARCHABLE]]) - set(grouped))
    return _Index(own | grouped, set(grouped), offered)


def read(view: View, selection: FlowSelection) -> FlowSelection:
    """The selection with the places that are chosen."""
    count, offset = len(view.dataset.places), view.dataset.destination_offset
    by_code = view.study.remember("place codes", lambda: {place_code(view, at): at for at in range(count)})
    origin = by_code.get(state.get("origin"))
    destination = by_code.get(
        f"to:{state.get('destination')}" * bool(offset), by_code.get(state.get("destination"))
    )
    if offset:
        origin = None if origin is None or origin >= offset else origin
        destination = None if destination is None or destination < offset else destination
    place = by_code.get(state.get("place")) if origin is destination is None else None
    for name, at in ("place", place), ("origin", origin), ("destination", destination):
        if at is not None:
            state.show_in_url(name, place_code(view, at))
    return replace(selection, place=place, origin=origin, destination=destination)


def _ends(view: View, selection: FlowSelection) -> dict[str, int | None]:
    """What each box shows. A place that is chosen both ways is in the first box that can hold it."""
    ends = {"origin": selection.origin, "destination": selection.destination}
    if selection.place is not None:
        ends["origin" if selection.place < len(view.dataset.origins) else "destination"] = selection.place
    return ends


def choose(view: View, origin: int | None, destination: int | None) -> None:
    state.forget("place", *_ENDS)
    named = {"origin": origin, "destination": destination}
    state.put(**{end: place_code(view, at) for end, at in named.items() if at is not None})


def boxes(view: View, selection: FlowSelection) -> None:
    """A very long list offers only the busiest places, but takes any typed name."""
    zones = selection.zoning(view.study)
    for end in _ENDS:
        index = view.study.remember(("place index", end, zones), lambda end=end: _index(view, zones, end))  # type: ignore[misc]
        _box(view, selection, end, index)


def _box(view: View, selection: FlowSelection, end: str, index: _Index) -> None:
    zones = selection.zoning(view.study)
    place = _ends(view, selection)[end]
    word = "At" if place is not None and place == selection.place else _ENDS[end]

    def store(text: str | None) -> None:
        """Choose the label, or else the first that holds the text. A lone place is shown by itself."""
        wanted = (text or "").strip().casefold()
        matches = (label for label in index.by_label if wanted and wanted in label.casefold())
        label = text if text in index.by_label else next(matches, None)
        ends = _ends(view, read(view, selection)) | {end: None if label is None else index.by_label[label]}
        choose(view, **ends)
        if label is not None and zones.grouped and label not in index.zones and None in ends.values():
            state.put(areas=0)

    chosen = None if place is None else zones.places.labels[zones.zone_of(place)]
    state.draw_widget(
        st.selectbox,
        _ENDS[end],
        end,
        chosen,
        store,
        options=index.offered if chosen is None or chosen in index.offered else [chosen, *index.offered],
        format_func=lambda label: f"{word}: {label}",
        index=None,
        placeholder=f"{_ENDS[end]}: anywhere",
        label_visibility="collapsed",
        accept_new_options=len(index.by_label) > len(index.offered),
    )


def direction(view: View, selection: FlowSelection) -> None:
    """For one place, which way its flows go; for a pair, a button that turns it round."""
    if view.dataset.destination_offset or not selection.names_places:
        return
    if selection.is_pair:
        st.button(
            "The other way",
            icon=":material/swap_horiz:",
            on_click=choose,
            args=(view, selection.destination, selection.origin),
            type="tertiary",
        )
        return
    ends = {"destination": selection.destination, "origin": selection.origin, "place": selection.place}
    chosen, place = next((name, at) for name, at in ends.items() if at is not None)
    labels = {"destination": "Arriving here", "origin": "Leaving here", "place": "Both"}

    def store(new: str) -> None:
        state.forget(*ends)
        state.put(**{new: place_code(view, place)})

    state.draw_widget(
        st.segmented_control,
        "Direction",
        "direction",
        chosen,
        store,
        options=list(labels),
        format_func=labels.get,
        required=True,
        label_visibility="collapsed",
    )
