"""A visitor's files with their reading options, kept so that they can be read again in another way."""

from __future__ import annotations

import itertools
import json
import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from ipfcore.cli.app import FILES_VARIABLE
from ipfcore.cli.reading import as_flags
from ipfcore.errors import InputError
from ipfcore.readers import AmbiguousError, FileOptions, load
from ipfcore.readers.files.containers import File, name_of
from ipfcore.ui import sources, widgets
from ipfcore.ui.uploads import queueing

EVERY_TABLE = "*"


@dataclass(frozen=True, eq=False)
class Reading:
    """Files, and the options for each of their tables."""

    files: tuple[File, ...]
    options: Mapping[str, FileOptions] = field(default_factory=dict)
    number: int = field(default_factory=itertools.count().__next__)
    """Its own, for widgets that start afresh with each reading."""

    @property
    def names(self) -> list[str]:
        return list(map(name_of, self.files))

    def of(self, table: str = EVERY_TABLE) -> FileOptions:
        """The options that were set for this table itself."""
        return self.options.get(table, FileOptions())

    def changed(self, table: str = EVERY_TABLE, **fields: Any) -> Reading:
        options = {**self.options, table: replace(self.of(table), **fields)}
        return Reading(self.files, {name: own for name, own in options.items() if own != FileOptions()})

    def choosing(self, column: str, values: list[str]) -> Reading:
        """With these values of a column in place of any chosen before. With none, every row is read."""
        reading = self
        for table, own in self.options.items():
            where = {key: each for key, each in own.where.items() if key.casefold() != column.casefold()}
            reading = reading.changed(table, where=where)
        return reading.changed(where={**reading.of().where, column: values}) if values else reading

    def command(self) -> str:
        """The command that reads the files in the same way."""
        return " ".join(["ipfcore inspect", *map(shlex.quote, self.names), *as_flags(self.options)])


@dataclass(frozen=True, eq=False)
class Failure:
    """A reading that did not load. The error itself is not kept, since it holds all that was read."""

    reading: Reading
    problem: str
    question: AmbiguousError | None
    beside: str
    """The code of the data set that stayed loaded."""
    had_no_room: bool = False
    """Whether the same reading may work later."""


def loaded(code: str) -> Reading | None:
    """How this data set was read, if its files are at hand."""
    if code == sources.OPENED and FILES_VARIABLE in os.environ:
        if "_opened_reading" not in st.session_state:
            given = json.loads(os.environ[FILES_VARIABLE])
            options = {name: FileOptions(**own) for name, own in given["options"].items()}
            st.session_state["_opened_reading"] = Reading(tuple(given["files"]), options)
        return st.session_state["_opened_reading"]
    return st.session_state.get("_reading") if code == sources.UPLOAD else None


def failure(code: str) -> Failure | None:
    """The last reading, if it failed and the visitor has not turned to another data set since."""
    last = st.session_state.get("_failure")
    if last and last.beside != code:
        forget_failure()
    return st.session_state.get("_failure")


def forget_failure() -> None:
    st.session_state.pop("_failure", None)


def request(reading: Reading) -> None:
    """Ask for this reading. It is made by `read_if_requested`, where the page can show its progress."""
    st.session_state["_requested"] = reading


def read_if_requested(code: str) -> None:
    """Load the files and rerun the page with them. A failure leaves the data set with this code loaded."""
    reading = st.session_state.get("_requested")
    if reading is None:
        return
    try:
        with widgets.progress_bar() as progress:
            work = partial(load, *reading.files, options=reading.options or None)
            dataset = queueing.read(reading.files, work, progress)
    except AmbiguousError as error:
        question = AmbiguousError(error.problem, "", error.choice, error.unmatched, error.answers)
        st.session_state["_failure"] = Failure(reading, error.problem, question, code)
    except InputError as error:
        had_no_room = isinstance(error, queueing.NoRoomError)
        st.session_state["_failure"] = Failure(reading, str(error), None, code, had_no_room)
    else:
        forget_failure()
        before = loaded(code)
        sources.keep_upload(dataset, same_files=before is not None and before.files == reading.files)
        st.session_state["_reading"] = reading
    del st.session_state["_requested"]
    st.rerun()
