"""A blocked hour's two readings, new links against moved totals, and all the strategies side by side."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from ipfcore.analysis.convergence import playback
from ipfcore.analysis.repairs import (
    busiest_added,
    edges_table,
    is_repaired,
    moved_table,
    strategy_figures,
    usable_strategies,
)
from ipfcore.balancing.edges import edge_ends
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.strategies import ADJUST_TOTALS, STRATEGIES, StrategyName
from ipfcore.errors import BlockedError
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.figures.maps.blocking import MOST_EDGES, MOST_MOVED, moved_scene, repair_scene
from ipfcore.figures.repairs import before_and_after, shortfall_figure
from ipfcore.formatting import amount, counted, percent
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.blocked_hours import repair_strategy
from ipfcore.types import Progress, stage
from ipfcore.ui import background, blocking, downloads, long_repairs, maps, state, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.blocking import (
    beyond_links_sentence,
    convipf_sentence,
    moved_headline,
    moved_sentence,
    repair_headline,
    round_sentence,
)

_MOST_EDGES_DOWNLOADED = 1_000_000
_MOST_MOVED_LISTED = 1000
_MAP = 460, 370
_CONVIPF: StrategyName = "convipf-edges"
_PHONE_COLUMNS = "edges", "moved", "cosine"
_COLUMNS = {  # heading and format
    "edges": ("Links added", "{:,}".format),
    "share": ("Flow on them", percent),
    "moved": ("Totals moved", "{:,}".format),
    "moved_share": ("Flow moved", percent),
    "eigenvalue_change": ("Eigenvalue change", lambda change: f"{change:.2e}" if change else "0"),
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
    caption = ""
    if not fixed.fill:
        rows, columns = (ends[:so_far] for ends in edge_ends(fixed.added))
        located = view.dataset.origins.located[rows] & view.dataset.destinations.located[columns]
        caption = f"A sample of the {so_far:,} links is drawn. " * (so_far > MOST_EDGES)
        if not located.all():
            caption += f"{counted((~located).sum(), 'link')} cannot be drawn, because an end has no position."
    maps.draw(
        view,
        "repair",
        ("repair", done),
        lambda viewport: repair_scene(view.dataset, viewport, fixed, done),
        "Map of the links added so far",
        _MAP,
        caption=caption,
    )


def draw_readings(view: View) -> bool:
    """The hour repaired with new links, beside the same with totals that give way. Says if they are in."""
    st.divider()
    widgets.headline("Either the aggregate missed a pair, or a counter is wrong.")
    st.caption("The numbers alone cannot say which. IPF uses the sidebar's choice, under Privacy and repair.")
    st.markdown(convipf_sentence(repair_strategy(view.evidence, "auto")))
    study, key = view.study, ("readings", view.hour, view.settings)
    is_small = background.is_small(view.dataset)
    if not background.result(study, key, partial(_prepare, view), "Repairing it both ways", now=is_small):
        return False
    _draw_both(view)
    return True


def _prepare(view: View, progress: Progress) -> bool:
    """The slow part of `_draw_both`, which finds it in the cache, and explains any repair that fails."""
    study, hour, settings = view.study, view.hour, view.settings
    study.repair(hour, replace(settings, repair=ADJUST_TOTALS), stage(progress, 0, 3))
    with suppress(BlockedError, long_repairs.RepairNotRequested):
        if study.repair(hour, settings, stage(progress, 1, 3)).strategy == ADJUST_TOTALS:
            settings = replace(settings, repair=_CONVIPF)
        for repaired in True, False:
            progress(1 - (1 + repaired) / 6, "Running plain IPF")
            playback(study, hour, settings, repaired, stage(progress, 2, 3))
    return True


def _draw_both(view: View) -> None:
    left, right = st.columns(2, gap="small", border=not window_size.is_narrow())
    chosen = _chosen_strategy(view)
    with right:
        in_use = view.settings.repair != "none" and chosen == ADJUST_TOTALS
        _draw_title("A counter is wrong", in_use, "Adjust totals", ADJUST_TOTALS, offered=not in_use)
        _draw_moved(replace(view, settings=replace(view.settings, repair=ADJUST_TOTALS)))
    with left:
        in_use = view.settings.repair != "none" and chosen != ADJUST_TOTALS
        is_convipf = in_use and STRATEGIES[chosen].rule is not None
        _draw_title("The aggregate missed a pair", in_use, "Use ConvIPF", _CONVIPF, offered=not is_convipf)
        if chosen == ADJUST_TOTALS:
            view = replace(view, settings=replace(view.settings, repair=_CONVIPF))
        try:
            with widgets.progress_bar() as progress:
                fixed = view.study.repair(view.hour, view.settings, progress)
        except long_repairs.RepairNotRequested as reason:
            reason.show()
            return
        except BlockedError as blocked:
            st.markdown(widgets.escape_markdown(beyond_links_sentence(view.dataset, blocked.diagnosis)))
            return
        done = _draw_rounds(view, fixed)
    _draw_charts(view, fixed, done)


def _chosen_strategy(view: View) -> StrategyName:
    """The strategy that the sidebar's choice comes to in this hour."""
    settings = view.settings.with_repaired_ipf()
    if settings.repair == "auto":  # never a long one
        with widgets.progress_bar() as progress:
            return view.study.repair(view.hour, settings, progress).strategy
    return repair_strategy(view.evidence, settings.repair)


