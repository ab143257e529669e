"""A scene as a pydeck deck."""

import base64
from functools import cached_property, lru_cache

import numpy as np
import pydeck as pdk
from pydeck.bindings.json_tools import serialize

from ipfcore.figures.maps.projection import to_degrees
from ipfcore.figures.maps.scene import SHAPES, Dots, Lines, Scene, arrow_size
from ipfcore.figures.maps.viewport import Viewport
from ipfcore.figures.palette import NEUTRAL, rgba
from ipfcore.types import Floats

_PIXELS = "'pixels'"  # pydeck reads an unquoted string as an expression
_ICON = 64
_SPRITES = "".join(
    f'<path d="{outline}" transform="translate({_ICON * (k + 0.5)} {_ICON / 2}) scale({_ICON / 2 - 2})"/>'
    for k, outline in enumerate(SHAPES.values())
)
_SHEET = (
    f'<svg xmlns="http://www.w3.org/2000/svg" width="{_ICON * len(SHAPES)}" height="{_ICON}">{_SPRITES}</svg>'
)
_ICONS = {
    "icon_atlas": f"'data:image/svg+xml;base64,{base64.b64encode(_SHEET.encode()).decode()}'",
    "icon_mapping": {
        name: {"x": _ICON * k, "y": 0, "width": _ICON, "height": _ICON, "mask": True}
        for k, name in enumerate(SHAPES)
    },
    "get_position": "p",
    "get_icon": "i",
    "get_size": "s",
    "size_units": _PIXELS,
}
_TOOLTIP = {
    "text": "{t}",
    "style": {"whiteSpace": "pre-line", "fontSize": "13px", "maxWidth": "340px", "borderRadius": "6px"},
}


class CompactDeck(pdk.Deck):
    """pydeck indents its JSON, which triples its size."""

    def to_json(self) -> str:
        return str(serialize(self, compact=True))


def _inert_text(value: str) -> str:
    """Text that deck.gl only shows: it would run a value that starts with @@."""
    return "\u200b" + value if value.startswith("@@") else value


@lru_cache(maxsize=8)
def _land_rows(viewport: Viewport) -> list[dict[str, object]]:
    return [
        {"p": to_degrees(ring).round(2).tolist(), "c": rgba(NEUTRAL, 0.14 * filled)}
        for ring, filled in viewport.land
    ]


