"""Names that the files do not share, and the matches that the visitor accepts for them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from ipfcore.datasets.dataset import Unmatched
from ipfcore.formatting import counted
from ipfcore.readers.places.unmatched import likely_pairs
from ipfcore.ui import state, widgets
from ipfcore.ui.uploads.reading import Reading, request
from ipfcore.wording.datasets import unmatched_facts

_SOURCES = {"counts": "counts", "flows": "flows", "places": "places file"}
_COLUMNS = ["Name", "Found in", "Share of trips", "Missing from", "Likely match", "Less likely"]
_ORDER = list(dict.fromkeys(["Name", "Likely match", *_COLUMNS]))  # a phone shows only the first two
_ROW_HEIGHT = 35
_MOST_ROWS = 8


def draw(reading: Reading | None, unmatched: tuple[Unmatched, ...]) -> None:
    """Without a reading, the files are not at hand, and the names are only reported."""
    accepted = reading.of().matches if reading else {}
    if not unmatched and not accepted:
        return
    widgets.section("Names that the files do not share")
    st.markdown(widgets.escape_markdown(" ".join(unmatched_facts(unmatched)) or "Every name is matched."))
    pairs = likely_pairs(unmatched)
    buttons = st.container(horizontal=True)
    ticked = _offer(pairs, can_accept=reading is not None) if pairs else []
    with buttons:
        if reading and pairs:
            label = f"Accept {counted(len(ticked), 'match', 'matches')}"
            st.button(
                label if ticked else "Tick the matches that are right",
                "accept",
                disabled=not ticked,
                type="primary",
                on_click=_accept,
                args=(reading, {each.name: each.likely[0] for each in ticked}),
            )
        if unmatched:
            with st.popover(f"List all {len(unmatched):,}"):
                _table(list(unmatched), width=800)
        if reading and unmatched:
            with st.popover("Match two names yourself"):
                _match_by_hand(reading, unmatched)
    if reading and accepted:
        state.draw_widget(
            st.multiselect,
            "Matches that you accepted. Remove one to undo it",
            "accepted",
            list(accepted),
            lambda kept: request(reading.changed(matches={name: accepted[name] for name in kept})),
            options=list(accepted),
            format_func=lambda name: f"{name} = {accepted[name]}",
        )


def _accept(reading: Reading, matches: Mapping[str, str]) -> None:
    request(reading.changed(matches={**reading.of().matches, **matches}))


def _offer(pairs: list[Unmatched], can_accept: bool) -> list[Unmatched]:
    """Show each name's likeliest match, and return those that are ticked."""
    if not can_accept:
        _table(pairs)
        return []
    key = f"likely-{hash(tuple(pairs))}"  # ticks must not pass to other names
    safe = [row for row, each in enumerate(pairs) if each.is_safe]
    if safe:
        st.caption("The matches that nothing speaks against are ticked. Untick any that is wrong.")
    _table(
        pairs,
        key=key,
        on_select="rerun",
        selection_mode="multi-row",
        selection_default={"selection": {"rows": safe}},
    )
    return [pairs[row] for row in st.session_state[key]["selection"]["rows"]]


def _table(names: list[Unmatched], **options: Any) -> None:
    rows = [
        (
            each.name,
            _SOURCES[each.found_in],
            100 * each.share,
            _SOURCES[each.missing_from],
            each.likely[0] if each.likely else "",
            "; ".join(each.likely[1:]),
        )
        for each in names
    ]
    st.dataframe(
        pd.DataFrame(rows, columns=_COLUMNS),
        hide_index=True,
        column_order=_ORDER,
        height=_ROW_HEIGHT * (min(len(rows), _MOST_ROWS) + 1) + 3,
        column_config={
            "Share of trips": st.column_config.NumberColumn(
                format="%.2f%%", alignment="left", help="A trip counts half at each of its ends."
            )
        },
        alt="Names that the files do not share",
        **options,
    )


def _match_by_hand(reading: Reading, unmatched: tuple[Unmatched, ...]) -> None:
    name = st.selectbox("This name", list(dict.fromkeys(each.name for each in unmatched)), None, width=320)
    own = [each for each in unmatched if each.name == name]
    lacking = {each.missing_from for each in own}
    others = [other for each in own for other in each.likely]
    others += [each.name for each in unmatched if each.found_in in lacking and each.name != name]
    other = st.selectbox(
        "is the same place as",
        list(dict.fromkeys(others)),
        None,
        accept_new_options=True,
        placeholder="Choose, or type a name or id",
        width=320,
    )
    st.button("Match them", disabled=not (name and other), on_click=_accept, args=(reading, {name: other}))
