"""Buttons that build their file only when they are clicked."""

import tempfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import streamlit as st

from ipfcore.errors import IpfError
from ipfcore.exporting.run import export
from ipfcore.figures.briefing import briefing
from ipfcore.ui import long_repairs, maps, widgets
from ipfcore.ui.view import View


def file_name(view: View, name: str) -> str:
    return f"simulated-{name}" if view.dataset.simulated else name


def button(label: str, name: str, build: Callable[[], bytes | str], **options: Any) -> None:
    st.download_button(label, build, name, on_click="ignore", **{"icon": ":material/download:", **options})


def flows_buttons(view: View, intervals: bool) -> None:
    """The hour's flows, and the record of how they were made."""
    dispersion, name = maps.dispersion(), file_name(view, f"flows-{view.dataset.hour_code(view.hour)}.csv")

    def exported(wanted: str) -> bytes:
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

    button("All this hour's flows (CSV)", name, lambda: exported(name))
    button(
        "How they were made (JSON)",
        f"{name}.json",
        lambda: exported(f"{name}.json"),
        help="The settings, any repair, the inputs' hashes and the version.",
    )


def briefing_button(view: View) -> None:
    """Disabled, with the reason, where the hour has no estimate."""
    dispersion, name = (
        maps.dispersion(),
        file_name(view, f"briefing-{view.dataset.hour_code(view.hour)}.html"),
    )
    try:
        with long_repairs.never(), widgets.working() as progress:
            obstacle = (
                None
                if view.study.estimate(view.hour, view.settings, progress).totals.total
                else "This hour is empty."
            )
    except IpfError as error:
        obstacle = widgets.plain(str(error))
    button(
        "Briefing (HTML)",
        name,
        lambda: briefing(view.study, view.hour, view.settings, dispersion),
        icon=":material/description:",
        disabled=bool(obstacle),
        help=obstacle,
    )
