"""Maps of a blocking set, and of a repair round by round."""

from collections.abc import Sequence

import numpy as np

from ipfcore.balancing.augmenting import Edge
from ipfcore.balancing.diagnosis import BlockingSet
from ipfcore.balancing.problem import Problem, cell_rows, submatrix
from ipfcore.balancing.repairing import Repair
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.maps.scene import Dots, Lines, Scene, Shape, evenly_spaced
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.text import counted
from ipfcore.types import Floats, Ints

MOST_LINKS = 120
MOST_EDGES = 120
_FEW_EDGES = 20
_MOST_BEHIND = 3000
_MOST_MARKED, _SAMPLE_MARKED = 1000, 200


def _backdrop(dataset: Dataset) -> Dots:
    shown = evenly_spaced(np.flatnonzero(dataset.places.located), _MOST_BEHIND)
    return Dots("", palette.NEUTRAL, shown, np.full(len(shown), 1.8), opacity=0.4)


def _marked(
    dataset: Dataset, legend: str, colour: str, shape: Shape, at: Ints, verb: str, totals: Floats
) -> Dots:
    radius = float(np.clip(34 / np.sqrt(len(at) or 1), 3, 8))
    if len(at) > _MOST_MARKED:
        legend += " (a sample)"
        at, totals = evenly_spaced(at, _SAMPLE_MARKED), evenly_spaced(totals, _SAMPLE_MARKED)
    tips = [
        f"{dataset.places.labels[k]}\n{verb} {counted(total, dataset.words.trip)} in this hour"
        for k, total in zip(at, totals, strict=True)
    ]
    return Dots(legend, colour, at, np.where(totals > 0, radius, radius / 2), tips, shape)


def _links(
    dataset: Dataset, legend: str, colour: str, edges: Sequence[Edge], width: float, added: bool
) -> Lines:
    rows, columns = np.array(edges, dtype=np.int64).reshape(-1, 2).T
    ends, labels = columns + dataset.destination_offset, dataset.places.labels
    tips = [f"{labels[start]} → {labels[end]}\n{legend}" for start, end in zip(rows, ends, strict=True)]
    return Lines(
        legend,
        colour,
        rows,
        ends,
        np.full(len(rows), width),
        tips,
        dashed=added,
        opacity=0.95 if added else 0.55,
    )


def blocking_scene(
    dataset: Dataset, viewport: Viewport, problem: Problem, found: BlockingSet, mirror: bool
) -> Scene:
    """The set, the places at the other end of its links, and the strongest of those links."""
    rows, columns = np.array(found.rows, dtype=np.int64), np.array(found.columns, dtype=np.int64)
    cells = submatrix(problem.seed, rows, columns)
    strongest = np.argsort(-cells.data, kind="stable")[:MOST_LINKS]
    edges = list(zip(rows[cell_rows(cells)[strongest]], columns[cells.indices[strongest]], strict=True))
    legend = (
        "link in the aggregate"
        if cells.nnz <= MOST_LINKS
        else f"the {MOST_LINKS} strongest of {cells.nnz:,} links"
    )
    sending = rows, "sent", problem.row_totals[rows]
    receiving = columns + dataset.destination_offset, "received", problem.col_totals[columns]
    own, others = (receiving, sending) if mirror else (sending, receiving)
    dots = [
        _backdrop(dataset),
        _marked(
            dataset, "can supply it" if mirror else "within its reach", palette.REACHED, "circle", *others
        ),
        _marked(dataset, "blocking set", palette.BLOCKED, "diamond", *own),
    ]
    named = [at for side in (own, others) for at in side[0][np.argsort(-side[2], kind="stable")][:8].tolist()]
    camera = viewport.around(viewport.project(dataset.places)[np.append(own[0], others[0])])
    if len(own[0]) > _MOST_MARKED:  # links and names would belong to places that are not drawn
        return Scene(viewport, dataset.places, dots=dots, camera=camera)
    links = _links(dataset, legend, palette.AGGREGATE, edges, 1.5, False)
    return Scene(viewport, dataset.places, [links], dots, named, camera)


def repair_scene(dataset: Dataset, viewport: Viewport, fixed: Repair, rounds_done: int) -> Scene:
    """The edges added so far, the latest round's in bold, and the blocking set that it answered."""
    problem, dots, lines = fixed.before.problem, [_backdrop(dataset)], []
    latest = fixed.rounds[max(rounds_done - 1, 0)]
    dots.append(
        _marked(
            dataset,
            "this round's blocking set",
            palette.BLOCKED,
            "diamond",
            latest.rows,
            "sent",
            problem.row_totals[latest.rows],
        )
    )
    named = latest.rows[:4].tolist()
    involved = latest.rows
    if not fixed.fill:
        every = np.array([edge for each in fixed.rounds for edge in each.added]) + np.array(
            [0, dataset.destination_offset]
        )
        involved = np.append(every.ravel(), fixed.rounds[0].rows)
    if len(dataset.places) <= 20:
        involved, seed = np.arange(len(dataset.places)), problem.seed
        lines.append(
            _links(
                dataset,
                "link in the aggregate",
                palette.AGGREGATE,
                list(zip(cell_rows(seed), seed.indices, strict=True)),
                1.5,
                False,
            )
        )
    if rounds_done and not fixed.fill:
        earlier = [edge for each in fixed.rounds[: rounds_done - 1] for edge in each.added]
        bold = 4.5 if len(latest.added) <= _FEW_EDGES else 2.4
        lines.append(
            _links(
                dataset, "added earlier (thin)", palette.ADDED, evenly_spaced(earlier, MOST_EDGES), 1.2, True
            )
        )
        lines.append(
            _links(
                dataset,
                "added in this round",
                palette.ADDED,
                evenly_spaced(latest.added, MOST_EDGES),
                bold,
                True,
            )
        )
        ends = np.unique(lines[-1].ends)
        dots.append(
            _marked(
                dataset,
                "newly within reach",
                palette.ADDED,
                "circle",
                ends,
                "received",
                problem.col_totals[ends - dataset.destination_offset],
            )
        )
        named = [int(lines[-1].starts[0]), *ends[:4].tolist(), *named]
    return Scene(
        viewport,
        dataset.places,
        lines,
        dots,
        named,
        viewport.around(viewport.project(dataset.places)[involved]),
    )
