"""The form in which a visitor checks how the files are understood, and corrects it."""

import codecs
import zoneinfo
from functools import cache, partial
from typing import get_args

import streamlit as st

from ipfcore.datasets.counters import INTERVALS
from ipfcore.formatting import counted
from ipfcore.readers import Preview
from ipfcore.readers.files.code_pages import CODE_PAGES
from ipfcore.readers.files.containers import File, open_upload
from ipfcore.readers.options import AnyUpload, values_of
from ipfcore.types import TripHour
from ipfcore.ui import state, widgets
from ipfcore.ui.uploads import table_form
from ipfcore.ui.uploads.draft import Draft, draft_of, menu
from ipfcore.ui.uploads.reading import EVERY_TABLE, Reading, request

_ENCODINGS = {"utf-8": "utf-8", "utf-16": "utf-16"} | {
    name: f"{name} ({script})" for name, script in CODE_PAGES.items()
}
_MOST_WORDS = 20


def draw(reading: Reading, problem: str = "") -> None:
    """One table at a time, at first the one that the `problem` names."""
    draft = draft_of(reading)
    tables = draft.tables()
    with st.container(border=True):
        table = _choose_table(tables.previews, problem)
        if table:
            table_form.draw(draft, table, tables.problem)
        elif tables.problem and tables.problem != problem:
            st.error(widgets.escape_markdown(tables.problem))
        elif not tables.problem:
            st.caption("A saved data set is already read, so there is nothing to correct.")
            return
        with st.container(horizontal=True):
            st.button("Read the files this way", type="primary", on_click=request, args=(draft.reading,))
            with st.popover("Dates, numbers and text"), st.container(horizontal=True, width=460):
                _ask_spellings(draft)
            with st.popover("Words for entry and exit"):
                _ask_directions(draft, table)
            with st.popover("Counters and gates"), st.container(horizontal=True, width=460):
                _ask_counters(draft, any(each.role == "trips" for each in tables.previews))
            if draft.reading.options:
                st.button("Clear my choices", type="tertiary", on_click=_clear, args=(draft,))
        show_command(draft.reading)


def show_command(reading: Reading) -> None:
    """The flags that say the same, if any are needed."""
    if reading.options:
        st.caption("The same on the command line:")
        st.code(reading.command(), language=None, wrap_lines=True)


def _clear(draft: Draft) -> None:
    draft.become(Reading(draft.reading.files))
    draft.words = [None, None]


def _choose_table(tables: list[Preview], problem: str) -> Preview | None:
    if len(tables) < 2:
        return tables[0] if tables else None
    names = [table.name for table in tables]
    named = max((name for name in names if problem.startswith(name)), key=len, default=names[0])
    return tables[
        names.index(st.selectbox(f"Table, one of {len(tables):,}", names, names.index(named), width=560))
    ]


@cache
def _time_zones() -> dict[str, str]:
    return {zone: zone for zone in sorted(zoneinfo.available_timezones())}


def _ask_spellings(draft: Draft) -> None:
    ask = partial(draft.option_menu, table=EVERY_TABLE)
    orders = {"day-first": "Day first (31/01)", "month-first": "Month first (01/31)"}
    ask("Date order", name="date_order", labels=orders)
    ask("Time zone", name="timezone", labels=_time_zones(), help="Converts times that carry an offset.")
    ask("Decimal mark", name="decimal", labels={".": "Point (1,234.5)", ",": "Comma (1.234,5)"})
    encoding = next((own.encoding for own in draft.reading.options.values() if own.encoding), None)
    menu("Text encoding", "encoding", encoding, _ENCODINGS, partial(_set_encoding, draft))
    ask(
        "Rows of sums",
        name="sum_rows",
        labels={"drop": "Drop them", "keep": "Keep them"},
        help="A place or hour whose counts equal the sum of the others.",
    )


def _ask_counters(draft: Draft, has_trips: bool) -> None:
    options = draft.reading.of()
    if has_trips or options.counters:
        menu(
            "Totals from counters",
            "counters",
            str(options.counters) if options.counters else None,
            {str(minutes): f"Every {counted(minutes, 'minute')}" for minutes in INTERVALS},
            lambda new: draft.change(EVERY_TABLE, counters=int(new) if new else None),
            placeholder="No: both ends in one hour",
            help="A departure when a trip starts, and an arrival when it ends. The trips stay as the truth.",
        )
    draft.option_menu(
        "A trip's hour is that of",
        EVERY_TABLE,
        "trip_hour",
        {moment: f"Its {moment}" for moment in get_args(TripHour)},
        help="Flows that were counted at the exit gates are dated by their end.",
    )
    state.draw_widget(
        st.checkbox,
        "Withhold the aggregate",
        "form-withhold",
        bool(options.withhold_aggregate),
        lambda new: draft.change(EVERY_TABLE, withhold_aggregate=new or None),
        help="The methods get the counts alone. Any true flows still score them.",
    )
    gates = list(values_of(options.dead_gates))
    state.draw_widget(
        st.multiselect,
        "Dead gates, whose counts are unknown",
        "form-dead-gates",
        gates,
        lambda new: draft.change(EVERY_TABLE, dead_gates=tuple(new)),
        options=gates,
        accept_new_options=True,
        placeholder="Type a place, or PLACE=FROM..TO",
        help="Such as `Harbour`, `Harbour=2024-09-24T08..2024-09-25`, or for one side `Harbour=exits`.",
    )


def _set_encoding(draft: Draft, encoding: str | None) -> None:
    """It is for the files that need one, and would garble any beside them that are in UTF-8."""
    reading = draft.reading
    needing = [name for name, file in zip(reading.names, reading.files, strict=True) if not _is_utf8(file)]
    for table in reading.options:
        draft.change(table, encoding=None)
    for table in needing if 0 < len(needing) < len(reading.files) else [EVERY_TABLE]:
        draft.change(table, encoding=encoding)


def _is_utf8(file: File) -> bool:
    if not isinstance(file, AnyUpload):
        return False
    try:
        with open_upload(file) as stream:
            for _ in codecs.iterdecode(iter(partial(stream.read, 1 << 20), b""), "utf-8"):
                pass
    except UnicodeDecodeError:
        return False
    return True


def _ask_directions(draft: Draft, table: Preview | None) -> None:
    """Offers the values of the column of directions, if there is one."""

    def store(side: int, word: str | None) -> None:
        draft.words[side] = word
        is_whole = all(draft.words) and len(set(draft.words)) == 2
        draft.change(EVERY_TABLE, directions=tuple(draft.words) if is_whole else None)

    st.caption("As the files spell them, in a column, a header, a title or their own names.")
    header = table.columns.get("direction") if table else None
    values = draft.values(table.name, header)[:_MOST_WORDS] if table and header else []
    for side, label in enumerate(("Word for entry", "Word for exit")):
        words = {value: value for value in values}
        menu(label, label, draft.words[side], words, partial(store, side), accept_new_options=True)
