"""One or two maps as a 16:9 picture, with a title, the ranked flows, a legend and the credit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import resvg_py

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures import palette
from ipfcore.figures.maps import legend
from ipfcore.figures.maps.flows import flow_scene
from ipfcore.figures.maps.scene import Scene
from ipfcore.figures.maps.svg import NAMESPACE, drawing, legend_svg, rectangle, text
from ipfcore.figures.maps.text import BUNDLED_FAMILY, FONT_FILES, text_width, wrapped, xml_text
from ipfcore.figures.maps.viewport import Frame, Viewport
from ipfcore.figures.palette import LIGHT
from ipfcore.formatting import amount
from ipfcore.wording.maps_drawn import ADDED_LINK, credit_line, flow_noun

WIDTH, HEIGHT = 1920, 1080
_MARGIN, _GAP = 56, 36
_INNER = WIDTH - 2 * _MARGIN
_LEADING = 1.22


class _Style(NamedTuple):
    """For one map, or for each of two."""

    zoom: float
    """How much larger the map's marks and names are than on a laptop."""
    name_size: float
    narrowest: float
    """The least width of the map, over its height."""
    ranking: float
    """The least width of the ranked flows."""
    squeeze: float
    """The map may shrink to this share of the width that it needs, to make room for them."""


_ONE, _TWO = _Style(1.9, 28, 1.15, 560, 0), _Style(1.6, 22, 0.72, 330, 0.8)
_SIZES_WITHOUT_A_MAP = {_ONE: 38, _TWO: 30}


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


