"""`load_districts`: find the table and the column that name the districts, and put each place in one."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ipfcore.arguments import lists_keywords, require_type
from ipfcore.datasets.dataset import Dataset, require_dataset
from ipfcore.datasets.districts import Districts
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.districts.assemble import assemble
from ipfcore.readers.districts.columns import by_merit, by_name, labels_of, likeliest, options_of
from ipfcore.readers.districts.locating import Located, locate
from ipfcore.readers.districts.matching import Finder, Matches, match_rows, require_same_places
from ipfcore.readers.districts.sheets import Sheet, read_sheets, sheet_of_mapping, with_header_as_row
from ipfcore.readers.files.containers import File
from ipfcore.readers.options import AnyUpload

DistrictSource = File | Sequence[File] | Mapping[Any, Any]
_WHAT_WORKS = "Give districts' outlines, or a table with each place's id or name and its district."


@lists_keywords
def load_districts(dataset: Dataset, source: DistrictSource, column: str | None = None) -> Districts:
    """Put each of the data set's places in one of your own districts.

    `source` is a path or an `Upload`, or a list of them for a shapefile's parts. It holds the districts'
    outlines, or a table with each place's id or name and its district. It may also be a mapping from id or
    name to district. `column` is the header of the districts' names, for when the likeliest is not the one.
    Places in no district go to a last one, "Outside the districts", and the result's `notes` say so.
    Raises `InputError` for anything unusable, and its subclass `AmbiguousError` if `column` would settle it.

    >>> from ipfcore import Upload, load
    >>> dataset = load(Upload("pairs.csv", b"from,to,riders\\nA,B,3\\nB,C,2\\nC,A,4\\n"))
    >>> districts = load_districts(dataset, {"A": "North", "B": "South", "C": "North"})
    >>> districts.names, districts.of_place.tolist()
    (('North', 'South'), [0, 1, 0])
    """
    if column is not None:
        require_type(column, str, 'Give `column` as a header, such as "borough".')
    file = DistrictFile(dataset, source)
    districts = file.districts(column)
    taken = districts.source.columns["district"] if districts.source else ""
    others = [repr(label) for label in file.columns if label != taken]
    if column is None and others and taken.casefold() not in ("", "district"):
        note = f"The districts are those under '{taken}'. Other columns could be chosen: {listed(others, 3)}."
        return replace(districts, notes=(*districts.notes, note))
    return districts


def district_columns(dataset: Dataset, source: DistrictSource) -> list[str]:
    """The columns that could name districts, likeliest first. Among several tables they are "table/column".

    Raises `InputError` if the source has nothing to do with these places.
    """
    return DistrictFile(dataset, source).columns


def try_districts(
    dataset: Dataset, files: tuple[File, ...], column: str | None
) -> tuple[list[str], Districts | InputError]:
    """The columns that could name districts, with the districts or why there are none."""
    columns: list[str] = []
    try:
        file = DistrictFile(dataset, files)
        columns = file.columns
        return columns, file.districts(column)
    except InputError as error:
        return columns, error


def groupings_in(dataset: Dataset, files: tuple[File, ...]) -> dict[str, int]:
    return DistrictFile(dataset, files).groupings


class DistrictFile:
    """A source of districts, read and matched to a data set's places, before a column is chosen."""

    def __init__(self, dataset: Dataset, source: DistrictSource) -> None:
        require_dataset(dataset)
        usable, self._faults = [], []
        for sheet in _sheets(source):
            try:
                if isinstance(sheet, InputError):
                    raise sheet
                usable.append(_placed(dataset, sheet))
            except InputError as error:
                self._faults.append(str(error))
        if not usable:
            raise InputError(" ".join(self._faults[:3]))
        self._dataset = dataset
        self._options = [each for pair in usable for each in options_of(*pair, len(usable) > 1)]

    @property
    def columns(self) -> list[str]:
        """Those that could name districts, likeliest first."""
        return labels_of(by_merit(self._options))

    @property
    def groupings(self) -> dict[str, int]:
        """Those of `columns` that plainly gather places into fewer districts, with how many."""
        return {each.label: each.count for each in by_merit(self._options) if each.gathers_places}

    def districts(self, column: str | None = None) -> Districts:
        chosen = likeliest(self._options) if column is None else by_name(self._options, column)
        districts = assemble(self._dataset, chosen.sheet, chosen.found, chosen.header, chosen.label)
        return replace(
            districts, notes=(*districts.notes, *(f"Not used: {each}" for each in self._faults[:3]))
        )


def _sheets(source: DistrictSource) -> list[Sheet | InputError]:
    if isinstance(source, Mapping):
        return [sheet_of_mapping(source)]
    files = tuple(source) if isinstance(source, list | tuple) else (source,)
    if not files:
        raise InputError("No file of districts was given.")
    for file in files:
        if not isinstance(file, str | os.PathLike | AnyUpload):
            raise TypeError(
                f"Districts cannot be read from a {type(file).__name__}. "
                "Give a path, an ipfcore.Upload, or a dict from each place to its district."
            )
    return read_sheets(files)


def _placed(dataset: Dataset, sheet: Sheet) -> tuple[Sheet, Located | Matches]:
    if sheet.outlines:
        return sheet, locate(dataset, sheet)
    if len(sheet.columns) < 2:
        raise InputError(f"{sheet.name}: this is not a table of two or more columns. {_WHAT_WORKS}")
    matches = match_rows(dataset, sheet)
    if matches is None:
        raise InputError(
            f"{sheet.name}: no column holds the ids or names of the places, such as "
            f"{listed(map(repr, dataset.places.ids[:3]))}, and it has no outlines. {_WHAT_WORKS}"
        )
    key = sheet.columns[matches.headers[0]].column
    named = set(Finder(dataset).find(key.written.strip())) - {-1}
    if named and named.isdisjoint(matches.places.tolist()) and not key.header.is_known:
        return _placed(dataset, with_header_as_row(sheet))
    require_same_places(dataset, sheet, matches)
    return sheet, matches
