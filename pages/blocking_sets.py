"""Why does this hour have no answer, and what is the least change that gives one?"""

from dataclasses import replace

import streamlit as st

from ipfcore.analysis.blocking import calendar, calendar_days, calendar_key, hour_status
from ipfcore.figures.calendar import calendar_figure
from ipfcore.formatting import counted
from ipfcore.ui import background, blocking, repairs, shell, time_choice, widgets, window_size
from ipfcore.ui.not_applicable import require_ipf
from ipfcore.ui.view import View
from ipfcore.wording.blocking import blocking_headline, gave_way_headline
from ipfcore.wording.boundary import calendar_boundary

EXPLANATION = r"""
IPF can only rescale pairs that are in the aggregate. A set of origins $S$ **blocks** when it sends more than
all the destinations $N(S)$ that it is linked to receive: its gap $\sum_{i \in S} p_i - \sum_{j \in N(S)} q_j$
is positive. One maximum flow finds such sets, and the **shortfall**: the part of the hour that cannot be
placed.

Most repairs trust the counts, and add links of weight 0.01 until a maximum flow proves that nothing blocks.
The paper's ConvIPF mends one set at a time, and often links to a destination that is already full. *Nearest*
and *Largest shortfall* are not in the paper: they look at both ends, and choose all their links from one
maximum flow. Up to 40 links are shown one to a round, and more in six large rounds.

*Adjust totals* trusts the aggregate's zeros instead. It keeps one side's totals, and moves the other's as
little as it can in the Kullback-Leibler sense: the hour splits into blocks, and within each block they are
scaled by one ratio. That is where plain IPF ends up if it is always stopped on the side that is kept.

The largest eigenvalue governs how fast an epidemic spreads on the network, which is why the paper guards it.
"""


def draw_calendar(view: View) -> None:
    """Each hour's verdict on the days around this one. A click on an hour goes to it."""
    dataset = view.dataset
    noun = dataset.time_noun

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            time_choice.go_to(dataset, int(point["x"]) * 24 + int(point["y"]))

    days = calendar_days(dataset, view.hour)
    hours = background.result(
        view.study,
        calendar_key(days, view.settings),
        lambda progress: calendar(view.study, days, view.settings, progress),
        f"Checking every {noun} for the calendar",
    )
    if hours is None:
        st.caption(f"The calendar will show here which {noun}s are blocked.")
        return
    blocked = hours[hours["status"] == "blocked"]
    said = f"{len(blocked):,} of {counted(len(hours), noun)} blocked"
    widgets.section(f"{said}. Click one to see it." if len(blocked) else said)
    figure = view.remember(
        "calendar", lambda: widgets.SerialisedFigure(calendar_figure(dataset, hours, view.hour))
    )
    key = f"calendar-{view.hour}"
    widgets.chart(
        figure,
        f"Calendar of verdicts by day and {noun}: {said}",
        key=key,
        on_select=clicked,
        selection_mode="points",
    )
    boundary = hours.loc[hours["status"] == "boundary", "hour"].tolist()
    if boundary and view.hour not in boundary:  # this hour's own example is beside the calendar
        nearest = min(boundary, key=lambda hour: abs(hour - view.hour))
        example = view.remember(
            "nearest boundary",
            lambda: calendar_boundary(dataset, nearest, view.study.diagnose(nearest, view.settings)),
        )
        st.markdown(f":small[{widgets.escape_markdown(example)}]")
    if len(blocked):
        worst = int(blocked.loc[blocked["shortfall"].idxmax(), "hour"])
        st.button(
            f"Go to the most blocked {noun}",
            on_click=time_choice.go_to,
            args=(dataset, worst),
            disabled=worst == view.hour,
        )


def draw_moved_without_aggregate(view: View) -> bool:
    """With no aggregate, the order of the stops or the allowed pairs can still block. Says if they did."""
    dataset = view.dataset
    if not (dataset.needs_baseline and view.evidence.allowed) or view.evidence.is_timed("ipf"):
        return False
    plain = replace(view, settings=view.settings.with_repaired_ipf())
    if view.evidence.empty_window or not (estimate := widgets.estimate(plain)).moved:
        return False
    widgets.headline(gave_way_headline(dataset, estimate), dataset.simulated)
    widgets.only_ipf_caption(view)
    st.markdown(
        "No link can be added, so the counts themselves moved, as little as they could. "
        "One bad counter often shows as one large change among many small ones. "
        "“Before” is the count once the two sums have been made to agree."
    )
    repairs.draw_moved_table(plain, estimate, most_rows=12)
    widgets.page_link("flows", "See the estimated flows")
    return True


def page(view: View) -> None:
    if draw_moved_without_aggregate(view):
        return
    require_ipf(view, "There are no blocking sets to show")
    status, shortfall, total = hour_status(view.study, view.hour, view.settings)
    headline = blocking_headline(view.dataset, view.hour, status, shortfall, total)
    widgets.headline(headline, view.dataset.simulated)
    widgets.only_ipf_caption(view)
    widgets.assumption_notes(view)
    widgets.note(view.totals.note)
    if view.dataset.timeless or window_size.is_narrow():  # on a phone the calendar follows the hour itself
        right, left = st.container(), None if view.dataset.timeless else st.container()
    else:
        left, right = st.columns([9, 11], gap="medium")
    with right:
        if status == "blocked":
            blocking.browse_sets(view)
        else:
            blocking.explain_not_blocked(view, status)
    is_repaired = status == "blocked" and repairs.draw_readings(view)
    if left:
        with left:
            draw_calendar(view)
    if is_repaired:
        repairs.draw_strategies(view)
    widgets.how_it_works(EXPLANATION, view)


page(shell.view())