def _ranking(dataset: Dataset, map_flows: MapFlows, box: _Box, size: float, largest: float) -> str:
    """The largest flows as bars. Those on links that a repair added come last, and are marked."""
    view = map_flows.selection.view
    subject = "misses" if view == "difference" else "flows"
    heading = f"Largest {subject}, in {flow_noun(dataset, view)}s{map_flows.per}"
    above = _Paragraph(
        wrapped(heading if len(map_flows.flows) else "No flows", 0.9 * size, box.width, 2),
        0.9 * size,
        LIGHT.faint_ink,
    )
    top, step = box.y + above.height + size / 2, 2.6 * size
    table = map_flows.ranked(int((box.y + box.height - top) // step))
    names = [[f"{row.origin} → {row.destination}"] for row in table.itertuples()]
    if any(text_width(name, size) > box.width for (name,) in names):
        step += size * _LEADING
        table = map_flows.ranked(int((box.y + box.height - top) // step))
        names = [[row.origin, f"→ {row.destination}"] for row in table.itertuples()]
    values, added = table["value"].tolist(), list(table.get("added", [False] * len(table)))
    # The room for figures does not depend on the values, so that two rankings share one scale.
    room = box.width - size * (4.5 + 4.5 * (view == "difference"))
    parts = [above.drawn(box.x, box.y)]
    for ends, value, guess in zip(names, values, added, strict=True):
        figure = amount(abs(value)) + (" too many" if value > 0 else " too few") * (view == "difference")
        ends = [f"(a guess) {ends[0]}", *ends[1:]] if guess else ends
        name = _Paragraph([wrapped(end, size, box.width)[0] for end in ends], size)
        is_too_low = view == "difference" and value <= 0
        paint = f'fill="{palette.TRUTH if is_too_low else palette.view_colour(view)}"'
        if guess:
            paint = f'fill="none" stroke="{palette.ADDED}" stroke-width="3" stroke-dasharray="8 5"'
        length, y = max(abs(value) / largest * room, 2), top + name.height + 3
        parts += [
            name.drawn(box.x, top),
            rectangle(box.x, y, length, 0.7 * size, paint),
            text(
                box.x + length + 10,
                y + 0.7 * size,
                figure,
                size,
                palette.ADDED if guess else LIGHT.ink,
                bold=True,
            ),
        ]
        top += step
    return "".join(parts)


def _frame(scene: Scene, box: _Box, style: _Style) -> Frame:
    """As wide as the city needs; or the whole box, if the rest would be too narrow for the ranked flows."""
    needed = box.height * max(scene.opening_view.aspect, style.narrowest)
    room = box.width - _GAP - style.ranking
    width = min(needed, room) if room >= style.squeeze * needed else box.width
    return scene.frame(width / style.zoom, box.height / style.zoom)


def _map(scene: Scene, frame: Frame, box: _Box, zoom: float) -> str:
    name = f"frame-{box.x:.0f}"
    edge = f'fill="none" stroke="{palette.NEUTRAL}" stroke-opacity=".45"'
    return (
        f'<defs><clipPath id="{name}">{rectangle(0, 0, frame.width, frame.height, "")}</clipPath></defs>'
        f'<g transform="translate({box.x:.1f} {box.y:.1f}) scale({zoom})">'
        f'<g clip-path="url(#{name})">{drawing(scene, frame)}</g>'
        f"{rectangle(0, 0, frame.width, frame.height, edge)}</g>"
    )


def _panels(
    dataset: Dataset, flows: Sequence[MapFlows], scenes: list[Scene], boxes: list[_Box], style: _Style
) -> list[str]:
    """Each map with its ranked flows beside it and any note below. With no scenes, the ranked flows alone."""
    largest = max(float(np.abs(each.flows["value"].to_numpy()).max(initial=0)) for each in flows)
    if not scenes:
        size = _SIZES_WITHOUT_A_MAP[style]
        return [_ranking(dataset, each, box, size, largest) for each, box in zip(flows, boxes, strict=True)]
    noted = any(legend.notes(scene, _frame(scene, boxes[0], style)) for scene in scenes)
    parts = []
    for each, scene, whole in zip(flows, scenes, boxes, strict=True):
        box = whole._replace(height=whole.height - noted * (6 + 24 * len(scenes)))
        frame = _frame(scene, box, style)
        note = _Paragraph(
            wrapped(legend.notes(scene, frame), 20, box.width, len(scenes)), 20, LIGHT.faint_ink
        )
        parts += [_map(scene, frame, box, style.zoom), note.drawn(box.x, box.y + box.height + 6) * noted]
        if (used := frame.width * style.zoom + _GAP) < box.width:
            rest = box._replace(x=box.x + used, width=box.width - used)
            parts.append(_ranking(dataset, each, rest, style.name_size, largest))
    return parts


def _heading(dataset: Dataset, title: str) -> tuple[str, float]:
    """The title with any mark for simulated data, and the y at which it ends."""
    mark = ""
    if dataset.simulated:
        left = WIDTH - _MARGIN - 190
        mark = rectangle(left, 44, 190, 50, f'rx="8" fill="none" stroke="{palette.BLOCKED}" stroke-width="3"')
        mark += text(left + 95, 80, "Simulated", 30, palette.BLOCKED, bold=True, anchor="middle")
    heading = _fitted(
        [title], _INNER - 220 * dataset.simulated, [(52, 1), (42, 1), (44, 2), (38, 2), (34, 3)], bold=True
    )
    return mark + heading.drawn(_MARGIN, 38), 38 + max(heading.height, 56) + 20


def _legend(scenes: Sequence[Scene], maps: Sequence[MapFlows], zoom: float) -> tuple[str, float]:
    entries = list(dict.fromkeys(entry for scene in scenes for entry in legend.entries(scene)))
    listed_added = any("added" in each.flows and each.flows["added"].any() for each in maps)
    if listed_added and all(entry.text != ADDED_LINK for entry in entries):
        entries.append(legend.Entry("dashes", palette.ADDED, ADDED_LINK))
    drawn, height = legend_svg(entries, _INNER / zoom)
    return drawn, height * zoom if entries else 0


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
    style = _ONE if alone else _TWO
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
    key, key_height = _legend(scenes, flows, style.zoom)
    bottom = HEIGHT - 28 - credit.height - 8 - said.height
    parts += [said.drawn(_MARGIN, bottom), credit.drawn(_MARGIN, bottom + said.height + 8)]
    bottom -= key_height + 6
    parts.append(f'<g transform="translate({_MARGIN} {bottom:.1f}) scale({style.zoom})">{key}</g>')

    boxes = [_Box(left, top, width, bottom - top - 8) for left in lefts]
    parts += _panels(dataset, flows, scenes, boxes, style)
    size = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<svg {NAMESPACE} {size}>'
        f"<title>{xml_text(title)}</title>{''.join(parts)}</svg>\n"
    )


def to_png(svg: str) -> bytes:
    """Text is in the bundled font if the machine lacks Arial, and other scripts in the machine's fonts."""
    return resvg_py.svg_to_bytes(svg, font_files=FONT_FILES, sans_serif_family=BUNDLED_FAMILY)
