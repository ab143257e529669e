"""A visitor's own districts: taking them, and keeping them in the session."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

import streamlit as st

from ipfcore.cli.app import DISTRICTS_VARIABLE, EXAMPLE_VARIABLE, FILES_VARIABLE, OPENED_VARIABLE
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.districts import OUTSIDE, Districts
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.examples import EXAMPLES
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.formatting import counted, shortened
from ipfcore.readers import AmbiguousError
from ipfcore.readers.districts import groupings_in, try_districts
from ipfcore.readers.files.containers import File
from ipfcore.readers.files.formats.shapefiles import PARTS
from ipfcore.readers.options import AnyUpload
from ipfcore.ui import sources, state, widgets
from ipfcore.ui.uploads import queueing, reading
from ipfcore.ui.uploads.uploader import taken
from ipfcore.ui.view import View

_MOST_OFFERS = 4


class _Offer(NamedTuple):
    """A column of a places file that is loaded already."""

    files: tuple[File, ...]
    column: str
    districts: int


class _Given(NamedTuple):
    """Files of districts, with the columns that could name them."""

    files: tuple[File, ...]
    columns: list[str]
    column: str | None


@dataclass(eq=False)
class _Kept:
    """What a session holds for one data set."""

    name: str
    origins: Places
    """Tells this reading of the data set from another, without keeping it in memory."""
    districts: Districts | None = None
    given: _Given | None = None
    """What `districts` were read from."""
    unsettled: _Given | None = None
    """Later files, which may load with another column."""
    problem: str = ""
    is_question: bool = False
    offers: list[_Offer] | None = None

    def read(self, dataset: Dataset, files: tuple[File, ...], column: str | None) -> bool:
        """Whether the files loaded. If not, the districts stay as they were."""
        try:
            columns, districts = queueing.read(files, partial(try_districts, dataset, files, column))
        except queueing.NoRoomError as error:
            columns, districts = [], error
        if isinstance(districts, InputError):
            self.is_question = isinstance(districts, AmbiguousError)
            self.problem = getattr(districts, "problem", str(districts))
            is_new = self.given is None or files != self.given.files
            self.unsettled = _Given(files, columns, None) if is_new and len(columns) > 1 else None
            return False
        column = districts.source.columns["district"] if districts.source else column
        self.districts, self.given = districts, _Given(files, columns, column or None)
        self.unsettled, self.problem = None, ""
        return True


def current(view: View) -> Districts | None:
    """The visitor's districts for this data set. It is the same object until they change."""
    return _kept(view).districts


