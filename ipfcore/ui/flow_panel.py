"""What stands beside the map: the ranked flows and, for a place or a pair, its day."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from ipfcore.analysis.day_profile import Profile, day_profiles
from ipfcore.analysis.levels import is_instant
from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.errors import BlockedError, InputError
from ipfcore.figures.day_profile import profile_chart
from ipfcore.figures.ranked import pair_names, ranked_flows
from ipfcore.formatting import shortened
from ipfcore.ui import background, maps, place_controls, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.maps_drawn import flow_noun
from ipfcore.wording.periods import days_phrase
from ipfcore.wording.profiles import profile_name, profile_sentence, profile_title
from ipfcore.wording.trust import counted_here_sentence

_LETTERS_IN_A_ROW = 150


def letters(share: float) -> int:
    """About how many letters fit on a line in this share of the page's width."""
    return 50 if window_size.is_narrow() else int(_LETTERS_IN_A_ROW * share * window_size.scale_across()) - 8


def axis_title(view: View, map_flows: MapFlows) -> str:
    shown = map_flows.selection.view
    return (
        f"{'estimated less true ' * (shown == 'difference')}{flow_noun(view.dataset, shown)}s{map_flows.per}"
    )


def draw(view: View, map_flows: MapFlows, share: float, scale_by: MapFlows | None) -> None:
    """`share` is the panel's part of the page's width. `scale_by` holds a list's axis still."""
    selection = map_flows.selection
    with st.container(gap="xxsmall"):
        if selection.is_pair:
            draw_profile(view, selection, 290)
            place_controls.direction(view, selection)
            return
        _lists(view, map_flows, 5 if selection.names_places else 10, share, scale_by)
        if selection.names_places:
            draw_profile(view, selection, 190)


def draw_without_map(view: View, map_flows: MapFlows, scale_by: MapFlows | None) -> None:
    """The lists take the map's place, beside the day."""
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap="xxsmall"):
        _lists(view, map_flows, 10, 0.48, scale_by)
        st.caption(maps.missing_coordinates_note(view) if view.viewport else maps.NO_COORDINATES)
    with right, st.container(gap="xxsmall"):
        draw_profile(view, map_flows.selection, 330)


