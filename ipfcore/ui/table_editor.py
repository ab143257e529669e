"""The Playground's editable table. The table lives in the URL."""

import re

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ipfcore.analysis.playground import COL_NAMES, MOST_LINES, PRESETS, ROW_NAMES, SmallTable, edge_name
from ipfcore.balancing.edges import Edge
from ipfcore.ui import state, window_size
from ipfcore.wording.playground import PRESET_NOTES

_OWN = "own"
_NAME_WIDTH, _PHONE_WIDTH, _LAPTOP_WIDTH = 38, 336, 370  # pixels


def _current_table() -> SmallTable:
    """The stored cells, or else the named preset, or else the textbook table."""
    if state.has("cells"):
        return SmallTable.decode(state.get("cells"), state.get("rows"), state.get("columns"))
    return PRESETS.get(state.get("preset"), PRESETS["textbook"])[1]


def _store_table(table: SmallTable) -> None:
    state.put(**table.encode())


def edge_code(edge: Edge) -> str:
    """Two letters, the row's and the column's, as they go in the URL."""
    return ROW_NAMES[edge[0]] + COL_NAMES[edge[1]]


def added_edges(empty: list[Edge]) -> list[Edge]:
    """The edges added by hand, of those that could be."""
    codes = re.findall(r"[A-Z]{2}", state.get("added"))
    added = [edge for edge in empty if edge_code(edge) in codes]
    state.show_in_url("added", ",".join(map(edge_code, added)), "")
    return added


def preset_picker() -> None:
    """A list of the presets, which reads "Your own table" once the table matches none."""
    table = _current_table()
    name = next((name for name, (_, preset) in PRESETS.items() if preset == table), _OWN)
    labels = {name: label for name, (label, _) in PRESETS.items()}
    if name == _OWN:
        labels[_OWN] = "Your own table"

    def store(new: str) -> None:
        if new in PRESETS:
            state.forget("added", "step", "scale")
            _store_table(PRESETS[new][1])

    state.draw_widget(
        st.selectbox,
        "Start from",
        "preset",
        name,
        store,
        options=list(labels),
        format_func=labels.get,
        label_visibility="collapsed",
    )
    st.caption(PRESET_NOTES.get(name, "The table is in the page's address: copy that to hand it out."))


def _table_row(name: str) -> DeltaGenerator:
    """A row that begins with its name. Columns would be stacked on a phone, so it is not made of them."""
    row = st.container(horizontal=True, wrap=False, gap="xxsmall", vertical_alignment="center")
    row.markdown(f"**{name}**" if name else "&nbsp;", width=_NAME_WIDTH)
    return row


def _cell_width(columns: int) -> int:
    """In pixels, so that these columns and their totals fit."""
    room = _PHONE_WIDTH if window_size.is_narrow() else round(_LAPTOP_WIDTH * window_size.scale())
    return min((room - _NAME_WIDTH) // (columns + 1) - 4, 110)


def _cell_input(label: str, table: SmallTable, row: int | None, column: int | None) -> None:
    """A text box for one cell. A row or column of None stands for the totals."""
    if row is None:
        text = table.col_totals[column or 0]
    else:
        text = table.row_totals[row] if column is None else table.cells[row][column]
    key = f"cell-{'total' if row is None else row}-{'total' if column is None else column}"
    state.draw_widget(
        st.text_input,
        label,
        key,
        text,
        lambda new: _store_table(_current_table().edited(row, column, new)),
        label_visibility="collapsed",
        autocomplete="off",
        width=_cell_width(table.shape[1]),
    )


def editor() -> SmallTable:
    """Draw the grid and the buttons that resize it, and return the table as it stands."""
    table = _current_table()
    rows, columns = table.shape
    with st.container(gap="xxsmall"):
        with _table_row(""):
            for name in [*COL_NAMES[:columns], "Total"]:
                st.markdown(f"**{name}**", text_alignment="center", width=_cell_width(columns))
        for row in range(rows):
            with _table_row(ROW_NAMES[row]):
                for column in range(columns):
                    _cell_input(f"Cell {edge_name((row, column))}", table, row, column)
                _cell_input(f"Total of row {ROW_NAMES[row]}", table, row, None)
        with _table_row("Total"):
            for column in range(columns):
                _cell_input(f"Total of column {COL_NAMES[column]}", table, None, column)
    with st.container(horizontal=True, gap="small"):
        for label, size in (
            ("+ row", (rows + 1, columns)),
            ("− row", (rows - 1, columns)),
            ("+ column", (rows, columns + 1)),
            ("− column", (rows, columns - 1)),
        ):
            allowed = min(size) >= 1 and max(size) <= MOST_LINES
            st.button(
                f"\u200b{label}",
                key=label,
                type="tertiary",
                disabled=not allowed,
                on_click=lambda size=size: _store_table(_current_table().resized(*size)),
            )
    for name, value in table.encode().items():
        state.show_in_url(name, value)
    return table
