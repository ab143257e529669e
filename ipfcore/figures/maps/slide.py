"""One or two maps as a 16:9 picture, with a title, the ranked flows, a legend and the credit."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import resvg_py

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.maps import legend
from ipfcore.figures.maps.flows import COLOURS, flow_scene
from ipfcore.figures.maps.scene import Scene
from ipfcore.figures.maps.svg import NAMESPACE, drawing, legend_svg, rectangle, text
from ipfcore.figures.maps.text import BUNDLED_FAMILY, FONT_FILES, text_width, wrapped, xml_text
from ipfcore.figures.maps.viewport import Frame, Viewport
from ipfcore.figures.palette import LIGHT
from ipfcore.formatting import amount
from ipfcore.wording.maps_drawn import ADDED_LINK, credit_line

WIDTH, HEIGHT = 1920, 1080
_MARGIN, _GAP = 56, 36
_INNER = WIDTH - 2 * _MARGIN
_ZOOM = 1.9
"""How much larger a map's marks and names are than on a laptop."""
_LEADING = 1.22
_NARROWEST_RANKING = 380
_NAME_SIZE = 26


class _Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class _Paragraph(NamedTuple):
    lines: list[str]
    size: float
    colour: str = LIGHT.ink
    bold: bool = False

    @property
    def height(self) -> float:
        return len(self.lines) * self.size * _LEADING

    def drawn(self, x: float, top: float) -> str:
        return "".join(
            text(x, top + self.size * (0.95 + k * _LEADING), line, self.size, self.colour, self.bold)
            for k, line in enumerate(self.lines)
        )


def _fitted(
    sentences: Sequence[str], width: float, choices: Sequence[tuple[int, int]], bold: bool = False
) -> _Paragraph:
    """At the first of the sizes at which it takes no more than that size's number of lines."""
    for size, most in choices:
        lines = [line for each in sentences if each for line in wrapped(each, size, width, most + 1, bold)]
        if len(lines) <= most:
            return _Paragraph(lines, size, bold=bold)
    return _Paragraph(wrapped(" ".join(sentences), size, width, most, bold), size, bold=bold)


