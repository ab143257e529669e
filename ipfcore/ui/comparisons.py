"""Tables that compare methods: the paper's are worked out at once, and the slower ones fill in."""

from collections.abc import Callable, Hashable
from functools import partial

import pandas as pd
import streamlit as st

from ipfcore.analysis import comparison
from ipfcore.analysis.comparison import Batch
from ipfcore.analysis.evaluation import scored_hours
from ipfcore.types import Progress
from ipfcore.ui import background, widgets
from ipfcore.ui.view import View

_Table = Callable[[Batch, Progress], pd.DataFrame]


def day_scores(view: View) -> tuple[pd.DataFrame, bool]:
    """`compare_day`'s rows so far, and whether that is all of them."""
    study, settings = view.study, view.settings.with_repaired_ipf()
    hour = scored_hours(study, view.hour, settings)[0]
    return _filled_in(
        view,
        ("day scores", hour, settings),
        partial(comparison.compare_day, study, hour, settings),
        {
            batch: comparison.batch_label("Scoring", settings, entries)
            for batch, entries in comparison.day_batches(study, hour, settings).items()
        },
    )


def agreement(view: View) -> tuple[pd.DataFrame, bool]:
    """`comparison.agreement`'s rows so far, and whether that is all of them."""
    study, settings = view.study, view.settings.with_repaired_ipf()
    return _filled_in(
        view,
        ("agreement", view.hour, settings),
        partial(comparison.agreement, study, view.hour, settings),
        {
            batch: comparison.batch_label("Comparing", settings, entries)
            for batch, entries in comparison.agreement_batches(study, view.hour, settings).items()
        },
    )


def _filled_in(
    view: View, key: Hashable, table: _Table, labels: dict[Batch, str]
) -> tuple[pd.DataFrame, bool]:
    """The page waits for the first batch. Each of the others has a progress bar until it is in."""
    batches: list[Batch] = list(labels) or ["paper"]
    first, *later = batches
    with widgets.progress_bar() as progress:
        tables = [table(first, progress)]
    with st.container(gap="xsmall"):
        for batch in later:
            found = background.result(view.study, (key, batch), partial(table, batch), labels[batch])
            tables += [] if found is None else [found]
    return comparison.joined(tables, view.settings), len(tables) > len(later)
