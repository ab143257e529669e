"""Maps of a blocking set, of a repair round by round, and of the totals that gave way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipfcore.balancing.adjusting import MovedTotal
from ipfcore.balancing.diagnosis import BlockingSet
from ipfcore.balancing.edges import Edge, edge_ends
from ipfcore.balancing.problem import Problem, cell_rows, submatrix
from ipfcore.balancing.repairing import Repair
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.maps.scene import Dots, Lines, Scene, Shape, evenly_spaced
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.formatting import amount, counted
from ipfcore.inference.moved import largest_first
from ipfcore.inference.moved_totals import SIDE_NAMES
from ipfcore.types import Floats, Ints, Mask

MOST_EDGES = 120
MOST_MOVED = 300
_MOST_LINKS = 120
_FEW_EDGES = 20
_FEW_PLACES = 20
_AGGREGATE_LINK = "link in the aggregate"
_MOST_BEHIND = 3000
_MOST_MARKED, _SAMPLE_MARKED = 1000, 200


def _backdrop(dataset: Dataset) -> Dots:
    """Faint dots for all the places, or for a sample of very many."""
    shown = evenly_spaced(np.flatnonzero(dataset.places.located), _MOST_BEHIND)
    return Dots("", palette.NEUTRAL, shown, np.full(len(shown), 1.8), opacity=0.4)


class _Members(NamedTuple):
    """Positions in the data set's places, with what each sent or received."""

    at: Ints
    verb: str
    totals: Floats


def _senders(problem: Problem, rows: Ints) -> _Members:
    return _Members(rows, "sent", problem.row_totals[rows])


def _receivers(dataset: Dataset, problem: Problem, columns: Ints) -> _Members:
    return _Members(columns + dataset.destination_offset, "received", problem.col_totals[columns])


def _highlighted(dataset: Dataset, legend: str, colour: str, shape: Shape, members: _Members) -> Dots:
    """Dots for the members, or for a sample of very many. Those with a total of zero are smaller."""
    at, verb, totals = members
    radius = float(np.clip(34 / np.sqrt(len(at) or 1), 3, 8))
    if len(at) > _MOST_MARKED:
        legend += " (a sample)"
        at, totals = evenly_spaced(at, _SAMPLE_MARKED), evenly_spaced(totals, _SAMPLE_MARKED)
    tips = [
        f"{dataset.places.labels[k]}\n{verb} {counted(total, dataset.words.trip)} in this {dataset.time_noun}"
        for k, total in zip(at, totals, strict=True)
    ]
    return Dots(legend, colour, at, np.where(totals > 0, radius, radius / 2), tips, shape)


def _links(dataset: Dataset, legend: str, edges: Sequence[Edge], width: float = 1.5) -> Lines:
    """Lines of one width for cells of the seed, in the aggregate's style."""
    rows, columns = edge_ends(edges)
    ends = columns + dataset.destination_offset
    labels = dataset.places.labels
    tips = [f"{labels[start]} → {labels[end]}\n{legend}" for start, end in zip(rows, ends, strict=True)]
    return Lines(legend, palette.AGGREGATE, rows, ends, np.full(len(rows), width), tips, opacity=0.55)


def _added_links(dataset: Dataset, legend: str, edges: Sequence[Edge], width: float) -> Lines:
    """Dashed lines for a repair's edges, or for a sample of very many."""
    links = _links(dataset, legend, evenly_spaced(edges, MOST_EDGES), width)
    return replace(links, colour=palette.ADDED, dashed=True, opacity=0.95)


def _every_link(dataset: Dataset, problem: Problem) -> Lines:
    cells = list(zip(cell_rows(problem.seed), problem.seed.indices, strict=True))
    return _links(dataset, _AGGREGATE_LINK, cells)


def _camera(dataset: Dataset, viewport: Viewport, involved: Ints, framed: list[int]) -> Viewport:
    """Around the places involved, and wide enough for a few that matter most and often lie far out."""
    points = viewport.project(dataset.places)
    camera = viewport.around(points[involved])
    wanted = points[[at for at in framed if dataset.places.located[at]]]
    margin = 0.15 * (camera.high - camera.low)
    corners = np.vstack([camera.low, camera.high, wanted - margin, wanted + margin])
    return Viewport(camera.meridian, corners.min(axis=0), corners.max(axis=0), camera.has_land)


