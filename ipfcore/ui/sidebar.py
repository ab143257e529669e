"""The controls that every page shares."""

import datetime as dt
from dataclasses import replace

import numpy as np
import streamlit as st

from ipfcore.analysis.levels import opening_hours
from ipfcore.analysis.repairs import usable_strategies
from ipfcore.balancing.strategies import ADJUST_TOTALS, QUICK_STRATEGY, STRATEGIES, StrategyName
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.datasets.hours import day_code, to_datetime
from ipfcore.datasets.windows import WINDOWS, cover, get_window
from ipfcore.errors import InputError
from ipfcore.inference.hour_totals import TrustedTotals
from ipfcore.inference.settings import RepairName, Settings
from ipfcore.inference.study import Study
from ipfcore.ui import (
    method_controls,
    player,
    sources,
    state,
    time_choice,
    time_controls,
    trust,
    widgets,
    window_size,
)
from ipfcore.ui.view import View
from ipfcore.wording.datasets import chosen_values
from ipfcore.wording.periods import in_own_time

_RANGE = "range"
_PERIOD_PAGES = ("flows", "compare", "export")
_TIMELESS_PAGES = ("data", "playground", "experiments")
_VIEW_NAMES = (
    "hour",
    "period",
    "days",
    "areas",
    "place",
    "origin",
    "destination",
    "categories",
    "versus",
    "view",
    "totals",
)
_TRUST: dict[TrustedTotals, str] = {
    "departures": "Keep departures",
    "arrivals": "Keep arrivals",
    "mean": "Meet halfway",
}
_TRUST_HELP = "The other side is scaled to the sum that is kept, and gives way if totals must be adjusted."


def draw(page: str) -> View:
    """Draw the controls for the page of this name, and return what they have chosen."""
    code = _choose_data_set()
    study = sources.study(code)
    dataset = study.dataset
    if dataset.simulated:
        st.badge("Simulated data", color="violet", icon=":material/science:")
    if chosen := chosen_values(dataset):
        st.caption(widgets.escape_markdown(chosen))
    times = st.container()
    window = _choose_window(study) if dataset.has_windows else Settings.window
    settings = method_controls.choose(study, Settings(window))
    is_timed = method_controls.offers(study)[settings.method].is_timed
    if not dataset.counts_alone or _can_choose_trust(study, settings):
        settings = _privacy_and_repair(study, settings, is_timed)
    if page == "flows":
        _open_on_a_period(study, settings)
    with times:
        hours = _choose_time(dataset, page)
    per_day = len(hours.by_day) > 1 and time_choice.is_per_day()
    return View(code, study, hours.hours[0], settings, per_day=per_day).during(hours)


def _privacy_and_repair(study: Study, settings: Settings, is_timed: bool) -> Settings:
    """The settings with those of the rarer choices that can matter for this data."""
    dataset = study.dataset
    with st.expander("Privacy and repair", expanded=state.get("suppress", "0") != "0"):
        if not dataset.counts_alone:
            suppress = state.number(
                st.number_input,
                "Suppress counts below",
                "suppress",
                0,
                0,
                10**12,
                help="Hides the aggregate's small counts, as a data provider might.",
            )
            settings = replace(settings, suppress_below=suppress)
        if not dataset.needs_baseline:
            strategies = usable_strategies(dataset)
            label = in_own_time(dataset, "Repair for blocked hours")
            repair = state.choose(st.selectbox, label, "repair", _repair_labels(dataset, strategies))
            settings = replace(settings, repair=repair)
            if not any(STRATEGIES[name].fills_every_zero for name in strategies):
                st.caption("There are too many pairs here to fill every zero.")
        if _can_choose_trust(study, settings):
            kept = state.choose(st.selectbox, "When the totals disagree", "trust", _TRUST, help=_TRUST_HELP)
            settings = replace(settings, trust=kept)
        if is_timed:
            st.caption(
                "Timed needs no repair, and scales totals only if their sums differ over the whole data."
            )
    return settings


def _can_choose_trust(study: Study, settings: Settings) -> bool:
    """Whether some hour's sums differ, or its totals may have to give way."""
    dataset = study.dataset
    if dataset.totals.lone_side:
        return False
    may_move = settings.repair == ADJUST_TOTALS or bool(dataset.routes or dataset.allowed)
    return may_move or study.remember("disagree", lambda: _totals_disagree(dataset))


def _totals_disagree(dataset: Dataset) -> bool:
    return not np.allclose(
        dataset.totals.departures.sum(axis=1), dataset.totals.arrivals.sum(axis=1), rtol=1e-9, atol=0
    )


