"""The line that says how far to trust a view, and the way to a level at which it is good."""

from dataclasses import replace

import streamlit as st

from ipfcore.analysis.levels import better_view, coarser_views, opening_view
from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import Trust, view_trust
from ipfcore.errors import BlockedError, InputError
from ipfcore.ui import place_controls, state, time_choice, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.trust import (
    coarser_view_sentence,
    decisions,
    no_surer_view_sentence,
    trust_details,
    trust_line,
    trust_word,
)

_BADGES = {
    "good": "green-badge[:material/check_circle:",
    "fair": "yellow-badge[:material/error:",
    "weak": "red-badge[:material/warning:",
    None: "gray-badge[:material/help:",
}
OPENING = "_opening"
"""Set in a session whose level of detail has yet to be chosen for it."""
_LAST_STEP = "_last step to a surer level"
_NO_BETTER = "_no better view"
_WANTS_BETTER = "_wants a better view"


def _of(view: View, map_flows: MapFlows) -> Trust | None:
    """None for a map that shows no estimate."""
    if not map_flows.selection.is_estimated or not map_flows.departures.any():
        return None
    with widgets.progress_bar() as progress:
        return view_trust(view.study, view.hour, view.settings, map_flows.selection, progress)


def sentence(view: View, map_flows: MapFlows) -> str:
    """The line as plain text, for a slide; empty for a map that shows no estimate."""
    trust = _of(view, map_flows)
    return f"{trust_word(trust)}. {trust_line(view.dataset, trust, map_flows)}" if trust else ""


def draw(view: View, map_flows: MapFlows, brief: bool = False) -> None:
    """A `brief` line has no buttons."""
    dataset, selection = view.dataset, map_flows.selection
    trust = _of(view, map_flows)
    if trust is None:
        return
    with st.container(
        horizontal=True,
        vertical_alignment="center",
        gap="xsmall",
        wrap=window_size.is_narrow(),
        key=None if brief else "trust-line",
    ):
        line = widgets.escape_markdown(trust_line(dataset, trust, map_flows, brief))
        st.markdown(
            f":{_BADGES[trust.grade]} {trust_word(trust)}] :small[{line}]",
            width=366 if window_size.is_narrow() else "stretch",
        )
        if brief:
            return
        is_poor = trust.level in ("fair", "weak") or (selection.is_pair and map_flows.flows.empty)
        was_tried = st.session_state.get(_NO_BETTER) == _hash_of(view, selection)
        if is_poor and (was_tried or not _has_coarser(view, selection)):
            st.markdown(f":small[**{no_surer_view_sentence(dataset, map_flows)}**]", width="content")
        elif is_poor:
            label = ":small[:primary[**Go to a surer level**]]"
            st.button(
                label,
                key="surer",
                type="tertiary",
                icon=":material/zoom_out_map:",
                on_click=lambda: st.session_state.update({_WANTS_BETTER: _hash_of(view, selection)}),
            )
            if st.session_state.pop(_WANTS_BETTER, None) == _hash_of(view, selection):
                _go_to_better(view, selection)
        with st.popover(":small[What can it be used for?]", type="tertiary"):
            can, cannot = decisions(dataset)
            details = widgets.escape_markdown(" ".join(trust_details(dataset, trust, map_flows)))
            st.markdown(f"**A good view can show** {can}\n\n**No view can show** {cannot}\n\n{details}")


def _has_coarser(view: View, selection: FlowSelection) -> bool:
    return view.remember(
        ("has coarser", selection),
        lambda: any(coarser_views(view.study, view.hour, view.settings, selection)),
    )


def draw_last_step(view: View, selection: FlowSelection) -> None:
    """While the view is the one that the button led to: what it changed, and the way back."""
    reached, before = st.session_state.get(_LAST_STEP, (None, None))
    if reached != _hash_of(view, selection):
        return
    said = coarser_view_sentence(view.dataset, before, replace(selection, period=view.hours))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f":small[{widgets.escape_markdown(said)}]", width="content")
        st.button(
            ":small[:primary[**Go back**]]",
            key="back",
            type="tertiary",
            on_click=_go_to,
            args=(view, selection, before),
        )


def _hash_of(view: View, selection: FlowSelection) -> int:
    """Of what decides how far a view can be trusted."""
    hours = selection.hours(view.dataset, view.hour).hours
    chosen = selection.place, selection.origin, selection.destination, selection.categories
    return hash(
        (
            view.study,
            view.settings,
            tuple(hours),
            frozenset(selection.alone),
            selection.areas,
            selection.districts,
            chosen,
        )
    )


def _go_to_better(view: View, selection: FlowSelection) -> None:
    with widgets.progress_bar() as progress:
        better = better_view(view.study, view.hour, view.settings, selection, progress)
    if better == selection:
        st.session_state[_NO_BETTER] = _hash_of(view, selection)
    else:
        st.session_state[_LAST_STEP] = _hash_of(view, better), replace(selection, period=view.hours)
        _go_to(view, selection, better)
    st.rerun()


def _go_to(view: View, old: FlowSelection, new: FlowSelection) -> None:
    time_choice.go_to_hours(view.dataset, new.hours(view.dataset, view.hour))
    if new.areas != old.areas:
        state.put(areas=new.areas)
        state.forget("loops")
    place_controls.store(view, new)


def open_at_a_good_level(view: View, selection: FlowSelection) -> None:
    """For a visitor whose link names no view. It starts the run again if it changes the level."""
    if not st.session_state.get(OPENING):
        return
    try:
        with widgets.progress_bar() as progress:
            opening = opening_view(
                view.study, view.hour, view.settings, replace(selection, view="estimate"), progress
            )
    except (BlockedError, InputError):  # the page says why, as it tries the same
        opening = selection
    del st.session_state[OPENING]
    if (opening.areas, opening.period) != (selection.areas, selection.period):
        _go_to(view, selection, opening)
        st.rerun()
