"""Which outline holds each place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import EARTH_RADIUS_KM
from ipfcore.errors import InputError
from ipfcore.readers.districts.matching import Matches, match_rows
from ipfcore.readers.districts.naming import is_row_number
from ipfcore.readers.districts.shapes import area_of
from ipfcore.readers.districts.sheets import Sheet, swapped
from ipfcore.types import Floats, Ints, Mask

NEAR_METRES = 50
"""How far outside every outline a place may lie, as on a pier, and still go to the nearest."""
_METRES_IN_A_DEGREE = 1000 * np.radians(EARTH_RADIUS_KM)
_TURNS = (0, 360, -360)
"""An outline that crosses the date line runs past 180 degrees."""


@dataclass(frozen=True, eq=False)
class Located:
    """Pairs of a row and a place that it may take. Each place's pairs stand together, the best first."""

    rows: Ints
    places: Ints
    is_near: Mask
    """The place is just outside the row's outline."""
    on_border: Mask
    areas: dict[int, shapely.Geometry]
    """By row."""
    by_id: Matches | None
    """For the places that have no coordinates."""


def locate(dataset: Dataset, sheet: Sheet) -> Located:
    """Raises `InputError`, with the likely cause, if the outlines hold no place."""
    areas = {row: area for row, each in sheet.outlines.items() if not (area := area_of(each)).is_empty}
    if not areas:
        raise InputError(f"{sheet.name}: its outlines enclose no area.")
    tree = shapely.STRtree(list(areas.values()))
    points = _points(dataset)
    places, found, metres, on_border = _within_reach(tree, points)
    if len(np.unique(tree.query(shapely.points(points[:, ::-1]), "intersects")[0])) > 2 * len(set(places)):
        raise swapped(sheet.name)
    order = np.lexsort((found, shapely.area(tree.geometries)[found], metres, places))
    rows, places = np.array(list(areas))[found[order]], places[order]
    by_id = _unlocated_by_id(dataset, sheet, rows, places)
    if not len(rows) and not by_id:
        raise _holds_nothing(dataset, sheet, tree)
    return Located(rows, places, metres[order] > 0, on_border[order], areas, by_id)


def _points(dataset: Dataset) -> Floats:
    """Longitudes and latitudes. A curved zone, whose centre is outside it, takes a point that is inside."""
    places = dataset.places
    points = np.column_stack([places.longitude, places.latitude])
    for at, label in enumerate(places.ids):
        area = area_of(dataset.outlines[label]) if label in dataset.outlines else None
        if area and not shapely.intersects_xy(area, *points[at]):
            largest = max(shapely.get_parts(area), key=shapely.area)
            points[at] = largest.point_on_surface().coords[0]
    return points


def _within_reach(tree: shapely.STRtree, points: Floats) -> tuple[Ints, Ints, Floats, Mask]:
    """Pairs of a point and an area, with the metres between them and whether the point is on the border."""
    located = np.flatnonzero(np.isfinite(points).all(axis=1))
    owners = np.tile(located, len(_TURNS))
    turned = np.concatenate([points[located] + [turn, 0] for turn in _TURNS])
    spots = shapely.points(turned)
    shapely.prepare(tree.geometries)
    east_scale = np.maximum(np.cos(np.radians(turned[:, 1])), 0.01)
    reach = NEAR_METRES / _METRES_IN_A_DEGREE / east_scale
    at, found = tree.query(shapely.box(*(turned.T - reach), *(turned.T + reach)))
    close = shapely.dwithin(tree.geometries[found], spots[at], reach[at])
    at, found = at[close], found[close]
    held = shapely.intersects(tree.geometries[found], spots[at])
    metres = np.where(held, 0.0, np.inf)
    for pair in np.flatnonzero(~np.isin(owners[at], owners[at[held]])):
        metres[pair] = _metres_from(tree.geometries[found[pair]], turned[at[pair]], east_scale[at[pair]])
    on_border = held & ~shapely.contains(tree.geometries[found], spots[at])
    kept = metres <= NEAR_METRES
    return owners[at[kept]], found[kept], metres[kept], on_border[kept]


def _metres_from(area: shapely.Geometry, point: Floats, east_scale: float) -> float:
    around = shapely.transform(area, lambda degrees: (degrees - point) * [east_scale, 1])
    return float(around.distance(shapely.Point(0, 0)) * _METRES_IN_A_DEGREE)


def _unlocated_by_id(dataset: Dataset, sheet: Sheet, rows: Ints, places: Ints) -> Matches | None:
    """Only if the features are the places themselves: district 5 has nothing to do with station 5."""
    located = dataset.places.located
    matches = None if located.all() else match_rows(dataset, sheet)
    if matches is None or (checked := located[matches.places]).all():
        return None
    key = sheet.columns[matches.headers[0]]
    if checked.any():
        held = set(zip(rows.tolist(), places.tolist(), strict=True))
        pairs = zip(matches.rows[checked].tolist(), matches.places[checked].tolist(), strict=True)
        is_sound = np.mean([pair in held for pair in pairs]) > 0.5
    else:
        is_most = 2 * len(set(matches.places)) > (~located).sum() and not located.any()
        is_sound = np.bool_(key.column.kind == "text" or (is_most and not is_row_number(key)))
    return Matches(matches.rows[~checked], matches.places[~checked], matches.headers) if is_sound else None


def _holds_nothing(dataset: Dataset, sheet: Sheet, tree: shapely.STRtree) -> InputError:
    places = dataset.places[dataset.places.located]
    if not len(places):
        return InputError(
            f"{sheet.name}: the places have no coordinates, and no column of these outlines holds their ids. "
            "Load the data with a places file, or give a table of places and districts."
        )
    west, south, east, north = shapely.total_bounds(tree.geometries)
    return InputError(
        f"{sheet.name}: no place lies in any of its outlines. They are around latitude "
        f"{(south + north) / 2:.2f}, longitude {(west + east) / 2:.2f}, and the places are around "
        f"{np.median(places.latitude):.2f}, {np.median(places.longitude):.2f}."
    )
