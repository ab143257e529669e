"""The part of a page that follows the hour, which a move of the hour's slider reruns by itself.

Most of a rerun goes on Streamlit's own work for each element, so leaving out the sidebar and the controls
saves more than any cache can. Any other click, inside the part or outside it, reruns the whole page.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import TypeVar

import streamlit as st

from ipfcore.errors import IpfError
from ipfcore.ui import background, long_repairs, memory, state, time_choice
from ipfcore.ui.view import View

T = TypeVar("T")
_KEY = "hour-part"
_CAN_RUN_ALONE, _IS_CALLED = "_hour part can run alone", "_hour part is called"


def reset() -> None:
    """Call as each run of the whole app begins."""
    st.session_state.update({_CAN_RUN_ALONE: False, _IS_CALLED: False})


def draw(view: View, part: Callable[[View], T], surroundings: Callable[[View], Hashable] | None) -> T:
    """Draw the part, and return what it returns.

    `surroundings` gives all that the rest of the page takes from the hour. The part runs alone only while
    that stays the same, and never if it is None.
    """
    if surroundings is None:
        with st.container():  # as a fragment has, so that a map keeps its camera from one kind to the other
            return part(view)
    drawn: list[T] = []
    errors: list[Exception] = []

    @st.fragment(key=_KEY)
    def run() -> None:
        if drawn or errors:
            if not _ran_alone(view, part, surroundings, around):
                st.rerun()
            return
        try:
            drawn.append(part(view))
        except Exception as error:  # for the shell to explain: a fragment would show it as a crash
            errors.append(error)

    around: Hashable = None
    run()
    if errors:
        raise errors[0]
    around = _with_sidebar(view, surroundings)
    st.session_state[_CAN_RUN_ALONE] = True
    return drawn[0]


def _with_sidebar(view: View, surroundings: Callable[[View], Hashable]) -> Hashable:
    return tuple(view.hours.days), view.hours.days_code, surroundings(view)


def _ran_alone(
    first: View, part: Callable[[View], object], surroundings: Callable[[View], Hashable], around: Hashable
) -> bool:
    """Whether the part, drawn for the hour now chosen, leaves the whole page up to date."""
    if not st.session_state.pop(_IS_CALLED, False):
        return False
    hours = time_choice.read_hours(first.dataset)
    state.continue_url()
    is_up_to_date = False  # after an error too: the whole page meets it again, and explains it
    with suppress(IpfError), memory.page_run(), background.page_run(), long_repairs.only_when_asked():
        memory.showing(first.dataset)
        view = first.during(hours)
        part(view)
        is_up_to_date = _with_sidebar(view, surroundings) == around
    if is_up_to_date:
        time_choice.show_in_url(first.dataset, hours, always=True)
        state.write_url()
    return is_up_to_date


def on_change(store: Callable[[int], None]) -> Callable[[int], None]:
    """The slider's callback: `store`, and then a rerun of the part alone, if nothing else is out of date."""

    def changed(clock: int) -> None:
        can_run_alone = st.session_state.get(_CAN_RUN_ALONE) and state.is_published()
        store(clock)
        if can_run_alone:
            st.session_state[_IS_CALLED] = True
            st.rerun(_KEY)

    return changed
