"""Named periods of the day, which some data sets have in place of hours."""

from dataclasses import dataclass

MOST_PERIODS = 24


@dataclass(frozen=True)
class Period:
    """A part of the day, such as "AM peak". The name is the user's text."""

    name: str
    start: int | None = None
    """Minutes since midnight, where the file says."""
    minutes: int | None = None
    """Its length, likewise."""
