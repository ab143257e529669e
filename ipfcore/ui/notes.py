"""What is said beside an estimate: repairs, warnings, assumptions, travel times and expected accuracy."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ipfcore.analysis.method_names import repeats_default
from ipfcore.analysis.timed_gain import both_forecasts, middling_hour
from ipfcore.errors import InputError
from ipfcore.formatting import counted
from ipfcore.inference.estimate import Estimate
from ipfcore.ui import state, widgets
from ipfcore.ui.view import View
from ipfcore.wording.datasets import likely_matches_label
from ipfcore.wording.estimates import lesser_notes, repair_sentence
from ipfcore.wording.methods import expected_sentence, timed_offer, timing_line

_MOST_LINES = 3
_MOST_PAIRS_UNASKED = 200_000  # in the aggregate, for Timed to be run only to say what it would gain


def draw(view: View, estimate: Estimate | None = None, accuracy: bool = False) -> None:
    """Lesser notes are folded away where they would crowd the page.

    With `accuracy`, the expected cosine and any offer of Timed are added, which can take a few seconds.
    """
    estimate = estimate or widgets.estimate(view)
    assumed = view.evidence.assumed_by(view.settings.method)
    told = (*assumed, estimate.timing.sentence() if estimate.timing else "")
    lesser = [text for text in lesser_notes(estimate) if text not in told]
    repaired = repair_sentence(view.dataset, estimate)
    is_offered = accuracy and can_offer_timed(view)
    is_forecast = accuracy and estimate.status != "empty"
    if is_forecast and estimate.warning:  # the figure is then in doubt, and the room is needed
        lesser.append(_expected(view, estimate))
        is_forecast = False
    lines = 2 * (len(assumed) + bool(estimate.warning))
    lines += sum(map(bool, (repaired, estimate.timing, is_offered, is_forecast)))
    folded = lesser if lines + len(lesser) > _MOST_LINES and (accuracy or len(lesser) > 1) else []
    with st.container(gap="xxsmall"):
        if repaired:
            widgets.repaired_note(repaired)
        widgets.warning(estimate.warning)
        if names := likely_matches_label(view.dataset):
            widgets.page_link("data", names)
        widgets.assumption_notes(view)
        for text in [] if folded else lesser:
            widgets.note(text)
        row = None
        if estimate.timing:
            with (row := _row()):
                _line(
                    ":blue-badge[:material/schedule: Timed]",
                    timing_line(estimate.timing, view.dataset.words.trip),
                )
        if is_forecast:
            with (row := _row()):
                _line(":gray-badge[Forecast]", _expected(view, estimate))
        if is_offered:
            offer = _timed_offer(view)
            with (row := _row()):
                _line(":blue-badge[:material/schedule: Counters]", offer)
                switch_button()
        if folded:
            with _row() if row is None else row:
                _fold(folded)


def _row() -> DeltaGenerator:
    return st.container(horizontal=True, wrap=False, vertical_alignment="center")


def _line(badge: str, text: str) -> None:
    st.markdown(f"{badge} :small[{widgets.escape_markdown(text)}]")


def _fold(notes: Sequence[str]) -> None:
    with st.popover(counted(len(notes), "note"), type="tertiary", icon=":material/info:"):
        for text in notes:
            st.markdown(widgets.escape_markdown(text))


def _expected(view: View, estimate: Estimate) -> str:
    try:
        with st.spinner("Forecasting the accuracy…"):
            return expected_sentence(view.dataset, view.evidence, estimate)
    except InputError as error:
        return f"Accuracy cannot be forecast. {error}"


def can_offer_timed(view: View) -> bool:
    """Whether IPF is chosen on real counters that have counted something, and have an aggregate."""
    evidence, totals = view.evidence, view.totals
    if view.settings.method != "ipf" or evidence.stand_in or repeats_default(evidence, "timed"):
        return False
    return bool(totals.given_departures or totals.given_arrivals)


def _timed_offer(view: View) -> str:
    """What Timed would gain in this hour or, if that is little, in a middling one."""
    dataset, evidence = view.dataset, view.evidence
    plain = widgets.estimate(view)
    forecasts = []
    if plain.status != "empty" and evidence.counts.nnz <= _MOST_PAIRS_UNASKED:
        for hour in view.hour, middling_hour(dataset, view.hour):
            with widgets.progress_bar() as progress:
                both = both_forecasts(view.study, hour, view.settings, progress)
            if both:
                forecasts.append(both)
            if not both or both.is_gain:
                break
    return timed_offer(dataset, plain, forecasts)


def switch_button() -> None:
    st.button(":blue[Switch to Timed]", on_click=state.put, kwargs={"method": "timed"}, type="tertiary")
