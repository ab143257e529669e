"""What is said beside an estimate: repairs, warnings, assumptions, travel times and expected accuracy."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.method_names import repeats_default
from ipfcore.analysis.timed_gain import both_forecasts, middling_hour
from ipfcore.datasets.uncounted import uncounted_hours
from ipfcore.errors import InputError
from ipfcore.formatting import counted, percent, shortened
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.period_sum import sum_period
from ipfcore.ui import state, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.datasets import likely_matches_label
from ipfcore.wording.estimates import lesser_notes, repair_sentence
from ipfcore.wording.maps import focus_totals_sentence
from ipfcore.wording.methods import expected_sentence, timed_offer, timing_line
from ipfcore.wording.trust import (
    period_notes,
    period_repair_sentence,
    period_warning,
    totals_gap_sentence,
    uncounted_warning,
)

_MOST_LINES = 3
_MOST_PAIRS_UNASKED = 200_000  # in the aggregate, for Timed to be run only to say what it would gain


def draw(view: View, estimate: Estimate | None = None, accuracy: bool = False, offer: bool = False) -> None:
    """Lesser notes are folded away where they would crowd the page.

    With `accuracy`, the expected cosine and any offer of Timed are added, which can take a few seconds.
    With `offer`, only the offer is.
    """
    estimate = estimate or widgets.estimate(view)
    with st.container(gap="xxsmall"):
        _draw_hour(view, estimate, accuracy, offer)


def _draw_hour(view: View, estimate: Estimate, accuracy: bool, offer: bool) -> None:
    assumed = view.evidence.assumed_by(view.settings.method)
    told = (*assumed, estimate.timing.sentence() if estimate.timing else "")
    lesser = [text for text in lesser_notes(estimate) if text not in told]
    repaired = repair_sentence(view.dataset, estimate)
    is_offered = (accuracy or offer) and can_offer_timed(view)
    is_forecast = accuracy and estimate.status != "empty"
    if is_forecast and estimate.warning:  # the figure is then in doubt, and the room is needed
        lesser.append(_expected(view, estimate))
        is_forecast = False
    lines = 2 * (len(assumed) + bool(estimate.warning))
    lines += sum(map(bool, (repaired, estimate.timing, is_offered, is_forecast)))
    folded = lesser if lines + len(lesser) > _MOST_LINES and (accuracy or len(lesser) > 1) else []
    if repaired:
        widgets.repaired_note(repaired)
    widgets.warning(estimate.warning)
    if names := likely_matches_label(view.dataset):
        _matches_link(names)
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
        gain = _timed_offer(view)
        with (row := _row()):
            _line(":blue-badge[:material/schedule: Counters]", gain)
            switch_button()
    if folded:
        with _row() if row is None else row:
            _fold(folded)


def alert(view: View, map_flows: MapFlows) -> str:
    """The first sentence of any warning about a map's flows."""
    dataset, hours, warning = view.dataset, map_flows.hours, ""
    if map_flows.selection.view == "truth":
        warning = uncounted_warning(dataset, hours, uncounted_hours(dataset, hours))
    elif map_flows.selection.is_estimated:
        period = sum_period(view.study, view.hours, view.settings)
        warning = (
            period_warning(dataset, period)
            if view.period or period.uncounted
            else widgets.estimate(view).warning
        )
    return warning and f"{shortened(warning.partition('. ')[0].rstrip('.'), 135)}."


def draw_alert(view: View, map_flows: MapFlows) -> None:
    """One line above a map, for a warning or a repair that `draw_for_flows` tells in full below it."""
    if said := alert(view, map_flows):
        _line(
            ":orange-badge[:material/warning: Warning]",
            said + " More below." * bool(map_flows.pairs and map_flows.selection.is_estimated),
        )
    elif map_flows.selection.is_estimated and (
        share := sum_period(view.study, view.hours, view.settings).added_share
    ):
        trip = view.dataset.words.trip
        widgets.repaired_note(
            f"Links that a repair added, as guesses, carry {percent(share)} of the {trip}s."
        )


def draw_for_flows(view: View, map_flows: MapFlows, offer: bool = True) -> None:
    """What there is to say under a map of the view's hour or period."""
    dataset = view.dataset
    if map_flows.selection.is_estimated and view.period:
        _draw_period(view, offer)
    elif map_flows.selection.is_estimated:
        _draw_hour(view, widgets.estimate(view), False, offer)
        widgets.note(focus_totals_sentence(map_flows))
    if map_flows.selection.view != "aggregate" and (truth := map_flows.sums.get("truth")) is not None:
        widgets.note(totals_gap_sentence(dataset, _estimated_total(view, map_flows), truth, map_flows.per))


def _estimated_total(view: View, map_flows: MapFlows) -> float:
    """Beside the truth alone, it comes from the counts, so that no estimate need be made."""
    if "estimate" in map_flows.sums or map_flows.selection.categories:
        return map_flows.sums.get("estimate", map_flows.sums["truth"])
    total = sum(view.study.totals(hour, view.settings).total for hour in map_flows.hours.hours)
    if view.evidence.is_timed(view.settings.method) and not view.evidence.empty_window:
        total = sum_period(view.study, view.hours, view.settings).total
    return total / (len(map_flows.hours.by_day) if map_flows.per else 1)


def _draw_period(view: View, offer: bool) -> None:
    dataset = view.dataset
    period = sum_period(view.study, view.hours, view.settings)
    if repaired := period_repair_sentence(dataset, period):
        widgets.repaired_note(repaired)
    widgets.warning(period_warning(dataset, period))
    if names := likely_matches_label(dataset):
        _matches_link(names)
    widgets.assumption_notes(view)
    for text in period_notes(dataset, period):
        widgets.note(text)
    estimate = widgets.estimate(view)
    if estimate.timing:
        _line(":blue-badge[:material/schedule: Timed]", timing_line(estimate.timing, dataset.words.trip))
    if offer and can_offer_timed(view):
        with _row():
            _line(":blue-badge[:material/schedule: Counters]", timed_offer(dataset, estimate, []))
            switch_button()


def _matches_link(label: str) -> None:
    """A link's label cannot wrap, so a phone gets a short one."""
    widgets.page_link("data", "Match the files' names" if window_size.is_narrow() else label)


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