class _LayerBuilder:
    """Turns the parts of a scene into layers, whose fields have one-letter names to keep the JSON small."""

    def __init__(self, scene: Scene, id_suffix: str, scale: float) -> None:
        self.scene = scene
        self.id_suffix = id_suffix
        self.scale = scale

    @cached_property
    def _decimals(self) -> int:
        """Enough to place a point within a ten-thousandth of the map's size."""
        size = np.max(self.scene.viewport.high - self.scene.viewport.low)
        return int(np.clip(np.ceil(-np.log10(size)) + 4, 2, 7))

    def _degrees(self, points: Floats) -> list[object]:
        """Rounded longitudes and latitudes, as nested lists."""
        return to_degrees(points).round(self._decimals).tolist()

    def land(self) -> list[pdk.Layer]:
        rings = _land_rows(self.scene.opening_view)
        if not rings:
            return []
        style = {"get_fill_color": "c", "get_line_color": rgba(NEUTRAL, 0.3), "get_line_width": 1}
        return [
            pdk.Layer("PolygonLayer", rings, id="land", get_polygon="p", line_width_units=_PIXELS, **style)
        ]

    def lines(self, lines: Lines, number: int) -> list[pdk.Layer]:
        """Three layers: the paths, their arrowheads and the rings of round trips."""
        strokes = self.scene.strokes(lines)
        colour = rgba(lines.colour, lines.opacity)
        paths = [
            {"p": self._degrees(path), "w": round(each.width, 1), "t": _inert_text(each.tip)}
            for each in strokes
            for path in each.paths
        ]
        arrows = [
            {
                "p": self._degrees(each.arrow),
                "i": "arrow",
                "a": round(each.angle),
                "s": round(arrow_size(each.width), 1),
            }
            for each in strokes
        ]
        rings = [
            {"p": self._degrees(centre), "r": round(radius, 1), "w": round(width, 1), "t": _inert_text(tip)}
            for centre, radius, width, tip in self.scene.rings(lines)
        ]
        name = f"{number}{self.id_suffix}"
        return [
            pdk.Layer(
                "PathLayer",
                paths,
                id=f"flows-{name}",
                get_path="p",
                get_width="w",
                width_scale=self.scale,
                width_units=_PIXELS,
                get_color=colour,
                cap_rounded=not lines.dashed,
                joint_rounded=True,
                pickable=True,
                auto_highlight=not lines.dashed,
            ),
            pdk.Layer(
                "IconLayer",
                arrows,
                id=f"arrows-{name}",
                get_angle="a",
                get_color=rgba(lines.colour, min(lines.opacity + 0.25, 1)),
                size_scale=self.scale,
                **_ICONS,
            ),
            pdk.Layer(
                "ScatterplotLayer",
                rings,
                id=f"rings-{name}",
                get_position="p",
                get_radius="r",
                radius_units=_PIXELS,
                radius_scale=self.scale,
                filled=False,
                stroked=True,
                get_line_width="w",
                line_width_units=_PIXELS,
                get_line_color=colour,
                pickable=True,
            ),
        ]

    def dots(self, dots: Dots, number: int) -> pdk.Layer:
        """Largest first, so that small dots lie on top. Only dots with tips can be picked."""
        shown = np.flatnonzero(self.scene.places.located[dots.at])
        shown = shown[np.argsort(-dots.radii[shown], kind="stable")]
        sizes = (dots.radii[shown] * (1 if dots.shape == "circle" else 2.3)).round(1).tolist()
        data: list[dict[str, object]] = [
            {"p": point, "s": size}
            for point, size in zip(self._degrees(self.scene.points[dots.at[shown]]), sizes, strict=True)
        ]
        if dots.tips:
            for row, at in zip(data, shown.tolist(), strict=True):
                row.update(t=_inert_text(dots.tips[at]), place=int(dots.at[at]))
        common = {"id": f"places-{number}{self.id_suffix}", "pickable": bool(dots.tips)}
        colour = rgba(dots.colour, dots.opacity)
        if dots.shape != "circle":
            data = [{**row, "i": dots.shape} for row in data]
            return pdk.Layer("IconLayer", data, get_color=colour, **common, size_scale=self.scale, **_ICONS)
        edge = {
            "stroked": bool(dots.tips),
            "get_line_color": [255, 255, 255, 190],
            "get_line_width": 0.7,
            "line_width_units": _PIXELS,
        }
        return pdk.Layer(
            "ScatterplotLayer",
            data,
            get_position="p",
            get_radius="s",
            radius_units=_PIXELS,
            radius_scale=self.scale,
            get_fill_color=colour,
            **edge,
            **common,
        )

    def labels(self, width: int, height: int) -> pdk.Layer:
        """The names that fit on a map of this size."""
        data = [
            {"p": self._degrees(point), "n": _inert_text(text)}
            for point, text in self.scene.labels(width, height)
        ]
        return pdk.Layer(
            "TextLayer",
            data,
            id="labels",
            get_position="p",
            get_text="n",
            get_size=round(12 * self.scale),
            get_pixel_offset=[0, round(-20 * self.scale)],
            get_color=[30, 34, 44],
            background=True,
            get_background_color=[255, 255, 255, 205],
            background_padding=[3, 1],
            character_set="'auto'",
            font_family="'Helvetica, Arial, sans-serif'",
            font_weight=600,
            font_settings={"fontSize": 24, "buffer": 3},
        )


def to_deck(
    scene: Scene,
    width: int = 940,
    height: int = 500,
    basemap: bool = False,
    resets: int = 0,
    id_suffix: str = "",
    scale: float = 1.0,
) -> pdk.Deck:
    """The scene as a deck that fetches nothing, unless it has a `basemap`.

    The camera fits a map of the given size, and moves back there when `resets` changes.
    A clicked place's position is in its `place` field. A new `id_suffix` makes the pickable layers new ones.
    `scale` enlarges the map and its marks for a big screen.
    """
    builder = _LayerBuilder(scene, id_suffix, scale**0.75)
    view = scene.opening_view
    layers = [] if basemap else builder.land()
    layers += [builder.dots(dots, number) for number, dots in enumerate(scene.dots) if not dots.tips]
    layers += [layer for number, lines in enumerate(scene.lines) for layer in builder.lines(lines, number)]
    layers += [builder.dots(dots, number) for number, dots in enumerate(scene.dots) if dots.tips]
    east, north = to_degrees((view.low + view.high) / 2).tolist()
    zoom = float(np.log2(view.pixels_per_unit(width, height) * scale * 360 / 512))
    # Streamlit applies only the fields that changed, so every field is made to differ between cameras.
    nudge = (resets + abs(east + north + zoom) % 1) * 1e-9
    camera = pdk.ViewState(
        longitude=(east + 180) % 360 - 180 + nudge,
        latitude=north + nudge,
        zoom=zoom + nudge,
        pitch=nudge,
        bearing=nudge,
    )
    return CompactDeck(
        [*(layer for layer in layers if layer.data), builder.labels(width, height)],
        views=[pdk.View("MapView", controller=True, repeat=scene.wraps)],
        initial_view_state=camera,
        tooltip=_TOOLTIP,
        **({"map_style": None} if basemap else {"map_provider": None}),
    )
