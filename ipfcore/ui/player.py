"""Stepping and playing through the hours of a day."""

import time

import streamlit as st

from ipfcore.ui import sidebar
from ipfcore.ui.view import View

_SECONDS_PER_HOUR = 1.2


def _step(view: View, hours: int) -> None:
    """Move from the hour now chosen, which a quick second click has already changed."""
    dataset = view.dataset
    day, clock = divmod(sidebar.read_hour(dataset, "hour", view.hour), 24)
    days, clock = divmod(clock + hours, dataset.day_length)
    hour = 24 * (day + days) + clock
    sidebar.go_to(dataset, int(min(max(hour, dataset.hours[0]), dataset.hours[-1])))


def controls(view: View) -> None:
    """Buttons for the hour before, play or pause, and the hour after."""
    playing = st.session_state.get("_playing", False)
    last = view.dataset.day_length - 1
    earlier, later = ("Earlier", "Later") if view.dataset.periods else ("−1 h", "+1 h")

    def toggle() -> None:
        """Start or stop playing. From the day's last hour, playing starts again at its first."""
        st.session_state["_playing"] = not playing
        _step(view, -last if not playing and view.hour % 24 == last else 0)

    with st.container(horizontal=True, gap="xxsmall", width="content"):
        st.button(earlier, key="earlier", on_click=_step, args=(view, -1))
        st.button(
            "Pause" if playing else "Play",
            key="play",
            on_click=toggle,
            icon=f":material/{'pause' if playing else 'play_arrow'}:",
        )
        st.button(later, key="later", on_click=_step, args=(view, 1))


def keep_playing(view: View) -> None:
    """Call last, so that each hour is on screen for its full time. Playing stops at the end of the day."""
    if not st.session_state.get("_playing"):
        return
    shown = time.monotonic()
    last = view.dataset.day_length - 1

    @st.fragment(run_every=_SECONDS_PER_HOUR)
    def tick() -> None:
        """Step to the next hour, once this one has been shown for long enough."""
        if st.session_state.get("_playing") and time.monotonic() - shown > 0.7 * _SECONDS_PER_HOUR:
            st.session_state["_playing"] = view.hour % 24 < last - 1
            _step(view, int(view.hour % 24 < last))
            st.rerun()

    tick()
