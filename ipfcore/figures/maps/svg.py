"""A scene as SVG for print, and its legend as HTML."""

from html import escape

import numpy as np

from ipfcore.figures.maps.scene import SHAPES, Scene, arrow_size
from ipfcore.figures.palette import NEUTRAL
from ipfcore.types import Floats

_GLYPHS = {"circle": "●", "square": "■", "diamond": "◆", "up": "▲", "down": "▼"}
_FONT = 'font-size="12" font-weight="600" text-anchor="middle" fill="#1e222c"'
_HALO = 'stroke="#fff" stroke-width="3" paint-order="stroke"'


def _symbol(shape: str, point: Floats, radius: float, colour: str, opacity: float, angle: float = 0) -> str:
    """A circle or one of `SHAPES`, at a point in pixels, turned anticlockwise by `angle` degrees."""
    paint = f'fill="{colour}" opacity="{opacity:.2f}"'
    if shape == "circle":
        return f'<circle cx="{point[0]:.1f}" cy="{point[1]:.1f}" r="{radius:.1f}" {paint}/>'
    moved = f"translate({point[0]:.1f} {point[1]:.1f}) rotate({-angle:.0f}) scale({radius:.1f})"
    return f'<path d="{SHAPES[shape]}" transform="{moved}" {paint}/>'


def to_svg(scene: Scene, description: str, width: int = 900, height: int = 520) -> str:
    """The scene as one `<svg>` element, with `description` for screen readers."""
    view = scene.opening_view
    scale = view.pixels_per_unit(width, height)
    middle = (view.low + view.high) / 2

    def pixels(points: Floats) -> Floats:
        return (points - middle) * [scale, -scale] + [width / 2, height / 2]

    def path(points: Floats) -> str:
        return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in pixels(points))

    border = f'stroke="{NEUTRAL}" stroke-opacity=".35"'
    parts = [
        f'<path d="{path(ring)}Z" fill="{NEUTRAL}" fill-opacity="{0.13 * filled}" {border}/>'
        for ring, filled in view.land
    ]
    for lines in scene.lines:
        pen = f'fill="none" stroke="{lines.colour}" opacity="{lines.opacity}" stroke-linejoin="round"'
        for stroke in scene.strokes(lines):
            outline = "".join(map(path, stroke.paths))
            parts.append(f'<path d="{outline}" stroke-width="{stroke.width:.1f}" {pen}/>')
            radius = arrow_size(stroke.width) / 2
            parts.append(_symbol("arrow", pixels(stroke.arrow), radius, lines.colour, 0.95, stroke.angle))
        for centre, radius, thickness, _ in scene.rings(lines):
            x, y = pixels(centre)
            parts.append(
                f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" stroke-width="{thickness:.1f}" {pen}/>'
            )
    for dots in scene.dots:
        for at in np.flatnonzero(scene.places.located[dots.at]):
            point = pixels(scene.points[dots.at[at]])
            parts.append(_symbol(dots.shape, point, dots.radii[at], dots.colour, dots.opacity))
    for point, text in scene.labels(width, height):
        x, y = pixels(point)
        parts.append(f'<text x="{x:.0f}" y="{y - 15:.0f}" {_FONT} {_HALO}>{escape(text)}</text>')
    opening = f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(description)}">'
    return f"{opening}{''.join(parts)}</svg>"


def legend_html(scene: Scene) -> str:
    """An entry for each kind of line, ring and dot that the scene has and names."""
    entries = []
    for lines in scene.lines:
        loops = lines.starts == lines.ends
        if lines.legend and not loops.all():
            entries.append(("- - ➤" if lines.dashed else "━━➤", lines.colour, lines.legend))
        if lines.legend and loops.any():
            entries.append(("◯", lines.colour, lines.legend if loops.all() else "ends where it starts"))
    entries += [
        (_GLYPHS[dots.shape], dots.colour, dots.legend) for dots in scene.dots if dots.legend and len(dots.at)
    ]
    items = "".join(
        f'<span><b style="color:{colour}">{glyph}</b> {escape(text)}</span>'
        for glyph, colour, text in entries
    )
    return f'<div style="display:flex;flex-wrap:wrap;gap:.1rem 1.2rem;font-size:.85rem">{items}</div>'
