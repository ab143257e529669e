"""Numbers and lists as they are written in sentences."""

from collections.abc import Iterable


def amount(value: float) -> str:
    """A quantity with thousands separators and only the decimals that matter."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 0.001:
        return f"{value:.2g}"
    if size >= 100 or abs(value - round(value)) < 1e-6:
        return f"{value:,.0f}"
    return f"{value:.1f}" if size >= 1 else f"{value:.2g}"


def counted(value: float, noun: str, plural: str | None = None) -> str:
    """A quantity with its noun: "1 trip", "2,036 stations"."""
    figure = amount(value)
    return f"{figure} {noun if figure == '1' else plural or noun + 's'}"


def percent(share: float) -> str:
    """A share that reads 0% or 100% only when it is."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1 - 1e-9:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.02 or 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def listed(items: Iterable[object], most: int = 5) -> str:
    """Items joined by commas and "and", with those past `most` counted."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shortened(text: str, length: int) -> str:
    """The text, or as much of it as fits in `length` characters with an ellipsis."""
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"