def _draw_title(title: str, in_use: bool, offer: str, strategy: StrategyName, offered: bool) -> None:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.markdown(f"**{title}**" + " :gray-badge[In use]" * in_use)
        st.button(offer, on_click=state.put, kwargs={"repair": strategy}, disabled=not offered)


def _draw_moved(view: View) -> None:
    """The totals that give way, on a map and in a table."""
    dataset = view.dataset
    with widgets.progress_bar() as progress:
        fixed = view.study.repair(view.hour, view.settings, progress)
    st.markdown(moved_headline(fixed))
    st.caption(STRATEGIES[fixed.strategy].explanation)
    if view.viewport:
        caption = "The larger the triangle, the larger the change."
        if len(fixed.moved) > MOST_MOVED:
            caption += f" At most {MOST_MOVED} places are drawn."
        maps.draw(
            view,
            "moved",
            "moved",
            lambda viewport: moved_scene(dataset, viewport, fixed),
            "Map of the totals that were raised and lowered",
            _MAP,
            caption=caption,
        )
    said = moved_sentence(dataset, fixed, view.settings.trust)
    if view.totals.disagree:
        said += " “Before” is the count once the two sums have been made to agree."
    st.markdown(widgets.escape_markdown(said))
    draw_moved_table(view, widgets.estimate(replace(view, settings=view.settings.with_repaired_ipf())))


def draw_moved_table(view: View, estimate: Estimate, most_rows: int = 5) -> None:
    """The totals that gave way, with a button to download them."""
    table = view.remember("moved table", lambda: moved_table(estimate))
    narrow = window_size.is_narrow()
    shown = table.head(most_rows if narrow else _MOST_MOVED_LISTED).drop(columns="place").round(2)
    shown = shown.rename(columns={"name": "place", "side": "total"}).rename(columns=str.capitalize)
    if narrow:  # a plain table wraps its names
        cells = shown.drop(columns="Change").map(
            lambda cell: widgets.escape_markdown(cell) if isinstance(cell, str) else amount(cell)
        )
        st.table(cells, border="horizontal", hide_index=True)
    else:
        height = 38 + 35 * min(len(shown), most_rows)
        st.dataframe(shown, hide_index=True, height=height, alt="The totals that moved, largest change first")
    if len(table) > len(shown):
        st.caption(f"The {len(shown):,} largest changes are listed. The file has them all.")
    downloads.button(
        "The moved totals (CSV)", downloads.file_name(view, "moved-totals.csv"), lambda: to_csv(table)
    )


