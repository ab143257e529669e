"""A map described once, to be drawn either as a pydeck deck or as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ipfcore.balancing.edges import Edge
from ipfcore.cached import cached_property
from ipfcore.datasets.places import Places
from ipfcore.figures.maps.viewport import Frame, Viewport
from ipfcore.types import Floats, Ints

Shape = Literal["circle", "square", "diamond", "up", "down"]
SHAPES = {  # outlines within a square from -1 to 1, y downwards
    "square": "M-.85-.85H.85V.85H-.85Z",
    "diamond": "M0-1L1 0L0 1L-1 0Z",
    "up": "M0-1L1 .8H-1Z",
    "down": "M0 1L1-.8H-1Z",
    "arrow": "M1 0L-1 .85L-.5 0L-1-.85Z",
    "dashed ring": (
        "M-.5-.87A1 1 0 0 1 .5-.87L.35-.61A.7 .7 0 0 0-.35-.61Z"
        "M.87-.5A1 1 0 0 1 .87 .5L.61 .35A.7 .7 0 0 0 .61-.35Z"
        "M.5 .87A1 1 0 0 1-.5 .87L-.35 .61A.7 .7 0 0 0 .35 .61Z"
        "M-.87 .5A1 1 0 0 1-.87-.5L-.61-.35A.7 .7 0 0 0-.61 .35Z"
    ),
}
_Items = TypeVar("_Items", Ints, Floats, Sequence[Edge])
_Size = TypeVar("_Size", float, Floats)
BEND = 0.22
_CURVE = np.linspace(0, 1, 17)
_ARROW_AT = 0.56
_ARROWS_FROM = 0.18
_FAINTEST = 0.24
_MOST_DASHES = 40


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
    sizes: Floats | None = None
    """The flows' own sizes, if the widths stand for any."""
    prominence: Floats | None = None
    """From 0 to 1 for each flow. The less prominent are fainter, and the least have no arrowhead."""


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


class Patch(NamedTuple):
    """The shape of the zone `at` a position in the scene's places: polygons, each a list of rings."""

    at: int
    polygons: list[list[Floats]]
    tip: str


class WidthKey(NamedTuple):
    """What a line of this width stands for."""

    width: float
    text: str


