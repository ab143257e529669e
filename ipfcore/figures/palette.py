"""One colour for each meaning.

All are mid-tones, so one palette serves light and dark backgrounds.
Each meaning also has a shape, a dash or a label of its own.
"""

from typing import NamedTuple

ESTIMATE = "#2a86d0"
TRUTH = "#dd9200"
AGGREGATE = "#8f7cc4"
BLOCKED = "#de4f16"
ADDED = "#0aa37a"
REACHED = "#5aaee0"
DESTINATION = "#c2709b"
BUSIER = "#c2459a"
QUIETER = "#1f9e9e"
RAISED = BUSIER
LOWERED = "#3f6fd8"
NEUTRAL = "#858b98"
SIDES = {"departures": AGGREGATE, "arrivals": "#a9aeb8"}


class Theme(NamedTuple):
    """The colours of a map's names and marks, which have no meaning and only need to be seen."""

    ink: str
    faint_ink: str
    paper: str


LIGHT = Theme("#1e222c", "#555b68", "#ffffff")
DARK = Theme("#f2f4f8", "#b4b9c4", "#181715")

_METHOD_STYLES = {
    "ipf": (ESTIMATE, "circle"),
    "timed": ("#a8455f", "hexagon"),
    "smoothed": ("#d067a8", "diamond"),
    "joint": ("#1fb0b8", "star"),
    "gravity": ("#9a7b4f", "square"),
    "no-aggregate": (NEUTRAL, "x"),
    "origins-only": ("#8aa63a", "triangle-up"),
    "destinations-only": ("#c9846f", "triangle-down"),
    "scaled": (AGGREGATE, "cross"),
}
_OTHER_METHOD = ("#6f7fe0", "pentagon")
"""For a method that has no style of its own yet."""


def method_colour(method: str) -> str:
    return _METHOD_STYLES.get(method, _OTHER_METHOD)[0]


def method_symbol(method: str) -> str:
    return _METHOD_STYLES.get(method, _OTHER_METHOD)[1]


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """Red, green, blue and opacity from 0 to 255, for pydeck."""
    return [*bytes.fromhex(colour[1:]), round(255 * opacity)]


def translucent(colour: str, opacity: float) -> str:
    """The colour as CSS with this opacity, for Plotly."""
    red, green, blue, _ = rgba(colour)
    return f"rgba({red},{green},{blue},{opacity})"


def view_colour(view: str) -> str:
    """Of the flows in a view: the truth's, the aggregate's, or else the estimate's."""
    return {"truth": TRUTH, "aggregate": AGGREGATE}.get(view, ESTIMATE)
