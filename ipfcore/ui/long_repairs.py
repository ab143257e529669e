"""A repair that will be long starts only from its own button, and any other click abandons it."""

import time
from contextlib import AbstractContextManager

import streamlit as st

from ipfcore.balancing.long_repairs import LongRepair, listening
from ipfcore.balancing.strategies import QUICK_STRATEGY, STRATEGIES
from ipfcore.errors import IpfError
from ipfcore.types import Progress
from ipfcore.ui import state

_WANTED, _GRANTED = "_long_repair_wanted", "_long_repair"
_ABANDON_NOTE = "Changing the page, the hour or any setting abandons it."


class RepairNotRequested(IpfError):
    """Stops whatever needed the repair."""

    def __init__(self, repair: LongRepair) -> None:
        super().__init__(str(repair))
        self.repair = repair

    def show(self) -> None:
        """Say why the repair would be slow, and offer the quick strategy or to run it anyway."""
        label = STRATEGIES[self.repair.strategy].label
        st.subheader(f"This hour needs a repair, and “{label}” would be slow.", anchor=False)
        st.markdown(
            f"{self.repair.reason} It could take from a minute to several hours. "
            f"“{STRATEGIES[QUICK_STRATEGY].label}” takes seconds."
        )
        with st.container(horizontal=True):
            st.button(
                f"Use “{STRATEGIES[QUICK_STRATEGY].label}”",
                type="primary",
                on_click=state.put,
                kwargs={"repair": QUICK_STRATEGY},
            )
            start_button("Run it anyway", self.repair.strategy)


def start_button(label: str, strategy: str) -> None:
    """A button that allows this strategy's long repair for the one run that it starts."""
    st.button(label, on_click=lambda: st.session_state.update({_WANTED: strategy}), help=_ABANDON_NOTE)


def granted() -> str | None:
    """The strategy whose button started this run of the page."""
    return st.session_state.get(_GRANTED)


def only_when_asked() -> AbstractContextManager[None]:
    """Wraps one run of a page, in which only the strategy whose button was just pressed may run long."""
    st.session_state[_GRANTED] = st.session_state.pop(_WANTED, None)
    return listening(_start)


def refused() -> AbstractContextManager[None]:
    """Wraps work that is not worth a long repair, even in a run that asked for one."""
    return listening(_refuse)


def _refuse(repair: LongRepair) -> None:
    raise RepairNotRequested(repair)


def _start(repair: LongRepair) -> Progress:
    """A progress bar for a long repair that was asked for. Any other raises `RepairNotRequested`."""
    if granted() != repair.strategy:
        raise RepairNotRequested(repair)
    slot = st.empty()
    due = 0.0

    def report(share: float, label: str) -> None:  # each update also lets a click interrupt the work
        nonlocal due
        if share >= 1:
            slot.empty()
        elif time.monotonic() >= due:
            slot.progress(max(share, 0.0), f"{label}. {_ABANDON_NOTE}")
            due = time.monotonic() + 0.3

    return report
