"""Stopping a page that has nothing to show, with the reason and a way out."""

from collections.abc import Callable

import streamlit as st

from ipfcore.datasets.hours import day_label
from ipfcore.ui import state, time_choice, widgets
from ipfcore.ui.view import View
from ipfcore.wording.datasets import missing_input
from ipfcore.wording.estimates import disagreement_sentence
from ipfcore.wording.periods import when


class NotApplicable(Exception):
    """Raised by a page that has nothing to show, with the reason and perhaps one click that changes that."""

    def __init__(self, reason: str, remedy: str = "", act: Callable[[], None] | None = None) -> None:
        super().__init__(reason)
        self.remedy = remedy
        self.act = act

    def show(self) -> None:
        widgets.headline(str(self))
        if self.remedy:
            st.button(self.remedy, on_click=self.act, type="primary")


class NeedsMoreData(NotApplicable):
    """Raised by a page about IPF itself, where the data lacks one of its inputs."""

    def __init__(self, view: View, subject: str) -> None:
        lack, self.advice = missing_input(view.dataset)
        super().__init__(f"{subject}, because {lack}.")
        self.view = view

    def show(self) -> None:
        widgets.headline(str(self))
        st.markdown(
            f"This page is about IPF, which fits an aggregate to departures and arrivals. {self.advice}"
        )
        widgets.assumption_notes(self.view)
        with st.container(horizontal=True):
            widgets.page_link("flows", "See the estimated flows")
            widgets.page_link("data", "Add files")


def require_ipf(view: View, subject: str) -> None:
    """Stops a page unless the data has all of IPF's inputs. `subject` says what is then missing."""
    if view.dataset.needs_baseline:
        raise NeedsMoreData(view, subject)


def require_other_methods(view: View, subject: str) -> None:
    """Like `require_ipf`, but two sides' counts alone will do where distance or travel time can be used."""
    evidence = view.evidence
    if evidence.lone_side or not (evidence.has_curve or evidence.counters.has_lags):
        require_ipf(view, subject)


def has_trips(view: View) -> bool:
    """Timed can have some where IPF has none: in an hour with only departures, or only arrivals."""
    if view.totals.total or not view.evidence.is_timed(view.settings.method) or view.evidence.empty_window:
        return view.totals.total > 0
    return widgets.estimate(view).status != "empty"


def require_estimable(view: View) -> None:
    """Stops a page unless the hour has totals and the window has flows."""
    dataset = view.dataset
    if not has_trips(view):
        reason = (
            disagreement_sentence(view.totals)
            or view.totals.note
            or f"No {dataset.words.trip}s were counted {when(dataset, view.hour)}."
        )
        remedy = f"Go to the busiest {dataset.time_noun}"
        raise NotApplicable(reason, remedy, lambda: time_choice.go_to(dataset, dataset.busiest_hour))
    if view.evidence.empty_window:
        first, last = dataset.history.starts[[0, -1]] + [0, dataset.history.span - 1]
        reason = (
            "This window holds no flows to start from. "
            f"The data has flows from {day_label(first)} to {day_label(last)}."
        )
        raise NotApplicable(reason, "Use all of them", lambda: state.put(window="all"))
