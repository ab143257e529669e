"""Which data sets a visitor can see, and the only caches in the dashboard.

The examples and the files that the server was started with are shared, each with one bounded cache. An upload
and all that is worked out from it live in the visitor's own session, and for a reload in `uploads.reloading`.
"""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st

from ipfcore.cli.app import EXAMPLE_VARIABLE, OPENED_VARIABLE, WORKSHOP_VARIABLE
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.saved import read_saved
from ipfcore.examples import EXAMPLES
from ipfcore.inference.cache import Cache
from ipfcore.inference.study import Study
from ipfcore.memory.sizes import MB
from ipfcore.ui import memory, state
from ipfcore.wording.datasets import dataset_label

UPLOAD, OPENED = "upload", "opened"
RECOUNTED = "_recounted"
"""Where a session keeps its files as read with other counters."""
_OF_ONE_DATA_SET = (
    *("hour", "period", "days", "per", "versus", "versus_period", "versus_days", "window", "suppress"),
    *("place", "origin", "destination", "categories", "areas", "loops", "view", "totals", "basemap"),
    *("set", "round", "speed", "trip_km"),
)


def in_workshop() -> bool:
    return WORKSHOP_VARIABLE in os.environ


@st.cache_resource(max_entries=len(EXAMPLES), show_spinner="Loading the example…")
def _example(name: str) -> Study:
    return memory.study_of(EXAMPLES[name].build(), 200 * MB)


@st.cache_resource(max_entries=6, show_spinner="Counting the example's trips again…")
def example_with_counters(name: str, minutes: int) -> Study:
    """For an example that `takes_counters`."""
    return memory.study_of(EXAMPLES[name].build(counters=minutes), 60 * MB)


@st.cache_resource(max_entries=1, show_spinner="Opening the files…")
def _opened(path: str) -> Study:
    return memory.study_of(read_saved(path, "the opened files"), 800 * MB)


@st.cache_resource(max_entries=1, show_spinner=False)
def simulations() -> Cache:
    """For results that depend on no data set."""
    return Cache(20 * MB)


class _SessionFolder:
    """A visitor's temporary folder, with a lock that is held while it is written to."""

    def __init__(self) -> None:
        self.temporary = tempfile.TemporaryDirectory(prefix="ipfcore-", ignore_cleanup_errors=True)
        self.in_use = threading.Lock()

    def remove(self) -> None:
        """In a thread, since the server must not wait for an export under way to stop."""

        def when_free() -> None:
            with self.in_use:
                self.temporary.cleanup()

        threading.Thread(target=when_free, daemon=True).start()


@st.cache_resource(scope="session", on_release=_SessionFolder.remove, show_spinner=False)
def _session_folder() -> _SessionFolder:
    return _SessionFolder()


@contextmanager
def own_folder() -> Iterator[Path]:
    """The visitor's folder, removed when they disconnect. It waits for an interrupted run to let go."""
    folder = _session_folder()
    with folder.in_use:
        yield Path(folder.temporary.name)


def available() -> dict[str, str]:
    """Labels by code, the default first. The sidebar has a badge for simulated data."""
    labels = {name: each.label.removesuffix(" (simulated)") for name, each in EXAMPLES.items()}
    if first := os.environ.get(EXAMPLE_VARIABLE):
        labels = {first: labels[first], **labels}
    if OPENED_VARIABLE in os.environ:
        labels = {OPENED: label(OPENED), **labels}
    if "_upload" in st.session_state:
        labels[UPLOAD] = f"Yours: {label(UPLOAD)}"
    return labels


def label(code: str) -> str:
    """What headings call this data set."""
    return study(code).remember("label", lambda: dataset_label(study(code).dataset))


def study(code: str) -> Study:
    """The study of the visitor's upload, of the files that the server opened, or of an example."""
    if code == UPLOAD:
        return st.session_state["_upload"]
    return _opened(os.environ[OPENED_VARIABLE]) if code == OPENED else _example(code)


def select(code: str) -> None:
    """Switch data set, dropping the choices that belonged to the last one."""
    state.forget(*_OF_ONE_DATA_SET)
    state.put(data=code)


def study_of_upload(dataset: Dataset) -> Study:
    """Under a budget its cache may be large, since it gives way as soon as anyone needs the room."""
    return memory.study_of(dataset, (60 if in_workshop() and not memory.budget() else 800) * MB)


def keep_upload(dataset: Dataset, same_files: bool) -> None:
    """Make this the visitor's upload, in place of any other. The same files, read again, keep the view."""
    st.session_state["_upload"] = study_of_upload(dataset)
    st.session_state.pop(RECOUNTED, None)
    if same_files:
        state.put(data=UPLOAD)
    else:
        select(UPLOAD)