class Stroke(NamedTuple):
    """One flow, ready to draw in map units. An `arrow_size` of 0 means that it has no arrowhead."""

    paths: Floats
    """One path, or one for each dash."""
    arrow: Floats
    angle: float
    arrow_size: float
    width: float
    opacity: float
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
    """Where to open, in place of the viewport."""
    patches: list[Patch] = field(default_factory=list)
    behind: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Points in map units, drawn faintly under everything else."""
    chosen: list[int] = field(default_factory=list)
    """Places to mark as the visitor's choice."""
    key: WidthKey | None = None
    bend: float = BEND
    """A flow's middle lies half this share of its length off the straight line."""
    note: str = ""
    """What a reader must be told about how it is drawn."""

    @cached_property
    def points(self) -> Floats:
        """Every place's position in map units."""
        return self.viewport.project(self.places)

    @property
    def opening_view(self) -> Viewport:
        return self.camera or self.viewport

    def frame(self, width: float, height: float) -> Frame:
        return Frame(self.opening_view, width, height)

    @property
    def wraps(self) -> bool:
        """Whether anything may be drawn across the date line."""
        east = self.points[self.places.located, 0]
        return bool(len(east) and (np.abs(east).max() > 180 or np.ptp(east) > 180))

    @cached_property
    def radii(self) -> Floats:
        """The radius of each place's largest dot."""
        radii = np.zeros(len(self.places))
        for dots in self.dots:
            radii[dots.at] = np.maximum(radii[dots.at], dots.radii)
        return radii

    def arcs(self, lines: Lines) -> tuple[Ints, Floats]:
        """Which flows join two places on the map, thinnest first, and the points along each."""
        located = self.places.located
        shown = np.flatnonzero(located[lines.starts] & located[lines.ends] & (lines.starts != lines.ends))[
            ::-1
        ]
        shown = shown[np.argsort(lines.widths[shown], kind="stable")]
        return shown, curves(self.points[lines.starts[shown]], self.points[lines.ends[shown]], self.bend)

    def strokes(self, lines: Lines, frame: Frame) -> list[Stroke]:
        """Thinnest first, so that the largest flows lie on top."""
        shown, paths = self.arcs(lines)
        starts, ends, widths = paths[:, 0], paths[:, -1], lines.widths[shown]
        lengths = np.hypot(*(ends - starts).T) * frame.scale
        prominence = np.ones(len(shown)) if lines.prominence is None else lines.prominence[shown]
        opacities = _FAINTEST + (lines.opacity - _FAINTEST) * prominence
        tails, arrows, tips = curves(
            starts, ends, self.bend, _ARROW_AT + np.array([-0.01, 0, 0.01])
        ).swapaxes(0, 1)
        angles = np.degrees(np.arctan2(*(tips - tails).T[::-1]))
        sizes = np.clip(0.5 * lengths, 4 + 1.4 * widths, arrow_size(widths)) * (prominence >= _ARROWS_FROM)
        pieces = list(paths[:, None])
        if lines.dashed:
            counts = np.clip(lengths / (7 + 2 * widths), 2, _MOST_DASHES).astype(int)
            pieces = [_dashes(*each, self.bend) for each in zip(starts, ends, counts, strict=True)]
        numbers = (each.tolist() for each in (angles, sizes, widths, opacities))
        return list(map(Stroke, pieces, arrows, *numbers, [lines.tips[at] for at in shown]))

    def rings(self, lines: Lines) -> list[Ring]:
        """The round trips among the lines, each large enough to clear its place's dot."""
        loops = np.flatnonzero((lines.starts == lines.ends) & self.places.located[lines.starts])
        widths = np.maximum(0.6 * lines.widths, 1)
        return [
            Ring(
                self.points[lines.starts[at]],
                self.radii[lines.starts[at]] + 2 + widths[at] / 2,
                widths[at],
                lines.tips[at],
            )
            for at in loops
        ]

    def marks(self) -> list[tuple[Floats, float]]:
        """The centre and radius of the ring round each chosen place."""
        return [(self.points[at], self.radii[at] + 4) for at in self.chosen if self.places.located[at]]


def curves(starts: Floats, ends: Floats, bend: float, along: Floats = _CURVE) -> Floats:
    """Points along each flow: the short way round the world, bending to the right as it travels."""
    step = ends - starts
    step[:, 0] = (step[:, 0] + 180) % 360 - 180
    right = np.column_stack([step[:, 1], -step[:, 0]])
    along = along[:, None]
    return starts[:, None] + along * step[:, None] + 2 * bend * along * (1 - along) * right[:, None]


def _dashes(start: Floats, end: Floats, count: int, bend: float) -> Floats:
    """The two ends of each dash along a flow."""
    along = (np.arange(count)[:, None] + [0.2, 0.8]) / count
    return curves(start[None], end[None], bend, along.ravel()).reshape(count, 2, 2)


def arrow_size(width: _Size) -> _Size:
    """In pixels, for a line of this width."""
    return 7 + 1.7 * width


def scaled_radii(values: Floats, largest: float, top: float, least: float = 1.5) -> Floats:
    """Areas in proportion to the values, with `top` pixels for `largest`."""
    return np.maximum(top * np.sqrt(np.abs(values) / (largest or 1)), least)


def evenly_spaced(items: _Items, most: int) -> _Items:
    """A sample of a sequence or array, for when there are too many to draw."""
    return items[:: -(-len(items) // most) or 1]


def rounded_down(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on, in either direction, that is at most the value."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9)) * power)
