"""The Playground's editable table. The table lives in the URL."""

import re

import streamlit as st

from ipfcore.analysis.playground import COL_NAMES, MOST_LINES, PRESETS, ROW_NAMES, SmallTable, edge_name
from ipfcore.balancing.augmenting import Edge
from ipfcore.ui import state
from ipfcore.wording.playground import PRESET_NOTES

_OWN = "own"


def current() -> SmallTable:
    if state.has("cells"):
        return SmallTable.decode(state.get("cells"), state.get("rows"), state.get("columns"))
    return PRESETS.get(state.get("preset"), PRESETS["textbook"])[1]


def _keep(table: SmallTable) -> None:
    state.put(**table.encode())


def edge_code(edge: Edge) -> str:
    return ROW_NAMES[edge[0]] + COL_NAMES[edge[1]]


def added_edges(empty: list[Edge]) -> list[Edge]:
    """The edges added by hand, of those that could be."""
    codes = re.findall(r"[A-Z]{2}", state.get("added"))
    added = [edge for edge in empty if edge_code(edge) in codes]
    state.link("added", ",".join(map(edge_code, added)), "")
    return added


def preset_picker() -> None:
    table = current()
    name = next((name for name, (_, preset) in PRESETS.items() if preset == table), _OWN)
    labels = {name: label for name, (label, _) in PRESETS.items()} | (
        {_OWN: "Your own table"} if name == _OWN else {}
    )

    def store(new: str) -> None:
        if new in PRESETS:
            state.forget("added", "step", "scale")
            _keep(PRESETS[new][1])

    state.bound(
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


def _entry(label: str, text: str, row: int | None, column: int | None) -> None:
    key = f"cell-{'total' if row is None else row}-{'total' if column is None else column}"
    state.bound(
        st.text_input,
        label,
        key,
        text,
        lambda new: _keep(current().edited(row, column, new)),
        label_visibility="collapsed",
        autocomplete="off",
    )


def editor() -> SmallTable:
    table = current()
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
                        _entry(f"Total of column {COL_NAMES[column]}", table.col_totals[column], None, column)
                    else:
                        _entry(f"Cell {edge_name((row, column))}", table.cells[row][column], row, column)
            if row is not None:
                with last:
                    _entry(f"Total of row {ROW_NAMES[row]}", table.row_totals[row], row, None)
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
                on_click=lambda size=size: _keep(current().resized(*size)),
            )
    for name, value in table.encode().items():
        state.link(name, value)
    return table
