"""Places files, which describe the places that other files count."""

import re
from collections.abc import Iterable

import numpy as np

from ipfcore.datasets.places import Outline, Places
from ipfcore.formatting import listed
from ipfcore.readers.places.listing import read_listing
from ipfcore.readers.places.namesakes import NEAR_KM, Namesakes
from ipfcore.readers.places.outlines import outlines_by_id
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.sum_words import is_total
from ipfcore.types import Ints


def id_key(label: str) -> str:
    """What is left of an id once a spreadsheet has had it: 094, 94 and 94.0 agree, as do JC1 and jc1."""
    whole = re.fullmatch(r"0*(\d+)(\.0)?", label[:100])
    return whole[1] if whole else label.casefold()


class PlaceLookup:
    """The places in the places files, searched by id, alias or name."""

    def __init__(self, readers: Iterable[TableReader], join_namesakes: bool = True) -> None:
        """If `join_namesakes`, entries that share a name and lie close together answer to it as one."""
        self._listing = listing = read_listing(readers)
        self._namesakes = namesakes = Namesakes(listing)
        ids = _index(listing.places.ids)
        self._names = _index(name.casefold() for name in listing.places.names)
        aliases = {alias: codes[-1] for alias, codes in listing.aliases.items()}
        self._far_apart: set[str] = set()
        if join_namesakes:
            aliases = {alias: namesakes.entry(codes) for alias, codes in listing.aliases.items()}
            shared = namesakes.shared_names()
            spread_out = listing.places.ids[listing.scattered & listing.goes_by_name]
            ids |= dict.fromkeys(spread_out, -1)
            self._names |= shared
            self._far_apart = {name for name, entry in shared.items() if entry < 0}
            self._far_apart.update(map(str.casefold, spread_out))
        self._keys = [ids, aliases]
        self.places = listing.places + namesakes.joined_places()
        self.scattered = np.append(listing.scattered, np.zeros(len(self.places) - len(listing.places), bool))

    def names_or_ids(self) -> list[str]:
        """One for each place, without rows of totals."""
        pairs = zip(self._listing.places.ids, self._listing.places.names, strict=True)
        return [name or label for label, name in pairs if not is_total(label)]

    def outlines(
        self, places: Places, totals: Iterable[TableReader] = (), entries: Ints | None = None
    ) -> dict[str, Outline]:
        """By id, the outlines of those places that are zones. Tables of `totals` may have outlines too."""
        found = {id_key(label): zone for reader in totals for label, zone in outlines_by_id(reader).items()}
        if not (found or self._listing.outlines):
            return {}
        found_at = zip(
            places.ids, (self.entries(places) if entries is None else entries).tolist(), strict=True
        )
        zones = {label: found.get(id_key(label)) or self._namesakes.outline(at) for label, at in found_at}
        return {label: zone for label, zone in zones.items() if zone}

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
        self._note_far_apart(places[(entries < 0) & ~places.located])
        known = (self.places + Places.of([""]))[entries]
        return Places(
            places.ids,
            np.where(places.names == "", known.names, places.names),
            np.where(places.located, places.latitude, known.latitude),
            np.where(places.located, places.longitude, known.longitude),
            np.where(places.categories == "", known.categories, places.categories),
        )

    def _note_far_apart(self, unmatched: Places) -> None:
        names = {text for text in (*unmatched.ids, *unmatched.names) if text.casefold() in self._far_apart}
        if names:
            self._listing.tables[0].note(
                f"no position was taken for a name that is listed at places over {NEAR_KM:g} km apart: "
                f"{listed(sorted(names), 10)}."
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
