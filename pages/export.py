"""How do I take the numbers away?"""

import weakref
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import streamlit as st

from ipfcore.analysis.method_names import method_phrase
from ipfcore.analysis.selection import FlowSelection
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.hours import day_label
from ipfcore.exporting.formats import FORMATS
from ipfcore.exporting.layout import Layout
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.result import Export
from ipfcore.exporting.run import export_selection
from ipfcore.figures.briefing import default_view
from ipfcore.formatting import counted
from ipfcore.inference.methods import METHODS
from ipfcore.inference.period_sum import usable_hours
from ipfcore.memory.sizes import MB
from ipfcore.ui import (
    districts,
    downloads,
    long_repairs,
    map_controls,
    memory,
    shell,
    sources,
    state,
    transfers,
    widgets,
)
from ipfcore.ui.view import View
from ipfcore.wording.exports import export_headline, forecast_sentence, sum_notes

MOST_FLOWS, MOST_IN_WORKSHOP = 30_000_000, 1_000_000
"""A download passes through the server's memory. The command line has no such limit."""
VALUES = {
    "flows": "Estimated flows",
    "intervals": "Flows with 90% intervals",
    "whole": "Whole-number tables, for simulators",
}
STATUSES = {
    "converged": "**Converged**: the flows add up to the counts.",
    "boundary": "**Boundary**: they add up to the counts, but only by leaving some known pairs empty.",
    "repaired": "**Repaired**: the counts did not fit the known pairs, so links were added or totals moved.",
    "matched": "**Matched**: Timed keeps the counts at the end that dates a trip. The miss is at the other.",
}
HEADINGS = {
    "hour": "Hour",
    "status": "Status",
    "total": "Total",
    "error": "Miss on totals",
    "expected_cosine": "Expected cosine",
    "repair": "Repair",
    "edges_added": "Links added",
    "added_share": "On added links",
    "moved": "Totals moved",
    "estimated": "Blanks estimated",
    "flows": "Flows written",
    "note": "Note",
}


class Job(NamedTuple):
    """Everything that the file depends on, besides the data and the settings."""

    hours: list[int]
    selection: FlowSelection
    """Its period is set if the hours are to be added up."""
    options: ExportOptions


def choose_time(view: View) -> tuple[list[int], FlowSelection]:
    """The hours, and a selection that has a period if they are to be added up."""
    dataset, period = view.dataset, view.period
    if dataset.timeless:
        return [0], FlowSelection()
    noun = dataset.time_noun
    spans = {"day": "The whole day", "hour": dataset.hour_label(view.hour) if period else f"This {noun}"}
    if dataset.dated:
        spans |= {"day": day_label(view.hour), "window": f"The window's {noun}s", "all": f"Every {noun}"}
    if dataset.counts_alone:
        spans.pop("window", None)
    if period:
        summed = "daily mean" if view.per_day and len(period.days) > 1 else "total"
        each = f"Its {counted(len(period.hours), noun)}, one by one"
        spans = {"period": f"The period's {summed}", "period-hours": each, **spans}
    span = state.choose(st.selectbox, f"{noun.title()}s", "span", spans, width=230)
    choices = {
        "day": dataset.hours_of_day(view.hour),
        "hour": [view.hour],
        "window": view.evidence.window_hours.tolist(),
        "all": dataset.hours.tolist(),
    }
    selection = FlowSelection(period=period, per_day=view.per_day) if span == "period" else FlowSelection()
    return choices.get(span, view.hours.hours), selection


