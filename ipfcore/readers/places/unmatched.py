"""Places that the counts, the flows and the places file do not share, and their likely matches."""

import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby, takewhile
from operator import eq

import numpy as np

from ipfcore.datasets.dataset import Unmatched
from ipfcore.datasets.places import Places
from ipfcore.formatting import counted, listed, percent
from ipfcore.readers.values.labels import without_accents
from ipfcore.types import Floats, Mask

MOST_REPORTED = 1_000
_MOST_COMPARISONS = 300_000
_LEAST_LIKENESS = 0.78
_MOST_LIKELY = 3
_NEAR_TIE = 0.06
_MOST_RENAMED, _RENAMED_SHARE = 5, 0.1
_TWIN_RATIO, _SAFE_RATIO = 1.2, 1.5
_TELLING_WORDS = frozenset(
    {
        "north",
        "south",
        "east",
        "west",
        "upper",
        "lower",
        "old",
        "new",
        "northbound",
        "southbound",
        "eastbound",
        "westbound",
    }
)
_EMPTY_WORDS = frozenset(
    {"and", "the", "station", "stn", "estacion", "estacao", "gare", "bahnhof", "bf", "de"}
)
_SHORT_FOR = {"street": "st", "saint": "st", "road": "rd", "avenue": "av", "ave": "av", "square": "sq"}
_WHAT_IS_MISSING = {
    ("counts", "flows"): "Found totals but no flows for {places}, with {share} of the counts: {names}.",
    ("flows", "counts"): "Found flows but no totals for {places}, with {share} of the flows: {names}.",
    ("counts", "places"): "The places file lacks {places}, with {share} of the counts: {names}.",
    ("flows", "places"): "The places file lacks {places}, with {share} of the flows: {names}.",
}


def unmatched(
    places: Places,
    missing: Mask,
    volumes: Floats,
    found_in: str,
    missing_from: str,
    others: Mapping[str, float],
) -> list[Unmatched]:
    """The `missing` places, busiest first, each with the `others` that it most resembles.

    `others` gives each name's share of the trips in its own file, or 0 if that has none.
    """
    shares = volumes / (volumes.sum() or 1)
    codes = np.flatnonzero(missing)
    codes = codes[np.argsort(-volumes[codes], kind="stable")]
    keys = [(other, _words(other)) for other in others]
    compared = _MOST_COMPARISONS // max(len(keys), 1)
    return [
        Unmatched(
            places.ids[code],
            found_in,
            missing_from,
            float(shares[code]),
            _likely(places.names[code] or places.ids[code], shares[code], keys, others)
            if rank < compared
            else (),
        )
        for rank, code in enumerate(codes)
    ]


def worth_keeping(found: list[Unmatched]) -> tuple[Unmatched, ...]:
    """The busiest of each kind."""
    return tuple(each for group in by_kind(found).values() for each in group[:MOST_REPORTED])


def unmatched_notes(found: list[Unmatched]) -> list[str]:
    """A sentence for each kind, and one that offers the likely matches."""
    notes = [
        _WHAT_IS_MISSING[kind].format(
            places=counted(len(group), "place"),
            share=percent(sum(each.share for each in group)),
            names=listed(each.name for each in group),
        )
        for kind, group in by_kind(found).items()
    ]
    if pairs := likely_pairs(found):
        guesses = listed(f"{each.name} as {' or '.join(each.likely[:2])}" for each in pairs)
        notes.append(f"Likely matches, not made: {guesses}. {how_to_match(pairs)}")
    return notes


def how_to_match(pairs: list[Unmatched]) -> str:
    shown = pairs if len(pairs) <= _MOST_LIKELY else pairs[:1]
    flag = " ".join(
        dict.fromkeys(f"--match {shlex.quote(f'{each.name}={each.likely[0]}')}" for each in shown)
    )
    safe = sum(each.is_safe for each in pairs)
    at_once = f" --match likely makes the {counted(safe, 'safe one')}." if safe else ""
    return f"Accept each on the Data page, or as in {flag}.{at_once}"


def with_safe_marked(found: list[Unmatched], labels: Mapping[str, str]) -> list[Unmatched]:
    """A match is safe if each name is the other's likeliest, and the two are about equally busy.

    A places file has no counts, so there it must be the only candidate, of this name alone.
    `labels` gives each id as `likely` spells it.
    """
    counted_at = {
        labels[each.name]: each for each in found if (each.found_in, each.missing_from) == ("counts", "flows")
    }
    claims = Counter(other for each in found if each.missing_from == "places" for other in each.likely)

    def is_safe(each: Unmatched) -> bool:
        if not each.likely or _told_apart(labels[each.name], each.likely[0]):
            return False
        if each.missing_from == "places":
            return len(each.likely) == claims[each.likely[0]] == 1 and not _only_adds_words(
                labels[each.name], each.likely[0]
            )
        other = counted_at.get(each.likely[0]) if each.found_in == "flows" else None
        return (
            other is not None
            and other.likely[:1] == (labels[each.name],)
            and _as_busy(each.share, other.share, _SAFE_RATIO)
        )

    return [replace(each, is_safe=is_safe(each)) for each in found]


