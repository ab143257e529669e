"""The words that mark allowed pairs, travel times and distances, in a header or a file's name."""

import re

from ipfcore.readers.recognition.header_words import Header

_ANSWERS = {
    1: "yes y true t 1 1.0 1.00 1,0 x ✓ ja oui si sí wahr vrai",
    0: "no n false f 0 0.0 0.00 0,0 - nein non falsch faux",
}
YES_OR_NO = {"": 0} | {word: answer for answer, words in _ANSWERS.items() for word in words.split()}
_FORBIDS = re.compile(
    r"\b(forbid(den)?|banned|prohibited|impossible|infeasible|disallowed"
    r"|(not|non|never) (allowed|permitted|possible|feasible))\b"
)
_ALLOWS = re.compile(r"\b(allow(ed)?|permitted|possible|feasible)\b")
_TRAVEL_TIME = re.compile(
    r"\b((travel|journey|run|running|driving|vehicle|transit) ?times?|ivtt?|fahrzeit(en)?|reisezeit)\b"
)
_KM_IN = {
    1.0: "km kms kilometre kilometres kilometer kilometers",
    1.609344: "mi mile miles",
    0.001: "m metre metres meter meters",
}


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).lower()))


def rule_named(text: str) -> str | None:
    """The role of pairs that the text speaks of, if any."""
    words = _plain(text)
    return "forbidden-pairs" if _FORBIDS.search(words) else "allowed-pairs" if _ALLOWS.search(words) else None


def says_travel_time(text: str) -> bool:
    return _TRAVEL_TIME.search(_plain(text)) is not None


def heads_lengths_of_time(text: str) -> bool:
    """Whether a header speaks of how long something takes, and not of when it happens or how often."""
    header = Header.of(text)
    is_length = header.has("duration", "hours") or {"minutes", "mins", "min", "seconds", "secs", "sec"} & set(
        header.words
    )
    is_count = header.has("count") and not header.has("vague")
    return bool(says_travel_time(text) or is_length) and not is_count


def km_in_unit(header: str) -> float | None:
    words = set(_plain(header).split())
    return next((km for km, spellings in _KM_IN.items() if words & set(spellings.split())), None)


def heads_distances(header: str) -> bool:
    return km_in_unit(header) is not None or bool({"distance", "dist"} & set(_plain(header).split()))


def says_curve(text: str) -> bool:
    return bool(
        re.search(r"\b(weights?|factors?|friction|deterrence|decay|curve|likelihood)\b", _plain(text))
    )