def choose_output(view: View, is_summed: bool) -> ExportOptions:
    """Ask for a format, and then only for the options that it can take."""
    formats = {
        name: each.label
        for name, each in FORMATS.items()
        if (view.viewport or not each.needs_coordinates) and not (is_summed and name == "compact")
    }
    chosen = state.choose(st.selectbox, "Format", "format", formats, width=230)
    if chosen == "compact":
        return ExportOptions(chosen)
    has_intervals = chosen in ("csv", "parquet") and not view.dataset.totals.lone_side
    if is_summed and view.evidence.stand_in:
        has_intervals &= view.evidence.has_curve
    offered = {name: label for name, label in VALUES.items() if name != "intervals" or has_intervals}
    values = state.choose(st.selectbox, "Values", "values", offered, width=280)
    if values == "whole":
        seed = state.number(st.number_input, "Seed", "seed", 0, 0, 10**9, width=150)
        return ExportOptions(chosen, whole_numbers=True, seed=seed)
    smallest = state.number(
        st.number_input, "Drop flows under", "smallest", 0.0, 0.0, 1e12, step=0.01, width=150
    )
    intervals = values == "intervals"
    dispersion = map_controls.own_dispersion() if intervals else None
    return ExportOptions(chosen, smallest, intervals=intervals, dispersion=dispersion)


def expected_flows(view: View, job: Job) -> float:
    """A rough count of the rows, from how many places are active in each hour."""
    dataset = view.dataset
    settings = view.settings
    hours, selection, options = job
    if options.format == "compact":
        return float(len(hours) * sum(dataset.shape))
    totals = dataset.totals
    chosen = np.isin(dataset.totals.hours, hours)
    rows = np.diff(totals.departures.indptr)[chosen] * np.diff(totals.arrivals.indptr)[chosen].astype(float)
    method = METHODS[settings.method]
    fills_every_zero = settings.repair in STRATEGIES and STRATEGIES[settings.repair].fills_every_zero
    cells = float(np.prod(dataset.shape))
    if dataset.needs_baseline:
        cells = view.evidence.seed.nnz or cells
        rows = np.full(len(rows), cells)
    elif not method.dense and not fills_every_zero:
        samples = view.hour, dataset.busiest_hour, int(dataset.days[-1]) + dataset.busiest_hour % 24
        cells = max(view.study.evidence(hour, settings).counts.nnz for hour in samples)
        rows = np.minimum(2 * rows / np.prod(dataset.shape) if method.repairs else rows, 1) * cells
    volumes = totals.volumes[chosen]
    if selection.period:
        days = len(selection.period.days) if selection.per_day else 1
        rows, volumes = np.array([min(rows.sum(), cells)]), np.array([volumes.sum() / days])
    rows = np.minimum(rows, np.prod(Layout.of(selection.zoning(view.study)).shape))
    if smallest := 1 if options.whole_numbers else options.min_flow:
        rows = np.minimum(rows, volumes / smallest)
    return float(rows.sum()) * (5 if options.format == "geojson" else 1)


def run_export(view: View, job: Job) -> Export:
    """Export into the visitor's own folder."""
    hours, selection, options = job
    zones = selection.zoning(view.study)
    stem = (
        f"flows-{downloads.selection_name(view, selection)}"
        if selection.period
        else "flows" + f"-{zones.noun}s" * zones.grouped
    )
    name = downloads.file_name(view, stem + FORMATS[options.format].suffix)
    # A period's sum is shared with the other pages. Many single hours would only crowd out their work.
    study = view.study if selection.period else memory.study_of(view.dataset, 300 * MB)
    workers = 1 if sources.in_workshop() or memory.budget() else None
    at_once = expected_flows(view, job) / (1 if selection.period else len(hours))
    with (
        widgets.progress_bar() as progress,
        memory.exporting(name, view.dataset, at_once, progress),
        sources.own_folder() as folder,
    ):
        return export_selection(
            study, folder / name, hours, view.settings, selection, options, workers, progress=progress
        )


def show_result(done: Export) -> None:
    """What was written, buttons to download it, and how it went."""
    st.success(widgets.escape_markdown(" ".join(done.sentences())))
    widgets.warning(done.warning)
    with st.container(horizontal=True):
        size = done.path.stat().st_size
        what = "the flows" if done.period else done.path.name  # a period's name is too long for a phone
        label = f"Download {what}" + f" ({size / 1e6:,.1f} MB)" * (size > 1e5)
        downloads.button(label, done.path.name, partial(transfers.set_aside, done.path), type="primary")
        downloads.button(
            "Summary and provenance (JSON)", done.summary_path.name, done.summary_path.read_bytes
        )
    if period := done.period:
        widgets.note(forecast_sentence(period.forecast, period.zoning))
        for text in sum_notes(period.study.dataset, period.summed):
            widgets.note(text)
    show_hours(done)


