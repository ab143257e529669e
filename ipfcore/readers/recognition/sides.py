"""Whether a header, a cell or a name speaks of entries or of exits."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from ipfcore.datasets.counts import SIDES, Side
from ipfcore.readers.recognition.header_words import Header, header_key, split_words
from ipfcore.readers.recognition.translations import UNSPACED_LETTERS, UNSPACED_WORD

Directions = tuple[str, str]
"""A file's own words for entry and for exit."""

_SINGULAR = frozenset(
    {"entry", "exit", "board", "boarding", "alight", "alighting", "tapin", "tapout", "departure", "arrival"}
    | {"pickup", "dropoff", "salida", "llegada"}
)
_ONLY_IN_PAIRS: dict[str, Side] = {
    **dict.fromkeys(["in", "ins", "on", "ein", "ingresos", "ingreso", "进", "進", "入", "乗"], "departures"),
    **dict.fromkeys(["out", "outs", "off", "aus", "出", "降"], "arrivals"),
}
"""Words with other meanings, which name a side only where the other side is named too."""
_LEAVING = frozenset({"salidas", "salida"})
"""Departures beside arrivals, but exits beside entries."""
_TOKEN = re.compile(
    rf"(?i:(?<![a-z])(?:pick|drop|check|tap)[ _-]?(?:up|off|out|in)s?(?![a-z]))|{UNSPACED_WORD}"
    rf"|[{UNSPACED_LETTERS}]|[A-Z]?[a-z]+(?=[A-Z])|[^\W\d_{UNSPACED_LETTERS}]+"
)


class Sided(NamedTuple):
    side: Side | Literal[""]
    rest: str
    """The text without the word for the side."""


class _Found(NamedTuple):
    side: Side
    word: str
    rest: str


def sides_of(texts: Sequence[str], directions: Directions | None = None) -> list[Sided]:
    """The side that each text names, read beside the others, such as a table's headers."""
    found = [_by_directions(text, directions) or _side_word(text) for text in texts]
    words = {each.word for each in found if each}
    entries = any(each.side == "departures" and each.word not in _LEAVING for each in found if each)
    if entries and words & _LEAVING:
        found = [each._replace(side="arrivals") if each and each.word in _LEAVING else each for each in found]
    paired = len({each.side for each in found if each}) == 2
    return [
        Sided(each.side, each.rest)
        if each and (paired or each.word not in _ONLY_IN_PAIRS)
        else Sided("", text)
        for each, text in zip(found, texts, strict=True)
    ]


def sides_of_cells(texts: Sequence[str], directions: Directions | None = None) -> list[Side | Literal[""]]:
    """The side of each value in a column of directions, which holds nothing else, so "in" is enough."""
    found = sides_of(
        [*texts, "out", "in"] if _side_words(texts) <= set(_ONLY_IN_PAIRS) else texts, directions
    )
    return [side if only_counts(rest) else "" for side, rest in found[: len(texts)]]


def only_counts(text: str) -> bool:
    """Whether it is empty, or says no more than "number of passengers"."""
    return not telling_words(text) and not any(map(str.isdigit, text))


def telling_words(text: str) -> tuple[str, ...]:
    """The words that say more than that something was counted."""
    plain = ("count", "filler", "id", "hour", "hours")
    return tuple(word for word in split_words(text) if not Header.of(word).has(*plain))


def _side_words(texts: Sequence[str]) -> set[str]:
    return {each.word for each in map(_side_word, texts) if each}


def _by_directions(text: str, directions: Directions | None) -> _Found | None:
    """By the user's own words, which must stand apart from any other letters and digits."""
    for side, word in sorted(zip(SIDES, directions or (), strict=False), key=lambda pair: -len(pair[1])):
        if header_key(text) == header_key(word):
            return _Found(side, "", "")
        edge = rf"[^\W_{UNSPACED_LETTERS}]"
        if match := re.search(rf"(?i)(?<!{edge}){re.escape(word)}(?!{edge})", text):
            return _Found(side, "", _without(text, match))
    return None


@lru_cache(maxsize=4096)
def _side_word(written: str) -> _Found | None:
    """The one side that the text names, if it names one. "In" and its like must stand at an edge."""
    text = unicodedata.normalize("NFKC", written[:200])
    tokens = list(_TOKEN.finditer(text))
    plain, weak = [], []
    for token in tokens:
        for word in split_words(token[0]):
            header = Header.of(word)
            if header.side and (header.has("count") or word in _SINGULAR):
                plain.append(_Found(SIDES[header.side == "destination"], word, _without(text, token)))
            elif word in _ONLY_IN_PAIRS:
                rest = _without(text, token)
                if token in (tokens[0], tokens[-1]) or not telling_words(rest):
                    weak.append(_Found(_ONLY_IN_PAIRS[word], word, rest))
    found = plain or weak
    is_one = len({(each.side, each.word in _LEAVING) for each in found}) == 1
    return found[-1] if is_one else None


def _without(text: str, match: re.Match[str]) -> str:
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", f"{text[: match.start()]} {text[match.end() :]}")
    return " ".join(rest.strip(" _-–:/|,.").split())
