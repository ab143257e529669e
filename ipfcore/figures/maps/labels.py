"""Where names go on a map: inside its frame, clear of each other, and over as little as possible."""

from typing import NamedTuple

import numpy as np

from ipfcore.figures.maps.scale_bar import ScaleBar
from ipfcore.figures.maps.scene import Scene
from ipfcore.figures.maps.text import LINE_HEIGHT, text_width, wrapped
from ipfcore.figures.maps.viewport import Frame
from ipfcore.types import Floats

SIZE = 11.5
PADDING = 3, 1
_WIDEST = 122
_PIXELS_FOR_A_LABEL = 15_000
_MOST_TRIED = 24
_SIDES = np.array([[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]])
_REACH = _SIDES / np.hypot(*_SIDES.T)[:, None]
_PREFERENCE = np.array([0, 2, 4, 4, 8, 8, 8, 8])
_MOST_HIDDEN = 220
_ALWAYS_NAMED = 3
_HEAVIEST = 900


class Label(NamedTuple):
    point: Floats
    """Its place, in map units."""
    offset: Floats
    """From the place to the label's middle, in pixels."""
    size: Floats
    lines: list[str]
    is_chosen: bool
    side: int
    """1 to the right of its place, -1 to the left, and otherwise 0. Lines align towards the place."""

    @property
    def anchor(self) -> str:
        return ("middle", "start", "end")[self.side]

    @property
    def text_offset(self) -> Floats:
        """From the place to the point at which the text is anchored."""
        return self.offset - [self.side * (self.size[0] / 2 - PADDING[0]), 0]


def _ink(scene: Scene, frame: Frame) -> tuple[Floats, Floats]:
    """Points in pixels that a label should not hide, and about how many pixels of ink each stands for."""
    dotted = np.flatnonzero((scene.radii > 0) & scene.places.located)
    points, weights = [frame.pixels(scene.points[dotted])], [2 * scene.radii[dotted] ** 2]
    for lines in scene.lines:
        for ring in scene.rings(lines):
            points.append(frame.pixels(ring.centre)[None])
            weights.append(np.array([6 * ring.radius * ring.width]))
        shown, paths = scene.arcs(lines)
        pixels = frame.pixels(paths)
        steps = np.minimum(np.linalg.norm(np.diff(pixels, axis=1), axis=2), 40)
        strength = lines.widths if lines.prominence is None else lines.widths * lines.prominence
        points.append(((pixels[:, 1:] + pixels[:, :-1]) / 2).reshape(-1, 2))
        weights.append((steps * strength[shown, None]).ravel())
    weight = np.concatenate(weights)
    heaviest = np.argsort(-weight)[:_HEAVIEST]
    return np.concatenate(points)[heaviest], weight[heaviest]


def place_labels(scene: Scene, frame: Frame, bar: ScaleBar | None) -> list[Label]:
    """The chosen places' names, and then the scene's other names as far as there is room."""
    wanted = np.array(list(dict.fromkeys([*scene.chosen, *scene.named])), dtype=np.int64)
    wanted = wanted[frame.shows(scene.points[wanted], inset=4)][:_MOST_TRIED]
    ink, weights = _ink(scene, frame)
    taken = np.empty((0, 4))  # each row is a box's middle and half its size
    if bar:
        ends = frame.pixels(bar.path[1:3])
        taken = np.array([[ends[:, 0].mean(), ends[0, 1] - 9, np.ptp(ends[:, 0]) / 2 + 6, 12]])
    spots = frame.pixels(scene.points[wanted])
    radii = scene.radii[wanted] + 5 * np.isin(wanted, scene.chosen)
    dots = np.column_stack([spots, radii, radii])
    first = len(scene.chosen) + _ALWAYS_NAMED
    corner = np.array([frame.width, frame.height])
    labels: list[Label] = []
    for rank, at in enumerate(wanted.tolist()):
        is_chosen = at in scene.chosen
        lines = wrapped(scene.places.labels[at], SIZE, _WIDEST, 2, bold=True)
        if lines[-1].endswith("…"):
            lines = wrapped(scene.places.labels[at], SIZE, 1.15 * _WIDEST, 3, bold=True)
        extent = max(text_width(line, SIZE, bold=True) for line in lines), len(lines) * SIZE * LINE_HEIGHT
        half = np.array(extent) / 2 + PADDING
        middles = spots[rank] + _SIDES * half + _REACH * (radii[rank] + 2)
        # Above or below its place, a label may slide sideways to stay in the frame.
        middles[2:4, 0] = np.clip(middles[2:4, 0], half[0] + 3, frame.width - half[0] - 3)
        free = np.all((middles >= half + 2) & (middles <= corner - half - 2), axis=1)
        free &= ~_overlaps(middles, half + 1, taken).any(axis=1)
        if not free.any() or (not is_chosen and _overlaps(spots[rank][None], np.zeros(2), taken).any()):
            continue
        covered = _overlaps(middles, half - 1, dots)
        hidden = (np.abs(ink[:, 0] - middles[:, :1]) < half[0]) & (
            np.abs(ink[:, 1] - middles[:, 1:]) < half[1]
        )
        costs = hidden @ weights + _MOST_HIDDEN * covered[:, :rank].sum(axis=1) + 30 * covered.sum(axis=1)
        best = int(np.argmin(np.where(free, costs + _PREFERENCE, np.inf)))
        if rank < first or costs[best] < _MOST_HIDDEN:
            taken = np.vstack([taken, [*middles[best], *half]])
            labels.append(
                Label(
                    scene.points[at],
                    middles[best] - spots[rank],
                    2 * half,
                    lines,
                    is_chosen,
                    int(_SIDES[best, 0]),
                )
            )
        if len(labels) >= max(corner.prod() / _PIXELS_FOR_A_LABEL, first):
            break
    return labels


def _overlaps(middles: Floats, half: Floats, boxes: Floats) -> np.ndarray:
    """For boxes of one size at each of the middles, which of the other boxes they meet."""
    return np.all(np.abs(middles[:, None] - boxes[:, :2]) < half + boxes[:, 2:], axis=2)
