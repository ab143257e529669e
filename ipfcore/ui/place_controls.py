"""The boxes that choose where flows come from and where they go."""

from dataclasses import replace
from functools import partial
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
_NAMES = ("place", *_ENDS)
_ONLY = "only:"
"""Before a place's code: the place by itself, even among areas or districts."""


def place_code(view: View, place: int) -> str:
    """A place's id; a destination of another kind than the origins may share one, so it is marked."""
    dataset = view.dataset
    return ("to:" if place >= len(dataset.origins) else "") + str(dataset.places.ids[place])


def _volumes(view: View) -> Floats:
    dataset = view.dataset
    leaving, arriving = dataset.totals.departures.sum(axis=0), dataset.totals.arrivals.sum(axis=0)
    return np.append(leaving, arriving) if dataset.destination_offset else leaving + arriving


def _busiest_first(view: View, end: str) -> list[int]:
    """The places that can be this end. Any can be the `place`."""
    dataset = view.dataset
    order = view.study.remember("busiest places", lambda: np.argsort(-_volumes(view), kind="stable"))
    if end in _ENDS and dataset.destination_offset:
        order = order[(order < dataset.destination_offset) == (end == "origin")]
    return order.tolist()


def member(view: View, zones: Zoning, zone: int, end: str, avoiding: int | None = None) -> int | None:
    """The place that stands for a zone in links: its busiest. None if it has none."""
    members = zones.of_place
    return next((at for at in _busiest_first(view, end) if members[at] == zone and at != avoiding), None)


def _codes(view: View, selection: FlowSelection) -> dict[str, str]:
    chosen = {name: at for name in _NAMES if (at := getattr(selection, name)) is not None}
    return {name: _ONLY * (at in selection.alone) + place_code(view, at) for name, at in chosen.items()}


def store(view: View, selection: FlowSelection) -> None:
    """Make the selection's places the chosen ones."""
    state.forget(*_NAMES)
    state.put(**_codes(view, selection))


def read(view: View, selection: FlowSelection) -> FlowSelection:
    """The selection, whose level is set, with the places that are chosen."""
    count, offset = len(view.dataset.places), view.dataset.destination_offset
    by_code = view.study.remember("place codes", lambda: {place_code(view, at): at for at in range(count)})
    found: dict[str, int] = {}
    alone = []
    for name in _NAMES:
        text = state.get(name)
        code = text if text in by_code else text.removeprefix(_ONLY)
        at = by_code.get(f"to:{code}" if offset and name == "destination" else code, by_code.get(code))
        if at is not None and (not offset or name == "place" or (at < offset) == (name == "origin")):
            found[name] = at
            alone += [at] * (code != text)
    place = None if set(found) & set(_ENDS) else found.get("place")
    selection = replace(
        selection,
        place=place,
        origin=found.get("origin"),
        destination=found.get("destination"),
        alone=tuple(alone),
    )
    for name, code in _codes(view, selection).items():
        state.show_in_url(name, code)
    return selection


class _Index(NamedTuple):
    """For one end: the zone or the place that each label stands for, and the labels that the box lists."""

    zones: dict[str, int]
    places: dict[str, int]
    offered: list[str]


def _index(view: View, zones: Zoning, end: str) -> _Index:
    places, labels = _busiest_first(view, end), view.dataset.places.labels
    held = np.unique(zones.of_place[places]).tolist() if zones.grouped else []
    by_zone = {zones.places.labels[zone]: zone for zone in held}
    offered = sorted(by_zone) + sorted(set(labels[places[:_SEARCHABLE]]) - set(by_zone))
    return _Index(by_zone, {labels[at]: at for at in places}, offered)


def _as_ends(view: View, selection: FlowSelection) -> FlowSelection:
    """As the boxes show it: a place that is chosen both ways is in the first box that can hold it."""
    if selection.place is None:
        return selection
    if selection.place < len(view.dataset.origins):
        return replace(selection, place=None, origin=selection.place)
    return replace(selection, place=None, destination=selection.place)


def boxes(view: View, selection: FlowSelection) -> None:
    """A very long list offers only the busiest places, but takes any typed name."""
    whole, zones = replace(selection, alone=()).zoning(view.study), selection.zoning(view.study)
    for end, word in _ENDS.items():
        index = view.study.remember(("place index", end, whole), partial(_index, view, whole, end))
        place = getattr(_as_ends(view, selection), end)
        chosen = None if place is None else zones.places.labels[zones.zone_of(place)]
        state.draw_widget(
            st.selectbox,
            word,
            end,
            chosen,
            partial(_choose, view, selection, end, index),
            options=index.offered if chosen is None or chosen in index.offered else [chosen, *index.offered],
            format_func=f"{'At' if chosen and selection.place is not None else word}: {{}}".format,
            index=None,
            placeholder=f"{word}: anywhere",
            label_visibility="collapsed",
            accept_new_options=len(index.places) > _SEARCHABLE,
        )


def _choose(view: View, shown: FlowSelection, end: str, index: _Index, text: str | None) -> None:
    """Choose the label, or else the first that holds the text, and keep the other end as it is."""
    now = _as_ends(view, read(view, shown))
    whole = replace(now, alone=()).zoning(view.study)
    other_end = "origin" if end == "destination" else "destination"
    other = getattr(now, other_end)
    alone = [other] if other in now.alone else []
    labels, wanted = [*index.zones, *index.places], (text or "").strip().casefold()
    label = (
        text
        if text in labels
        else next((each for each in labels if wanted and wanted in each.casefold()), None)
    )
    place = None
    if label in index.zones:
        place = member(view, whole, index.zones[label], end, other if alone else None)
    elif label is not None:
        place = index.places[label]
        if place == other and whole.grouped and not alone:  # it stood for the other end's zone
            other = member(view, whole, whole.zone_of(place), other_end, place)
        alone.append(place)
    ends = {end: place, other_end: other}
    store(view, replace(now, origin=ends["origin"], destination=ends["destination"], alone=tuple(alone)))


def choose_pair(view: View, selection: FlowSelection, start: int, end: int) -> None:
    """Choose the flow between these two of the selection's zones."""
    zones = selection.zoning(view.study)
    ends = member(view, zones, start, "origin"), member(view, zones, end, "destination")
    alone = selection.alone if zones.grouped else tuple(at for at in ends if at is not None)
    store(view, replace(selection, place=None, origin=ends[0], destination=ends[1], alone=alone))


def direction(view: View, selection: FlowSelection) -> None:
    """For one place, which way its flows go; for a pair, a button that turns it round."""
    if view.dataset.destination_offset or not selection.names_places:
        return
    if selection.is_pair:
        turned = replace(selection, origin=selection.destination, destination=selection.origin)
        st.button(
            "The other way",
            icon=":material/swap_horiz:",
            on_click=store,
            args=(view, turned),
            type="tertiary",
        )
        return
    ((chosen, code),) = _codes(view, selection).items()
    labels = {"destination": "Arriving here", "origin": "Leaving here", "place": "Both"}

    def turn(new: str) -> None:
        state.forget(*_NAMES)
        state.put(**{new: code})

    state.draw_widget(
        st.segmented_control,
        "Direction",
        "direction",
        chosen,
        turn,
        options=list(labels),
        format_func=labels.get,
        required=True,
        label_visibility="collapsed",
    )
