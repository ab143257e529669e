"""The Playground's editable table. The table lives in the URL."""

import re

import streamlit as st

from ipfcore.analysis.playground import COL_NAMES, MOST_LINES, PRESETS, ROW_NAMES, SmallTable, edge_name
from ipfcore.balancing.edges import Edge
from ipfcore.ui import state
from ipfcore.wording.playground import PRESET_NOTES

_OWN = "own"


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


def _cell_input(label: str, text: str, row: int | None, column: int | None) -> None:
    """A text box for one cell. A row or column of None stands for the totals."""
    key = f"cell-{'total' if row is None else row}-{'total' if column is None else column}"
    state.draw_widget(
        st.text_input,
        label,
        key,
        text,
        lambda new: _store_table(_current_table().edited(row, column, new)),
        label_visibility="collapsed",
        autocomplete="off",
    )


def editor() -> SmallTable:
    """Draw the grid and the buttons that resize it, and return the table as it stands."""
    table = _current_table()
    rows, columns = table.shape
    widths = [0.75, *[1] * columns, 1.15]
    with st.container(gap="xxsmall"):
        for slot, name in zip(
            st.columns(widths, gap="xxsmall")[1:], [*COL_NAMES[:columns], "Total"], strict=True
        ):
            slot.markdown(f"**{name}**", text_alignment="center")
        for row in [*range(rows), None]:
            first, *slots, last = st.columns(widths, gap="xxsmall", vertical_alignment="center")
            first.markdown(f"**{'Total' if row is None else ROW_NAMES[row]}**")
            for column, slot in enumerate(slots):
                with slot:
                    if row is None:
                        _cell_input(
                            f"Total of column {COL_NAMES[column]}", table.col_totals[column], None, column
                        )
                    else:
                        _cell_input(f"Cell {edge_name((row, column))}", table.cells[row][column], row, column)
            if row is not None:
                with last:
                    _cell_input(f"Total of row {ROW_NAMES[row]}", table.row_totals[row], row, None)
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
