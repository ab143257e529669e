"""What did I load, and what was left out?"""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ipfcore.datasets.examples.metro import metro_zip
from ipfcore.datasets.hour_sets import main_days
from ipfcore.datasets.saved import to_bytes
from ipfcore.examples import EXAMPLES, METRO_FILE
from ipfcore.figures.bars import place_totals
from ipfcore.figures.maps.places import totals_scene
from ipfcore.figures.timeline import day_profile, timeline
from ipfcore.readers import ROLES, TEMPLATES
from ipfcore.ui import downloads, maps, memory, shell, sources, widgets
from ipfcore.ui.uploads import dead_gates, form, name_matches, questions, reading, reloading
from ipfcore.ui.uploads.uploader import discard_new_files, uploader
from ipfcore.ui.view import View
from ipfcore.wording.datasets import (
    coverage_facts,
    dataset_headline,
    mean_day_title,
    reading_facts,
    spelt_twice,
)


def take_files(view: View, top: DeltaGenerator) -> None:
    """The uploader, any question about the files, and the means to read them in another way."""
    uploader(view.code)
    if budget := memory.statement():
        st.caption(budget)
    with top:
        reading.read_if_requested(view.code)
    failure, loaded = reading.failure(view.code), reading.loaded(view.code)
    if failure:
        questions.show_failure(failure)
        with st.container(horizontal=True):
            if failure.had_no_room:
                st.button("Try again", on_click=reading.request, args=(failure.reading,))
            if loaded and loaded.files == failure.reading.files:
                st.button("Go back to the last way that worked", on_click=reading.forget_failure)
            else:
                st.button("Discard these files", on_click=discard_new_files)
    elif loaded:
        for choice in view.dataset.report.choices:
            questions.choose(loaded, choice)
    if current := failure.reading if failure else loaded:
        is_needed = bool(failure and questions.needs_the_rows(failure))
        if st.toggle("Check or correct how the files are read", is_needed, key=f"form-{current.number}"):
            form.draw(current, failure.problem if failure else "")
        elif not failure:
            form.show_command(current)


def offer_other_data(view: View) -> None:
    """The examples, the templates, and buttons that save this data set."""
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
        if view.code == sources.UPLOAD:
            st.button(
                "Forget my files",
                on_click=forget_files,
                icon=":material/delete:",
                help="Until then, reloading the tab keeps them." if reloading.is_possible() else None,
            )


def forget_files() -> None:
    discard_new_files()
    reloading.forget()


def draw_profile_and_busiest(view: View) -> None:
    """Where a person sees a misreading: a peak at the wrong hour, or a total among the places."""
    dataset = view.dataset
    left, right = (None, st.container()) if dataset.timeless else st.columns(2)
    if left:
        with left:
            widgets.section(view.study.remember("mean day title", lambda: mean_day_title(dataset)))
            widgets.chart(
                view.study.remember("day profile", lambda: day_profile(dataset)),
                f"Chart of {dataset.words.trip}s through the day",
            )
    with right:
        widgets.section("The busiest places")
        widgets.chart(
            view.study.remember("place totals", lambda: place_totals(dataset)), "Bars of the busiest places"
        )


def draw_timeline_and_places(view: View) -> None:
    dataset = view.dataset
    totals = view.dataset.totals
    is_long = dataset.dated and len(main_days(dataset)) > 1
    left, right = st.columns(2) if is_long and view.viewport else (st.container(), st.container())
    if is_long:
        with left:
            widgets.section("Over time")
            widgets.chart(
                view.study.remember("timeline", lambda: timeline(dataset)),
                f"Line chart of {dataset.words.trip}s over time",
            )
            if totals.blanks:
                st.caption("Blank counts are missing from these sums. The day's profile allows for them.")
    with right:
        widgets.section("Places")
        size = (maps.HALF if is_long else maps.FULL)[0], 380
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


def describe(view: View) -> None:
    """The loaded data set in a sentence, and what its dates leave unsaid."""
    widgets.headline(dataset_headline(view.study), view.dataset.simulated)
    if facts := view.study.remember("coverage", lambda: coverage_facts(view.dataset)):
        st.markdown(widgets.escape_markdown(" ".join(facts)))


def page(view: View) -> None:
    failure = reading.failure(view.code)
    with st.container(gap="xxsmall"):
        if failure:
            widgets.headline(questions.headline(failure))
        else:
            describe(view)
    first_step = st.container()
    take_files(view, first_step)
    if failure:
        st.divider()
        widgets.section(
            f"Still loaded, and shown on every page: {widgets.escape_markdown(sources.label(view.code))}"
        )
        describe(view)
    offer_other_data(view)
    draw_profile_and_busiest(view)
    if not failure:
        with first_step if spelt_twice(view.dataset) else st.container():
            name_matches.draw(reading.loaded(view.code), view.dataset.report.unmatched)
        dead_gates.draw(reading.loaded(view.code), view.study)
    draw_timeline_and_places(view)
    draw_reading_report(view)


page(shell.view())
