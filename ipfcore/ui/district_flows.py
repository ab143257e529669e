"""The table of flows from each of the visitor's districts to each."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from ipfcore.analysis.map_flows import MapFlows, every_flow, shown_table
from ipfcore.figures.district_table import district_table
from ipfcore.ui import districts, downloads, flow_panel, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.maps import guessed_pairs_sentence

_MOST_ON_A_PHONE = 6
_ANCHOR = "district-to-district"


def link() -> None:
    """A way down to the table, which is below the map."""
    st.markdown(f"[District-to-district table ↓](#{_ANCHOR})", width="content")


def draw(view: View, map_flows: MapFlows) -> None:
    """The whole table, whichever places are chosen, with the way to other districts."""
    selection = replace(map_flows.selection, alone=())
    names = selection.zoning(view.study).places.labels
    assert selection.districts is not None
    values = shown_table(view.study, view.hour, view.settings, selection).toarray()
    table = pd.DataFrame(values, pd.Index(names, name="from"), names)
    unit = flow_panel.axis_title(view, map_flows)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"From district to district: {unit}", anchor=_ANCHOR, width="stretch")
        downloads.table_button(
            view, "This table", "districts", lambda: table.reset_index(allow_duplicates=True)
        )
        with st.popover("Change the districts"):
            districts.chooser(view)
    for text in selection.districts.notes:
        widgets.note(text)
    if "added" in map_flows.flows:
        every = every_flow(view.study, view.hour, view.settings, selection)
        if guesses := guessed_pairs_sentence(every):
            widgets.repaired_note(guesses)
    if window_size.is_narrow() and len(table) > _MOST_ON_A_PHONE:
        st.dataframe(table.round(1), alt="The flow from each district, in rows, to each, in columns")
        return
    figure = view.remember(("district table", selection), lambda: district_table(table, unit))
    widgets.chart(figure, "The flow from each district, in rows, to each, in columns", key="district-table")
