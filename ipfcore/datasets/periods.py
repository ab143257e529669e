"""Named periods of the day, which some data sets have in place of hours."""

from collections.abc import Sequence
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


def period_holding(periods: Sequence[Period], minute: int) -> int | None:
    """The position of the shortest period that holds this minute since midnight, if any is known to.

    A period of unknown length lasts until the next one starts, or for an hour if that is not known.
    """
    holding = []
    for at, period in enumerate(periods):
        if period.start is None:
            continue
        following = periods[at + 1].start if at + 1 < len(periods) else None
        length = period.minutes or (60 if following is None else (following - period.start) % (24 * 60))
        if period.start <= minute < period.start + length:
            holding.append((length, at))
    return min(holding)[1] if holding else None