def _lists(view: View, map_flows: MapFlows, rows: int, share: float, scale_by: MapFlows | None) -> None:
    """One list, or for a place that is chosen both ways a shorter one for each."""
    selection = map_flows.selection
    place_controls.direction(view, selection)
    if said := counted_here_sentence(view.dataset, map_flows):
        st.caption(widgets.escape_markdown(said))
    reach = scale_by.reach if scale_by else 0
    if selection.place is None:
        _ranked(view, map_flows, rows, share, "ranked", reach=reach)
        return
    sides = [side for side in ("destination", "origin") if _can_be(view, selection.place, side)]
    for side in sides:
        _one_side(view, selection, side, selection.place, -(-rows // len(sides)), share, reach)


def draw_ends_of_pair(view: View, selection: FlowSelection) -> None:
    """The main flows of each end, to set the pair beside."""
    ends = ("origin", selection.origin), ("destination", selection.destination)
    for column, (side, place) in zip(st.columns(2, gap="medium"), ends, strict=True):
        assert place is not None
        with column, st.container(gap="xxsmall"):
            _one_side(view, selection, side, place, 5, 0.48)


def _can_be(view: View, place: int, side: str) -> bool:
    offset = view.dataset.destination_offset
    return not offset or (place < offset) == (side == "origin")


def _one_side(
    view: View, selection: FlowSelection, side: str, place: int, most: int, share: float, reach: float = 0
) -> None:
    origin, destination = (place, None) if side == "origin" else (None, place)
    own = replace(selection, place=None, origin=origin, destination=destination)
    _ranked(
        view, maps.flows_for(view, own), most, share, f"ranked-{side}", named=selection.is_pair, reach=reach
    )


class _List(NamedTuple):
    """A ranked list as it is drawn. `rows` are its bars' rows in the map's flows."""

    title: str
    rows: list[int]
    figure: widgets.SerialisedFigure | None


def _make_list(view: View, map_flows: MapFlows, most: int, width: int, named: bool, reach: float) -> _List:
    """`width` is in letters."""
    selection, zones = map_flows.selection, map_flows.zoning
    top = map_flows.ranked(most)
    title = "The largest misses" if selection.view == "difference" else "The largest flows"
    names = pair_names(top, width)
    if selection.is_pair:
        title = "The flow"
    elif selection.names_places:
        other = "destination" if selection.destination is None else "origin"
        here = zones.places.labels[map_flows.chosen_zones[0]]
        title = f"Main {other}s" + f" {'from' if other == 'destination' else 'for'} {here}" * named
        own = f" ({'within it' if zones.grouped else 'round trips'})"
        names = [shortened(name, width) + own * (name == here and not zones.offset) for name in top[other]]
    if top.empty:
        return _List(title, [], None)
    figure = ranked_flows(top, names, selection.view, axis_title(view, map_flows), reach)
    return _List(title, top.index.tolist(), widgets.SerialisedFigure(figure))


def _ranked(
    view: View, map_flows: MapFlows, most: int, share: float, key: str, named: bool = False, reach: float = 0
) -> None:
    """A click on a bar chooses its pair."""
    selection, form = map_flows.selection, (most, letters(share), named, reach)
    title, rows, figure = view.remember(
        ("ranked", selection, *form), lambda: _make_list(view, map_flows, *form)
    )
    widgets.section(widgets.escape_markdown(title))
    if figure is None:
        st.caption("There are none in this view.")
        return
    key = f"{key}-{st.session_state.get('_bar clicks', 0)}"  # a new key clears the chart's own selection

    def clicked() -> None:
        st.session_state["_bar clicks"] = st.session_state.get("_bar clicks", 0) + 1
        for point in st.session_state[key]["selection"]["points"][:1]:
            flow = map_flows.flows.loc[rows[round(point["y"])]]
            place_controls.choose_pair(view, selection, flow["start"], flow["end"])

    widgets.chart(figure, f"{title}, as bars", key=key, on_select=clicked, selection_mode="points")


def profiles_or_reason(view: View, selection: FlowSelection) -> list[Profile] | None:
    """The selection's profiles; or None, after a caption that says why there are none, or a progress bar.

    A pair's needs every hour of its days. If that takes long, it fills in once the rest of the page is drawn.
    """
    study, settings = view.study, view.settings
    work = partial(day_profiles, study, view.hour, settings, selection)
    whole_days = view.hours.at(view.dataset, 0, view.dataset.day_length)
    try:
        if selection.is_pair and not is_instant(study, settings, whole_days):
            label = "Following the pair through the day"
            label += f" ({days_phrase(view.hours)})" if view.dataset.dated else ""
            return background.result(study, ("profile", view.hour, settings, selection), work, label)
        with widgets.progress_bar() as progress:
            return work(progress)
    except (BlockedError, InputError) as error:
        st.caption(widgets.escape_markdown(f"The day's profile cannot be drawn. {error}"))
        return None


def draw_profile(view: View, selection: FlowSelection, height: int) -> None:
    dataset = view.dataset
    if dataset.day_length < 2:
        return
    profiles = profiles_or_reason(view, selection)
    if not profiles:
        return
    widgets.section(profile_title(dataset, profiles[0]))
    named = {profile_name(each): each for each in profiles}
    figure = view.remember(
        ("profile", selection, height),
        lambda: widgets.SerialisedFigure(profile_chart(dataset, named, height)),
    )
    widgets.chart(figure, "The chosen flows at each time of day", key="profile")
    if selection.is_pair:
        st.markdown(f":small[{widgets.escape_markdown(profile_sentence(dataset, profiles[0]))}]")
