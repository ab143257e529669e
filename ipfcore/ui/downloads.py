"""Buttons that build their file only when they are clicked."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from ipfcore.analysis.intervals import shows_intervals
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zone_flows import has_sum_intervals
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import HourSet, times_code
from ipfcore.errors import IpfError
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.run import export_selection
from ipfcore.exporting.side_tables import DECIMALS
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.figures.briefing import briefing, default_view
from ipfcore.inference.learnt_table import learn_aggregate
from ipfcore.inference.methods import METHODS
from ipfcore.inference.period_sum import sum_period, usable_hours
from ipfcore.ui import long_repairs, map_controls, memory, transfers, widgets
from ipfcore.ui.view import View


def file_name(view: View, name: str) -> str:
    """The name, marked if the data are simulated."""
    return f"simulated-{name}" if view.dataset.simulated else name


def _time_name(dataset: Dataset, hours: HourSet) -> str:
    """The hour's code, or the period's times and days: as much as suits a file's name."""
    if hours.is_single:
        return _for_a_name(dataset.hour_code(hours.hours[0])) or str(hours.first)
    times = _for_a_name(times_code(dataset, hours.first, hours.length)) or str(hours.first)
    days = _for_a_name("all-days" if hours.days_code == "all" else hours.days_code)
    return f"{times}-{days}" if days else times


def selection_name(view: View, selection: FlowSelection) -> str:
    """Such as "07-10-weekdays-daily-mean-districts"."""
    hours, zones = selection.hours(view.dataset, view.hour), selection.zoning(view.study)
    mean = "-daily-mean" * (selection.per_day and len(hours.days) > 1)
    return _time_name(view.dataset, hours) + mean + f"-{zones.noun}s" * zones.grouped


def _for_a_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text)[:50].strip("-")


def button(
    label: str,
    name: str,
    build: Callable[[], bytes | str | Path],
    icon: str = ":material/download:",
    **options: Any,
) -> None:
    """A download button that calls `build` when it is clicked, and does not rerun the page.

    A path must come from `transfers.set_aside`.
    """
    if transfers.is_through_disk():
        build, options["mime"] = partial(_offered, build, name, memory.session_need()), transfers.MIME
    data: Any = build
    st.download_button(label, data, name, on_click="ignore", icon=icon, **options)


def _offered(build: Callable[[], bytes | str | Path], name: str, need: int) -> bytes:
    with memory.downloading(name, need):
        return transfers.offer(build(), name)


def _of_view(view: View, selection: FlowSelection) -> FlowSelection:
    """With the view's period, unless it has one of its own."""
    return selection if selection.period else replace(selection, period=view.period, per_day=view.per_day)


def flows_buttons(view: View, selection: FlowSelection) -> None:
    """Every estimated flow at the selection's level and in its time, and the record of how they were made."""
    study, settings, dataset = view.study, view.settings, view.dataset
    chosen = replace(_of_view(view, selection), alone=())
    hours, zones = chosen.hours(dataset, view.hour), chosen.zoning(study)
    chosen = replace(chosen, period=None if hours.is_single else hours)
    name = file_name(view, f"flows-{selection_name(view, chosen)}.csv")

    def exported(wanted: str) -> bytes | Path:
        """Export to a temporary folder, and read back one of the files."""
        if hours.is_single and not zones.grouped:
            intervals = shows_intervals(dataset, study.estimate(hours.hours[0], settings))
        else:
            intervals = has_sum_intervals(study, sum_period(study, hours, settings), settings)
        options = ExportOptions(intervals=intervals, dispersion=chosen.dispersion if intervals else None)
        with tempfile.TemporaryDirectory(prefix="ipfcore-") as folder:
            export_selection(study, Path(folder) / name, hours.hours, settings, chosen, options)
            return transfers.set_aside(Path(folder) / wanted)

    noun = dataset.time_noun if hours.is_single else "period"
    between = f" between {zones.noun}s" * zones.grouped
    button(f"All this {noun}'s flows{between} (CSV)", name, lambda: exported(name))
    button(
        "How they were made (JSON)",
        f"{name}.json",
        lambda: exported(f"{name}.json"),
        help="The settings, any repair, the inputs' hashes and the version.",
    )


def table_button(view: View, label: str, name: str, build: Callable[[], pd.DataFrame]) -> None:
    """A table about the hour or period, as CSV."""
    button(
        f"{label} (CSV)",
        file_name(view, f"{_for_a_name(name)}-{_time_name(view.dataset, view.hours)}.csv"),
        lambda: to_csv(build().round(DECIMALS)),
    )


def learnt_aggregate_button(view: View) -> None:
    """Drawn only where the chosen method learns one."""
    dataset, settings = view.dataset, view.settings
    if view.evidence.stand_in == "learnt" and METHODS[settings.method].falls_back:
        button(
            "The learnt aggregate (CSV)",
            file_name(view, "learnt-aggregate.csv"),
            lambda: to_csv(
                learn_aggregate(dataset, speed=settings.speed, mean_trip_km=settings.mean_trip_km).round(
                    DECIMALS
                )
            ),
            help="Who travels where over the whole data, as learnt from the counts. Loads as an aggregate.",
        )


def briefing_button(
    view: View, selection: FlowSelection | None = None, versus: FlowSelection | None = None
) -> None:
    """On the selection, and any that it is compared with. Disabled, with the reason, if it has no flows."""
    study, dataset = view.study, view.dataset
    shown = _of_view(
        view, selection or default_view(dataset, FlowSelection(dispersion=map_controls.own_dispersion()))
    )
    hours = shown.hours(dataset, view.hour)
    name = selection_name(view, shown)
    if versus:
        name += f"-versus-{_time_name(dataset, versus.hours(dataset, view.hour))}"
    hour = usable_hours(study, hours, view.settings).busiest_hour(dataset)
    try:
        # A period's other hours are left for the click, so that a page that does not show them stays quick.
        with long_repairs.refused(), widgets.progress_bar() as progress:
            estimate = study.estimate(hour, view.settings, progress)
            if view.settings.repair == "none" and shown.is_estimated:  # any hour could be refused
                sum_period(study, hours, view.settings, progress)
        is_empty = not (estimate.totals.total or versus or shown.view in ("truth", "aggregate"))
        obstacle = (
            f"This {dataset.time_noun if hours.is_single else 'period'} is empty." if is_empty else None
        )
    except IpfError as error:
        obstacle = widgets.escape_markdown(str(error))
    button(
        "Briefing (HTML)",
        file_name(view, f"briefing-{name}.html"),
        lambda: briefing(study, view.hour, view.settings, shown, versus),
        icon=":material/description:",
        disabled=bool(obstacle),
        help=obstacle,
    )
