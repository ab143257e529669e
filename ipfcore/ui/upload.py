"""Taking files from a visitor, and asking about those that cannot be recognised."""

import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import streamlit as st

from ipfcore.errors import InputError
from ipfcore.readers import ROLES, AmbiguousError, FileOptions, Preview, Upload, load, preview
from ipfcore.readers.files.code_pages import CODE_PAGES
from ipfcore.readers.options import DURATION_UNITS, MatrixRows
from ipfcore.ui import sources, state, widgets

_AUTOMATIC = "Automatic"
_UNUSED = "Do not use"
_ENCODINGS = {"utf-8": "utf-8", "utf-16": "utf-16"} | {
    name: f"{name} ({script})" for name, script in CODE_PAGES.items()
}
_MATRIX_ROWS: dict[MatrixRows, str] = {"origins": "Origins", "destinations": "Destinations"}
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
    ids = tuple(file.file_id for file in chosen)
    attempt = st.session_state.get("_attempt")
    if attempt is None or attempt.ids != ids:
        attempt = _read(files, ids, None)
    if attempt.error:
        st.error(widgets.escape_markdown(attempt.error) + "\n\nThe data set below is still loaded.")
    if st.toggle("Choose how the files are read", attempt.ambiguous, key=f"assign-{hash(ids)}"):
        options = _ask_options(files, str(hash(ids)))
        if st.button("Read the files this way", type="primary"):
            _read(files, ids, options)
            st.rerun()


def _read(files: list[Upload], ids: tuple[str, ...], options: dict[str, FileOptions] | None) -> _Attempt:
    """Load the files and rerun the page with them. It returns only on failure, with the error."""
    try:
        with widgets.progress_bar() as progress:
            dataset = load(*files, options=options, progress=progress)
    except InputError as error:
        problem = getattr(error, "problem", str(error))
        attempt = _Attempt(ids, problem, ambiguous=isinstance(error, AmbiguousError))
        st.session_state["_attempt"] = attempt
        return attempt
    st.session_state["_attempt"] = _Attempt(ids)
    sources.keep_upload(dataset)
    st.rerun()


def _optional_choice(
    label: str, key: str, labels: Mapping[state.Code, str], **options: Any
) -> state.Code | None:
    """A key of `labels`, or None while the box is left on "Automatic"."""
    return st.selectbox(
        label, list(labels), None, labels.__getitem__, key=key, placeholder=_AUTOMATIC, **options
    )


def _ask_options(files: list[Upload], key_suffix: str) -> dict[str, FileOptions]:
    """Ask how to read all the files, and then each table. The shared answers are under "*"."""
    with st.container(horizontal=True):
        shared = FileOptions(
            date_order=_optional_choice(
                "Date order",
                f"order{key_suffix}",
                {"day-first": "Day first (31/01)", "month-first": "Month first (01/31)"},
            ),
            timezone=_optional_choice(
                "Time zone",
                f"zone{key_suffix}",
                {zone: zone for zone in _time_zones()},
                help="Converts times that carry an offset.",
            ),
            decimal=_optional_choice(
                "Decimal mark", f"decimal{key_suffix}", {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
            ),
            encoding=_optional_choice("Text encoding", f"encoding{key_suffix}", _ENCODINGS),
            sum_rows=_optional_choice(
                "Rows of sums",
                f"sums{key_suffix}",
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
        options[table.name] = replace(_ask_about_table(table, f"{key_suffix}-{number}"), encoding=encoding)
    return options


def _is_utf8(file: Upload) -> bool:
    try:
        return file.data.isascii() or bool(file.data.decode())
    except UnicodeDecodeError:
        return False


def _ask_about_table(table: Preview, key_suffix: str) -> FileOptions:
    """Show a table's first rows, and ask what it holds and in which columns."""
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
                key=f"role{key_suffix}",
                width=240,
            )
            if role == "matrix":
                return _ask_about_matrix(key_suffix)
            if role is None:
                return FileOptions()
            columns = _ask_columns(table, role, key_suffix)
            units = {unit: unit.capitalize() for unit in DURATION_UNITS}
            unit = (
                _optional_choice("Duration in", f"unit{key_suffix}", units, width=180)
                if columns.get("duration")
                else None
            )
    return FileOptions(role, columns, duration_unit=unit)


def _ask_about_matrix(key_suffix: str) -> FileOptions:
    rows = _optional_choice("Its rows are", f"rows{key_suffix}", _MATRIX_ROWS, width=200)
    matrix = st.text_input("Matrix name (OMX only)", key=f"matrix{key_suffix}", width=200)
    lookup = st.text_input(
        "Zone lookup (OMX only)",
        key=f"lookup{key_suffix}",
        width=200,
        help="One name, or two with a comma between: the rows' and the columns'.",
    )
    return FileOptions("matrix", rows=rows, matrix=matrix or None, lookup=lookup or None)


def _ask_columns(table: Preview, role: str, key_suffix: str) -> dict[str, str]:
    """The header chosen for each of the role's fields, or "" for a field that is not used."""
    headers = [str(header) for header in table.head.columns]
    columns = {}
    for field in ROLES[role].fields:
        required = field in ROLES[role].required
        guess = table.columns.get(field) if role == table.role or required else None
        matched = guess and (role, field) == ("places", "place")  # with the counts' ids, once they are read
        header = st.selectbox(
            field.replace("_", " ").capitalize() + (" *" if required else ""),
            headers,
            headers.index(guess) if guess in headers and not matched else None,
            key=f"{field}{role}{key_suffix}",
            placeholder=_AUTOMATIC if matched else _UNUSED,
            width=180,
        )
        if header or not matched:
            columns[field] = header or ""
    return columns
