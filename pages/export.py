"""How do I take the numbers away?"""

import weakref
from dataclasses import asdict
from typing import NotRequired, TypedDict, cast

import numpy as np
import streamlit as st

from ipfcore.analysis.method_names import method_phrase
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.hours import day_label
from ipfcore.exporting.formats import FORMATS, FormatName
from ipfcore.exporting.result import Export
from ipfcore.exporting.run import export
from ipfcore.formatting import counted
from ipfcore.inference.methods import METHODS
from ipfcore.ui import downloads, long_repairs, map_controls, shell, sources, state, widgets
from ipfcore.ui.view import View

MOST_FLOWS, MOST_IN_WORKSHOP = 30_000_000, 1_000_000
"""A download passes through the server's memory. The command line has no such limit."""
VALUES = {
    "flows": "Estimated flows",
    "intervals": "Flows with 90% intervals",
    "whole": "Whole-number tables, for simulators",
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


class OutputOptions(TypedDict):
    """The keywords of `export` that this page sets."""

    format: FormatName
    min_flow: NotRequired[float]
    whole_numbers: NotRequired[bool]
    seed: NotRequired[int]
    intervals: NotRequired[bool]
    dispersion: NotRequired[float | None]


def choose_hours(view: View) -> list[int]:
    dataset = view.dataset
    if dataset.timeless:
        return [0]
    noun = dataset.time_noun
    spans = {"day": "The whole day", "hour": f"This {noun}"}
    if dataset.dated:
        spans |= {"day": day_label(view.hour), "window": f"The window's {noun}s", "all": f"Every {noun}"}
    if dataset.counts_alone:
        spans.pop("window", None)
    span = state.choose(st.selectbox, f"{noun.title()}s", "span", spans, width=200)
    choices = {
        "day": dataset.hours_of_day(view.hour),
        "hour": [view.hour],
        "window": view.evidence.window_hours.tolist(),
        "all": dataset.hours.tolist(),
    }
    return choices[span]


def choose_output(view: View) -> OutputOptions:
    """Ask for a format, and then only for the options that it can take."""
    formats = {
        name: each.label for name, each in FORMATS.items() if view.viewport or not each.needs_coordinates
    }
    chosen = cast(FormatName, state.choose(st.selectbox, "Format", "format", formats, width=250))
    if chosen == "compact":
        return {"format": chosen}
    has_intervals = chosen in ("csv", "parquet") and not view.dataset.totals.lone_side
    offered = {name: label for name, label in VALUES.items() if name != "intervals" or has_intervals}
    values = state.choose(st.selectbox, "Values", "values", offered, width=280)
    if values == "whole":
        seed = state.number(st.number_input, "Seed", "seed", 0, 0, 10**9, width=150)
        return {"format": chosen, "whole_numbers": True, "seed": seed}
    smallest = state.number(
        st.number_input, "Drop flows under", "smallest", 0.0, 0.0, 1e12, step=0.01, width=150
    )
    intervals = values == "intervals"
    dispersion = map_controls.own_dispersion() if intervals else None
    return {"format": chosen, "min_flow": smallest, "intervals": intervals, "dispersion": dispersion}


def expected_flows(view: View, hours: list[int], options: OutputOptions) -> float:
    """A rough count of the rows, from how many places are active in each hour."""
    dataset = view.dataset
    settings = view.settings
    if options["format"] == "compact":
        return float(len(hours) * sum(dataset.shape))
    totals = dataset.totals
    chosen = np.isin(dataset.totals.hours, hours)
    rows = np.diff(totals.departures.indptr)[chosen] * np.diff(totals.arrivals.indptr)[chosen].astype(float)
    method = METHODS[settings.method]
    fills_every_zero = settings.repair in STRATEGIES and STRATEGIES[settings.repair].fills_every_zero
    if dataset.needs_baseline:
        rows = np.full(len(rows), view.evidence.seed.nnz or float(np.prod(dataset.shape)))
    elif not method.dense and not fills_every_zero:
        samples = view.hour, dataset.busiest_hour, int(dataset.days[-1]) + dataset.busiest_hour % 24
        cells = max(view.study.evidence(hour, settings).counts.nnz for hour in samples)
        rows = np.minimum(2 * rows / np.prod(dataset.shape) if method.repairs else rows, 1) * cells
    if smallest := options.get("min_flow", 1):
        rows = np.minimum(rows, totals.volumes[chosen] / smallest)
    return float(rows.sum()) * (5 if options["format"] == "geojson" else 1)


def run_export(view: View, hours: list[int], options: OutputOptions) -> Export:
    """Export into the visitor's own folder."""
    name = downloads.file_name(view, "flows" + FORMATS[options["format"]].suffix)
    with sources.own_folder() as folder, widgets.progress_bar() as progress:
        return export(
            view.dataset,
            folder / name,
            hours,
            workers=1 if sources.in_workshop() else None,
            progress=progress,
            **options,
            **asdict(view.settings),
        )


def show_result(done: Export) -> None:
    """What was written, buttons to download it, and each hour's status."""
    st.success(" ".join(done.sentences()))
    widgets.warning(done.warning)
    with st.container(horizontal=True):
        size = done.path.stat().st_size
        label = (
            f"Download {done.path.name} ({size / 1e6:,.1f} MB)"
            if size > 1e5
            else f"Download {done.path.name}"
        )
        downloads.button(label, done.path.name, done.path.read_bytes, type="primary")
        downloads.button(
            "Summary and provenance (JSON)", done.summary_path.name, done.summary_path.read_bytes
        )
    sizes = {name: done.hours[name].map(len) for name in ("moved", "estimated")}
    shown = [name for name in HEADINGS if name not in sizes or sizes[name].any()]
    has_forecast = done.hours["expected_cosine"].notna().any()
    if not has_forecast:
        shown.remove("expected_cosine")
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
    if is_matched:
        st.caption(
            "**Matched**: Timed keeps the counts at the end that dates a trip. The miss is at the other."
        )
    if has_forecast:
        st.caption(
            "The **expected cosine** to the true flows is a forecast from the counts, where 1 is perfect. "
            "It cannot know of a stale aggregate or a wrong counter."
        )


def page(view: View) -> None:
    dataset = view.dataset
    answer = st.empty()
    with st.container(horizontal=True):
        hours = choose_hours(view)
        options = choose_output(view)
    with answer:
        period = "the period" if dataset.timeless else counted(len(hours), dataset.time_noun)
        label = method_phrase(view.evidence, view.settings.method)
        widgets.headline(f"Estimate {period} by {label}, and take the flows away.", dataset.simulated)
    widgets.assumption_notes(view)
    limit = MOST_IN_WORKSHOP if sources.in_workshop() else MOST_FLOWS
    too_large = expected_flows(view, hours, options) > limit
    if too_large:
        st.warning(
            "That is too much for a browser download. "
            "Choose fewer hours, drop small flows or use the compact form; "
            "or run `ipfcore infer FILE --all-hours --out flows.parquet`."
        )
    if view.evidence.stand_in == "learnt" and METHODS[view.settings.method].falls_back:
        widgets.estimate(view)  # any learning is done here, where its progress bar has room
    job = weakref.ref(view.dataset), view.settings, hours, options
    with st.container(horizontal=True):
        start = st.button("Estimate", type="primary", disabled=too_large)
        downloads.briefing_button(view)
        downloads.learnt_aggregate_button(view)
    if start or long_repairs.granted():
        st.session_state.pop("_export", None)
        st.session_state["_export"] = job, run_export(view, hours, options)
    last_job, done = st.session_state.get("_export", (None, None))
    if last_job == job and done.path.exists():
        show_result(done)
    elif last_job == job:
        st.info("The file was removed when the connection dropped. Press Estimate to make it again.")
    else:
        st.caption(
            "The settings are those in the sidebar. "
            f"A blocked or empty {dataset.time_noun} never stops the rest."
        )


page(shell.view())
