"""What lies under a map's flows and is the same in every hour: its frame, and the shapes of its zones."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import KDTree

from ipfcore.analysis.zoning import Zoning
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Outline
from ipfcore.figures.maps.projection import mercator
from ipfcore.figures.maps.scene import BEND, evenly_spaced
from ipfcore.figures.maps.viewport import FEW_PLACES, Viewport, busy_core, traffic
from ipfcore.formatting import counted, listed
from ipfcore.types import Floats, Ints

_MOST_BEHIND = 1200
_MOST_CELLS = 3000
_MOST_CORNERS = 6000
_PRICE = 9
_FEW_AREAS = 40
_ROOM_FOR_A_NAME = 0.3
_STEEPEST_BEND = 0.55
_NEIGHBOURS = 7


@dataclass(frozen=True, eq=False)
class Ground:
    """Everything is in map units."""

    frame: Viewport
    bend: float
    shapes: dict[int, list[list[Floats]]]
    """By zone: its polygons, each an outer ring and any holes."""
    behind: Floats
    """The places that were grouped, or a sample of very many."""
    contents: list[str]
    """What each zone holds, in words, if places are grouped."""
    volume: Floats
    """Each zone's traffic over all the data."""


_GROUNDS: WeakKeyDictionary[Zoning, Ground] = WeakKeyDictionary()


def ground_of(dataset: Dataset, viewport: Viewport, zoning: Zoning) -> Ground:
    """Worked out once, and kept for as long as the zoning is."""
    if zoning not in _GROUNDS:
        _GROUNDS[zoning] = _make_ground(dataset, viewport, zoning)
    return _GROUNDS[zoning]


def _make_ground(dataset: Dataset, viewport: Viewport, zoning: Zoning) -> Ground:
    members = zoning.of_place[: len(dataset.places)]
    by_place = traffic(dataset)
    volume = np.bincount(members, by_place, len(zoning.places)).astype(float)
    centres = viewport.project(zoning.places)
    frame = _frame(viewport, zoning, centres, volume)
    shapes = {zone: _projected(outline, viewport) for zone, outline in enumerate(zoning.outlines) if outline}
    behind: Floats = np.empty((0, 2))
    contents = []
    if zoning.grouped:
        behind = evenly_spaced(viewport.project(dataset.places)[dataset.places.located], _MOST_BEHIND)
        contents = _contents(dataset, members, by_place)
        # Areas of destinations overlap those of origins, so only the origins' are given a shape.
        shaped = np.flatnonzero(zoning.places.located[: zoning.offset or None]).tolist()
        shapes |= _merged_shapes(
            dataset, zoning, frame, [zone for zone in shaped if zone not in (*shapes, *zoning.alone)]
        )
    shown = frame.holds(centres)
    return Ground(
        frame, _bend(centres[shown], volume[shown]), _simplified(shapes, frame), behind, contents, volume
    )


def _claims(zoning: Zoning) -> tuple[float, float, float]:
    """How much a zone's claim to be in view rests on being there at all, on its traffic, and on its square.

    The square says where the largest flows are. The more zones there are, the fewer others are drawn.
    """
    if zoning.noun == "district":
        return 0.3, 0.7, 0
    if zoning.grouped and len(zoning.places) <= _FEW_AREAS:
        return 0.05, 0.65, 0.3
    return (0, 0.3, 0.7) if zoning.grouped or zoning.outlines else (0, 0, 1)


def _frame(viewport: Viewport, zoning: Zoning, centres: Floats, volume: Floats) -> Viewport:
    """Around the zones between which the largest flows are to be expected."""
    placed = np.flatnonzero(zoning.places.located)
    if len(placed) <= (1 if zoning.grouped else FEW_PLACES):
        return viewport
    sides = (placed >= zoning.offset).astype(int)
    weights = np.zeros(len(placed))
    for power, part in enumerate(_claims(zoning)):
        each = volume[placed] ** power
        weights += part * each / (np.bincount(sides, each)[sides] + 1e-300)
    kept = placed[busy_core(centres[placed], weights, _PRICE, 4 if zoning.grouped else FEW_PLACES)]
    core = centres[kept]
    margin = np.clip(0.5 / np.sqrt(len(core)), 0.07, 0.3)
    frame = viewport.fitted(core, margin, least=0 if np.ptp(core, axis=0).any() else 1)
    if frame.aspect >= 1:
        return frame
    # A long city has width to spare, in which its busiest zone's name need not cover the flows.
    busiest, room = core[np.argmax(volume[kept])], np.array([_ROOM_FOR_A_NAME * frame.size, 0])
    return frame.fitted(np.array([frame.low, frame.high, busiest - room, busiest + room]), 0, least=0)


