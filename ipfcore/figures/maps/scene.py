"""A map described once, to be drawn either as a pydeck deck or as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ipfcore.balancing.edges import Edge
from ipfcore.datasets.places import Places
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.formatting import shortened
from ipfcore.types import Floats, Ints

Shape = Literal["circle", "square", "diamond", "up", "down"]
SHAPES = {  # outlines within a square from -1 to 1, y downwards
    "square": "M-.85-.85H.85V.85H-.85Z",
    "diamond": "M0-1L1 0L0 1L-1 0Z",
    "up": "M0-1L1 .8H-1Z",
    "down": "M0 1L1-.8H-1Z",
    "arrow": "M1 0L-1 .85L-.5 0L-1-.85Z",
}
_Items = TypeVar("_Items", Ints, Floats, Sequence[Edge])
_LONGEST_LABEL = 26
_CURVE = np.linspace(0, 1, 13)[:, None]
_BEND = 0.16


@dataclass(frozen=True, eq=False)
class Lines:
    """Flows between positions in the scene's places. One that ends where it starts is drawn as a ring."""

    legend: str
    colour: str
    starts: Ints
    ends: Ints
    widths: Floats
    tips: list[str]
    dashed: bool = False
    opacity: float = 0.7


@dataclass(frozen=True, eq=False)
class Dots:
    """Marks of one colour and shape, `at` positions in the scene's places."""

    legend: str
    colour: str
    at: Ints
    radii: Floats
    tips: list[str] | None = None
    """Without tips the dots are only a backdrop."""
    shape: Shape = "circle"
    opacity: float = 0.85


@dataclass(frozen=True, eq=False)
class Stroke:
    """One flow, ready to draw in map units."""

    paths: list[Floats]
    arrow: Floats
    angle: float
    width: float
    tip: str


class Ring(NamedTuple):
    """One round trip, ready to draw: its centre in map units and its sizes in pixels."""

    centre: Floats
    radius: float
    width: float
    tip: str


@dataclass(frozen=True, eq=False)
class Scene:
    """Sizes are in pixels and all text is plain. Whatever lacks coordinates is left out."""

    viewport: Viewport
    places: Places
    lines: list[Lines] = field(default_factory=list)
    dots: list[Dots] = field(default_factory=list)
    named: list[int] = field(default_factory=list)
    """Places to label, most important first, as far as there is room."""
    camera: Viewport | None = None
    """A part of the viewport to open on, in place of the whole."""

    @cached_property
    def points(self) -> Floats:
        """Every place's position in map units."""
        return self.viewport.project(self.places)

    @property
    def opening_view(self) -> Viewport:
        return self.camera or self.viewport

    @property
    def wraps(self) -> bool:
        """Whether anything may be drawn across the date line."""
        east = self.points[self.places.located, 0]
        return bool(np.abs(east).max() > 180 or np.ptp(east) > 180)

    def strokes(self, lines: Lines) -> list[Stroke]:
        """Thinnest first, so that the largest flows lie on top."""
        located = self.places.located
        shown = np.flatnonzero(located[lines.starts] & located[lines.ends] & (lines.starts != lines.ends))
        shown = shown[np.argsort(lines.widths[shown], kind="stable")]
        paths = _curves(self.points[lines.starts[shown]], self.points[lines.ends[shown]])
        heading = paths[:, 8] - paths[:, 6]
        angles = np.degrees(np.arctan2(heading[:, 1], heading[:, 0]))
        return [
            Stroke(
                _dashes(path) if lines.dashed else [path], path[7], angle, lines.widths[at], lines.tips[at]
            )
            for path, angle, at in zip(paths, angles.tolist(), shown.tolist(), strict=True)
        ]

    def rings(self, lines: Lines) -> list[Ring]:
        """The round trips among the lines, each large enough to clear its place's dot."""
        clear = np.zeros(len(self.places))
        for dots in self.dots:
            clear[dots.at] = np.maximum(clear[dots.at], dots.radii)
        loops = np.flatnonzero((lines.starts == lines.ends) & self.places.located[lines.starts])
        widths = np.maximum(0.6 * lines.widths, 1)
        return [
            Ring(
                self.points[lines.starts[at]],
                clear[lines.starts[at]] + 2 + widths[at] / 2,
                widths[at],
                lines.tips[at],
            )
            for at in loops
        ]

    def labels(self, width: float, height: float, most: int = 10) -> list[tuple[Floats, str]]:
        """The labels that fit without overlapping on a map of this size."""
        scale = self.opening_view.pixels_per_unit(width, height)
        placed: list[tuple[Floats, str]] = []
        boxes: list[tuple[Floats, float]] = []
        for at in self.named:
            if len(placed) == most or not self.places.located[at]:
                continue
            text = shortened(self.places.labels[at], _LONGEST_LABEL)
            centre = self.points[at] * scale
            reach = 3.6 * len(text) + 8
            if all(
                abs(centre[0] - other[0]) > reach + room or abs(centre[1] - other[1]) > 44
                for other, room in boxes
            ):
                boxes.append((centre, reach))
                placed.append((self.points[at], text))
        return placed


def _curves(starts: Floats, ends: Floats) -> Floats:
    """Points along each flow: the short way round the world, bending to the right as it travels."""
    step = ends - starts
    step[:, 0] = (step[:, 0] + 180) % 360 - 180
    right = np.column_stack([step[:, 1], -step[:, 0]])
    return starts[:, None] + _CURVE * step[:, None] + 2 * _BEND * _CURVE * (1 - _CURVE) * right[:, None]


def _dashes(path: Floats) -> list[Floats]:
    """The middle part of each segment of a path."""
    return [
        np.array([start + 0.2 * (end - start), start + 0.8 * (end - start)]) for start, end in pairwise(path)
    ]


def arrow_size(width: float) -> float:
    """In pixels, for a line of this width."""
    return 8 + 1.8 * width


def scaled_radii(values: Floats, largest: float, top: float, least: float = 1.5) -> Floats:
    """Areas in proportion to the values, with `top` pixels for `largest`."""
    return np.maximum(top * np.sqrt(np.abs(values) / (largest or 1)), least)


def evenly_spaced(items: _Items, most: int) -> _Items:
    """A sample of a sequence or array, for when there are too many to draw."""
    return items[:: -(-len(items) // most) or 1]