def _ranking(dataset: Dataset, map_flows: MapFlows, box: _Box, largest: float) -> str:
    """The largest flows as bars. Those on links that a repair added come last, and are marked."""
    view = map_flows.selection.view
    unit = f"{dataset.words.unit(view)}s{map_flows.per}"
    heading = f"Largest misses, in {unit}" if view == "difference" else f"Largest flows, in {unit}"
    if map_flows.flows.empty:
        return text(box.x, box.y + 26, "No flows to list", _NAME_SIZE, LIGHT.faint_ink)
    table = map_flows.ranked(max(int((box.height - 40) // 68), 1))
    names = table["origin"] + " → " + table["destination"]
    one_line = all(text_width(name, _NAME_SIZE) <= box.width for name in names)
    step = 68 if one_line else 96
    if not one_line:
        table = map_flows.ranked(max(int((box.height - 40) // step), 1))
    table = table if "added" in table else table.assign(added=False)
    parts = [text(box.x, box.y + 22, wrapped(heading, 24, box.width)[0], 24, LIGHT.faint_ink)]
    for rank, row in enumerate(table.itertuples()):
        top = box.y + 42 + rank * step
        ends = [f"{row.origin} → {row.destination}"] if one_line else [row.origin, f"→ {row.destination}"]
        name = _Paragraph([wrapped(end, _NAME_SIZE, box.width)[0] for end in ends], _NAME_SIZE)
        colour = COLOURS.get(view) or (palette.ESTIMATE if row.value > 0 else palette.TRUTH)
        figure = amount(abs(row.value))
        if view == "difference":
            figure += " too many" if row.value > 0 else " too few"
        paint = f'fill="{colour}"'
        if row.added:
            figure += ", a guess"
            paint = f'fill="none" stroke="{palette.ADDED}" stroke-width="3" stroke-dasharray="8 5"'
        room = box.width - 110 - 120 * (view == "difference") - 110 * table["added"].any()
        length = max(abs(row.value) / largest * max(room, 40), 2)
        y = top + name.height + 3
        parts += [
            name.drawn(box.x, top),
            rectangle(box.x, y, length, 18, paint),
            text(box.x + length + 10, y + 18, figure, _NAME_SIZE, bold=True),
        ]
    return "".join(parts)


def _map_width(scene: Scene, box: _Box, alone: bool) -> float:
    """What the city needs, leaving room for the ranked flows if that is worth having."""
    needed = box.height * max(scene.opening_view.aspect, 1.15 if alone else 0.75)
    if alone:
        return min(needed, box.width - _GAP - 520)
    return needed if box.width - needed - _GAP >= _NARROWEST_RANKING else box.width


def _frame(scene: Scene, box: _Box, alone: bool) -> Frame:
    return scene.frame(_map_width(scene, box, alone) / _ZOOM, box.height / _ZOOM)


def _panel(
    dataset: Dataset, map_flows: MapFlows, scene: Scene | None, box: _Box, alone: bool, largest: float
) -> str:
    """A map with its ranked flows beside it; without a scene, the ranked flows alone."""
    if scene is None:
        return _ranking(dataset, map_flows, box, largest)
    frame = _frame(scene, box, alone)
    name = f"frame-{box.x:.0f}"
    edge = f'fill="none" stroke="{palette.NEUTRAL}" stroke-opacity=".45"'
    drawn = (
        f'<g transform="translate({box.x:.1f} {box.y:.1f}) scale({_ZOOM})">'
        f'<clipPath id="{name}">{rectangle(0, 0, frame.width, frame.height, "")}</clipPath>'
        f'<g clip-path="url(#{name})">{drawing(scene, frame)}</g>'
        f"{rectangle(0, 0, frame.width, frame.height, edge)}</g>"
    )
    used = frame.width * _ZOOM + _GAP
    if used >= box.width:
        return drawn
    return drawn + _ranking(dataset, map_flows, box._replace(x=box.x + used, width=box.width - used), largest)


def _heading(dataset: Dataset, title: str) -> tuple[str, float]:
    """The title with any mark for simulated data, and the y at which it ends."""
    mark = ""
    if dataset.simulated:
        left = WIDTH - _MARGIN - 190
        mark = rectangle(left, 44, 190, 50, f'rx="8" fill="none" stroke="{palette.BLOCKED}" stroke-width="3"')
        mark += text(left + 95, 80, "Simulated", 30, palette.BLOCKED, bold=True, anchor="middle")
    heading = _fitted(
        [title], _INNER - 220 * dataset.simulated, [(52, 1), (44, 2), (38, 2), (34, 3)], bold=True
    )
    return mark + heading.drawn(_MARGIN, 38), 38 + max(heading.height, 56) + 20


def _legend(scenes: Sequence[Scene], maps: Sequence[MapFlows]) -> tuple[str, float]:
    entries = list(dict.fromkeys(entry for scene in scenes for entry in legend.entries(scene)))
    listed_added = any("added" in each.flows and each.flows["added"].any() for each in maps)
    if listed_added and all(entry.text != ADDED_LINK for entry in entries):
        entries.append(legend.Entry("dashes", palette.ADDED, ADDED_LINK))
    drawn, height = legend_svg(entries, _INNER / _ZOOM)
    return drawn, height * _ZOOM if entries else 0


def slide_svg(
    dataset: Dataset,
    viewport: Viewport | None,
    title: str,
    maps: Sequence[tuple[str, MapFlows]],
    lines: Sequence[str],
) -> str:
    """A standalone SVG file. Each map comes with its caption, and `lines` are sentences to go below."""
    captions, flows = zip(*maps, strict=True)
    alone = len(maps) == 1
    scenes = []
    if viewport and dataset.both_ends_located:
        scenes = [
            flow_scene(dataset, viewport, each, None if alone else flows[1 - k])
            for k, each in enumerate(flows)
        ]
    heading, top = _heading(dataset, title)
    width = (_INNER - _GAP * (len(maps) - 1)) / len(maps)
    lefts = [_MARGIN + k * (width + _GAP) for k in range(len(maps))]
    parts = [rectangle(0, 0, WIDTH, HEIGHT, f'fill="{LIGHT.paper}"'), heading]
    if any(captions):
        named = [_fitted([each], width, [(32, 1), (26, 2)], bold=True) for each in captions]
        parts += [each.drawn(left, top) for each, left in zip(named, lefts, strict=True)]
        top += max(each.height for each in named) + 8

    has_land = any(scene.opening_view.land for scene in scenes)
    credit = _fitted([credit_line(dataset, has_land)], _INNER, [(20, 1), (18, 3)])._replace(
        colour=LIGHT.faint_ink
    )
    said = _fitted(lines, _INNER, [(27, 2), (24, 3), (21, 5)])
    key, key_height = _legend(scenes, flows)
    bottom = HEIGHT - 28 - credit.height - 8 - said.height
    parts += [said.drawn(_MARGIN, bottom), credit.drawn(_MARGIN, bottom + said.height + 8)]
    bottom -= key_height + 6
    parts.append(f'<g transform="translate({_MARGIN} {bottom:.1f}) scale({_ZOOM})">{key}</g>')

    boxes = [_Box(left, top, width, bottom - top - 8) for left in lefts]
    if any(legend.notes(scene, _frame(scene, boxes[0], alone)) for scene in scenes):
        boxes = [box._replace(height=box.height - 28) for box in boxes]
    largest = max(float(np.abs(each.flows["value"].to_numpy()).max(initial=0)) for each in flows)
    for each, scene, box in zip_longest(flows, scenes, boxes):
        parts.append(_panel(dataset, each, scene, box, alone, largest))
        if scene and (note := legend.notes(scene, _frame(scene, box, alone))):
            parts.append(
                text(box.x, box.y + box.height + 25, wrapped(note, 20, width)[0], 20, LIGHT.faint_ink)
            )
    size = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<svg {NAMESPACE} {size}>'
        f"<title>{xml_text(title)}</title>{''.join(parts)}</svg>\n"
    )


def to_png(svg: str) -> bytes:
    """Text is in the bundled font if the machine lacks Arial, and other scripts in the machine's fonts."""
    return resvg_py.svg_to_bytes(svg, font_files=FONT_FILES, sans_serif_family=BUNDLED_FAMILY)
