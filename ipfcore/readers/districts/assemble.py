"""From the rows that hold each place, and a column of names, to `Districts` with their notes."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ipfcore.datasets.dataset import Dataset, FileRecord
from ipfcore.datasets.districts import OUTSIDE, Districts
from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed, percent
from ipfcore.readers.districts.locating import NEAR_METRES, Located
from ipfcore.readers.districts.matching import Matches, strange_names
from ipfcore.readers.districts.shapes import area_of, light_outlines
from ipfcore.readers.districts.sheets import Sheet
from ipfcore.readers.places.place_lookup import id_key
from ipfcore.types import Floats, Ints

Texts = NDArray[Any]
_NAMED = 3


def assemble(dataset: Dataset, sheet: Sheet, found: Located | Matches, header: str, label: str) -> Districts:
    """`label` is what the user calls the column. With no `header`, outlines go by their numbers."""
    of_row = _names_of_rows(sheet, header)
    of_place = np.full(len(dataset.places), "", dtype=object)
    notes = list(sheet.table.notes)
    matches = found.by_id if isinstance(found, Located) else found
    if matches:
        _place_by_id(dataset, sheet, matches, of_row, of_place)
    if isinstance(found, Located):
        notes += _place_by_outline(dataset, found, of_row, of_place)
        notes += _outline_notes(dataset, sheet, found, of_row, header)
    else:
        notes += _table_notes(dataset, sheet, found, of_row, header, is_complete=all(of_place))
    _require_two(sheet, header, set(of_place) - {""})

    study_area = _study_area(dataset, of_place)
    pieces = _pieces(dataset, found, of_row, of_place)
    shown = {name for name, own in pieces.items() if shapely.intersects(own, study_area).any()}
    names = sorted((shown | set(of_place)) - {""}, key=_natural_order)
    if (outside := np.flatnonzero(of_place == "")).size:
        notes.insert(0, _outside_note(dataset, outside, isinstance(found, Located)))
        names.append("")
    position = {name: at for at, name in enumerate(names)}
    west, south, east, north = np.nan_to_num(study_area.bounds)
    columns = {"district": label} | ({"place": matches.headers[0]} if matches else {})
    return Districts(
        tuple(name or OUTSIDE for name in names),
        np.array([position[name] for name in of_place], dtype=np.int64),
        light_outlines([pieces.get(name, []) for name in names], max(east - west, north - south)),
        tuple(notes),
        FileRecord(sheet.name, "districts", len(of_row), sheet.sha256, columns) if sheet.sha256 else None,
    )


def _names_of_rows(sheet: Sheet, header: str) -> Texts:
    """Of spellings such as "North" and "north.", or 01 and 1, the first is taken. No district is ""."""
    if not header:
        return np.array([f"District {line}" for line in sheet.lines], dtype=object)
    cells, spellings = sheet.columns[header], {id_key(OUTSIDE): ""}
    keys = (id_key(unicodedata.normalize("NFKC", label).rstrip(".")) for label in cells.labels)
    return np.array([*map(spellings.setdefault, keys, cells.labels), ""], dtype=object)[cells.codes]


def _natural_order(name: str) -> tuple[list[str | int], str]:
    """Ward 2 comes before Ward 10."""
    parts = re.split(r"(\d{1,18})", name.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], name


def _place_by_id(dataset: Dataset, sheet: Sheet, matches: Matches, of_row: Texts, of_place: Texts) -> None:
    first_rows: dict[int, int] = {}
    for row, place in zip(matches.rows.tolist(), matches.places.tolist(), strict=True):
        if not of_row[row]:
            continue
        first = first_rows.setdefault(place, row)
        if of_row[first] != of_row[row]:
            raise InputError(
                f"{sheet.table.at(sheet.lines[row])}: '{dataset.places.labels[place]}' is put in "
                f"'{of_row[row]}', but {sheet.table.line_word} {sheet.lines[first]} puts it in "
                f"'{of_row[first]}'. A place can be in only one district."
            )
        of_place[place] = of_row[row]


def _place_by_outline(dataset: Dataset, found: Located, of_row: Texts, of_place: Texts) -> list[str]:
    """Returns the notes on the places for which that took a rule."""
    named = of_row[found.rows] != ""
    places, names = found.places[named], of_row[found.rows[named]]
    held, first = np.unique(places, return_index=True)
    of_place[held] = names[first]
    near = held[found.is_near[named][first]]
    disputed = np.setdiff1d(places[names != of_place[places]], near)
    on_border = np.intersect1d(disputed, places[found.on_border[named]])
    rules = [
        (near, f"outside every outline but within {NEAR_METRES} m of one went to the nearest"),
        (np.setdiff1d(disputed, on_border), "where districts overlap went to the smallest outline"),
        (on_border, "on a border between districts went to the smaller outline"),
    ]
    return [
        f"{counted(len(some), 'place')} {rule}: {_busiest(dataset, some)}."
        for some, rule in rules
        if len(some)
    ]


def _outline_notes(dataset: Dataset, sheet: Sheet, found: Located, of_row: Texts, header: str) -> list[str]:
    notes = []
    if found.by_id:
        places = np.unique(found.by_id.places)
        notes.append(
            f"{counted(len(places), 'place')} with no coordinates went by the id or name in "
            f"'{found.by_id.headers[0]}': {_busiest(dataset, places)}."
        )
    word = sheet.table.line_word
    if not header:
        notes.append(f"{sheet.name}: no column names the outlines, so they are numbered in its order.")
    faults: dict[str, list[int]] = {
        "no outline in degrees": [
            row for row in np.flatnonzero(of_row != "").tolist() if row not in found.areas
        ],
        f"no name under '{header}'": [row for row in found.areas if not of_row[row]],
    }
    return notes + [
        f"{sheet.name}: left out for having {fault}: {word} {listed(sheet.lines[rows])}."
        for fault, rows in faults.items()
        if rows
    ]


def _table_notes(
    dataset: Dataset, sheet: Sheet, matches: Matches, of_row: Texts, header: str, is_complete: bool
) -> list[str]:
    """Rows for other places are of no concern once every place has a district."""
    notes = []
    if other := strange_names(dataset, sheet, matches, header):
        notes.append(
            f"{sheet.name}: places were matched by the numbers in '{matches.headers[0]}', "
            f"but the names under '{other}' are not theirs. Check that it lists the same places."
        )
    unused = of_row != ""
    unused[matches.rows] = False
    if unused.any() and not is_complete:
        keys = sheet.columns[matches.headers[0]].texts[unused]
        notes.append(
            f"{sheet.name}: left out {counted(unused.sum(), 'row')} whose place is not in the data, "
            f"or could be one of several: {listed(map(repr, keys), _NAMED)}."
        )
    return notes


def _require_two(sheet: Sheet, header: str, names: set[str]) -> None:
    if not names:
        raise InputError(f"{sheet.name}: '{header}' is blank for every place. Fill in each one's district.")
    if len(names) == 1:
        column = f" under '{header}'" if header else ""
        raise InputError(
            f"{sheet.name}: only one district{column}, '{min(names)}', holds any of the places. "
            "Flows between districts need at least two."
        )


def _study_area(dataset: Dataset, of_place: Texts) -> shapely.Geometry:
    """The smallest convex area around the places that have a district."""
    places = dataset.places[dataset.places.located & (of_place != "")]
    return shapely.MultiPoint(np.column_stack([places.longitude, places.latitude])).convex_hull


def _pieces(
    dataset: Dataset, found: Located | Matches, of_row: Texts, of_place: Texts
) -> dict[str, list[shapely.Geometry]]:
    """Each district's own outlines, or else those of its places."""
    named: Iterable[tuple[str, shapely.Geometry]]
    if isinstance(found, Located):
        named = ((of_row[row], area) for row, area in found.areas.items())
    else:
        places = zip(of_place, dataset.places.ids, strict=True)
        named = ((name, area_of(dataset.outlines[id_])) for name, id_ in places if id_ in dataset.outlines)
    pieces = defaultdict(list)
    for name, area in named:
        if name:
            pieces[name].append(area)
    return pieces


def _outside_note(dataset: Dataset, outside: Ints, by_outline: bool) -> str:
    traffic = _traffic(dataset)
    share = percent(traffic[outside].sum() / (traffic.sum() or 1))
    unlocated = by_outline * (~dataset.places.located[outside]).sum()
    verb = "is" if len(outside) == 1 else "are"
    return (
        f"{counted(len(outside), 'place')} with {share} of the traffic {verb} in no district, "
        f"and shown as “{OUTSIDE}”: {_busiest(dataset, outside)}."
    ) + (f" The data has no coordinates for {unlocated:,} of them." if unlocated else "")


def _traffic(dataset: Dataset) -> Floats:
    """Each place's departures and arrivals."""
    traffic = np.zeros(len(dataset.places))
    traffic[: len(dataset.origins)] += dataset.totals.departures.sum(axis=0)
    traffic[dataset.destination_offset :] += dataset.totals.arrivals.sum(axis=0)
    return traffic


def _busiest(dataset: Dataset, places: Ints) -> str:
    order = np.argsort(-_traffic(dataset)[places], kind="stable")
    return listed(dataset.places.labels[places[order]], _NAMED)
