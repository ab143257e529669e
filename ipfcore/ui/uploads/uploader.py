"""Taking files from a visitor."""

from collections.abc import Mapping

import streamlit as st

from ipfcore.formatting import listed
from ipfcore.readers import FileOptions, Upload
from ipfcore.readers.files.containers import File
from ipfcore.ui import widgets
from ipfcore.ui.uploads import reading
from ipfcore.ui.uploads.reading import Reading


def uploader(code: str) -> None:
    """Asks for the files to be read whenever they change. `code` is that of the data set on show."""
    chosen = st.file_uploader(
        "Your files, as they were published: counts, flows or trips, and places, in any order",
        accept_multiple_files=True,
        key="files",
        help="CSV, Excel, Parquet, JSON, GTFS, shapefiles, GeoPackage, TNTP, zip, or a saved data set.",
    )
    failure = reading.failure(code)
    current = failure.reading if failure else reading.loaded(code)
    if not chosen:
        if st.session_state.pop("_uploaded", None) and failure:
            reading.forget_failure()
        st.session_state["_earlier"] = reading.loaded(code)
    earlier: Reading | None = st.session_state.get("_earlier")
    adding = earlier is not None and st.checkbox(
        f"Add new files to {widgets.escape_markdown(listed(earlier.names, 3))}", key="adding"
    )
    upload = tuple(file.file_id for file in chosen), adding
    if chosen and upload != st.session_state.get("_uploaded"):
        st.session_state["_uploaded"] = upload
        new = tuple(Upload(file.name, file.getvalue()) for file in chosen)
        files = (*(earlier.files if earlier and adding else ()), *new)
        reading.request(Reading(files, _carried_over([current, earlier], files)))


def _carried_over(readings: list[Reading | None], files: tuple[File, ...]) -> Mapping[str, FileOptions]:
    """The options of the first reading whose files are all still there: answers outlast one more file."""
    return next((each.options for each in readings if each and all(file in files for file in each.files)), {})
