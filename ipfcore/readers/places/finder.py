"""Finds a data set's places by whatever a user or another file calls them."""

from collections.abc import Callable, Iterable, Mapping

from ipfcore.datasets.places import Places
from ipfcore.readers.places.place_lookup import id_key
from ipfcore.readers.values.labels import tidy


class PlaceFinder:
    """Tries ids, then other spellings, then names. A text that fits several places finds none."""

    def __init__(
        self,
        places: Places,
        spellings: Iterable[tuple[str, str]] = (),
        matches: Mapping[str, str] | None = None,
    ) -> None:
        """Each of `spellings` is a text and the id that it stands for. `matches` are the user's own."""
        position = {label: at for at, label in enumerate(places.ids)}
        others = [(text, position[label]) for text, label in spellings if label in position]
        named = [(name, at) for at, name in enumerate(places.names)]
        self._indexes = [
            (key, _index(entries, key))
            for key in (str, id_key)
            for entries in (list(position.items()), others, named)
        ]
        pairs = [(tidy(str(first)), tidy(str(second))) for first, second in (matches or {}).items()]
        self._matches = {a.casefold(): b for pair in pairs for a, b in (pair, pair[::-1])}

    def find(self, text: str) -> int:
        """The place's position, or -1."""
        for each in (text, self._matches.get(text.casefold(), "")):
            for key, index in self._indexes:
                if each and key(each) in index:
                    return index[key(each)]
        return -1


def _index(entries: list[tuple[str, int]], key: Callable[[str], str]) -> dict[str, int]:
    index: dict[str, int] = {}
    for text, at in entries:
        index[key(text)] = at if index.get(key(text), at) == at else -1
    return index
