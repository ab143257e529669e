"""A blocked hour's repair round by round, and all the strategies side by side."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from ipfcore.analysis.convergence import playback
from ipfcore.analysis.repairs import busiest_added, edges_table, strategy_figures, usable_strategies
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.figures.maps.blocking import MOST_EDGES, repair_scene
from ipfcore.figures.repairs import before_and_after, shortfall_figure
from ipfcore.formatting import amount, percent
from ipfcore.ui import downloads, long_repairs, maps, state, widgets
from ipfcore.ui.view import View
from ipfcore.wording.blocking import repair_headline, round_sentence

_MOST_EDGES_DOWNLOADED = 1_000_000
_COLUMNS = {  # heading and format
    "edges": ("Links added", "{:,}".format),
    "share": ("Flow on them", percent),
    "eigenvalue_change": ("Eigenvalue change", "{:.2e}".format),
    "rounds": ("Rounds", "{:,}".format),
    "km": ("km per link", lambda km: amount(km) if km == km else "unknown"),
    "real": ("Links with real trips", percent),
    "cosine": ("Cosine after", "{:.3f}".format),
}


def _draw_repair(view: View, fixed: Repair, done: int) -> None:
    """A map of the links added so far; or, if they cannot be drawn, a table of those that carry most."""
    if view.viewport and not view.evidence.located and not fixed.fill:
        table = view.remember(
            ("links", done), lambda: busiest_added(view.study, view.hour, view.settings, done)
        )
        st.dataframe(table, hide_index=True, height=290, alt="The added links that carry the most")
        st.caption(f"The added links that carry the most. {maps.missing_coordinates_note(view)}")
        return
    so_far = sum(len(each.added) for each in fixed.rounds[:done])
    sampled = so_far > MOST_EDGES and not fixed.fill
    maps.draw(
        view,
        "repair",
        ("repair", done),
        lambda viewport: repair_scene(view.dataset, viewport, fixed, done),
        "Map of the links added so far",
        (540, 370),
        caption=f"A sample of the {so_far:,} links is drawn." if sampled else "",
    )


def draw_rounds(view: View) -> None:
    """The chosen strategy's repair, with a slider through its rounds. A long one waits to be asked for."""
    noun = view.dataset.words.trip
    st.divider()
    try:
        with widgets.progress_bar() as progress:
            fixed = view.study.repair(view.hour, view.settings, progress)
    except long_repairs.RepairNotRequested as reason:
        reason.show()
        return
    before, after = (playback(view.study, view.hour, view.settings, each).errors for each in (False, True))
    strategy = STRATEGIES[fixed.strategy]
    count = len(fixed.rounds)
    widgets.headline(repair_headline(fixed))
    st.caption(f"{strategy.explanation} The sidebar has other strategies, under Privacy and repair.")
    widgets.warning(view.study.estimate(view.hour, view.settings.with_repaired_ipf()).warning)
    left, right = st.columns([11, 9], gap="medium")
    with left:
        done = state.number(st.slider, "Rounds done", "round", count, 0, count)
        st.markdown(round_sentence(view.dataset, fixed, done))
        _draw_repair(view, fixed, done)
    with right:
        widgets.section("The gap closing")
        widgets.chart(
            view.remember(("gap", done), lambda: shortfall_figure(fixed, done, noun)),
            f"Unplaced {noun}s after each round, falling to zero",
        )
        widgets.section("Plain IPF, before and after")
        figure = view.remember(
            "before and after", lambda: before_and_after(before, after, 2 * fixed.before.shortfall, noun)
        )
        widgets.chart(figure, "IPF's error stays on its floor before the repair, and keeps falling after it")
    if len(fixed.added) <= _MOST_EDGES_DOWNLOADED:
        name = downloads.file_name(view, f"edges-{fixed.strategy}.csv")
        downloads.button(
            "The added links (CSV)", name, lambda: to_csv(edges_table(view.study, view.hour, view.settings))
        )


def draw_strategies(view: View) -> None:
    """A table that fills in as each strategy finishes. Each slow one gets a button instead."""
    widgets.section("All strategies side by side")
    slot = st.empty()
    rows = {}
    slow = []
    for name in usable_strategies(view.dataset):
        try:
            with widgets.progress_bar() as progress:
                figures = strategy_figures(
                    view.study, view.hour, replace(view.settings, repair=name), progress
                )
        except long_repairs.RepairNotRequested:
            slow.append(name)
            continue
        rows[STRATEGIES[name].label] = {
            heading: write(figures[key]) for key, (heading, write) in _COLUMNS.items() if key in figures
        }
        slot.table(pd.DataFrame.from_dict(rows, orient="index"), border="horizontal")
    if slow:
        st.caption(
            "ConvIPF mends one blocking set at a time. Here that could take from a minute to several hours, "
            "so it runs only if you ask."
        )
        with st.container(horizontal=True):
            for name in slow:
                long_repairs.start_button(f"Run “{STRATEGIES[name].label}”", name)
