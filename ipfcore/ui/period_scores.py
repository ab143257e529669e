"""The part of the Compare page that scores a period's summed flows."""

import pandas as pd
import streamlit as st

from ipfcore.analysis.period_scores import by_level, by_method
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import Trust
from ipfcore.datasets.hour_sets import days_with_truth
from ipfcore.figures.comparison import MEASURES, ranking
from ipfcore.inference.period_sum import sum_period
from ipfcore.ui import background, districts, state, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.periods import days_phrase, in_own_time
from ipfcore.wording.trust import SCALE_SENTENCE, period_score_headline, trust_figure, trust_word

_LITTLE = 0.03


def _level_name(view: View, level: FlowSelection) -> str:
    places = "Places" if view.dataset.destination_offset else f"{view.dataset.words.origin.capitalize()}s"
    return "Your districts" if level.districts else f"{level.areas} areas" if level.areas else places


def _cell(trust: Trust) -> str:
    if trust.cosine is None or trust.grade is None:
        return "no flows" if trust.cosine is None else "not known"
    return f"{'at best ' * (trust.basis == 'at best')}{trust_figure(trust)} ({trust_word(trust).lower()})"


def draw(view: View) -> str:
    """Draw the scores by level of detail and, with true flows, by method. Return the headline."""
    dataset, study = view.dataset, view.study
    with widgets.progress_bar() as progress:
        hours = sum_period(study, view.hours, view.settings, progress).hours
        levels = by_level(study, hours, view.settings, districts.current(view), progress)
    trust = levels[0][2]
    widgets.assumption_notes(view)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        widgets.section(
            f"The match at each level of detail, {'measured' if trust.basis == 'measured' else 'forecast'}"
        )
        rows = [(_level_name(view, level), _cell(hour), _cell(period)) for level, hour, period in levels]
        columns = ["Between", in_own_time(dataset, "Its busiest hour"), "Added up"]
        st.table(pd.DataFrame(rows, columns=columns), hide_index=True)
        flattered = (
            " The aggregate may include these very flows, which flatters the match." * trust.is_flattered
        )
        st.caption(f"{SCALE_SENTENCE} Flows within an area are left out.{flattered}")
    if known := days_with_truth(dataset, hours):
        with right:
            _draw_methods(view, FlowSelection(period=hours.on(known)))
    else:
        right.info("Scoring the methods against each other needs true flows. Add trips on the Data page.")
    return period_score_headline(dataset, hours, trust)


def _draw_methods(view: View, selection: FlowSelection) -> None:
    assert selection.period is not None
    dataset = view.dataset
    widgets.section(
        "Each method's flows, added up" + f" over {days_phrase(selection.period)}" * dataset.dated
    )
    measure = state.tabs("Score", "score", {name: each.label for name, each in MEASURES.items()})
    scores = background.result(
        view.study,
        ("period scores", view.settings, selection),
        lambda progress: by_method(view.study, view.settings, selection, progress),
        "Adding up each method's flows",
    )
    if scores is not None and len(scores):
        figure = ranking(scores, measure, narrow=window_size.is_narrow())
        widgets.chart(figure, "Bar chart of each method's score over the period, best first")
        cosines = scores.set_index("method")["cosine"]
        if 0 <= cosines.get("ipf", -1) - cosines.get("scaled", 2) < _LITTLE:
            st.caption(
                "Over this much time the aggregate alone, scaled to the total, comes close. "
                "IPF adds most in periods that are short, or unlike the usual pattern."
            )
