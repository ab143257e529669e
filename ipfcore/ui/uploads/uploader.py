"""Taking files from a visitor."""

from collections.abc import Mapping

import streamlit as st
from streamlit.typing import UploadedFile

from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers import FileOptions
from ipfcore.readers.files.containers import File
from ipfcore.ui import transfers, widgets
from ipfcore.ui.uploads import reading
from ipfcore.ui.uploads.reading import Reading


def uploader(code: str) -> None:
    """Asks for the files to be read whenever they change. `code` is that of the data set on show."""
    key = st.session_state.get("_uploader", "files")

    def forget_if_emptied() -> None:
        """By the visitor. Leaving the page empties the uploader too, but does not call this."""
        if not st.session_state[key]:
            reading.forget_failure()

    chosen = st.file_uploader(
        "Your files, as they were published: counts, flows or trips, and places, in any order",
        accept_multiple_files=True,
        key=key,
        on_change=forget_if_emptied,
        help="CSV, Excel, Parquet, JSON, GTFS, shapefiles, GeoPackage, TNTP, zip, or a saved data set.",
    )
    failure = reading.failure(code)
    current = failure.reading if failure else reading.loaded(code)
    if not chosen:
        st.session_state.update(_uploaded=None, _earlier=current)
    earlier: Reading | None = st.session_state.get("_earlier")
    adding = earlier is not None and st.checkbox(
        f"Add new files to {widgets.escape_markdown(listed(earlier.names, 3))}", key="adding"
    )
    upload = tuple(file.file_id for file in chosen), adding
    if chosen and upload != st.session_state.get("_uploaded"):
        if not (new := taken(chosen)):
            return
        st.session_state["_uploaded"] = upload
        files = (*(earlier.files if earlier and adding else ()), *new)
        reading.request(Reading(files, _carried_over([current, earlier], files)))


def taken(chosen: list[UploadedFile]) -> tuple[File, ...]:
    """The files in an uploader. If the server could not keep one, that is shown and there are none."""
    try:
        return tuple(map(transfers.received, chosen))
    except InputError as error:
        st.error(widgets.escape_markdown(str(error)))
        return ()


def discard_new_files() -> None:
    """Drop the files that did not load, and empty the uploader, which takes a new key."""
    reading.forget_failure()
    st.session_state["_uploader"] = st.session_state.get("_uploader", "files") + "-"
    for name in ("_earlier", "_draft"):
        st.session_state.pop(name, None)


def _carried_over(readings: list[Reading | None], files: tuple[File, ...]) -> Mapping[str, FileOptions]:
    """The options of the first reading whose files are all still there: answers outlast one more file."""
    return next((each.options for each in readings if each and all(file in files for file in each.files)), {})
