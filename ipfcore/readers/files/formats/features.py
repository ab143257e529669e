"""Points or zones with their attributes, as a table with a position on each row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ipfcore.datasets.places import Outline
from ipfcore.readers.files.formats.geometry import Shape, in_degrees
from ipfcore.readers.files.formats.projections import shapes_in_degrees
from ipfcore.readers.files.table import InMemoryTable, Rows, Table

_POSITION = ["latitude", "longitude"]


@dataclass(frozen=True, eq=False)
class Layer:
    """What a table's shapes say that its cells do not."""

    outlines: dict[int, Outline]
    """In degrees, by the number of the row."""
    is_lines: bool = False
    centres_on_largest: bool = False
    """Whether an id with several shapes lies in the largest, and not at the median of their centres."""
    stray: tuple[float, float] | None = None
    """The first point of any zone that has no outline because it is not in degrees."""

    @classmethod
    def of(
        cls,
        lines: Sequence[int],
        shapes: list[Shape],
        is_lines: bool = False,
        centres_on_largest: bool = False,
    ) -> Layer:
        zones = {line: zone for line, shape in zip(lines, shapes, strict=True) if (zone := shape.outline())}
        rings = (polygon[0] for shape in shapes for polygon in shape.polygons)
        stray = next(((x, y) for ring in rings if not in_degrees(ring) for x, y in ring.tolist()), None)
        return cls(zones, is_lines, centres_on_largest, stray)


def feature_table(
    name: str,
    headers: list[str],
    rows: Rows,
    lines: Sequence[int],
    shapes: list[Shape],
    wkt: str,
    remedy: str,
) -> Table:
    """`wkt` defines the shapes' projection, if that is known, and `remedy` says how to supply it."""
    notes: list[str] = []
    shapes = shapes_in_degrees(name, shapes, wkt, remedy, notes)
    centres = [shape.centre() for shape in shapes]
    is_located = any(east is not None for east, _ in centres)
    if is_located:
        headers = [*_POSITION, *headers]
        rows = [[cell_text(y), cell_text(x), *row] for (x, y), row in zip(centres, rows, strict=True)]
    table = InMemoryTable(name, headers, rows, lines)
    table.line_word = "feature"
    is_lines = not is_located and any(shape.is_line for shape in shapes)
    table.layer = Layer.of(lines, shapes, is_lines, centres_on_largest=True)
    for note in notes:
        table.note(note)
    return table


def cell_text(value: object) -> str:
    """An attribute as a cell. A whole number loses its ".0", since ids are often stored as reals."""
    if value is None or isinstance(value, bytes):
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
