"""What did I load, and what was left out?"""

import pandas as pd
import streamlit as st

from ipfcore.datasets.examples.metro import metro_zip
from ipfcore.datasets.saved import to_bytes
from ipfcore.examples import EXAMPLES, METRO_FILE
from ipfcore.figures.maps.places import totals_scene
from ipfcore.figures.timeline import timeline
from ipfcore.readers import ROLES, TEMPLATES
from ipfcore.ui import downloads, maps, shell, sources, upload, widgets
from ipfcore.ui.view import View
from ipfcore.wording.datasets import dataset_headline, reading_facts


def choose_data(view: View) -> None:
    """The uploader, the examples, the templates, and buttons that save this data set."""
    upload.uploader()
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Try an example"):
            for code, example in EXAMPLES.items():
                st.button(
                    example.label,
                    on_click=sources.select,
                    args=(code,),
                    disabled=code == view.code,
                    key=f"example-{code}",
                )
                st.caption(example.description)
        with st.popover("Templates of each shape"):
            for code, template in TEMPLATES.items():
                downloads.button(
                    template.label,
                    template.file_name,
                    template.text.encode,
                    key=f"template-{code}",
                    help=template.description,
                    type="tertiary",
                )
        downloads.button(
            "Save this data set",
            downloads.file_name(view, "data-set.ipf"),
            lambda: to_bytes(view.dataset),
            icon=":material/save:",
            help="One compact file that reopens at once.",
        )
        if view.code == "poi-metro":
            downloads.button("In the vendor's format", METRO_FILE, metro_zip)


def draw_timeline_and_places(view: View) -> None:
    dataset = view.dataset
    totals = view.dataset.totals
    left, right = (None, st.container()) if dataset.timeless else st.columns(2)
    if left:
        with left:
            widgets.section("Over time")
            widgets.chart(
                view.study.remember("timeline", lambda: timeline(dataset)),
                f"Line chart of {dataset.words.trip}s over time",
            )
    with right:
        widgets.section("Places")
        size = (maps.HALF if left else maps.FULL)[0], 380
        maps.draw(
            view,
            "places",
            "places",
            lambda viewport: totals_scene(
                dataset, viewport, totals.departures.sum(axis=0), totals.arrivals.sum(axis=0)
            ),
            "Map of the places, sized by their totals",
            size,
        )


def draw_reading_report(view: View) -> None:
    """The credit, what was left out or lacks coordinates, and how each file was read."""
    report = view.dataset.report
    widgets.section("What was read")
    st.markdown("\n".join(f"- {widgets.escape_markdown(fact)}" for fact in reading_facts(view.dataset)))
    if report.files:
        rows = [
            (
                record.name,
                ROLES[record.role].label if record.role in ROLES else record.role,
                record.rows,
                ", ".join(f"{field} = {header}" for field, header in record.columns.items()),
            )
            for record in report.files
        ]
        st.dataframe(
            pd.DataFrame(rows, columns=["File", "Read as", "Rows", "Columns used"]),
            hide_index=True,
            column_config={"Rows": st.column_config.NumberColumn(format="localized")},
            alt="The files that were read",
        )


def page(view: View) -> None:
    widgets.headline(dataset_headline(view.study), view.dataset.simulated)
    choose_data(view)
    draw_timeline_and_places(view)
    draw_reading_report(view)


page(shell.view())