def show_hours(done: Export) -> None:
    sizes = {name: done.hours[name].map(len) for name in ("moved", "estimated")}
    shown = [name for name in HEADINGS if name not in sizes or sizes[name].any()]
    has_forecast = done.hours["expected_cosine"].notna().any()
    if not has_forecast:
        shown.remove("expected_cosine")
    if done.period:
        shown.remove("flows")
    is_matched = (done.hours["status"] == "matched").any()
    table = done.hours.assign(**sizes)[shown].rename(columns={**HEADINGS, "hour": done.time_noun.title()})
    formats = {
        "Miss on totals": st.column_config.NumberColumn(format="percent" if is_matched else "%.0e"),
        "Expected cosine": st.column_config.NumberColumn(format="%.2f"),
        "On added links": st.column_config.NumberColumn(format="percent"),
        "Total": st.column_config.NumberColumn(format="localized"),
    }
    st.dataframe(
        table, hide_index=True, column_config=formats, alt=f"Each {done.time_noun}'s status, error and repair"
    )
    if meanings := [text for status, text in STATUSES.items() if (done.hours["status"] == status).any()]:
        st.caption(" ".join(meanings))
    if has_forecast:
        st.caption(
            "The **expected cosine** to the true flows is a forecast from the counts, where 1 is perfect. "
            "It cannot know of a stale aggregate or a wrong counter."
        )


def page(view: View) -> None:
    dataset = view.dataset
    answer = st.empty()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hours, selection = choose_time(view)
        selection = map_controls.level(view, selection)
    zones = selection.zoning(view.study)
    with answer:
        method = method_phrase(view.evidence, view.settings.method)
        summed = selection.period and usable_hours(view.study, selection.period, view.settings)
        headline = export_headline(dataset, len(hours), replace(selection, period=summed), zones.noun, method)
        widgets.headline(headline, dataset.simulated)
    if state.get("areas") == map_controls.DISTRICTS:
        with st.expander("Your districts", expanded=not selection.districts):
            districts.chooser(view)
        if not selection.districts:
            return
    with st.container(horizontal=True):
        job = Job(hours, selection, choose_output(view, bool(selection.period) or zones.grouped))
    widgets.assumption_notes(view)
    limit = MOST_IN_WORKSHOP if sources.in_workshop() else MOST_FLOWS
    too_large = expected_flows(view, job) > limit
    if too_large:
        st.warning(
            "That is too much for a browser download. "
            "Choose fewer hours, group the places, drop small flows or use the compact form; "
            "or run `ipfcore infer FILE --all-hours --out flows.parquet`."
        )
    if view.evidence.stand_in == "learnt" and METHODS[view.settings.method].falls_back:
        widgets.estimate(view)  # any learning is done here, where its progress bar has room
    asked = weakref.ref(view.dataset), view.settings, job
    shown = replace(selection, dispersion=map_controls.own_dispersion())
    with st.container(horizontal=True):
        start = st.button("Estimate", type="primary", disabled=too_large)
        downloads.briefing_button(view, default_view(dataset, shown, selection.areas or None))
        downloads.learnt_aggregate_button(view)
    if start or long_repairs.granted():
        st.session_state.pop("_export", None)
        st.session_state["_export"] = asked, run_export(view, job)
    last_asked, done = st.session_state.get("_export", (None, None))
    if last_asked == asked and done.path.exists():
        show_result(done)
    elif last_asked == asked:
        st.info("The file was removed when the connection dropped. Press Estimate to make it again.")
    elif selection.period:
        st.caption(
            "The file has one row for each pair. "
            "The period, its total or daily mean, and the settings are those in the sidebar."
        )
    else:
        st.caption(
            "The settings are those in the sidebar. "
            f"A blocked or empty {dataset.time_noun} never stops the rest."
        )


page(shell.view())
