"""The parts of the Blocking sets page that are about one hour."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from ipfcore.balancing.diagnosis import BlockingSet
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.figures.blocking_charts import shortfall_figure
from ipfcore.figures.blocking_maps import blocking_scene, repair_scene
from ipfcore.figures.convergence import before_and_after
from ipfcore.inference.blocking import edges_table, find_blocked_case, strategy_figures, usable_strategies
from ipfcore.inference.convergence import playback
from ipfcore.inference.export.spreadsheet import to_csv
from ipfcore.inference.sentences import blocking_sentence
from ipfcore.text import amount, counted, listed, percent
from ipfcore.ui import downloads, maps, sidebar, state, widgets
from ipfcore.ui.view import View

_MOST_SETS = 40
_MOST_EDGES_DOWNLOADED = 1_000_000
_COLUMNS = {  # heading and format
    "edges": ("Links added", "{:,}".format),
    "eigenvalue_change": ("Eigenvalue change", "{:.2e}".format),
    "rounds": ("Rounds", "{:,}".format),
    "km": ("km per link", lambda km: amount(km) if km == km else "unknown"),
    "real": ("Links with real trips", percent),
    "cosine": ("Cosine after", "{:.3f}".format),
}


def go_to_blocked_case(view: View) -> None:
    found = find_blocked_case(view.study, view.hour, view.settings)
    if found:
        sidebar.go_to(found[0])
        state.put(window=found[1].window, suppress=int(found[1].suppress_below))


def why_not_blocked(view: View, status: str) -> None:
    truth, totals = view.study.truth(view.hour), view.totals
    meets = (
        truth is not None and view.evidence.problem(totals).miss(truth.sum(axis=1), truth.sum(axis=0)) < 1e-9
    )
    own = meets and view.dataset.aggregate is None and view.evidence.coverage.holds(view.hour)
    with st.container(border=True):
        if own and view.settings.suppress_below <= 1:
            st.markdown(
                "**An aggregate that includes the hour cannot block.** The hour's own flows are part "
                "of it, and they already meet the totals."
            )
        elif status in ("converged", "boundary"):
            st.markdown(
                "**Every group of origins is linked to destinations with room for all that it sends.**"
            )
        st.markdown(
            "Blocking is the normal case when the aggregate comes from another period, or when its "
            "small counts are suppressed for privacy."
        )
        st.button("Show me a blocked hour", type="primary", on_click=go_to_blocked_case, args=(view,))


def smallest_sets(view: View, mirror: bool) -> tuple[BlockingSet, ...]:
    return view.remember(
        ("sets", mirror),
        lambda: view.study.diagnose(view.hour, view.settings).smallest_sets(mirror)[:_MOST_SETS],
    )


def draw_set(view: View, found: BlockingSet, mirror: bool, size: tuple[int, int]) -> None:
    dataset, problem = view.dataset, view.evidence.problem(view.totals)
    alt = f"Map of a blocking set. {blocking_sentence(dataset.words, problem, found, mirror)}"
    maps.draw(
        view,
        "blocking",
        ("set", found, mirror),
        lambda atlas: blocking_scene(dataset, atlas, problem, found, mirror),
        alt,
        size,
    )


def blocking_set(view: View) -> None:
    dataset = view.dataset
    with st.container(horizontal=True, wrap=False):
        sizes = [
            min(
                (len(each.columns if flag else each.rows) for each in smallest_sets(view, flag)),
                default=10**9,
            )
            for flag in (False, True)
        ]
        default = "destinations" if sizes[0] > max(12, sizes[1]) else "origins"
        mirror = (
            state.tabs(
                "Which end", "side", {"origins": "Can't send", "destinations": "Can't be supplied"}, default
            )
            == "destinations"
        )
        sets = smallest_sets(view, mirror)
        if not sets:
            return
        places = dataset.destinations if mirror else dataset.origins
        members = [places.labels[list(each.columns if mirror else each.rows)] for each in sets]
        labels = {
            str(number): f"{number}. {listed(names, most=1)}" for number, names in enumerate(members, start=1)
        }
        at = (
            int(
                state.choose(
                    st.selectbox, "Blocking set, smallest first", "set", labels, label_visibility="collapsed"
                )
            )
            - 1
        )
    st.markdown(blocking_sentence(dataset.words, view.evidence.problem(view.totals), sets[at], mirror))
    draw_set(view, sets[at], mirror, (1000 if dataset.timeless else 540, 370))
    st.caption(widgets.plain(f"In the set: {listed(members[at], most=10)}."))


def _round_sentence(view: View, fixed: Repair, done: int) -> str:
    noun = view.dataset.words.trip
    if not done:
        return f"Before the repair, {counted(fixed.before.shortfall, noun)} cannot be placed."
    latest = fixed.rounds[done - 1]
    left = (
        f"leaves {counted(latest.shortfall, noun)} unplaced"
        if latest.shortfall
        else "leaves nothing unplaced: the hour is repaired"
    )
    return (
        f"Round {done}: a set of {counted(len(latest.rows), view.dataset.words.origin)} has a gap of "
        f"{amount(latest.gap)}. Adding {counted(len(latest.added), 'link')} {left}."
    )


def rounds(view: View) -> None:
    dataset, noun = view.dataset, view.dataset.words.trip
    st.divider()
    with widgets.working() as progress:
        fixed = view.study.repair(view.hour, view.settings, progress)
        before, after = (
            playback(view.study, view.hour, view.settings, repaired, progress).errors
            for repaired in (False, True)
        )
    strategy, count = STRATEGIES[fixed.strategy], len(fixed.rounds)
    dropped = sum(len(each.added) for each in fixed.rounds) - len(fixed.added)
    needless = f", after dropping {amount(dropped)} that proved needless" if dropped else ""
    widgets.headline(f"“{strategy.label}” repairs it with {counted(len(fixed.added), 'new link')}{needless}.")
    st.caption(f"{strategy.explanation} The sidebar has other strategies, under Privacy and repair.")
    left, right = st.columns([11, 9], gap="medium")
    with left:
        done = state.number(st.slider, "Rounds done", "round", count, 0, count)
        st.markdown(_round_sentence(view, fixed, done))
        maps.draw(
            view,
            "repair",
            ("repair", done),
            lambda atlas: repair_scene(dataset, atlas, fixed, done),
            "Map of the links added so far",
            (540, 370),
        )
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


def strategies(view: View) -> None:
    """The table fills in as each strategy finishes."""
    widgets.section("All strategies side by side")
    slot, rows = st.empty(), {}
    for name in usable_strategies(view.evidence):
        with widgets.working() as progress:
            figures = strategy_figures(view.study, view.hour, replace(view.settings, repair=name), progress)
        rows[STRATEGIES[name].label] = {
            _COLUMNS[key][0]: _COLUMNS[key][1](value) for key, value in figures.items()
        }
        slot.table(pd.DataFrame.from_dict(rows, orient="index"), border="horizontal")