def _contents(dataset: Dataset, members: Ints, volume: Floats) -> list[str]:
    """How many places each zone holds, and its busiest."""
    order = np.lexsort((-volume, members))
    said = []
    for held in np.split(order, np.cumsum(np.bincount(members))[:-1]):
        origins = int((held < len(dataset.origins)).sum())
        kinds = (origins, dataset.words.origin), (len(held) - origins, dataset.words.destination)
        counts = listed(counted(*kind) for kind in kinds if kind[0])
        said.append(f"Holds {counts}: {listed(dataset.places.labels[held], most=3)}" if len(held) else "")
    return said


def _slimness(groups: Floats) -> Floats:
    """For each group of points: 0 if they lie on a line, and 1 if they spread equally in all directions."""
    centred = groups - groups.mean(axis=1, keepdims=True)
    narrow, long = np.linalg.eigvalsh(centred.swapaxes(1, 2) @ centred).clip(0).T
    return np.sqrt(narrow / (long + 1e-300))


def _bend(points: Floats, weights: Floats) -> float:
    """Flows between places that lie along lines bend further, or they would all lie on those lines."""
    if len(points) < _NEIGHBOURS:
        return BEND
    busiest = points[np.argsort(-weights)[:FEW_PLACES]]
    nearby = points[KDTree(points).query(busiest, _NEIGHBOURS)[1]]
    slimness = min(_slimness(busiest[None])[0], float(np.median(_slimness(nearby))))
    return float(np.interp(slimness, [0.2, 0.5], [_STEEPEST_BEND, BEND]))


def _projected(outline: Outline, viewport: Viewport) -> shapely.Geometry:
    def ring(degrees: Floats) -> Floats:
        east = np.unwrap(degrees[:, 0], period=360)
        return np.column_stack(
            [east - 360 * round((east[0] - viewport.meridian) / 360), mercator(degrees[:, 1])]
        )

    polygons = [[ring(each) for each in rings if len(each) > 2] for rings in outline]
    whole = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in polygons if rings])
    return shapely.make_valid(whole, method="structure", keep_collapsed=False)


def _merged_shapes(
    dataset: Dataset, zoning: Zoning, frame: Viewport, zones: list[int]
) -> dict[int, shapely.Geometry]:
    """Each zone as its places' outlines joined; or else as its own part of the ground near them."""
    if not zones:
        return {}
    places = dataset.origins if zoning.offset else dataset.places
    located = np.flatnonzero(places.located)
    points, members = frame.project(places)[located], zoning.of_place[located]
    if zoning.noun == "area":  # which holds the places nearest to its middle
        owners, cells = _cells(frame.project(zoning.places)[zones], np.array(zones), frame)
    else:
        owners, cells = _cells(points, members, frame)
    spacing = np.median(KDTree(points).query(evenly_spaced(points, _MOST_CELLS), k=[2])[0])
    reach = np.clip(0.8 * spacing, frame.size / 25, frame.size / 12)
    gap = frame.size / 400
    shapes = {}
    for zone in zones:
        outlines = [dataset.outlines.get(id_, ()) for id_ in places.ids[located[members == zone]]]
        if all(outlines):
            joined = shapely.union_all([_projected(outline, frame) for outline in outlines])
            shapes[zone] = joined.simplify(gap / 4).buffer(gap / 2).buffer(-gap / 2)
        else:
            near = shapely.multipoints(points[members == zone])
            near = (near.convex_hull if zoning.noun == "area" else shapely.concave_hull(near, 0.3)).buffer(
                reach
            )
            own = shapely.union_all(cells[owners == zone]).intersection(near)
            shapes[zone] = own.buffer(-6 * gap).buffer(5 * gap) or own
    return shapes


def _cells(points: Floats, members: Ints, frame: Viewport) -> tuple[Ints, np.ndarray]:
    """For a sample of the points, with some from every zone: their zones, and the ground nearest each."""
    sample = np.append(
        np.unique(members, return_index=True)[1], evenly_spaced(np.arange(len(points)), _MOST_CELLS)
    )
    step = frame.size / 2000  # points that nearly coincide would leave the diagram ill defined
    grid, distinct = np.unique(np.round(points[sample] / step), axis=0, return_index=True)
    owners, sites = members[sample[distinct]], grid * step
    bounds = shapely.box(*(sites.min(axis=0) - frame.size), *(sites.max(axis=0) + frame.size))
    if len(sites) == 1:
        return owners, np.array([bounds])
    diagram = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=bounds, ordered=True)
    return owners, shapely.make_valid(shapely.get_parts(diagram), method="structure")


def _simplified(shapes: dict[int, shapely.Geometry], frame: Viewport) -> dict[int, list[list[Floats]]]:
    """With no more corners than can be seen, or can be sent to the browser for every hour."""
    geometries = np.array(list(shapes.values()), dtype=object)
    for tolerance in frame.size / np.array([1200, 600, 300, 150]):
        simple = shapely.simplify(geometries, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_CORNERS:
            break
    return {
        zone: [
            [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
            for polygon in shapely.get_parts(shape)
        ]
        for zone, shape in zip(shapes, simple, strict=True)
        if not shape.is_empty
    }
