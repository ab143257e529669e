"""Whether a header, a cell or a name speaks of entries or of exits."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from ipfcore.datasets.counts import SIDES, Side
from ipfcore.readers.recognition.header_words import Header, header_key, split_words
from ipfcore.readers.recognition.translations import UNSPACED_LETTERS, UNSPACED_WORD
from ipfcore.readers.values.labels import without_leftovers

Directions = tuple[str, str]
"""A file's own words for entry and for exit."""

_SINGULAR = frozenset(
    {"entry", "exit", "board", "boarding", "alight", "alighting", "tapin", "tapout", "departure", "arrival"}
    | {"pickup", "dropoff", "tapoff", "salida", "llegada"}
)
_ONLY_IN_PAIRS: dict[str, Side] = {
    **dict.fromkeys(
        ["in", "ins", "on", "ent", "ein", "ingresos", "ingreso", "进", "進", "入", "乗"], "departures"
    ),
    **dict.fromkeys(["out", "outs", "off", "ext", "aus", "出", "降"], "arrivals"),
}
"""Words with other meanings, which name a side only where the other side is named too."""
_LEAVING = frozenset({"salidas", "salida"})
"""Departures beside arrivals, but exits beside entries."""
_TOKEN = re.compile(
    rf"(?i:(?<![a-z])(?:pick|drop|check|tap)[ _-]?(?:up|off|out|in)s?(?![a-z]))|{UNSPACED_WORD}"
    r"|(?i:nombre[ _](?:de[ _]|d['’_])?)[^\W\d_]+"
    rf"|[{UNSPACED_LETTERS}]|[A-Z]?[a-z]+(?=[A-Z])|[^\W\d_{UNSPACED_LETTERS}]+"
)
_GAPS = " _-–:/|,"
_EDGE_WORDS = re.compile(r"^[^\W_]+[ _'’:-]+(?=\S)"), re.compile(r"(?<=\S)[ _:-]+[^\W_]+$")
_LONGEST_PHRASE = 5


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
    return _together(texts, [_by_directions(text, directions) or _side_word(text) for text in texts])


def sides_beside_names(texts: Sequence[str], directions: Directions | None = None) -> list[Sided]:
    """For headers such as "Exit 5 passengers in": each one's side, and the name of its place."""

    def merit(found: list[Sided]) -> tuple[int, int]:
        """How many names have both sides, and how many have any."""
        entering, leaving = ({rest for side, rest in found if side == own and rest} for own in SIDES)
        return len(entering & leaving), len(entering | leaving)

    at_edges = (
        _together(texts, [_at_edge(text, directions, is_last) for text in texts]) for is_last in (True, False)
    )
    found = max([*at_edges, sides_of(texts, directions)], key=merit)
    names = {side: iter(_without_count_words([r for s, r in found if s == side])) for side in ("", *SIDES)}
    return [Sided(side, next(names[side]) if side else rest) for side, rest in found]


def _at_edge(text: str, directions: Directions | None, is_last: bool) -> _Found | None:
    """The side named by the fewest words at one end of the text."""
    tokens = list(_TOKEN.finditer(text[:200]))
    for token in (tokens[::-1] if is_last else tokens)[:_LONGEST_PHRASE]:
        cut = token.start() if is_last else token.end()
        phrase, name = (text[cut:], text[:cut]) if is_last else (text[:cut], text[cut:])
        if (found := _by_directions(phrase, directions) or _side_word(phrase)) and only_counts(found.rest):
            return found._replace(rest=" ".join(name.lstrip(f"{_GAPS})]").rstrip(f"{_GAPS}([").split()))
    return None


def _without_count_words(names: list[str]) -> list[str]:
    """Without words such as "number of" or "passengers" with which they all begin or end."""
    for pattern in _EDGE_WORDS:
        while len(set(names)) > 1:
            words = {match[0] if (match := pattern.search(name)) else "" for name in names}
            word = words.pop()
            if words or not word or not only_counts(word):
                break
            names = [pattern.sub("", name) for name in names]
    return names


def _together(texts: Sequence[str], found: Sequence[_Found | None]) -> list[Sided]:
    """Settle the words whose meaning depends on the others."""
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
    return without_leftovers(f"{text[: match.start()]} {text[match.end() :]}")
