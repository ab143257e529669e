"""Taking files from a visitor, and asking about those that cannot be recognised."""

import zoneinfo
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import streamlit as st

from ipfcore.errors import InputError
from ipfcore.readers import ROLES, AmbiguousError, FileOptions, Preview, Upload, load, preview
from ipfcore.readers.files.code_pages import CODE_PAGES
from ipfcore.readers.options import DURATION_UNITS
from ipfcore.ui import sources, widgets

_AUTOMATIC, _UNUSED = "Automatic", "Do not use"
_ENCODINGS = {"utf-8": "utf-8", "utf-16": "utf-16"} | {
    name: f"{name} ({script})" for name, script in CODE_PAGES.items()
}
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
            encoding=_optional("Text encoding", f"encoding{tag}", _ENCODINGS),
            sum_rows=_optional(
                "Rows of sums",
                f"sums{tag}",
                {"drop": "Drop them", "keep": "Keep them"},
                help="A place or hour whose counts equal the sum of the others.",
            ),
        )
    # The encoding is for the files that need one. It would garble any beside them that are in UTF-8.
    in_utf8 = {
        file.name: FileOptions(encoding="utf-8") for file in files if shared.encoding and _is_utf8(file)
    }
    in_utf8 = in_utf8 if len(in_utf8) < len(files) else {}
    try:
        tables = preview(*files, options={"*": FileOptions(encoding=shared.encoding)} | in_utf8)
    except InputError:
        tables = []  # the message above already says why
    options = {"*": shared} | in_utf8
    for number, table in enumerate(tables[:_MOST_TABLES]):
        encoding = "utf-8" if table.name in in_utf8 else None
        options[table.name] = replace(_ask_about(table, f"{tag}-{number}"), encoding=encoding)
    return options


def _is_utf8(file: Upload) -> bool:
    try:
        return file.data.isascii() or bool(file.data.decode())
    except UnicodeDecodeError:
        return False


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
                    lookup=st.text_input(
                        "Zone lookup (OMX only)",
                        key=f"lookup{tag}",
                        width=200,
                        help="One name, or two with a comma between: the rows' and the columns'.",
                    )
                    or None,
                )
            if role is None:
                return FileOptions()
            columns = _ask_columns(table, role, tag)
            units = {unit: unit.capitalize() for unit in DURATION_UNITS}
            unit = (
                _optional("Duration in", f"unit{tag}", units, width=180) if columns.get("duration") else None
            )
    return FileOptions(role, columns, duration_unit=unit)


def _ask_columns(table: Preview, role: str, tag: str) -> dict[str, str]:
    headers, columns = [str(header) for header in table.head.columns], {}
    for field in ROLES[role].fields:
        required = field in ROLES[role].required
        guess = table.columns.get(field) if role == table.role or required else None
        matched = guess and (role, field) == ("places", "place")  # with the counts' ids, once they are read
        header = st.selectbox(
            field.replace("_", " ").capitalize() + (" *" if required else ""),
            headers,
            headers.index(guess) if guess in headers and not matched else None,
            key=f"{field}{role}{tag}",
            placeholder=_AUTOMATIC if matched else _UNUSED,
            width=180,
        )
        if header or not matched:
            columns[field] = header or ""
    return columns
