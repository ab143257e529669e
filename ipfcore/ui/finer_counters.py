"""The part of the Compare page that answers: what would finer counters buy us?"""

import streamlit as st

from ipfcore.analysis.finer_counters import INTERVALS, Recount, finer_counters
from ipfcore.errors import InputError
from ipfcore.figures.comparison import by_interval
from ipfcore.inference.study import Study
from ipfcore.types import Progress
from ipfcore.ui import sources, widgets, window_size
from ipfcore.ui.uploads.recounting import can_recount, recounted
from ipfcore.ui.view import View
from ipfcore.wording.comparison import INFLATED_SCORE_NOTE, mean_cosine_phrase
from ipfcore.wording.finer_counters import counters_headline, counters_notes, gains, is_simulated


def _recount(view: View) -> Recount | None:
    dataset, facts = view.dataset, view.evidence.counters
    if not (any(map(dataset.has_truth, dataset.hours_of_day(view.hour))) and can_recount(view.code)):
        return None

    def recount(minutes: int, progress: Progress) -> Study:
        is_at_hand = facts.has_lags and minutes == facts.minutes
        return view.study if is_at_hand else recounted(view.code, minutes, progress)

    return recount


def draw(view: View) -> str:
    """Draw the scores with counts of each interval, and return the headline."""
    dataset, facts = view.dataset, view.evidence.counters
    try:
        with widgets.progress_bar() as progress:
            table = finer_counters(view.study, view.hour, view.settings, _recount(view), progress)
    except InputError as error:
        answer, _, rest = str(error).partition(". ")
        st.markdown(widgets.escape_markdown(rest))
        if view.code != "bike-city":
            st.button("See it on the bike city", on_click=sources.select, args=("bike-city",))
        return f"{answer.rstrip('.')}."
    weighted = widgets.weighting_switch(view)
    simulated = is_simulated(table)
    own = facts.minutes if facts.has_lags else None
    axis = f"{'simulated ' * simulated}{mean_cosine_phrase(dataset, weighted)} (1 is perfect)"
    widgets.chart(
        by_interval(gains(table, weighted), axis, own, simulated, window_size.is_narrow()),
        f"Bar chart of the {axis} with hourly, 15-minute and 5-minute counts",
    )
    for text in counters_notes(dataset, view.hour, table, weighted):
        st.markdown(widgets.escape_markdown(text))
    if not simulated and not dataset.counts_alone and view.evidence.coverage.holds(view.hour):
        st.caption(INFLATED_SCORE_NOTE)
    if own is None:
        st.caption(
            "The other pages use the paper's totals, which put both ends of a trip in one hour, "
            "as no counter does. To estimate from counters there, see *Counters and gates* on the Data page."
        )
    elif own not in INTERVALS:
        st.caption(f"This data is counted every {own} minutes.")
    return counters_headline(dataset, table, weighted)
