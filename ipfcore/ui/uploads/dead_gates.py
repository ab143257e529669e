"""Stretches of zeros that may be dead gates, which a click marks as unknown."""

from functools import partial

import streamlit as st

from ipfcore.formatting import counted
from ipfcore.inference.study import Study
from ipfcore.readers.dead_gates import as_dead_gate, silence_sentence, suspected_gates
from ipfcore.readers.options import values_of
from ipfcore.ui import state, widgets
from ipfcore.ui.uploads.reading import Reading, request

_FEW, _MOST = 3, 50


def draw(reading: Reading | None, study: Study) -> None:
    """Without a reading, the files are not at hand, and the stretches are only reported."""
    dataset = study.dataset
    silences = study.remember("silences", lambda: suspected_gates(dataset))
    marked = list(values_of(reading.of().dead_gates)) if reading else []
    if not silences and not marked:
        return
    widgets.section("Gates that may have been dead")
    if silences:
        st.caption("If a place was closed, its zeros are right. If it was open, mark them, to be estimated.")
    areas = [st.container()] * _FEW
    if more := len(silences[_FEW:]):
        label = counted(more, "smaller stretch", "smaller stretches")
        label += f", of which the first {_MOST - _FEW}" if len(silences) > _MOST else ""
        areas += [st.expander(label)] * (_MOST - _FEW)
    for area, silence in zip(areas, silences, strict=False):
        with area, st.container(horizontal=True, vertical_alignment="center"):
            if reading:
                gate = as_dead_gate(dataset, silence)
                st.button("Mark as unknown", f"dead-{gate}", on_click=_mark, args=(reading, [*marked, gate]))
            st.markdown(widgets.escape_markdown(silence_sentence(dataset, silence)))
    if reading and marked:
        label = "Counts that you marked as unknown. Remove one to undo it"
        state.draw_widget(
            st.multiselect, label, "dead-gates", marked, partial(_mark, reading), options=marked
        )


def _mark(reading: Reading, gates: list[str]) -> None:
    request(reading.changed(dead_gates=tuple(gates)))
