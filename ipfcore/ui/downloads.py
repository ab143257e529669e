"""Buttons that build their file only when they are clicked."""

import tempfile
from dataclasses import asdict
from pathlib import Path

import streamlit as st

from ipfcore.figures.briefing import briefing
from ipfcore.inference.export.job import export
from ipfcore.ui import maps
from ipfcore.ui.view import View


def file_stem(view: View, what: str) -> str:
    return ("simulated-" if view.dataset.simulated else "") + what


def flows_csv(view: View, intervals: bool, dispersion: float | None) -> bytes:
    with tempfile.TemporaryDirectory(prefix="ipfcore-") as folder:
        path = Path(folder) / "flows.csv"
        export(
            view.dataset,
            path,
            [view.hour],
            intervals=intervals,
            dispersion=dispersion,
            **asdict(view.settings),
        )
        return path.read_bytes()


def flows_button(view: View, intervals: bool) -> None:
    dispersion, name = (
        maps.dispersion(),
        f"{file_stem(view, 'flows')}-{view.dataset.hour_code(view.hour)}.csv",
    )
    st.download_button(
        "All this hour's flows (CSV)",
        lambda: flows_csv(view, intervals, dispersion),
        name,
        "text/csv",
        key="download-flows",
        on_click="ignore",
        icon=":material/download:",
    )


def briefing_button(view: View) -> None:
    dispersion, name = (
        maps.dispersion(),
        f"{file_stem(view, 'briefing')}-{view.dataset.hour_code(view.hour)}.html",
    )
    st.download_button(
        "Briefing (HTML)",
        lambda: briefing(view.study, view.hour, view.settings, dispersion),
        name,
        "text/html",
        key="download-briefing",
        on_click="ignore",
        icon=":material/description:",
    )
