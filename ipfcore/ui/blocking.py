"""The parts of the Blocking sets page that are about one hour."""

from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from ipfcore.analysis.blocking import find_blocked_case, sets_table
from ipfcore.analysis.convergence import playback
from ipfcore.analysis.repairs import busiest_added, edges_table, strategy_figures, usable_strategies
from ipfcore.balancing.diagnosis import BlockingSet
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.figures.maps.blocking import MOST_EDGES, blocking_scene, repair_scene
from ipfcore.figures.repairs import before_and_after, shortfall_figure
from ipfcore.inference.blocked_message import MANY_SETS, blocking_sentence, sets_summary
from ipfcore.text import amount, counted, listed, percent
from ipfcore.ui import downloads, long_repairs, maps, sidebar, state, widgets
from ipfcore.ui.view import View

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
                "**An aggregate that includes the hour cannot block.** The hour's own flows are part of it, "
                "and they already meet the totals."
            )
        elif status in ("converged", "boundary"):
            st.markdown(
                "**Every group of origins is linked to destinations with room for all that it sends.**"
            )
        st.markdown(
            "Blocking is the normal case when the aggregate comes from another period, "
            "or when its small counts are suppressed for privacy."
        )
        st.button("Show me a blocked hour", type="primary", on_click=go_to_blocked_case, args=(view,))


@dataclass(frozen=True)
class Listing:
    """The sets offered from one end: the smallest first or, out of very many, the largest under a summary."""

    sets: tuple[BlockingSet, ...]
    summary: str = ""


def listing(view: View, mirror: bool) -> Listing:
    def both_ends() -> list[Listing]:
        found = view.study.diagnose(view.hour, view.settings)
        return [
            Listing(found.largest_sets(MANY_SETS, end), sets_summary(view.dataset.words, found, end))
            if found.set_count(end) > MANY_SETS
            else Listing(found.smallest_sets(end)[:MANY_SETS])
            for end in (False, True)
        ]

    return view.remember("sets", both_ends)[mirror]


def draw_set(view: View, found: BlockingSet, mirror: bool, size: tuple[int, int]) -> None:
    if view.viewport and not view.evidence.located:
        st.info(maps.one_end_unplaced(view))
        return
    dataset, problem = view.dataset, view.evidence.problem(view.totals)
    alt = f"Map of a blocking set. {blocking_sentence(dataset.words, problem, found, mirror)}"
    maps.draw(
        view,
        "blocking",
        ("set", found, mirror),
        lambda viewport: blocking_scene(dataset, viewport, problem, found, mirror),
        alt,
        size,
    )


def _easier_end(view: View) -> str:
    origins, destinations = listing(view, False), listing(view, True)
    if origins.summary:
        return "origins"
    rows = min((len(each.rows) for each in origins.sets), default=10**9)
    columns = min((len(each.columns) for each in destinations.sets), default=10**9)
    return "destinations" if rows > max(12, columns) else "origins"


def blocking_set(view: View) -> None:
    dataset, ends = view.dataset, {"origins": "Can't send", "destinations": "Can't be supplied"}
    summary = st.container()
    with st.container(horizontal=True, wrap=False):
        mirror = state.tabs("Which end", "side", ends, _easier_end(view)) == "destinations"
        offered = listing(view, mirror)
        if not offered.sets:
            return
        places = dataset.destinations if mirror else dataset.origins
        members = [places.labels[list(each.columns if mirror else each.rows)] for each in offered.sets]
        labels = {
            str(number): f"{number}. {listed(names, most=1)}" for number, names in enumerate(members, start=1)
        }
        title = f"Blocking set, {'largest gap' if offered.summary else 'smallest'} first"
        at = int(state.choose(st.selectbox, title, "set", labels, label_visibility="collapsed")) - 1
    if offered.summary:
        summary.markdown(f"{offered.summary} The {len(offered.sets)} largest are listed.")
    problem, chosen = view.evidence.problem(view.totals), offered.sets[at]
    st.markdown(blocking_sentence(dataset.words, problem, chosen, mirror))
    has_map = view.evidence.located or not offered.summary
    if has_map:
        draw_set(view, chosen, mirror, (1000 if dataset.timeless else 540, 370))
    if offered.summary:
        table = sets_table(dataset.words, problem, offered.sets)
        formats = dict.fromkeys(table.columns, st.column_config.NumberColumn(format="localized"))
        (st.expander("Table of the largest sets") if has_map else st).dataframe(
            table, height=250, column_config=formats, alt="The blocking sets with the largest gaps"
        )
    st.caption(widgets.plain(f"In the set: {listed(members[at], most=10 if len(members[at]) <= 50 else 4)}."))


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
        f"Round {done:,}: "
        f"a set of {counted(len(latest.rows), view.dataset.words.origin)} has a gap of {amount(latest.gap)}. "
        f"Adding {counted(len(latest.added), 'link')} {left}."
    )


def _draw_repair(view: View, fixed: Repair, done: int) -> None:
    """A map of the links added so far; or, if they cannot be drawn, a table of those that carry most."""
    if view.viewport and not view.evidence.located and not fixed.fill:
        table = view.remember(
            ("links", done), lambda: busiest_added(view.study, view.hour, view.settings, done)
        )
        st.dataframe(table, hide_index=True, height=290, alt="The added links that carry the most")
        st.caption(f"The added links that carry the most. {maps.one_end_unplaced(view)}")
        return
    so_far = sum(len(each.added) for each in fixed.rounds[:done])
    maps.draw(
        view,
        "repair",
        ("repair", done),
        lambda viewport: repair_scene(view.dataset, viewport, fixed, done),
        "Map of the links added so far",
        (540, 370),
        caption=f"A sample of the {so_far:,} links is drawn."
        if so_far > MOST_EDGES and not fixed.fill
        else "",
    )


def rounds(view: View) -> None:
    noun = view.dataset.words.trip
    st.divider()
    try:
        with widgets.working() as progress:
            fixed = view.study.repair(view.hour, view.settings, progress)
    except long_repairs.NotAskedFor as reason:
        reason.show()
        return
    before, after = (playback(view.study, view.hour, view.settings, each).errors for each in (False, True))
    strategy, count = STRATEGIES[fixed.strategy], len(fixed.rounds)
    widgets.headline(f"“{strategy.label}” repairs it with {counted(len(fixed.added), 'new link')}.")
    st.caption(f"{strategy.explanation} The sidebar has other strategies, under Privacy and repair.")
    widgets.warning(view.study.estimate(view.hour, view.settings.with_repaired_ipf()).warning)
    left, right = st.columns([11, 9], gap="medium")
    with left:
        done = state.number(st.slider, "Rounds done", "round", count, 0, count)
        st.markdown(_round_sentence(view, fixed, done))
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


def strategies(view: View) -> None:
    """The table fills in as each strategy finishes."""
    widgets.section("All strategies side by side")
    slot, rows, slow = st.empty(), {}, []
    for name in usable_strategies(view.dataset):
        try:
            with widgets.working() as progress:
                figures = strategy_figures(
                    view.study, view.hour, replace(view.settings, repair=name), progress
                )
        except long_repairs.NotAskedFor:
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
