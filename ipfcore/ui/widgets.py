"""Small pieces that several pages draw."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from ipfcore.datasets.hours import day_label
from ipfcore.inference.estimate import Estimate
from ipfcore.paths import app_root
from ipfcore.types import Progress
from ipfcore.ui import screen, sidebar, state
from ipfcore.ui.view import View
from ipfcore.wording.estimates import disagreement_sentence, lesser_notes, repair_sentence
from ipfcore.wording.periods import when

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# After unescaping, Streamlit still turns these into links, emoji, icons, arrows and dashes.
_STILL_LIVE = re.compile(r"(:(?=[^\s\d])|:(?=\w+:)|www(?=\.)|@|[-<>~](?=[-=>]))", re.IGNORECASE)
_PATIENCE = 0.35  # seconds of work before a progress bar appears


def plain(text: str) -> str:
    """Text that Markdown shows exactly as typed."""
    return _PUNCTUATION.sub(r"\\\1", _STILL_LIVE.sub("\\1\u2060", " ".join(text.split())))


def headline(sentence: str, simulated: bool = False) -> None:
    """A page's answer."""
    st.subheader((":violet-badge[Simulated] " if simulated else "") + plain(sentence), anchor=False)


def section(title: str) -> None:
    st.markdown(f"**{title}**")


def chart(figure: go.Figure, alt: str, **options: Any) -> Any:
    height = round(figure.layout.height * max(screen.scale(), 1) ** 0.7)
    return st.plotly_chart(figure, height=height, alt=alt, config={"displayModeBar": False}, **options)


def page_link(name: str, label: str, **options: Any) -> None:
    st.page_link(
        app_root() / "pages" / f"{name}.py", label=label, **{"icon": ":material/arrow_forward:", **options}
    )


def how_it_works(markdown: str) -> None:
    with st.expander("How this works"):
        st.markdown(markdown)


@contextmanager
def working() -> Iterator[Progress]:
    """A progress bar for work that may be long. Each update also lets a new click interrupt the work."""
    slot, due, shown = st.empty(), time.monotonic() + _PATIENCE, False

    def report(share: float, label: str) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            slot.progress(min(max(share, 0.0), 1.0), plain(label))
            due, shown = time.monotonic() + 0.2, True

    yield report
    if shown:
        slot.empty()


def repaired(sentence: str) -> None:
    st.markdown(f":orange-badge[:material/build: Repaired] :small[{plain(sentence)}]")


def warning(text: str) -> None:
    """Nothing is drawn for no text. The first sentence stands out."""
    if text:
        first, _, rest = text.partition(". ")
        st.warning(f"**{plain(first)}.** :small[{plain(rest)}]")


def caution(view: View, estimate: Estimate) -> None:
    """Marks an estimate that was repaired or rescaled."""
    if sentence := repair_sentence(view.dataset, estimate):
        repaired(sentence)
    warning(estimate.warning)
    for note in lesser_notes(estimate):
        st.markdown(f":gray-badge[Note] :small[{plain(note)}]")


class NotApplicable(Exception):
    """Raised by a page that has nothing to show, with the reason and perhaps one click that changes that."""

    def __init__(self, reason: str, remedy: str = "", act: Callable[[], None] | None = None) -> None:
        super().__init__(reason)
        self.remedy, self.act = remedy, act

    def show(self) -> None:
        headline(str(self))
        if self.remedy:
            st.button(self.remedy, on_click=self.act, type="primary")


def require_estimable(view: View) -> None:
    """Stops a page unless the hour has totals and the window has flows."""
    dataset = view.dataset
    if not view.totals.total:
        reason = (
            disagreement_sentence(view.totals)
            or f"No {dataset.words.trip}s were counted {when(dataset, view.hour)}."
        )
        raise NotApplicable(reason, "Go to the busiest hour", lambda: sidebar.go_to(dataset.busiest_hour))
    if not view.evidence.coverage.periods:
        first, last = dataset.history.starts[[0, -1]] + [0, dataset.history.span - 1]
        reason = (
            "This window holds no flows to start from. "
            f"The data has flows from {day_label(first)} to {day_label(last)}."
        )
        raise NotApplicable(reason, "Use all of them", lambda: state.put(window="all"))
