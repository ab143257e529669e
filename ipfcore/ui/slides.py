"""Buttons that download a map as a slide."""

from collections.abc import Sequence

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.figures.maps.slide import slide_svg, to_png
from ipfcore.ui import downloads
from ipfcore.ui.view import View


def buttons(
    view: View, name: str, title: str, maps: Sequence[tuple[str, MapFlows]], lines: Sequence[str]
) -> None:
    """One or two captioned maps as PNG and as SVG. `name` is the files' name, with no ending."""
    dataset, viewport = view.dataset, view.viewport

    def svg() -> str:
        return slide_svg(dataset, viewport, title, maps, lines)

    name = downloads.file_name(view, name)
    icon = ":material/image:"
    downloads.button("Map for a slide (PNG)", f"{name}.png", lambda: to_png(svg()), icon, mime="image/png")
    downloads.button("Map for a slide (SVG)", f"{name}.svg", svg, icon, mime="image/svg+xml")
