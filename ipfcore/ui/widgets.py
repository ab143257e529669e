"""Small pieces that several pages draw."""

import json
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import StopException

from ipfcore.inference.estimate import Estimate
from ipfcore.paths import app_root
from ipfcore.types import Progress
from ipfcore.ui import jobs, state, window_size
from ipfcore.ui.view import View
from ipfcore.wording.comparison import inflated_score_note
from ipfcore.wording.periods import in_own_time

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# After unescaping, Streamlit still turns these into links, emoji, icons, arrows and dashes.
_STILL_LIVE = re.compile(r"(:(?=[^\s\d])|:(?=\w+:)|www(?=\.)|@|[-<>~](?=[-=>]))", re.IGNORECASE)
_BAR_DELAY = 0.35  # seconds of work before a progress bar appears
_BAR_PLACE: ContextVar[DeltaGenerator | None] = ContextVar("place for progress bars", default=None)


def escape_markdown(text: str) -> str:
    """Text that Markdown shows exactly as typed."""
    return _PUNCTUATION.sub(r"\\\1", _STILL_LIVE.sub("\\1\u2060", " ".join(text.split())))


def headline(sentence: str, simulated: bool = False) -> None:
    """A page's answer."""
    st.subheader((":violet-badge[Simulated] " if simulated else "") + escape_markdown(sentence), anchor=False)


def section(title: str) -> None:
    st.markdown(f"**{title}**")


class SerialisedFigure(go.Figure):
    """A figure reduced to plain values, so that a cached chart costs little to send again."""

    def __init__(self, figure: go.Figure) -> None:
        self._plain = json.loads(figure.to_json())

    def to_dict(self) -> dict[str, Any]:
        return dict(self._plain)


def chart(figure: go.Figure, alt: str, **options: Any) -> None:
    """Draw a figure without its toolbar, taller on a large screen."""
    layout = figure.to_dict()["layout"] if isinstance(figure, SerialisedFigure) else figure.layout
    height = round(layout["height"] * max(window_size.scale(), 1) ** 0.7)
    st.plotly_chart(figure, height=height, alt=alt, config={"displayModeBar": False}, **options)


def page_link(name: str, label: str, icon: str = ":material/arrow_forward:") -> None:
    st.page_link(app_root() / "pages" / f"{name}.py", label=label, icon=icon)


def how_it_works(markdown: str, view: View | None = None) -> None:
    """With a view, the text speaks of periods if its data has them."""
    with st.expander("How this works"):
        st.markdown(in_own_time(view.dataset, markdown) if view else markdown)


@contextmanager
def progress_bars_in(place: DeltaGenerator) -> Iterator[None]:
    """Within the block, a bar is added to this container when it is due, so no slot is kept for it."""
    token = _BAR_PLACE.set(place)
    try:
        yield
    finally:
        _BAR_PLACE.reset(token)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress bar for work that may be long. Each update also lets a new click interrupt the work."""
    place = _BAR_PLACE.get()
    slot = st.empty() if place is None else None
    due = time.monotonic() + _BAR_DELAY
    shown = False

    def report(share: float, label: str) -> None:
        nonlocal due, shown, slot
        if time.monotonic() >= due:
            slot = slot or (place or st).empty()
            slot.progress(min(max(share, 0.0), 1.0), escape_markdown(label))
            due = time.monotonic() + 0.2
            shown = True

    with jobs.outlasting(report, StopException) as progress:
        yield progress
    if slot and shown:
        slot.empty()


def repaired_note(sentence: str) -> None:
    st.markdown(f":orange-badge[:material/build: Repaired] :small[{escape_markdown(sentence)}]")


def warning(text: str) -> None:
    """Nothing is drawn for no text. The first sentence stands out."""
    if text:
        first, _, rest = text.partition(". ")
        st.warning(f"**{escape_markdown(first)}.** :small[{escape_markdown(rest)}]")


def estimate(view: View) -> Estimate:
    """The view's estimate, with a progress bar if it takes long, as learning an aggregate does."""
    with progress_bar() as progress:
        return view.study.estimate(view.hour, view.settings, progress)


def weighting_switch(view: View) -> bool:
    """Whether means over the day are weighted by trips."""
    noun = view.dataset.time_noun
    return state.switch(
        escape_markdown(f"Weight {noun}s by {view.dataset.words.trip}s"),
        "weighted",
        False,
        help=f"Otherwise every {noun} counts equally, and a few quiet ones can pull the mean down.",
    )


def only_ipf_caption(view: View) -> None:
    """For a page that is about IPF, if the sidebar names another method."""
    if view.settings.method != "ipf":
        never = " Timed lets totals bend, so it is never blocked." * view.evidence.is_timed(
            view.settings.method
        )
        st.caption(f"This page always shows IPF, whichever method the sidebar names.{never}")


def note(text: str) -> None:
    """Nothing is drawn for no text."""
    if text:
        st.markdown(f":gray-badge[Note] :small[{escape_markdown(text)}]")


def assumption_notes(view: View) -> None:
    """Say what stands in for the data that is missing."""
    for text in view.evidence.assumed_by(view.settings.method):
        st.markdown(f":orange-badge[:material/info: Assumed] :small[{escape_markdown(text)}]")


def inflated_score_caption(view: View) -> None:
    """A caption if the aggregate holds this hour's true flows, which flatters its scores."""
    if caveat := inflated_score_note(view.study, view.hour, view.settings):
        st.caption(caveat)
