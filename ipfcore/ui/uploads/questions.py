"""What a reading asks the visitor: which of the alternatives, and anything else that one click settles."""

from functools import partial

import streamlit as st

from ipfcore.datasets.dataset import Choice
from ipfcore.readers.alternatives.rows import EVERY_VALUE
from ipfcore.ui import state, widgets
from ipfcore.ui.uploads import name_matches
from ipfcore.ui.uploads.reading import Failure, Reading, request

_MOST_PILLS = 8


def _is_quick(failure: Failure) -> bool:
    """Whether it can be settled without the form."""
    question = failure.question
    return bool(
        question and ((question.choice and question.choice.values) or question.answers or question.unmatched)
    )


def needs_the_rows(failure: Failure) -> bool:
    """Whether the reading is in doubt, so that the visitor should see the file to answer."""
    return bool(failure.question and (failure.question.answers or not _is_quick(failure)))


def headline(failure: Failure) -> str:
    return "One question before your files load." if failure.question else "Your files did not load."


def remind(failure: Failure | None) -> None:
    """For the other pages, which still show the data set that was loaded before."""
    if failure and failure.question:
        label = "Your new files are not shown yet: answer one question on the Data page"
        widgets.page_link("data", f":orange[{label}]", ":material/help:")


def show_failure(failure: Failure) -> None:
    """Why the files did not load, with the ways to settle it."""
    problem = widgets.escape_markdown(failure.problem)
    if not (question := failure.question) or not _is_quick(failure):
        st.error(problem)
        return
    with st.container(border=True):
        st.warning(problem, icon=":material/help:")
        if question.choice:
            choose(failure.reading, question.choice)
        with st.container(horizontal=True):
            for number, answer in enumerate(question.answers):
                answered = failure.reading.changed(answer.table, **answer.options)
                st.button(
                    widgets.escape_markdown(answer.label),
                    f"answer-{number}",
                    on_click=request,
                    args=(answered,),
                )
        if question.unmatched:
            name_matches.draw(failure.reading, question.unmatched)


def choose(reading: Reading, choice: Choice) -> None:
    """The alternatives, any of which reads the files again."""
    groups = {value: [value] for value in choice.values}
    labels = {value: value or "(blank)" for value in choice.values}
    if 1 < len(choice.chosen) < len(choice.values):
        groups[both := " + ".join(choice.chosen)] = list(choice.chosen)
        labels[both] = both
    if len(choice.values) > 1:
        groups[EVERY_VALUE], labels[EVERY_VALUE] = [EVERY_VALUE], "All, added up"
    is_all = len(choice.chosen) == len(choice.values) > 1
    shown = EVERY_VALUE if is_all else " + ".join(choice.chosen) if choice.chosen else None
    is_few = len(labels) <= _MOST_PILLS
    widget: state.Widget = st.pills if is_few else partial(st.selectbox, width=400)
    state.draw_widget(
        widget,
        f"Which {widgets.escape_markdown(choice.column)} to read",
        f"where-{choice.column}",
        shown,
        lambda new: None if new is None else request(reading.choosing(choice.column, groups[new])),
        options=list(labels),
        format_func=lambda value: widgets.escape_markdown(labels[value]) if is_few else labels[value],
        help="Add them up only if they are parts of one whole, such as lines or fare classes.",
    )
