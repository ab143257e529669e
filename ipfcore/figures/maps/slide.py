"""Maps as a 16:9 picture."""

from collections.abc import Sequence
from html import escape

import resvg_py

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset
from ipfcore.figures.maps.flows import flow_scene
from ipfcore.figures.maps.svg import to_svg
from ipfcore.figures.maps.viewport import Viewport


def slide_svg(
    dataset: Dataset,
    viewport: Viewport | None,
    title: str,
    maps: Sequence[tuple[str, MapFlows]],
    lines: Sequence[str],
) -> str:
    parts = [
        f'<text x="60" y="{60 + 36 * k}" font-size="28">{escape(line)}</text>'
        for k, line in enumerate([title, *lines])
    ]
    width = 1800 // len(maps)
    for k, (caption, map_flows) in enumerate(maps if viewport else ()):
        assert viewport
        drawn = to_svg(flow_scene(dataset, viewport, map_flows), caption, width, 840)
        parts.append(f'<svg x="{60 + k * width}" y="200" width="{width}" height="840">{drawn}</svg>')
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="1920" height="1080">{"".join(parts)}</svg>'


def to_png(svg: str) -> bytes:
    return resvg_py.svg_to_bytes(svg, background="#fff", font_family="DejaVu Sans")
