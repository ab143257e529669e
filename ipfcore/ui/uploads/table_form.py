"""One table's first rows beside what was made of them, with the means to correct its role and columns."""

from functools import partial

import pandas as pd
import streamlit as st

from ipfcore.figures import palette
from ipfcore.formatting import counted, listed, shortened
from ipfcore.readers import ROLES, Preview
from ipfcore.readers.options import DURATION_UNITS, values_of
from ipfcore.readers.roles import role_named
from ipfcore.ui import state, widgets
from ipfcore.ui.uploads.draft import BOX_WIDTH, Draft, menu

_LAYOUTS = {
    "rows": "Rows as they stand",
    "time-columns": "A column for each time",
    "place-columns": "A column for each place",
}
_READINGS = {"counts": "Counts for each period", "running-totals": "Running totals"}
_POINTED_LAYOUTS = {"time-columns": "One time's counts", "place-columns": "One place's counts"}
_USUAL_FIELDS = (
    "place",
    "date",
    "hour",
    "departures",
    "arrivals",
    "count",
    "direction",
    "origin",
    "destination",
)
_FIELD_LABELS = {"direction": "Entry or exit", "alias": "Second id", "applies": "Yes or no", "km": "Distance"}
_UNUSED = "unused"
_MOST_COLUMNS = 300
_TINT = f"background-color: {palette.translucent(palette.ESTIMATE, 0.14)}"