def with_renamed_offered(found: list[Unmatched], labels: Mapping[str, str]) -> list[Unmatched]:
    """If the counts and the flows each have the same few names over, offer those that are equally busy."""
    counts, flows = ([each for each in found if each.found_in == source] for source in ("counts", "flows"))
    if len(counts) != len(flows) or len(flows) > _MOST_RENAMED or any(each.likely for each in found):
        return found

    def offered(each: Unmatched) -> Unmatched:
        others = counts if each.found_in == "flows" else flows
        twins = [labels[other.name] for other in others if _as_busy(each.share, other.share, _TWIN_RATIO)]
        return replace(each, likely=tuple(twins)) if len(twins) == 1 and each.share < _RENAMED_SHARE else each

    return list(map(offered, found))


def _as_busy(share: float, other: float, ratio: float) -> bool:
    return 0 < max(share, other) <= ratio * min(share, other)


def _told_apart(name: str, other: str) -> bool:
    """Whether they differ in a number, a lone letter or a word such as "north"."""
    first, second = set(_words(name)), set(_words(other))
    are_lettered = all(any(len(word) == 1 for word in own) for own in (first - second, second - first))
    return are_lettered or any(word in _TELLING_WORDS or re.search(r"\d", word) for word in first ^ second)


def _only_adds_words(name: str, other: str) -> bool:
    first, second = set(_words(name)), set(_words(other))
    return first < second or second < first


def likely_pairs(found: Sequence[Unmatched]) -> list[Unmatched]:
    """Those with a likely match. Between counts and flows, each pair is offered once, from the flows."""
    return [
        each for each in found if each.likely and (each.found_in, each.missing_from) != ("counts", "flows")
    ]


def by_kind(found: list[Unmatched]) -> dict[tuple[str, str], list[Unmatched]]:
    return {
        kind: list(group) for kind, group in groupby(found, lambda each: (each.found_in, each.missing_from))
    }


def _words(name: str) -> list[str]:
    """Without accents, punctuation, a leading code or words such as "station"."""
    plain = re.sub(r"^\d+\s*[-_:]\s*(?=\D)|['’.]|[역駅站]$", "", name[:100])
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", without_accents(plain)).casefold())
    return [_SHORT_FOR.get(word, word) for word in words if word not in _EMPTY_WORDS] or words


def _abbreviates(short: list[str], long: list[str]) -> bool:
    """Whether its first word is the initials of the other's first words, and the rest is the same."""
    letters = len(long) - len(short) + 1
    return len(short) > 1 < letters == len(short[0]) and short == [
        "".join(word[0] for word in long[:letters]),
        *long[letters:],
    ]


def _nearly_within(short: list[str], long: list[str]) -> bool:
    """Whether the longer name begins with the shorter one, a little respelled."""
    differing = [(word, other) for word, other in zip(short, long, strict=False) if word != other]
    if len(short) < 2 or len(differing) != 1:
        letters = "".join(short)
        return (
            len(letters) > 11 and SequenceMatcher(None, letters, "".join(long)[: len(letters)]).ratio() > 0.85
        )
    word, other = differing[0]
    return word[:3] == other[:3] and len(word) > 4 and SequenceMatcher(None, word, other).ratio() > 0.6


def _likely(
    name: str, share: float, others: list[tuple[str, list[str]]], shares: Mapping[str, float]
) -> tuple[str, ...]:
    """Of names that are about as alike, the one about as busy comes first. Numbers resemble nothing."""
    words = _words(name)
    if not any(map(str.isalpha, words)):
        return ()
    matcher = SequenceMatcher(None, "", "".join(words), autojunk=False)
    scores = {}
    for other, own in others:
        matcher.set_seq1("".join(own))
        shared = set(words) & set(own)
        is_within = shared in (set(words), set(own)) and len("".join(shared).encode()) > 3
        is_long = len("".join(own)) > 4  # short names differ by one letter all the time
        is_twin = _as_busy(share, shares[other], _TWIN_RATIO)
        is_within = is_within or _abbreviates(words, own) or _abbreviates(own, words)
        is_within = is_within or (is_twin and _nearly_within(*sorted((words, own), key=len)))
        if is_within or (is_long and matcher.real_quick_ratio() >= _LEAST_LIKENESS <= matcher.quick_ratio()):
            ratio = matcher.ratio()
            scores[other] = max(ratio, _LEAST_LIKENESS + ratio / 5) if is_within else ratio
    near_best = max(scores.values(), default=0.0) - _NEAR_TIE

    def rank(other: str) -> tuple[float, ...]:
        same_start = sum(takewhile(bool, map(eq, name, other)))
        return -min(scores[other], near_best), abs(shares[other] - share), -scores[other], -same_start

    alike = (other for other in scores if scores[other] >= _LEAST_LIKENESS)
    return tuple(sorted(alike, key=rank)[:_MOST_LIKELY])
