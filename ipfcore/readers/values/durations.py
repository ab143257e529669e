"""Lengths of time: 750, 12:30, 0:12:30, "12m 30s" or "0 days 00:12:30"."""

import math
import re

from ipfcore.readers.recognition.header_words import split_words
from ipfcore.readers.values.numbers import read_number

SECONDS_IN = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86_400.0,
}
_SPELLINGS = {  # a header with several, such as "min:sec", is in the first listed
    "days": "days",
    "hours": "hours hour hrs hr hh h hhmm hhmmss stunden heures horas",
    "minutes": "minutes minute mins min mm m mmss minuten minutos",
    "seconds": "seconds second secs sec ss s sekunden secondes segundos",
    "milliseconds": "milliseconds millis ms",
    "microseconds": "microseconds micros us μs",
    "nanoseconds": "nanoseconds nanos ns",
}
_PART = r"\d+(?:[.,]\d+)?"
_COLONS = re.compile(rf"(?:(\d+) days?,? )?(\d+):([0-5]?\d(?:[.,]\d+)?)(?::({_PART}))?")
_LETTERED = re.compile(
    rf"(?:p(?=.*t))?(?:({_PART}) ?d(?:ays?)?)?[ t]?(?:({_PART}) ?h(?:rs?|ours?)?)? ?"
    rf"(?:({_PART}) ?m(?:ins?|inutes?)?)? ?(?:({_PART}) ?s(?:ecs?|econds?)?)?"
)
_MOST_TYPICAL_MINUTES = 90
_MOST_TYPICAL_HOURS = 2


def named_unit(header: str) -> str | None:
    words = set(split_words(header))
    return next((unit for unit, spellings in _SPELLINGS.items() if words & set(spellings.split())), None)


def says_minutes_and_seconds(header: str) -> bool:
    """Whether it holds "mm:ss", and not as the end of "hh:mm:ss"."""
    return re.search(r"(?i)(?<![:\w])mm?:ss", header) is not None


def is_spelled(text: str) -> bool:
    """Whether it is a length written with colons or units, and not as a bare number."""
    return not math.isnan(read_spelled(text, "minutes"))


def has_two_parts(text: str) -> bool:
    """Whether it could be hours and minutes, or minutes and seconds."""
    match = _COLONS.fullmatch(text)
    return match is not None and match[1] is None and match[4] is None


def read_spelled(text: str, unit: str) -> float:
    """Seconds, or NaN. `unit` settles what the first of two parts is."""
    if match := _COLONS.fullmatch(text):
        parts = match.groups()
        if has_two_parts(text) and unit != "hours":
            parts = (None, None, *parts[1:3])
    elif (match := _LETTERED.fullmatch(text.lower())) and any(match.groups()):
        parts = match.groups()
    else:
        return math.nan
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def likely_unit(sample: list[str]) -> str:
    """The unit that makes trips of a usual length."""
    if leading := sorted(int(text.partition(":")[0]) for text in sample if has_two_parts(text)):
        beside_hours = any(text.count(":") == 2 for text in sample)
        return "minutes" if beside_hours or leading[len(leading) // 2] > _MOST_TYPICAL_HOURS else "hours"
    sizes = sorted(size for text in sample if (size := read_number(text, ".")) > 0) or [0]
    return "seconds" if sizes[len(sizes) // 2] > _MOST_TYPICAL_MINUTES else "minutes"