def _draw_rounds(view: View, fixed: Repair) -> int:
    """The added links, with a slider through the rounds. Returns how many rounds are shown as done."""
    count = len(fixed.rounds)
    st.markdown(repair_headline(fixed))
    st.caption(STRATEGIES[fixed.strategy].explanation)
    picture = st.container()
    done = state.number(st.slider, "Rounds done", "round", count, 0, count)
    st.markdown(round_sentence(view.dataset, fixed, done))
    with picture:
        _draw_repair(view, fixed, done)
    plain = replace(view, settings=view.settings.with_repaired_ipf())
    blocking.draw_invented(plain)
    widgets.warning(widgets.estimate(plain).warning)
    if len(fixed.added) <= _MOST_EDGES_DOWNLOADED:
        name = downloads.file_name(view, f"edges-{fixed.strategy}.csv")
        downloads.button(
            "The added links (CSV)", name, lambda: to_csv(edges_table(view.study, view.hour, view.settings))
        )
    return done


def _draw_charts(view: View, fixed: Repair, done: int) -> None:
    """What the added links do to the shortfall, and to plain IPF."""
    noun = view.dataset.words.trip
    before, after = (playback(view.study, view.hour, view.settings, each).errors for each in (False, True))
    left, right = st.columns(2, gap="medium")
    with left:
        widgets.section("The gap closing as links are added")
        widgets.chart(
            view.remember(("gap", done), lambda: shortfall_figure(fixed, done, noun)),
            f"Unplaced {noun}s after each round, falling to zero",
        )
    with right:
        widgets.section("Plain IPF, before and after the new links")
        figure = view.remember(
            "before and after", lambda: before_and_after(before, after, 2 * fixed.before.shortfall, noun)
        )
        widgets.chart(figure, "IPF's error stays on its floor before the repair, and keeps falling after it")


def _quick_strategies(view: View, progress: Progress) -> dict[StrategyName, dict[str, float] | None]:
    """Each strategy's figures, or None if it cannot repair the hour. The slow ones are left out."""
    found: dict[StrategyName, dict[str, float] | None] = {}
    names = usable_strategies(view.dataset)
    for done, name in enumerate(names):
        with suppress(long_repairs.RepairNotRequested), long_repairs.refused():
            found[name] = _figures(view, name, stage(progress, done, len(names)))[0]
    return found


def _figures(view: View, name: StrategyName, progress: Progress) -> list[dict[str, float] | None]:
    """In a list, since a result of None means that the work is not done."""
    progress(0, "Repairing")
    try:
        return [strategy_figures(view.study, view.hour, replace(view.settings, repair=name), progress)]
    except BlockedError:
        return [None]


def draw_strategies(view: View) -> None:
    """A table that fills in once the quick strategies are done. Each slow one gets a button instead."""
    widgets.section("All strategies side by side")
    view = replace(view, settings=replace(view.settings, method="ipf", repair="auto"))
    study, hour, slot = view.study, view.hour, st.empty()
    key = "strategies", hour, view.settings
    quick = background.result(study, key, partial(_quick_strategies, view), "Trying each strategy")
    if quick is None:
        return
    rows = {}
    slow = []
    unable = []
    for name in usable_strategies(view.dataset):
        found = [quick[name]] if name in quick else None
        if found is None and (
            long_repairs.granted() == name
            or background.is_begun(study, (key, name))
            or is_repaired(study, hour, replace(view.settings, repair=name))
        ):
            label = f"Running “{STRATEGIES[name].label}”"
            with suppress(long_repairs.RepairNotRequested):
                if not (found := background.result(study, (key, name), partial(_figures, view, name), label)):
                    continue
        if found is None:
            slow.append(name)
        elif (figures := found[0]) is None:
            unable.append(name)
        else:
            rows[STRATEGIES[name].label] = {
                heading: write(figures[each])
                for each, (heading, write) in _COLUMNS.items()
                if each in figures
            }
    table = pd.DataFrame.from_dict(rows, orient="index").fillna("n/a")
    if window_size.is_narrow():
        table = table.filter([_COLUMNS[each][0] for each in _PHONE_COLUMNS])
    slot.table(table, border="horizontal")
    if unable:
        st.caption("The strategies that add links are left out, since no allowed links are enough here.")
    if slow:
        st.caption(
            "ConvIPF mends one blocking set at a time. Here that could take from a minute to several hours, "
            "so it runs only if you ask."
        )
        with st.container(horizontal=True):
            for name in slow:
                long_repairs.start_button(f"Run “{STRATEGIES[name].label}”", name)