def _choose_data_set() -> str:
    """The chosen data set's code. A link to one that is not loaded gets a note and the default."""
    labels = sources.available()
    code = state.get("data", next(iter(labels)))
    if code not in labels:
        st.info(
            "This link is for a data set that is not loaded here. "
            "Uploads stay with the visitor who made them."
        )
        code = next(iter(labels))
        sources.select(code)
    state.draw_widget(
        st.selectbox, "Data set", "data", code, sources.select, options=list(labels), format_func=labels.get
    )
    state.show_in_url("data", code)
    return code


def _open_on_a_period(study: Study, settings: Settings) -> None:
    """Unless a link or an earlier choice names a view."""
    if not any(map(state.has, _VIEW_NAMES)):
        if not study.dataset.timeless:
            time_choice.go_to_hours(study.dataset, opening_hours(study, settings))
        st.session_state[trust.OPENING] = True


def _choose_time(dataset: Dataset, page: str) -> HourSet:
    """A page that shows one hour gets the busiest of any period. On a phone, Flows draws these itself."""
    hours = time_choice.read_hours(dataset)
    if len(hours.by_day) == 1 and state.has("per"):  # its control is gone, and it would skew a comparison
        state.forget("per")
    time_choice.show_in_url(dataset, hours, always=page == "flows")
    if dataset.timeless:
        return hours
    if page not in _PERIOD_PAGES:
        hour = hours.busiest_hour(dataset)
        time_controls.draw_hour(dataset, hour)
        if not hours.is_single and page not in _TIMELESS_PAGES:
            st.caption(in_own_time(dataset, "This page shows one hour: the busiest of those you chose."))
        return HourSet.single(dataset, hour)
    if page != "flows" or not window_size.is_narrow():
        with st.container():  # or a control that comes or goes would double the buttons until the run ends
            time_controls.draw_period(dataset, hours)
        if page == "flows":
            player.controls(dataset)
    return hours


def _choose_window(study: Study) -> str:
    """The chosen window: a name, or a range of dates, for which a date picker is drawn."""
    dataset = study.dataset
    labels: dict[str, str] = {
        name: in_own_time(dataset, window.label)
        for name, window in WINDOWS.items()
        if name != "same-hour" or dataset.history.span == 1
    }
    default = study.remember(
        "default window",
        lambda: Settings.window if cover(dataset, Settings.window, dataset.busiest_hour).periods else "all",
    )
    window = state.get("window", default)
    try:
        span = None if window in labels else get_window(window).spans(dataset, 0)[0]
    except (InputError, IndexError):
        window = default
        span = None

    def store(new: str) -> None:
        """Choosing a range starts one of up to 31 days within the data."""
        starts = dataset.history.starts
        first = max(starts[0], min(dataset.days[0], starts[-1]))
        last = min(starts[-1], first + 24 * 30)
        state.put(window=f"{day_code(first)}..{day_code(last)}" if new == _RANGE else new)

    def store_range(dates: tuple[dt.date, ...]) -> None:
        """A range counts once both ends are picked. Until then the picker keeps showing the first."""
        st.session_state["_half_range"] = dates if len(dates) == 1 else None
        if len(dates) == 2:
            state.put(window=f"{dates[0]}..{dates[1]}")

    labels[_RANGE] = "A range of dates"
    explanation = f"The counts that IPF starts from. Now: {get_window(window).explanation}."
    state.draw_widget(
        st.selectbox,
        "Aggregation window",
        "window",
        _RANGE if span else window,
        store,
        options=list(labels),
        format_func=labels.get,
        help=in_own_time(dataset, explanation),
    )
    if span:
        dates = to_datetime(span[0]).date(), to_datetime(span[1] - 1).date()
        limits = {
            "min_value": min(dates[0], dt.date(1900, 1, 1)),
            "max_value": max(dates[1], dt.date(2200, 1, 1)),
        }
        state.draw_widget(
            st.date_input,
            "First and last day",
            "dates",
            st.session_state.get("_half_range") or dates,
            store_range,
            format="YYYY-MM-DD",
            **limits,
        )
    state.show_in_url("window", window, default)
    return window


def _repair_labels(dataset: Dataset, strategies: list[StrategyName]) -> dict[RepairName, str]:
    """The strategies between "auto", whose label names the one it stands for, and "none"."""
    automatic = next((name for name in strategies if STRATEGIES[name].needs_points), QUICK_STRATEGY)
    automatic = ADJUST_TOTALS if dataset.routes else automatic
    labels: dict[RepairName, str] = {name: STRATEGIES[name].label for name in strategies}
    return {"auto": f"Auto: {STRATEGIES[automatic].label.lower()}", **labels, "none": "None: refuse"}
