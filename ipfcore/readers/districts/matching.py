"""Which of a data set's places each row of a table names."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places, distance_km
from ipfcore.errors import InputError
from ipfcore.formatting import amount, listed
from ipfcore.readers.districts.naming import is_measure, is_row_number, says_district
from ipfcore.readers.districts.sheets import Cells, Sheet
from ipfcore.readers.places.finder import PlaceFinder
from ipfcore.types import Ints

_NEARLY = 0.9
_ELSEWHERE_KM = 50


@dataclass(frozen=True, eq=False)
class Matches:
    """Pairs of a row and a position in the data set's `places`."""

    rows: Ints
    places: Ints
    headers: tuple[str, ...]
    """The columns that hold the places' ids or names, the main one first."""


class Finder:
    """Looks among the origins and, if they are other places, among the destinations too."""

    def __init__(self, dataset: Dataset) -> None:
        sides = {0: dataset.origins, dataset.destination_offset: dataset.destinations}
        self._sides = {offset: PlaceFinder(side, _namesakes(side)) for offset, side in sides.items()}

    def find(self, text: str) -> list[int]:
        """The place on each side, or -1. An exported cell may have gained an apostrophe."""
        found = []
        for offset, finder in self._sides.items():
            at = finder.find(text)
            at = finder.find(text[1:]) if at < 0 and text.startswith("'") else at
            found.append(at if at < 0 else at + offset)
        return found

    def find_all(self, cells: Cells) -> Ints:
        """A row for each cell, and a column for each side."""
        return np.array([*map(self.find, cells.labels), self.find("")])[cells.codes]


def _namesakes(places: Places) -> list[tuple[str, str]]:
    """The labels that tell apart places with one name, each with its id."""
    shared = places.labels != places.names
    return list(zip(places.labels[shared], places.ids[shared], strict=True))


def match_rows(dataset: Dataset, sheet: Sheet) -> Matches | None:
    """By the column that best names the places, and for the rest by those that agree with it."""
    finder = Finder(dataset)
    found = {
        header: places
        for header, cells in sheet.columns.items()
        if sheet.key in ("", header)
        and (header == sheet.fields.get("place") or not is_measure(cells))
        and ((places := finder.find_all(cells)) >= 0).any()
    }
    if not found:
        return None
    main = _main_column(sheet, found)
    places = found[main]
    others = [
        header
        for header in found
        if header != main
        and not is_row_number(sheet.columns[header])
        and not says_district(sheet.columns[header])
        and _agreement(places, found[header]) >= _NEARLY
    ]
    for header in others:
        places = _completed(places, found[header])
    rows, sides = np.nonzero(places >= 0)
    return Matches(rows, places[rows, sides], (main, *others))


def _main_column(sheet: Sheet, found: dict[str, Ints]) -> str:
    """Names beat numbers, which any file may share by chance, and ids beat row numbers."""
    sizes = {header: len(np.unique(places[places >= 0])) for header, places in found.items()}
    # Districts are often numbered too, so a column counts for less unless its header speaks of ids or names.
    weights = {h: 1 if _is_headed_as_key(sheet.columns[h]) else 0.5 for h in found}
    best = max(weights[header] * size for header, size in sizes.items())
    own = {sheet.fields.get(name) for name in ("place", "name", "alias")}

    def merit(header: str) -> tuple[bool, ...]:
        cells = sheet.columns[header]
        is_named = header in own and cells.column.kind == "text" and 2 * sizes[header] >= best
        is_close = sizes[header] >= _NEARLY * best
        return (
            is_named or is_close,
            not says_district(cells),
            is_named,
            not is_row_number(cells),
            header in own,
        )

    first, *others = sorted(found, key=lambda header: (merit(header), sizes[header]), reverse=True)
    rivals = [h for h in others if merit(h) == merit(first) and _agreement(found[first], found[h]) < _NEARLY]
    if rivals and not sheet.outlines:
        raise InputError(
            f"{sheet.name}: {listed(map(repr, [first, *rivals]))} each hold the places' ids, "
            "but on different rows. Keep only the right one."
        )
    agreeing = [h for h in others if h in own and _agreement(found[first], found[h]) >= _NEARLY]
    is_id = [h for h in agreeing if h == sheet.fields.get("place") and sizes[h] >= sizes[first]]
    return [*is_id, first][0]


def _is_headed_as_key(cells: Cells) -> bool:
    return (cells.column.header.has("id", "name") or cells.column.kind == "text") and not says_district(cells)


def _agreement(one: Ints, other: Ints) -> float:
    """Of the rows on which both columns name a place, the share on which it is the same one."""
    both = (one >= 0).any(axis=1) & (other >= 0).any(axis=1)
    return float(((one == other) & (one >= 0)).any(axis=1)[both].mean()) if both.any() else np.nan


def _completed(places: Ints, other: Ints) -> Ints:
    """Another column settles an id that an origin and a destination share, and names the places left over."""
    same = (places == other) & (places >= 0)
    places = np.where(same.any(axis=1, keepdims=True) & ~same & (other < 0), -1, places)
    is_new = (places < 0).all(axis=1, keepdims=True) & ~np.isin(other, places)
    return np.where(is_new, other, places)


def require_same_places(dataset: Dataset, sheet: Sheet, matches: Matches) -> None:
    """Refuse another city's file, whose numbers match these places' only by chance."""
    if _goes_by_text(sheet, matches):
        return
    apart = distance_km(sheet.positions, matches.rows, dataset.places, matches.places)
    apart = apart[np.isfinite(apart)]
    if len(apart) and (usual := float(np.median(apart))) > _ELSEWHERE_KM:
        raise InputError(
            f"{sheet.name}: the numbers in '{matches.headers[0]}' match ids in the data, but its coordinates "
            f"are about {amount(usual)} km from those places. It seems to list other places."
        )


def strange_names(dataset: Dataset, sheet: Sheet, matches: Matches, district: str) -> str:
    """The header of a column that seems to name the places, where only numbers say that they are these."""
    places = dataset.places[matches.places]
    if _goes_by_text(sheet, matches) or (places.names == places.ids).all():
        return ""
    headers = (
        header
        for header, cells in sheet.columns.items()
        if cells.column.kind == "text" and len(cells.labels) > _NEARLY * len(cells.codes)
    )
    return next((header for header in headers if header != district), "")


def _goes_by_text(sheet: Sheet, matches: Matches) -> bool:
    return any(sheet.columns[header].column.kind == "text" for header in matches.headers)
