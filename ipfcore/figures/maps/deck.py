"""A scene as a pydeck deck."""

import base64
from copy import copy
from functools import cache, lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pydeck as pdk
from pydeck.bindings.json_tools import serialize

from ipfcore.figures.maps import labels
from ipfcore.figures.maps.projection import to_degrees
from ipfcore.figures.maps.scale_bar import ScaleBar, scale_bar
from ipfcore.figures.maps.scene import SHAPES, Dots, Lines, Scene
from ipfcore.figures.maps.text import FONT_FAMILY, LINE_HEIGHT
from ipfcore.figures.maps.viewport import Frame, Viewport
from ipfcore.figures.palette import LIGHT, NEUTRAL, Theme, rgba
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
    "style": {
        "whiteSpace": "pre-line",
        "fontSize": "13px",
        "lineHeight": "1.35",
        "color": "#fff",
        "maxWidth": "340px",
        "borderRadius": "6px",
        "margin": "6px",
        "transform": "none",  # in the corner: beside the pointer, a narrow map's edge would cut it off
    },
}


class CompactDeck(pdk.Deck):
    """pydeck indents its JSON, which triples its size."""

    def to_json(self) -> str:
        return str(serialize(self, compact=True))


@cache
def _blank_deck(basemap: bool) -> CompactDeck:
    """To be copied: making a deck tries to import Jupyter five times."""
    return CompactDeck(tooltip=_TOOLTIP, **({"map_style": None} if basemap else {"map_provider": None}))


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

    def __init__(self, scene: Scene, frame: Frame, id_suffix: str, scale: float, theme: Theme) -> None:
        self.scene = scene
        self.frame = frame
        self.id_suffix = id_suffix
        self.scale = scale
        self.theme = theme
        # Enough to place a point within a ten-thousandth of the map's size.
        self._decimals = int(np.clip(np.ceil(-np.log10(frame.view.size)) + 4, 2, 7))

    def _degrees(self, points: Floats) -> list[Any]:
        """Rounded longitudes and latitudes, as nested lists."""
        return to_degrees(points).round(self._decimals).tolist()

    def _each_in_degrees(self, parts: list[Floats]) -> list[list[Any]]:
        """Many arrays at once, which is far quicker than one at a time."""
        together = iter(self._degrees(np.concatenate(parts)) if parts else ())
        return [list(islice(together, len(part))) for part in parts]

    def land(self) -> list[pdk.Layer]:
        rings = _land_rows(self.scene.opening_view)
        if not rings:
            return []
        style = {"get_fill_color": "c", "get_line_color": rgba(NEUTRAL, 0.3), "get_line_width": 1}
        return [
            pdk.Layer("PolygonLayer", rings, id="land", get_polygon="p", line_width_units=_PIXELS, **style)
        ]

    def patches(self) -> pdk.Layer:
        """The zones' shapes, which take clicks as their dots do. The chosen ones are darker, and on top."""
        chosen = self.scene.chosen
        patches = sorted(self.scene.patches, key=lambda patch: patch.at in chosen)
        rings = iter(
            self._each_in_degrees([ring for each in patches for rings in each.polygons for ring in rings])
        )
        data = [
            {
                "p": list(islice(rings, len(polygon))),
                "t": _inert_text(tip),
                "place": at,
                "c": int(at in chosen),
            }
            for at, polygons, tip in patches
            for polygon in polygons
        ]
        return pdk.Layer(
            "PolygonLayer",
            data,
            id=f"zones{self.id_suffix}",
            get_polygon="p",
            get_fill_color=f"c ? {rgba(NEUTRAL, 0.28)} : {rgba(NEUTRAL, 0.1)}",
            get_line_color=f"c ? {rgba(self.theme.ink, 0.8)} : {rgba(NEUTRAL, 0.5)}",
            get_line_width="c ? 1.4 : 0.8",
            line_width_units=_PIXELS,
            line_joint_rounded=True,
            pickable=True,
        )

    def behind(self) -> pdk.Layer:
        return pdk.Layer(
            "ScatterplotLayer",
            self._degrees(self.scene.behind),
            id="behind",
            get_position="-",  # deck.gl's name for the row itself
            get_radius=1.1 * self.scale,
            radius_units=_PIXELS,
            get_fill_color=rgba(NEUTRAL, 0.4),
        )

    def lines(self, lines: Lines, number: int) -> list[pdk.Layer]:
        """Three layers: the paths, their arrowheads and the rings of round trips."""
        strokes = self.scene.strokes(lines, self.frame)
        paths = [
            {"p": path, "w": round(each.width, 1), "o": round(255 * each.opacity), "t": _inert_text(each.tip)}
            for each, pieces in zip(
                strokes, self._each_in_degrees([each.paths for each in strokes]), strict=True
            )
            for path in pieces
        ]
        headed = [each for each in strokes if each.arrow_size]
        arrows = [
            {
                "p": point,
                "i": "arrow",
                "a": round(each.angle),
                "s": round(each.arrow_size, 1),
                "o": round(255 * min(each.opacity + 0.25, 1)),
            }
            for each, (point,) in zip(
                headed, self._each_in_degrees([each.arrow[None] for each in headed]), strict=True
            )
        ]
        name = f"{number}{self.id_suffix}"
        colour = "[{}, {}, {}, o]".format(*rgba(lines.colour))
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
                highlight_color=rgba(self.theme.ink, 0.8),
            ),
            pdk.Layer(
                "IconLayer",
                arrows,
                id=f"arrows-{name}",
                get_angle="a",
                get_color=colour,
                size_scale=self.scale,
                **_ICONS,
            ),
            self._rings(lines, f"rings-{name}"),
        ]

    def _rings(self, lines: Lines, name: str) -> pdk.Layer:
        rings = self.scene.rings(lines)
        data = [
            {"p": self._degrees(centre), "r": round(radius, 1), "w": round(width, 1), "t": _inert_text(tip)}
            for centre, radius, width, tip in rings
        ]
        if not lines.dashed:
            return self._circles(data, name, rgba(lines.colour, 0.7), pickable=True)
        icons = [
            {**row, "i": "dashed ring", "s": round(2 * ring.radius + 6, 1)}
            for row, ring in zip(data, rings, strict=True)
        ]
        colour = rgba(lines.colour, lines.opacity)
        return pdk.Layer(
            "IconLayer", icons, id=name, get_color=colour, size_scale=self.scale, pickable=True, **_ICONS
        )

    def _circles(self, data: list[dict[str, Any]], name: str, colour: list[int], pickable: bool) -> pdk.Layer:
        return pdk.Layer(
            "ScatterplotLayer",
            data,
            id=name,
            get_position="p",
            get_radius="r",
            radius_units=_PIXELS,
            radius_scale=self.scale,
            filled=False,
            stroked=True,
            get_line_width="w",
            line_width_units=_PIXELS,
            line_width_scale=self.scale,
            get_line_color=colour,
            pickable=pickable,
        )

    def marks(self) -> pdk.Layer:
        """A ring round each chosen place."""
        data = [
            {"p": self._degrees(centre), "r": round(radius, 1), "w": 2}
            for centre, radius in self.scene.marks()
        ]
        return self._circles(data, "chosen", rgba(self.theme.ink), pickable=False)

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
            "get_line_color": rgba(self.theme.paper, 0.75),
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

    def scale_bar(self, bar: ScaleBar) -> list[pdk.Layer]:
        colour = rgba(self.theme.faint_ink)
        path = [{"p": to_degrees(bar.path).round(self._decimals + 2).tolist()}]
        words = [{"p": self._degrees(bar.middle), "n": bar.text, "d": [0, round(-10 * self.scale)]}]
        return [
            pdk.Layer(
                "PathLayer",
                path,
                id="scale",
                get_path="p",
                get_width=1.4,
                width_units=_PIXELS,
                get_color=colour,
            ),
            self._text(words, "distance", get_color=colour),
        ]

    def labels(self, bar: ScaleBar | None) -> pdk.Layer:
        """The names that fit the opening view. Those of chosen places are in reverse colours."""
        data = [
            {
                "p": self._degrees(label.point),
                "n": _inert_text("\n".join(label.lines)),
                "d": (label.text_offset * self.scale).round().tolist(),
                "a": label.anchor,
                "c": int(label.is_chosen),
            }
            for label in labels.place_labels(self.scene, self.frame, bar)
        ]
        ink, _, paper = self.theme
        return self._text(
            data,
            "labels",
            get_color=f"c ? {rgba(paper)} : {rgba(ink)}",
            get_text_anchor="a",
            background=True,
            get_background_color=f"c ? {rgba(ink, 0.88)} : {rgba(paper, 0.82)}",
            background_padding=list(labels.PADDING),
            background_border_radius=3,
            font_weight=700,
        )

    def _text(self, data: list[dict[str, Any]], name: str, **style: object) -> pdk.Layer:
        size = labels.SIZE * self.scale
        return pdk.Layer(
            "TextLayer",
            data,
            id=name,
            get_position="p",
            get_text="n",
            get_size=round(size, 1),
            get_pixel_offset="d",
            line_height=LINE_HEIGHT,
            character_set="'auto'",
            font_family=f"'{FONT_FAMILY}'",
            font_settings={"fontSize": round(2 * size), "buffer": 3},
            **style,
        )


