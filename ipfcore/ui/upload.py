"""Taking files from a visitor, and asking about those that cannot be recognised."""

import zoneinfo
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import streamlit as st

from ipfcore.errors import InputError
from ipfcore.readers import ROLES, AmbiguousError, FileOptions, Preview, Upload, load, preview
from ipfcore.ui import sources, widgets

_AUTOMATIC, _UNUSED = "Automatic", "Do not use"
_ENCODINGS = (
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp949",
    "cp932",
    "gb18030",
    "big5",
    "mac-roman",
)
_MOST_TABLES = 12


@dataclass
class _Attempt:
    """The files now in the uploader. They are held here only while it holds them too."""

    ids: tuple[str, ...]
    error: str = ""
    ambiguous: bool = False


@cache
def _time_zones() -> list[str]:
    return sorted(zoneinfo.available_timezones())


def uploader() -> None:
    """Reads the files whenever they change. A failure leaves the loaded data set as it was."""
    chosen = st.file_uploader(
        "Your files: CSV, Parquet, xlsx, zip or a saved data set, in any order",
        accept_multiple_files=True,
        key="files",
    )
    if not chosen:
        st.session_state.pop("_attempt", None)
        return
    files = [Upload(file.name, file.getvalue()) for file in chosen]
    ids, attempt = tuple(file.file_id for file in chosen), st.session_state.get("_attempt")
    if attempt is None or attempt.ids != ids:
        attempt = _read(files, ids, None)
    if attempt.error:
        st.error(widgets.plain(attempt.error) + "\n\nThe data set below is still loaded.")
    if st.toggle("Choose how the files are read", attempt.ambiguous, key=f"assign-{hash(ids)}"):
        options = _ask(files, str(hash(ids)))
        if st.button("Read the files this way", type="primary"):
            _read(files, ids, options)
            st.rerun()


def _read(files: list[Upload], ids: tuple[str, ...], options: dict[str, FileOptions] | None) -> _Attempt:
    try:
        with widgets.working() as progress:
            dataset = load(*files, options=options, progress=progress)
    except InputError as error:
        ambiguous = isinstance(error, AmbiguousError)
        st.session_state["_attempt"] = attempt = _Attempt(
            ids, getattr(error, "problem", str(error)), ambiguous
        )
        return attempt
    st.session_state["_attempt"] = _Attempt(ids)
    sources.keep_upload(dataset)
    st.rerun()


def _optional(label: str, key: str, labels: dict[Any, str], **options: Any) -> Any:
    return st.selectbox(
        label, list(labels), None, labels.__getitem__, key=key, placeholder=_AUTOMATIC, **options
    )


def _ask(files: list[Upload], tag: str) -> dict[str, FileOptions]:
    with st.container(horizontal=True):
        shared = FileOptions(
            date_order=_optional(
                "Date order",
                f"order{tag}",
                {"day-first": "Day first (31/01)", "month-first": "Month first (01/31)"},
            ),
            timezone=_optional(
                "Time zone",
                f"zone{tag}",
                {zone: zone for zone in _time_zones()},
                help="Converts times that carry an offset.",
            ),
            decimal=_optional(
                "Decimal mark", f"decimal{tag}", {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
            ),
            encoding=_optional("Text encoding", f"encoding{tag}", {name: name for name in _ENCODINGS}),
        )
    try:
        tables = preview(*files, options=replace(FileOptions(), encoding=shared.encoding))
    except InputError:
        tables = []  # the message above already says why
    return {"*": shared} | {
        table.name: _ask_about(table, f"{tag}-{number}") for number, table in enumerate(tables[:_MOST_TABLES])
    }


def _ask_about(table: Preview, tag: str) -> FileOptions:
    with st.container(border=True):
        st.text(table.name)
        st.dataframe(table.head.head(4), hide_index=True, alt="The first rows of the file")
        names = list(ROLES)
        with st.container(horizontal=True):
            role = st.selectbox(
                "This file holds",
                names,
                names.index(table.role) if table.role else None,
                lambda name: ROLES[name].label,
                key=f"role{tag}",
                width=240,
            )
            if role == "matrix":
                rows = _optional(
                    "Its rows are",
                    f"rows{tag}",
                    {"origins": "Origins", "destinations": "Destinations"},
                    width=200,
                )
                return FileOptions(
                    role,
                    rows=rows,
                    matrix=st.text_input("Matrix name (OMX only)", key=f"matrix{tag}", width=200) or None,
                )
            if role is None:
                return FileOptions()
            headers, columns = [str(header) for header in table.head.columns], {}
            for field in ROLES[role].fields:
                guess = (
                    table.columns.get(field) if role == table.role or field in ROLES[role].required else None
                )
                label = field.replace("_", " ").capitalize() + (" *" if field in ROLES[role].required else "")
                index = headers.index(guess) if guess in headers else None
                header = st.selectbox(
                    label, headers, index, key=f"{field}{role}{tag}", placeholder=_UNUSED, width=180
                )
                columns[field] = header or ""
    return FileOptions(role, columns)
