"""Stepping and playing through the hours of a day."""

import time
from dataclasses import replace

import numpy as np
import streamlit as st

from ipfcore.analysis.day_profile import day_profiles
from ipfcore.analysis.map_flows import MapFlows, select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import view_trust
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import has_truth
from ipfcore.errors import BlockedError, InputError
from ipfcore.types import Progress
from ipfcore.ui import background, maps, time_choice
from ipfcore.ui.view import View

_SECONDS_PER_HOUR = 1.2


def _step(dataset: Dataset, steps: int) -> None:
    """Move from the time now chosen, which a quick second click has already changed."""
    hours = time_choice.read_hours(dataset)
    if hours.is_single:
        day, clock = divmod(hours.hours[0], 24)
        days, clock = divmod(clock + steps, dataset.day_length)
        hour = 24 * (day + days) + clock
        time_choice.go_to(dataset, int(min(max(hour, dataset.hours[0]), dataset.hours[-1])))
        return
    first = (hours.first + steps) % 24
    if dataset.periods:
        first = min(max(hours.first + steps, 0), dataset.day_length - hours.length)
    time_choice.go_to_hours(dataset, hours.at(dataset, first, hours.length))


def is_playing() -> bool:
    return st.session_state.get("_playing", False)


def controls(dataset: Dataset) -> None:
    """Buttons for the hour before, play or pause, and the hour after."""
    playing = is_playing()
    earlier, later = ("Earlier", "Later") if dataset.periods else ("−1 h", "+1 h")
    is_whole_day = time_choice.read_hours(dataset).length == dataset.day_length

    def toggle() -> None:
        """Playing goes one hour at a time. From the day's last hour, it starts again at its first."""
        st.session_state["_playing"] = not playing
        hours = time_choice.read_hours(dataset)
        first = 0 if not playing and hours.first == dataset.day_length - 1 else hours.first
        time_choice.go_to_hours(dataset, hours.at(dataset, first, 1))

    with st.container(horizontal=True, gap="xxsmall", width="content"):
        st.button(earlier, key="earlier", on_click=_step, args=(dataset, -1), disabled=is_whole_day)
        st.button(
            "Pause" if playing else "Play",
            key="play",
            on_click=toggle,
            icon=f":material/{'pause' if playing else 'play_arrow'}:",
        )
        st.button(later, key="later", on_click=_step, args=(dataset, 1), disabled=is_whole_day)


def scale(view: View, selection: FlowSelection) -> MapFlows | None:
    """While playing: the chosen flows at the busiest time of these days, which fix the map's scale."""
    if not is_playing():
        return None
    dataset = view.dataset
    try:
        start = replace(selection, period=view.hours.at(dataset, 0, 1))
        counted = replace(start, destination=None) if selection.is_pair else start
        profiles = day_profiles(view.study, view.hours.days[0], view.settings, counted)
        peak = int(np.argmax(sum(np.nan_to_num(each.values) for each in profiles)))
        hours = view.hours.at(dataset, peak, 1)
        if selection.view in ("truth", "difference") and not has_truth(dataset, hours):
            return None
        return maps.flows_for(replace(view, hour=hours.hours[0]), replace(selection, period=hours))
    except (BlockedError, InputError):
        return None


def _fit_ahead(view: View, selection: FlowSelection) -> None:
    """Work out the next hour's flows, and how far to trust them, while this hour is on screen."""
    hours = view.hours.at(view.dataset, view.hours.first + 1, 1)

    def work(progress: Progress) -> None:
        then = view.during(hours)
        chosen = replace(selection, period=then.period if selection.period == view.period else hours)
        select_flows(view.study, then.hour, view.settings, chosen, progress)
        if chosen.is_estimated:
            view_trust(view.study, then.hour, view.settings, chosen, progress)

    background.start(view.study, ("play", hours, view.settings, selection), work)


def keep_playing(view: View, selection: FlowSelection) -> None:
    """Call last, so that each hour is on screen for its full time. Playing stops at the end of the day."""
    if not is_playing():
        return
    shown = time.monotonic()
    clock, last = view.hours.first, view.dataset.day_length - 1
    if clock < last:
        _fit_ahead(view, selection)

    @st.fragment(run_every=_SECONDS_PER_HOUR)
    def tick() -> None:
        """Step to the next hour, once this one has been shown for long enough."""
        if is_playing() and time.monotonic() - shown > 0.7 * _SECONDS_PER_HOUR:
            st.session_state["_playing"] = clock < last - 1
            _step(view.dataset, int(clock < last))
            st.rerun()

    tick()
