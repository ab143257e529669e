"""A scene as SVG for print and slides, and its legend as SVG or HTML.

Only plain shapes and attributes are used, since office programs ignore style sheets and much else.
"""

from html import escape

import numpy as np

from ipfcore.figures.maps import labels, legend
from ipfcore.figures.maps.scale_bar import scale_bar
from ipfcore.figures.maps.scene import SHAPES, Lines, Scene, arrow_size
from ipfcore.figures.maps.text import LINE_HEIGHT, font_family, text_width, wrapped, xml_text
from ipfcore.figures.maps.viewport import Frame
from ipfcore.figures.palette import LIGHT, NEUTRAL
from ipfcore.types import Floats

NAMESPACE = 'xmlns="http://www.w3.org/2000/svg"'
_SIGN_HEIGHT = 16
_LEGEND_SIZE = 13
_GLYPHS = {
    "circle": "●",
    "square": "■",
    "diamond": "◆",
    "up": "▲",
    "down": "▼",
    "ring": "◯",
    "dashed ring": "◌",
}


def text(
    x: float,
    y: float,
    words: str,
    size: float,
    colour: str = LIGHT.ink,
    bold: bool = False,
    anchor: str = "start",
) -> str:
    """One line of text, with its baseline at `y`."""
    weight = ' font-weight="bold"' if bold else ""
    font = f'font-family="{font_family(words)}" font-size="{size:g}"{weight} fill="{colour}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {font}>{xml_text(words)}</text>'


def rectangle(x: float, y: float, width: float, height: float, paint: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" {paint}/>'


def _circle(point: Floats, radius: float, paint: str) -> str:
    return f'<circle cx="{point[0]:.1f}" cy="{point[1]:.1f}" r="{radius:.1f}" {paint}/>'


def _symbol(shape: str, point: Floats, radius: float, colour: str, opacity: float, angle: float = 0) -> str:
    """A circle or one of `SHAPES`, at a point in pixels, turned anticlockwise by `angle` degrees."""
    paint = f'fill="{colour}" fill-opacity="{opacity:.2f}"'
    if shape == "circle":
        return _circle(point, radius, paint)
    moved = f"translate({point[0]:.1f} {point[1]:.1f}) rotate({-angle:.0f}) scale({radius:.1f})"
    return f'<path d="{SHAPES[shape]}" transform="{moved}" {paint}/>'


def _pen(colour: str, width: float, opacity: float = 1) -> str:
    return (
        f'stroke="{colour}" stroke-width="{width:.1f}" stroke-opacity="{opacity:.2f}" stroke-linejoin="round"'
    )


def _path(frame: Frame, points: Floats) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in frame.pixels(points).tolist())


def _ground(scene: Scene, frame: Frame) -> list[str]:
    coast = _pen(NEUTRAL, 1, 0.35)
    parts = [
        f'<path d="{_path(frame, ring)}Z" fill="{NEUTRAL}" fill-opacity="{0.13 * filled}" {coast}/>'
        for ring, filled in scene.opening_view.land
    ]
    for patch in scene.patches:
        outline = "".join(_path(frame, ring) + "Z" for rings in patch.polygons for ring in rings)
        fill, pen = (
            (0.28, _pen(LIGHT.ink, 1.4, 0.8)) if patch.at in scene.chosen else (0.1, _pen(NEUTRAL, 0.8, 0.5))
        )
        parts.append(
            f'<path d="{outline}" fill="{NEUTRAL}" fill-opacity="{fill}" fill-rule="evenodd" {pen}/>'
        )
    behind = frame.pixels(scene.behind[frame.shows(scene.behind)])
    return parts + [_symbol("circle", point, 1.1, NEUTRAL, 0.4) for point in behind]


def _lines(scene: Scene, frame: Frame, lines: Lines) -> list[str]:
    parts = []
    for each in scene.strokes(lines, frame):
        outline = "".join(_path(frame, path) for path in each.paths)
        cap = "butt" if lines.dashed else "round"
        pen = _pen(lines.colour, each.width, each.opacity)
        parts.append(f'<path d="{outline}" fill="none" stroke-linecap="{cap}" {pen}/>')
        if each.arrow_size:
            point, opacity = frame.pixels(each.arrow), min(each.opacity + 0.25, 1)
            parts.append(_symbol("arrow", point, each.arrow_size / 2, lines.colour, opacity, each.angle))
    for centre, radius, width, _ in scene.rings(lines):
        point = frame.pixels(centre)
        if lines.dashed:
            parts.append(_symbol("dashed ring", point, radius + 3, lines.colour, lines.opacity))
        else:
            parts.append(_circle(point, radius, f'fill="none" {_pen(lines.colour, width, 0.7)}'))
    return parts


def _label(frame: Frame, label: labels.Label) -> str:
    paper, ink = (LIGHT.ink, LIGHT.paper) if label.is_chosen else (LIGHT.paper, LIGHT.ink)
    place = frame.pixels(label.point)
    left, top = place + label.offset - label.size / 2
    box = rectangle(left, top, label.size[0], label.size[1], f'rx="3" fill="{paper}" fill-opacity=".82"')
    x, y = (place + label.text_offset)[0], top + labels.PADDING[1] + 0.92 * labels.SIZE
    return box + "".join(
        text(x, y + k * labels.SIZE * LINE_HEIGHT, line, labels.SIZE, ink, bold=True, anchor=label.anchor)
        for k, line in enumerate(label.lines)
    )


