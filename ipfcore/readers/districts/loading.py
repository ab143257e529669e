"""`load_districts`: find the table and the column that name the districts, and put each place in one."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipfcore.arguments import lists_keywords, require_type
from ipfcore.datasets.dataset import Choice, Dataset, require_dataset
from ipfcore.datasets.districts import Districts
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.districts.assemble import assemble
from ipfcore.readers.districts.locating import Located, locate
from ipfcore.readers.districts.matching import Finder, Matches, match_rows, require_same_places
from ipfcore.readers.districts.naming import is_measure, merit, says_district
from ipfcore.readers.districts.sheets import Sheet, read_sheets, sheet_of_mapping, with_header_as_row
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.files.containers import File
from ipfcore.readers.options import Upload
from ipfcore.readers.recognition.header_words import header_key
from ipfcore.types import Ints

DistrictSource = File | Sequence[File] | Mapping[Any, Any]
_MOST_LISTED = 12
_WHAT_WORKS = "Give districts' outlines, or a table with each place's id or name and its district."


@dataclass(frozen=True, eq=False)
class _Option:
    """One column of one table, as a source of names."""

    sheet: Sheet
    found: Located | Matches
    header: str
    label: str
    groups: Ints
    """A number for the district of each row that has a place, or -1."""
    merit: float | None
    """None if it would be taken only when asked for."""

    @property
    def count(self) -> int:
        return len(np.unique(self.groups[self.groups >= 0]))

    def groups_like(self, other: _Option) -> bool:
        """Whether only the names differ, as between a column of codes and one of words."""
        if self.sheet is not other.sheet:
            return False
        return (
            len(set(zip(self.groups, other.groups, strict=True)))
            == len(set(self.groups))
            == len(set(other.groups))
        )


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
    options = _options(dataset, source)
    chosen = _likeliest(options) if column is None else _named(options, column)
    districts = assemble(dataset, chosen.sheet, chosen.found, chosen.header, chosen.label)
    others = [label for label in _labels(_ranked(options)) if label != chosen.label]
    if column is None and others and chosen.header.casefold() != "district":
        note = (
            f"The districts are those under '{chosen.label}'. Other columns: {listed(map(repr, others), 3)}."
        )
        return replace(districts, notes=(*districts.notes, note))
    return districts


def district_columns(dataset: Dataset, source: DistrictSource) -> list[str]:
    """The columns that could name districts, likeliest first. Among several tables they are "table/column".

    Raises `InputError` if the source has nothing to do with these places.
    """
    return _labels(_ranked(_options(dataset, source)))


def _sheets(source: DistrictSource) -> list[Sheet | InputError]:
    if isinstance(source, Mapping):
        return [sheet_of_mapping(source)]
    files = tuple(source) if isinstance(source, list | tuple) else (source,)
    if not files:
        raise InputError("No file of districts was given.")
    for file in files:
        if not isinstance(file, str | os.PathLike | Upload):
            raise TypeError(
                f"Districts cannot be read from a {type(file).__name__}. "
                "Give a path, an ipfcore.Upload, or a dict from each place to its district."
            )
    return read_sheets(files)


def _options(dataset: Dataset, source: DistrictSource) -> list[_Option]:
    """Every column of every table that has to do with these places."""
    require_dataset(dataset)
    usable, faults = [], []
    for sheet in _sheets(source):
        try:
            if isinstance(sheet, InputError):
                raise sheet
            usable.append(_placed(dataset, sheet))
        except InputError as error:
            faults.append(error)
    if not usable:
        raise InputError(" ".join(map(str, faults[:3])))
    return [each for sheet, found in usable for each in _columns(sheet, found, len(usable) > 1)]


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


def _columns(sheet: Sheet, found: Located | Matches, is_one_of_several: bool) -> list[_Option]:
    rows, places = found.rows, found.places
    if isinstance(found, Located) and found.by_id:
        rows, places = np.append(rows, found.by_id.rows), np.append(places, found.by_id.places)
    keys = found.headers if isinstance(found, Matches) else ()
    # Outlines that are the places themselves are no districts yet: a column that groups them is wanted.
    are_districts = isinstance(found, Located) and len(np.unique(rows)) < 0.9 * len(np.unique(places))
    are_districts |= isinstance(found, Located) and len(np.unique(places)) < 10
    rows = np.unique(rows)
    prefix = f"{sheet.part}/" * is_one_of_several
    options = []
    for header, cells in sheet.columns.items():
        groups = cells.codes[rows]
        count = len(np.unique(groups[groups >= 0]))
        is_meant = says_district(cells) and not sheet.outlines
        is_fit = header not in keys and not is_measure(cells) and (count > 1 or is_meant)
        score = merit(cells, count, len(rows), are_districts) if is_fit else None
        options.append(_Option(sheet, found, header, prefix + header, groups, score))
    if sheet.outlines and all(each.merit is None for each in options):
        options += _numbered(sheet, found, rows, prefix)
    return options


def _numbered(sheet: Sheet, found: Located | Matches, rows: Ints, prefix: str) -> list[_Option]:
    """For outlines that no column tells apart. One that they all share still names the one district."""
    shared = [h for h, cells in sheet.columns.items() if cells.column.kind == "text" and len(rows) == 1]
    header = [*shared, ""][0]
    return [_Option(sheet, found, header, prefix + header, rows, -10)]


def _ranked(options: list[_Option]) -> list[_Option]:
    fit = [each for each in options if each.merit is not None]
    return sorted(fit, key=lambda each: -(each.merit or 0))


def _labels(options: list[_Option]) -> list[str]:
    return [each.label for each in options if each.label and each.count > 1]


def _likeliest(options: list[_Option]) -> _Option:
    ranked = _ranked(options)
    if not ranked:
        raise InputError(
            f"{_tables(options)}: no column puts the places in two or more districts, among "
            f"{listed((repr(each.label) for each in options), _MOST_LISTED)}. Add one called 'district'."
        )
    best, *others = ranked
    if any(each.merit == best.merit and not each.groups_like(best) for each in others):
        raise _question(ranked, "it is not clear which column names the districts")
    return best


def _named(options: list[_Option], column: str) -> _Option:
    named = [each for each in options if column == each.label] or [
        each for each in options if header_key(column) in (header_key(each.label), header_key(each.header))
    ]
    if not named:
        raise InputError(
            f"{_tables(options)}: there is no column called '{column}'. "
            f"Its columns are {listed((repr(each.label) for each in options), 4 * _MOST_LISTED)}."
        )
    if any(each.sheet is not named[0].sheet for each in named):
        raise _question(named, f"more than one table has a column called '{column}'")
    return named[0]


def _tables(options: list[_Option]) -> str:
    return listed(dict.fromkeys(each.sheet.name for each in options))


def _question(options: list[_Option], doubt: str) -> AmbiguousError:
    labels = _labels(options)
    return AmbiguousError(
        f"{_tables(options)}: {doubt}. The likeliest are {listed(map(repr, labels), _MOST_LISTED)}.",
        "Choose with --district-column NAME, or in Python with column=.",
        Choice("column", tuple(labels)),
    )