def chooser(view: View) -> None:
    """Takes a file of districts, or a column of the places file. Once they load, the page shows them."""
    kept = _kept(view)
    if kept.districts and kept.districts.source:
        count = counted(len(set(kept.districts.names) - {OUTSIDE}), "district")
        st.markdown(f"**{count}** from {widgets.escape_markdown(kept.districts.source.name)}")
    if kept.problem:
        (st.info if kept.is_question else st.error)(widgets.escape_markdown(kept.problem))
    _column_menu(view, kept)
    for note in kept.districts.notes if kept.districts else ():
        widgets.note(note)
    _offer_buttons(view, kept)
    _uploader(view, kept)
    dataset = view.dataset
    st.download_button(
        "No such file? Get a list of the places to fill in",
        lambda: template(dataset),
        "districts.csv",
        "text/csv",
        key="districts-template",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def template(dataset: Dataset) -> bytes:
    """The places as CSV, with an empty column for districts. The first bytes tell Excel it is UTF-8."""
    return b"\xef\xbb\xbf" + to_csv(dataset.places.to_frame().drop(columns="category").assign(district=""))


def _kept(view: View) -> _Kept:
    """The same files, read in another way, have their districts read again. Other files start with none."""
    by_code: dict[str, _Kept] = st.session_state.setdefault("_districts", {})
    dataset, before = view.dataset, by_code.get(view.code)
    if before and before.origins is dataset.origins:
        return before
    kept = _Kept(dataset.name, dataset.origins)
    if before and before.given and before.name == dataset.name:
        kept.read(dataset, before.given.files, before.given.column)
    elif DISTRICTS_VARIABLE in os.environ and view.code == _first_code():
        default = json.loads(os.environ[DISTRICTS_VARIABLE])
        kept.read(dataset, (default["path"],), default.get("column"))
    by_code[view.code] = kept
    return kept


def _first_code() -> str:
    """That of the data set which the server opened on."""
    if OPENED_VARIABLE in os.environ:
        return sources.OPENED
    return os.environ.get(EXAMPLE_VARIABLE) or next(iter(EXAMPLES))


def _take(view: View, kept: _Kept, files: tuple[File, ...], column: str | None = None) -> None:
    """Read the files and rerun. The inputs start afresh, unless more of a shapefile may be on its way."""
    with st.spinner("Reading the districts…"):
        loaded = kept.read(view.dataset, files, column)
    if loaded:
        state.put(areas="districts")
    if loaded or kept.unsettled or column or not any(map(_is_shapefile_part, files)):
        st.session_state["_district_inputs"] = st.session_state.get("_district_inputs", 0) + 1
    st.rerun()


def _key(view: View, name: str) -> str:
    return f"districts-{name}-{view.code}-{st.session_state.get('_district_inputs', 0)}"


def _uploader(view: View, kept: _Kept) -> None:
    chosen = st.file_uploader(
        "Give your districts' outlines, or a table of places with a district column",
        accept_multiple_files=True,
        key=_key(view, "files"),
        help="Outlines: GeoJSON, a GeoPackage, or a shapefile (zipped, or its parts together). "
        "A table: CSV or Excel, with each place's id or name and its district.",
    )
    upload = tuple(file.file_id for file in chosen)
    if chosen and upload != st.session_state.get("_districts_uploaded") and (files := taken(chosen)):
        st.session_state["_districts_uploaded"] = upload
        _take(view, kept, files)


def _column_menu(view: View, kept: _Kept) -> None:
    """A server on a network shows no more of its own file than the column that it was started with."""
    given = kept.unsettled or kept.given
    if not given or not set(given.columns) - {given.column}:
        return
    if FILES_VARIABLE not in os.environ and not all(isinstance(file, AnyUpload) for file in given.files):
        return
    columns = list(dict.fromkeys(filter(None, [*given.columns, given.column])))
    column = st.selectbox(
        "Column that names the districts",
        columns,
        columns.index(given.column) if given.column else None,
        key=_key(view, "column"),
        placeholder="Choose a column",
        width=320,
    )
    if column and column != given.column:
        _take(view, kept, given.files, column)


def _offer_buttons(view: View, kept: _Kept) -> None:
    if kept.offers is None:
        kept.offers = _offers(view)
    in_use = kept.given and (kept.given.files, kept.given.column)
    offers = [offer for offer in kept.offers if offer[:2] != in_use]
    if not offers:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(":small[Group by a column of your places file:]", width="content")
        for offer in offers:
            name = widgets.escape_markdown(shortened(offer.column, 30))
            if st.button(
                f"{name} ({counted(offer.districts, 'district')})", key=f"districts-by-{offer.column}"
            ):
                _take(view, kept, offer.files, offer.column)


def _offers(view: View) -> list[_Offer]:
    """The columns that group the places, in the files that described them."""
    loaded = reading.loaded(view.code)
    if loaded is None:
        return []
    records = [record for record in view.dataset.report.files if record.role == "places"]
    offers: dict[str, _Offer] = {}
    for name in dict.fromkeys(record.name.partition("/")[0] for record in records):
        files = tuple(file for file in loaded.files if _belongs_to(file, name))
        try:
            groupings = queueing.read(files, partial(groupings_in, view.dataset, files))
        except InputError:
            continue
        for column, count in groupings.items():
            offers.setdefault(column.casefold(), _Offer(files, column, count))
    return list(offers.values())[:_MOST_OFFERS]


def _path(file: File) -> PurePath:
    return PurePath(file.name if isinstance(file, AnyUpload) else os.path.abspath(file))


def _is_shapefile_part(file: File) -> bool:
    return _path(file).suffix.lower() in (".shp", *PARTS)


def _belongs_to(file: File, name: str) -> bool:
    """Whether this is the file of that name, or a part of that shapefile."""
    return _path(file).name == name or (_is_shapefile_part(file) and _path(file).stem == PurePath(name).stem)