def blocking_scene(
    dataset: Dataset, viewport: Viewport, problem: Problem, found: BlockingSet, mirror: bool
) -> Scene:
    """The set, the places at the other end of its links, and the strongest of those links."""
    rows, columns = np.array(found.rows, dtype=np.int64), np.array(found.columns, dtype=np.int64)
    cells = submatrix(problem.seed, rows, columns)
    strongest = np.argsort(-cells.data, kind="stable")[:_MOST_LINKS]
    edges = list(zip(rows[cell_rows(cells)[strongest]], columns[cells.indices[strongest]], strict=True))
    legend = _AGGREGATE_LINK
    if cells.nnz > _MOST_LINKS:
        legend = f"the {_MOST_LINKS} strongest of {cells.nnz:,} links"
    sending, receiving = _senders(problem, rows), _receivers(dataset, problem, columns)
    own, others = (receiving, sending) if mirror else (sending, receiving)
    relation = "can supply it" if mirror else "within its reach"
    dots = [
        _backdrop(dataset),
        _highlighted(dataset, relation, palette.REACHED, "circle", others),
        _highlighted(dataset, "blocking set", palette.BLOCKED, "diamond", own),
    ]
    named = [
        at for side in (own, others) for at in side.at[np.argsort(-side.totals, kind="stable")][:8].tolist()
    ]
    camera = viewport.around(viewport.project(dataset.places)[np.append(own.at, others.at)])
    if len(own.at) > _MOST_MARKED:  # links and names would belong to places that are not drawn
        return Scene(viewport, dataset.places, dots=dots, camera=camera)
    return Scene(viewport, dataset.places, [_links(dataset, legend, edges)], dots, named, camera)


def repair_scene(dataset: Dataset, viewport: Viewport, fixed: Repair, rounds_done: int) -> Scene:
    """The edges added so far, the latest round's in bold, and the blocking set that it answered."""
    problem = fixed.before.problem
    offset = dataset.destination_offset
    latest = fixed.rounds[max(rounds_done - 1, 0)]
    blocked = _senders(problem, latest.rows)
    dots = [
        _backdrop(dataset),
        _highlighted(dataset, "this round's blocking set", palette.BLOCKED, "diamond", blocked),
    ]
    lines = []
    named = latest.rows[:4].tolist()
    involved = latest.rows
    framed: list[int] = []
    if not fixed.fill:
        starts, ends = edge_ends(fixed.added)
        involved = np.concatenate([starts, ends + offset, fixed.rounds[0].rows])
        framed = [*starts[:_FEW_EDGES].tolist(), *(ends[:_FEW_EDGES] + offset).tolist()]
    if len(dataset.places) <= _FEW_PLACES:
        involved = np.arange(len(dataset.places))
        lines.append(_every_link(dataset, problem))
    if rounds_done and not fixed.fill:
        earlier = [edge for each in fixed.rounds[: rounds_done - 1] for edge in each.added]
        bold = 4.5 if len(latest.added) <= _FEW_EDGES else 2.4
        newest = _added_links(dataset, "added in this round", latest.added, bold)
        lines += [_added_links(dataset, "added earlier (thin)", earlier, 1.2), newest]
        reached = _receivers(dataset, problem, np.unique(newest.ends) - offset)
        dots.append(_highlighted(dataset, "newly within reach", palette.ADDED, "circle", reached))
        named = [int(newest.starts[0]), *reached.at[:4].tolist(), *named]
    camera = _camera(dataset, viewport, involved, framed)
    return Scene(viewport, dataset.places, lines, dots, named, camera)


def moved_scene(dataset: Dataset, viewport: Viewport, fixed: Repair) -> Scene:
    """A triangle on each place whose total moved, pointing the way that it went and sized by how far."""
    by_place: dict[int, list[MovedTotal]] = {}
    for each in largest_first(fixed.moved):
        at = each.index + (dataset.destination_offset if each.side == "column" else 0)
        if dataset.places.located[at] and (at in by_place or len(by_place) < MOST_MOVED):
            by_place.setdefault(at, []).append(each)
    places = np.array(list(by_place), dtype=np.int64)
    changes = np.array([moved[0].after - moved[0].before for moved in by_place.values()])
    radii = 3 + 10 * np.sqrt(np.abs(changes) / np.abs(changes).max(initial=0))
    labels = dataset.places.labels

    def tip(at: int) -> str:
        lines = (
            f"{SIDE_NAMES[each.side]}: {amount(each.before)} → {amount(each.after)}" for each in by_place[at]
        )
        return "\n".join([labels[at], *lines])

    def marks(way: str, colour: str, shape: Shape, chosen: Mask) -> Dots:
        at = places[chosen]
        sides = {SIDE_NAMES[by_place[place][0].side] for place in at.tolist()}
        legend = f"{sides.pop() if len(sides) == 1 else 'total'} {way}"
        return Dots(legend, colour, at, radii[chosen], list(map(tip, at.tolist())), shape)

    dots = [
        _backdrop(dataset),
        marks("lowered", palette.LOWERED, "down", changes < 0),
        marks("raised", palette.RAISED, "up", changes > 0),
    ]
    named = places[:6].tolist()
    lines = []
    if len(dataset.places) <= _FEW_PLACES:
        places = np.arange(len(dataset.places))
        lines.append(_every_link(dataset, fixed.problem))
    return Scene(viewport, dataset.places, lines, dots, named, _camera(dataset, viewport, places, named))
