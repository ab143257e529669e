"""Places files, which describe the places that other files count."""

import re
from collections.abc import Iterable

import numpy as np

from ipfcore.datasets.places import Places
from ipfcore.readers.places.place_collector import PlaceCollector
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import as_text, tidy
from ipfcore.readers.values.sum_words import is_total
from ipfcore.types import Ints


def id_key(label: str) -> str:
    """What is left of an id once a spreadsheet has had it: 094, 94 and 94.0 agree, as do JC1 and jc1."""
    whole = re.fullmatch(r"0*(\d+)(\.0)?", label[:100])
    return whole[1] if whole else label.casefold()


class PlaceLookup:
    """The places in the places files, searched by id, alias or name."""

    def __init__(self, readers: Iterable[TableReader]) -> None:
        collector = PlaceCollector()
        aliases: dict[str, int] = {}
        for reader in readers:
            for batch in reader.batches():
                codes = collector.codes(reader, batch, "place")
                collector.describe(reader, batch, codes, codes >= 0)
                if reader.has("alias"):
                    texts = map(tidy, as_text(reader.cells(batch, "alias")).to_pylist())
                    aliases |= {text: code for text, code in zip(texts, codes.tolist(), strict=True) if text}
        self.places, self.scattered = collector.finish()
        self._keys = [_index(self.places.ids), aliases]
        self._names = _index(name.casefold() for name in self.places.names)

    def names_or_ids(self) -> list[str]:
        """One for each place, without rows of totals."""
        pairs = zip(self.places.ids, self.places.names, strict=True)
        return [name or label for label, name in pairs if not is_total(label)]

    def entries(self, places: Places) -> Ints:
        """Each place's position in the lookup, or -1. Ids are tried first, then names."""
        ranked = sorted(self._keys, key=lambda index: -sum(label in index for label in places.ids))
        if not ranked[0].keys().isdisjoint(ranked[1].keys() - {""}):
            ranked[1] = {}  # two numberings that overlap cannot both be in use
        lenient = [{id_key(label): entry for label, entry in index.items()} for index in ranked]
        found = np.full(len(places), -1)
        attempts = [(ranked[0], places.ids), (ranked[1], places.ids)]
        attempts += [(index, np.array(list(map(id_key, places.ids)), object)) for index in lenient]
        attempts += [
            (self._names, np.array([t.casefold() for t in texts], object))
            for texts in (places.ids, places.names)
        ]
        for index, keys in attempts:
            found[found < 0] = [index.get(key, -1) for key in keys[found < 0]]
        return found

    def fill(self, places: Places, entries: Ints) -> Places:
        """The places, with whatever they lack taken from their entries."""
        listed = (self.places + Places.of([""]))[entries]
        return Places(
            places.ids,
            np.where(places.names == "", listed.names, places.names),
            np.where(places.located, places.latitude, listed.latitude),
            np.where(places.located, places.longitude, listed.longitude),
            np.where(places.categories == "", listed.categories, places.categories),
        )


def _index(labels: Iterable[str]) -> dict[str, int]:
    """Each label's position, leaving out those that several entries share."""
    index: dict[str, int] = {}
    for position, label in enumerate(labels):
        index[label] = -1 if label in index or not label else position
    return index


def with_names(places: Places) -> Places:
    """The places, with the id standing in for a missing name."""
    names = np.where(places.names == "", places.ids, places.names)
    return Places(places.ids, names, places.latitude, places.longitude, places.categories)