def draw(draft: Draft, table: Preview, problem: str) -> None:
    """`problem` says why the table cannot be understood, if it cannot."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _ask_role(draft, table)
        if not _is_matrix(table):
            with st.popover("Columns"), st.container(horizontal=True, width=700):
                _ask_columns(draft, table)
        if role_named(table.role).family in ("flows", "totals") and table.headers:
            with st.popover("Only some rows"):
                _ask_rows(draft, table)
    left, right = st.columns(2)
    with left:
        pointed = _show_original(table)
    with right:
        _show_understood(table, problem)
    if pointed is not None:
        _ask_about_column(draft, table, pointed)


def _is_matrix(table: Preview) -> bool:
    return table.role == "matrix" or table.is_matrix


def _label(field: str) -> str:
    return _FIELD_LABELS.get(field) or field.replace("_", " ").capitalize()


def _ask_role(draft: Draft, table: Preview) -> None:
    """The role, and the options that matter for it."""
    name = table.name

    def set_role(role: str | None) -> None:
        columns = draft.reading.of(name).columns
        kept = {field: header for field, header in columns.items() if field in role_named(role).fields}
        draft.change(name, role=role, columns=kept if role else columns)

    roles: dict[str, str] = {code: role.label for code, role in ROLES.items()}
    menu(
        "This file holds",
        f"role-{name}",
        table.role,
        roles,
        set_role,
        placeholder="Not recognised",
        width=255,
    )
    role = role_named(table.role)
    if role.has_count_column or table.role in (None, "matrix"):
        layout = draft.reading.of(name).layout or (None if table.role == "matrix" else table.layout)
        menu("Layout", f"layout-{name}", layout, _LAYOUTS, partial(_set_layout, draft, name), width=225)
    if role.family == "totals":
        draft.option_menu("The numbers are", name, "readings", _READINGS)
    if "duration" in table.columns or table.role == "travel-times":
        draft.option_menu(
            "Duration in", name, "duration_unit", {unit: _label(unit) for unit in DURATION_UNITS}
        )
    if _is_matrix(table):
        draft.option_menu(
            "Its rows are", name, "rows", {"origins": "Origins", "destinations": "Destinations"}
        )
    if _is_matrix(table) and table.head.empty:  # an OMX file
        draft.option_menu("Matrix name", name, "matrix", {}, accept_new_options=True)
        help_text = "One name, or two with a comma between: the rows' and the columns'."
        draft.option_menu("Zone lookup", name, "lookup", {}, accept_new_options=True, help=help_text)


def _set_layout(draft: Draft, name: str, layout: str | None) -> None:
    """Another layout has other columns, so the choices among the old ones go."""
    draft.change(name, layout=layout, columns={})


def _set_column(draft: Draft, table: Preview, field: str, header: str | None) -> None:
    """A column holds one field. With no header, the field takes none."""
    chosen = draft.reading.of(table.name).columns
    others = {name: each for name, each in chosen.items() if not header or each != header}
    draft.change(table.name, columns=others | {field: header or ""})


def _fields(draft: Draft, table: Preview) -> tuple[str, ...]:
    """Until the visitor fixes the role, any of the usual fields may be chosen, and the role follows."""
    own = role_named(table.role).fields
    return own if draft.reading.of(table.name).role else tuple(dict.fromkeys((*own, *_USUAL_FIELDS)))


def _ask_columns(draft: Draft, table: Preview) -> None:
    role = role_named(table.role)
    headers = {header: header for header in table.headers[:_MOST_COLUMNS]}
    for field in role.fields or _USUAL_FIELDS:
        menu(
            _label(field) + (" *" if field in role.required else ""),
            f"column-{field}-{table.name}",
            table.columns.get(field),
            headers,
            partial(_set_column, draft, table, field),
            placeholder="None",
        )


def _ask_rows(draft: Draft, table: Preview) -> None:
    column = st.selectbox("Choose rows by", table.headers[:_MOST_COLUMNS], None, width=BOX_WIDTH + 80)
    if column is not None:
        values = draft.values(table.name, column)
        chosen = values_of(draft.reading.of().where.get(column, ()))
        state.draw_widget(
            st.multiselect,
            "Read the rows with",
            f"form-rows-{column}",
            [value for value in values if value in chosen],
            lambda new: draft.become(draft.reading.choosing(column, new)),
            options=values,
            placeholder="Any value",
            width=BOX_WIDTH + 80,
        )


def _show_original(table: Preview) -> str | None:
    """The first rows, with the columns that are used tinted. Returns the header that is pointed at."""
    head = table.head.iloc[:, :_MOST_COLUMNS]
    used = {*table.columns.values(), *table.across}
    st.markdown("**In the file** :small[:gray[· click a column's heading to say what it holds]]")
    tinted = head.style.apply(lambda cells: [_TINT if cells.name in used else ""] * len(cells))
    key = f"form-pointed-{table.name}"
    st.dataframe(
        tinted,
        hide_index=True,
        key=key,
        on_select="rerun",
        selection_mode="single-column",
        row_height=28,
        alt="The first rows of the file",
    )
    if table.title:
        st.caption(f"Above the header: {widgets.escape_markdown(shortened(table.title, 150))}")
    return next((each for each in st.session_state[key]["selection"]["columns"] if each in head), None)


def _show_understood(table: Preview, problem: str) -> None:
    st.markdown("**As understood**")
    missing = [
        _label(field).lower() for field in role_named(table.role).required if field not in table.columns
    ]
    if problem:
        st.error(widgets.escape_markdown(problem))
    elif table.role == "matrix":
        st.info("A matrix: each row and each column is a place, and each cell the trips between the two.")
    elif table.is_matrix:
        st.info("A matrix: each row and each column is a place, and each cell describes the pair.")
    elif table.role == "ignore" or table.understood.empty:
        st.info("Nothing is read from it." if table.role == "ignore" else "No column is understood yet.")
    else:
        rows: pd.DataFrame = table.understood.rename(columns=_label)
        st.dataframe(rows, hide_index=True, row_height=28, alt="The first rows as they were understood")
        if table.across:
            span = widgets.escape_markdown(f"'{table.across[0]}' to '{table.across[-1]}'")
            st.caption(f"The {counted(len(table.across), 'column')} from {span} became rows.")
    if missing and not problem and not table.is_matrix:
        st.warning(f"Still needed: a column for {listed(missing)}.")


def _ask_about_column(draft: Draft, table: Preview, header: str) -> None:
    """What the column that is pointed at holds: a field, one of a run of times or places, or nothing."""
    held = next((field for field, each in table.columns.items() if each == header), _UNUSED)
    held = "hour" if held == "start" and "hour" in table.understood else held
    fields = dict.fromkeys((*_fields(draft, table), held))
    labels = {field: _label(field) for field in fields if field != _UNUSED}
    is_across = header in table.across
    labels |= _POINTED_LAYOUTS | ({} if is_across else {_UNUSED: "Nothing to read"})

    def store(new: str | None) -> None:
        if new in _POINTED_LAYOUTS:
            _set_layout(draft, table.name, new)
        elif new == _UNUSED:
            _set_column(draft, table, held, None)
        elif new:
            _set_column(draft, table, new, header)

    state.draw_widget(
        st.pills,
        f"The column “{widgets.escape_markdown(header)}” holds",
        f"form-holds-{table.name}-{header}",
        table.layout if is_across and table.layout in labels else None if is_across else held,
        store,
        options=list(labels),
        format_func=labels.get,
    )