def to_deck(
    scene: Scene,
    width: float = 940,
    height: float = 500,
    basemap: bool = False,
    resets: int = 0,
    id_suffix: str = "",
    scale: float = 1.0,
    theme: Theme = LIGHT,
) -> pdk.Deck:
    """The scene as a deck that fetches nothing, unless it has a `basemap`.

    The camera fits a map of the given size, and moves back there when `resets` changes.
    A clicked place's position is in its `place` field. A new `id_suffix` makes the pickable layers new ones.
    `scale` enlarges the map and its marks for a big screen.
    """
    frame = scene.frame(width, height)
    builder = _LayerBuilder(scene, frame, id_suffix, scale, theme)
    bar = scale_bar(scene, frame)
    layers = [*([] if basemap else builder.land()), builder.patches(), builder.behind()]
    layers += [builder.dots(dots, number) for number, dots in enumerate(scene.dots) if not dots.tips]
    layers += [
        layer
        for number, lines in enumerate(scene.lines)
        if len(lines.starts)
        for layer in builder.lines(lines, number)
    ]
    layers += [builder.dots(dots, number) for number, dots in enumerate(scene.dots) if dots.tips]
    layers += [builder.marks(), *(builder.scale_bar(bar) if bar else []), builder.labels(bar)]
    east, north = to_degrees(frame.middle).tolist()
    zoom = float(np.log2(frame.scale * scale * 360 / 512))
    # Streamlit applies only the fields that changed, so every field is made to differ between cameras.
    nudge = (resets + abs(east + north + zoom) % 1) * 1e-9
    camera = pdk.ViewState(
        longitude=(east + 180) % 360 - 180 + nudge,
        latitude=north + nudge,
        zoom=zoom + nudge,
        pitch=nudge,
        bearing=nudge,
    )
    deck = copy(_blank_deck(basemap))
    deck.layers = [layer for layer in layers if layer.data]
    deck.views = [pdk.View("MapView", controller=True, repeat=scene.wraps)]
    deck.initial_view_state = camera
    return deck
