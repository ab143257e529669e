"""Stopping a page that has nothing to show, with the reason and a way out."""

from collections.abc import Callable

import streamlit as st

from ipfcore.datasets.hours import day_label
from ipfcore.ui import sidebar, state, widgets
from ipfcore.ui.view import View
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
