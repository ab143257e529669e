"""Changes to a reading that have not been loaded yet, and how the tables look with them."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from ipfcore.errors import InputError
from ipfcore.readers import FileOptions, Preview, preview
from ipfcore.readers.previewing import column_values
from ipfcore.ui import state
from ipfcore.ui.uploads import queueing
from ipfcore.ui.uploads.reading import EVERY_TABLE, Reading

T = TypeVar("T")

BOX_WIDTH = 210


class Tables(NamedTuple):
    previews: list[Preview]
    problem: str = ""
    """Why they cannot be understood as the options stand. The previews are then of the rows as they are."""


class Draft:
    """A reading as the visitor has changed it so far."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.first_number = reading.number
        self.words: list[str | None] = [*(reading.of().directions or (None, None))]
        """For entry and for exit. They become an option once both are given."""
        self._kept: dict[Hashable, Any] = {}

    def become(self, reading: Reading) -> None:
        self.reading = reading
        self._kept.clear()

    def change(self, table: str, **fields: Any) -> None:
        self.become(self.reading.changed(table, **fields))

    def tables(self) -> Tables:
        return self._remember("tables", self._previews)

    def values(self, table: str, header: str) -> list[str]:
        """A column's different values. A file that cannot be read to its end has none."""

        def read() -> list[str]:
            files, options = self.reading.files, self.reading.options
            try:
                return queueing.read(files, partial(column_values, files, options, table, header))
            except InputError:
                return []

        return self._remember((table, header), read)

    def option_menu(self, label: str, table: str, name: str, labels: Mapping[str, str], **more: Any) -> None:
        """A menu for one field of `FileOptions`."""
        value = getattr(self.reading.of(table), name)
        menu(label, f"{name}-{table}", value, labels, lambda new: self.change(table, **{name: new}), **more)

    def _remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def _previews(self) -> Tables:
        files, options = self.reading.files, self.reading.options
        try:
            return Tables(queueing.read(files, partial(preview, *files, options=options)))
        except InputError as error:
            problem = getattr(error, "problem", str(error))
        as_they_are = {
            table: FileOptions(encoding=self.reading.of(table).encoding, layout="rows")
            for table in (EVERY_TABLE, *options)
        }
        try:
            return Tables(queueing.read(files, partial(preview, *files, options=as_they_are)), problem)
        except InputError:
            return Tables([], problem)


def draft_of(reading: Reading) -> Draft:
    """The visitor's changes to this reading. Another reading starts afresh."""
    draft = st.session_state.get("_draft")
    if draft is None or draft.first_number != reading.number:
        draft = st.session_state["_draft"] = Draft(reading)
    return draft


def menu(
    label: str,
    key: str,
    value: str | None,
    labels: Mapping[str, str],
    store: Callable[[Any], None],
    **more: Any,
) -> None:
    """A menu that can be cleared, which leaves the matter to recognition."""
    labels = labels if value is None or value in labels else {**labels, value: value}
    state.draw_widget(
        st.selectbox,
        label,
        f"form-{key}",
        value,
        store,
        options=list(labels),
        index=None,
        format_func=lambda option: labels.get(option, option),
        **{"placeholder": "Automatic", "width": BOX_WIDTH} | more,
    )