def drawing(scene: Scene, frame: Frame) -> str:
    """The scene's elements, which may run past the frame."""
    parts = _ground(scene, frame)
    for lines in scene.lines:
        parts += _lines(scene, frame, lines)
    for dots in scene.dots:
        points = scene.points[dots.at]
        shown = np.flatnonzero(frame.shows(points))
        for at in shown[np.argsort(-dots.radii[shown], kind="stable")]:
            parts.append(
                _symbol(dots.shape, frame.pixels(points[at]), dots.radii[at], dots.colour, dots.opacity)
            )
    for centre, radius in scene.marks():
        parts.append(_circle(frame.pixels(centre), radius, f'fill="none" {_pen(LIGHT.ink, 2)}'))
    if bar := scale_bar(scene, frame):
        x, y = frame.pixels(bar.middle)
        parts.append(f'<path d="{_path(frame, bar.path)}" fill="none" {_pen(LIGHT.faint_ink, 1.4)}/>')
        parts.append(text(x, y - 6, bar.text, labels.SIZE, LIGHT.faint_ink, anchor="middle"))
    return "".join(parts + [_label(frame, label) for label in labels.place_labels(scene, frame, bar)])


def to_svg(scene: Scene, description: str, width: int = 900, height: int = 520) -> str:
    """The scene as one `<svg>` element for a web page, with `description` for screen readers."""
    frame = scene.frame(width, height)
    parts = [drawing(scene, frame)]
    if note := legend.notes(scene, frame):
        (line,) = wrapped(note, labels.SIZE, width - 16)
        parts.append(rectangle(0, height, width, 22, f'fill="{LIGHT.paper}"'))
        parts.append(text(8, height + 15, line, labels.SIZE, LIGHT.faint_ink))
        height += 22
    opening = f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{xml_text(description)}">'
    return f"{opening}{''.join(parts)}</svg>"


def _sign(entry: legend.Entry) -> tuple[str, float]:
    """An entry's picture, centred on y = 0, and its width. A line has the width that it has on the map."""
    if entry.sign in ("line", "dashes"):
        head = min(arrow_size(entry.width), 20) / 2
        outline = "M0 0H6M10 0H16M20 0H24" if entry.sign == "dashes" else "M0 0H24"
        arrow = _symbol("arrow", np.array([23 + head / 2, 0]), head, entry.colour, 1)
        return f'<path d="{outline}" {_pen(entry.colour, entry.width)}/>{arrow}', 23 + 1.5 * head
    middle = np.array([6.0, 0])
    if entry.sign == "ring":
        return _circle(middle, 5, f'fill="none" {_pen(entry.colour, 1.6)}'), 12
    return _symbol(entry.sign, middle, 5, entry.colour, 1), 12


def legend_svg(entries: list[legend.Entry], width: float) -> tuple[str, float]:
    """The entries in rows of at most this width, and the height that they take."""
    parts = []
    row = _SIGN_HEIGHT + 4
    x, y = 0.0, row / 2
    for entry in entries:
        sign, reach = _sign(entry)
        lead = text_width(entry.before, _LEGEND_SIZE) + 5 * bool(entry.before)
        length = lead + reach + 5 + text_width(entry.text, _LEGEND_SIZE)
        if x and x + length > width:
            x, y = 0, y + row
        words = text(reach + 5, 0.35 * _LEGEND_SIZE, entry.text, _LEGEND_SIZE)
        if entry.before:
            words += text(-lead, 0.35 * _LEGEND_SIZE, entry.before, _LEGEND_SIZE)
        parts.append(f'<g transform="translate({x + lead:.1f} {y:.1f})">{sign}{words}</g>')
        x += length + 18
    return "".join(parts), y + row / 2


def _html_sign(entry: legend.Entry, scale: float) -> str:
    """Streamlit strips SVG from HTML, so a line is a box of the width that it has on the map."""
    if entry.sign in _GLYPHS:
        return f'<b style="color:{entry.colour}">{_GLYPHS[entry.sign]}</b>'
    colour = entry.colour
    paint = (
        f"repeating-linear-gradient(90deg,{colour} 0 6px,#0000 0 10px)" if entry.sign == "dashes" else colour
    )
    head = min(arrow_size(entry.width), 17) * scale
    box = (
        "display:inline-block;vertical-align:middle;print-color-adjust:exact;-webkit-print-color-adjust:exact"
    )
    return (
        f'<i style="{box};width:24px;height:{entry.width * scale:.1f}px;background:{paint}"></i>'
        f'<i style="{box};width:{0.8 * head:.0f}px;height:{head:.0f}px;background:{colour};'
        'clip-path:polygon(0 0,100% 50%,0 100%)"></i>'
    )


def legend_html(scene: Scene, scale: float = 1.0) -> str:
    """For a map whose marks are enlarged by `scale`."""
    items = "".join(
        f"<span>{entry.before} {_html_sign(entry, scale)} {escape(entry.text)}</span>"
        for entry in legend.entries(scene)
    )
    style = f"display:flex;flex-wrap:wrap;gap:0 .8rem;font-size:{0.8 * max(scale, 1):.2f}rem;line-height:1.4"
    return f'<div class="map-legend" style="{style}">{items}</div>'
