"""Buttons that build their file only when they are clicked."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from ipfcore.errors import IpfError
from ipfcore.exporting.run import export
from ipfcore.exporting.side_tables import DECIMALS
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.figures.briefing import briefing
from ipfcore.inference.learnt_table import learn_aggregate
from ipfcore.inference.methods import METHODS
from ipfcore.ui import long_repairs, map_controls, widgets
from ipfcore.ui.view import View


def file_name(view: View, name: str) -> str:
    """The name, marked if the data are simulated."""
    return f"simulated-{name}" if view.dataset.simulated else name


def _hour_name(view: View) -> str:
    """The hour's code, as much of it as suits a file's name."""
    return _for_a_name(view.dataset.hour_code(view.hour)) or str(view.hour % 24)


def _for_a_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text)[:50].strip("-")


def button(
    label: str, name: str, build: Callable[[], bytes | str], icon: str = ":material/download:", **options: Any
) -> None:
    """A download button that calls `build` when it is clicked, and does not rerun the page."""
    st.download_button(label, build, name, on_click="ignore", icon=icon, **options)


def flows_buttons(view: View, intervals: bool) -> None:
    """The hour's flows, and the record of how they were made."""
    dispersion = map_controls.own_dispersion()
    name = file_name(view, f"flows-{_hour_name(view)}.csv")

    def exported(wanted: str) -> bytes:
        """Export the hour to a temporary folder, and read back one of the files."""
        with tempfile.TemporaryDirectory(prefix="ipfcore-") as folder:
            export(
                view.dataset,
                Path(folder) / name,
                [view.hour],
                intervals=intervals,
                dispersion=dispersion if intervals else None,
                **asdict(view.settings),
            )
            return (Path(folder) / wanted).read_bytes()

    button(f"All this {view.dataset.time_noun}'s flows (CSV)", name, lambda: exported(name))
    button(
        "How they were made (JSON)",
        f"{name}.json",
        lambda: exported(f"{name}.json"),
        help="The settings, any repair, the inputs' hashes and the version.",
    )


def table_button(view: View, label: str, name: str, build: Callable[[], pd.DataFrame]) -> None:
    """A table about the hour, as CSV."""
    button(
        f"{label} (CSV)",
        file_name(view, f"{_for_a_name(name)}-{_hour_name(view)}.csv"),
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


def briefing_button(view: View) -> None:
    """Disabled, with the reason, where the hour has no estimate."""
    dispersion = map_controls.own_dispersion()
    name = file_name(view, f"briefing-{_hour_name(view)}.html")
    try:
        with long_repairs.refused(), widgets.progress_bar() as progress:
            estimate = view.study.estimate(view.hour, view.settings, progress)
        obstacle = None if estimate.totals.total else f"This {view.dataset.time_noun} is empty."
    except IpfError as error:
        obstacle = widgets.escape_markdown(str(error))
    button(
        "Briefing (HTML)",
        name,
        lambda: briefing(view.study, view.hour, view.settings, dispersion),
        icon=":material/description:",
        disabled=bool(obstacle),
        help=obstacle,
    )
