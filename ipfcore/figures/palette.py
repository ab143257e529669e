"""One colour for each meaning. All are mid-tones, so one palette serves light and dark backgrounds, and each
meaning also has a shape, a dash or a label of its own."""

ESTIMATE = "#2a86d0"
TRUTH = "#dd9200"
AGGREGATE = "#8f7cc4"
BLOCKED = "#de4f16"
ADDED = "#0aa37a"
REACHED = "#5aaee0"
DESTINATION = "#c2709b"
BUSIER = "#c2459a"
QUIETER = "#1f9e9e"
NEUTRAL = "#858b98"

METHODS = {
    "ipf": ESTIMATE,
    "smoothed": "#d067a8",
    "joint": "#1fb0b8",
    "gravity": "#9a7b4f",
    "no-aggregate": NEUTRAL,
    "origins-only": "#8aa63a",
    "destinations-only": "#c9846f",
    "scaled": AGGREGATE,
}
METHOD_SYMBOLS = dict(
    zip(
        METHODS,
        ("circle", "diamond", "star", "square", "x", "triangle-up", "triangle-down", "cross"),
        strict=True,
    )
)


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    return [*bytes.fromhex(colour[1:]), round(255 * opacity)]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue, _ = rgba(colour)
    return f"rgba({red},{green},{blue},{opacity})"
