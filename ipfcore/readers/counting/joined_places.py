"""The places of all the tables as one list: described, merged where they are the same, and put in order."""

import re
from collections.abc import Container, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ipfcore.datasets.dataset import Unmatched
from ipfcore.datasets.places import Outline, Places
from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.places.id_merging import merged_codes
from ipfcore.readers.places.matches import Matches
from ipfcore.readers.places.place_lookup import PlaceLookup, with_names
from ipfcore.readers.places.unmatched import (
    how_to_match,
    likely_pairs,
    unmatched,
    with_renamed_offered,
    with_safe_marked,
)
from ipfcore.readers.roles import in_family
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Floats, Ints, Mask

_CODE_AND_NAME = re.compile(r"\d+\s*[-_:]\s*(\D.{2,})")


@dataclass(frozen=True, eq=False)
class OrderedPlaces:
    """The origins or the destinations."""

    places: Places
    positions: Ints
    """Where each code stands among them."""
    has: Mask
    """Which codes are among them."""


class JoinedPlaces:
    """Every code's place, and the code that stands for it once spellings and matches are merged."""

    def __init__(
        self,
        readers: list[TableReader],
        collector: CountCollector,
        found: tuple[Places, Mask],
        lookup: PlaceLookup,
        notes: list[str],
        elsewhere: Container[str] = (),
        likely: Mapping[str, str] | None = None,
    ) -> None:
        """`found` holds the places as the counts describe them, and which were given far-apart positions.

        `elsewhere` is as for `Matches`, and `likely` holds matches to make besides the user's own.
        """
        self._readers, self._collector, self._lookup = readers, collector, lookup
        places, scattered = deepcopy(found)
        used = collector.used()
        places = _with_names_from_ids(places, collector.used(among=in_family(readers, "totals")))
        given = {old: new for reader in readers for old, new in reader.options.matches.items()}
        matches = Matches(given | dict(likely or {}), places, used, lookup, elsewhere)
        self.entries = matches.entries(lookup.entries(places))
        """Each code's entry in the places files, or -1."""
        matches.keep_names(places)
        if len(lookup.places):
            scattered = scattered | (np.append(lookup.scattered, False)[self.entries] & ~places.located)
            places = lookup.fill(places, self.entries)
        if len(moved := places.ids[used & scattered]):
            notes.append(
                f"Positions over 1 km apart were given for {counted(len(moved), 'id')}, "
                f"and the median was used: {listed(sorted(moved), 10)}."
            )
        self._target = matches.merged(merged_codes(places, collector.tables(), notes), notes)
        for code in np.flatnonzero(self._target != np.arange(len(places))):
            kept = self._target[code]
            places.names[kept] = places.names[kept] or places.names[code]
            self.entries[kept] = self.entries[kept] if self.entries[kept] >= 0 else self.entries[code]
            if np.isnan(places.latitude[kept]):
                places.latitude[kept], places.longitude[kept] = places.latitude[code], places.longitude[code]
        self.places = with_names(places)

    def sides(self) -> tuple[OrderedPlaces, OrderedPlaces]:
        """The origins and the destinations, which are one list unless no place is both."""
        sends, receives = self._used("origin"), self._used("destination")
        is_one = (
            bool(self._collector.routes) or not (sends.any() and receives.any()) or (sends & receives).any()
        )
        if is_one or "truth" in self._collector.counts:
            return (self._in_order(sends | receives),) * 2
        return self._in_order(sends), self._in_order(receives)

    def spellings(self) -> list[tuple[str, str]]:
        """Every id and name that any file has for a place, with the id that the place keeps."""
        listed = self._lookup.places
        found = []
        for code, kept in enumerate(self.places.ids[self._target]):
            texts = [self.places.ids[code], self.places.names[code]]
            if (entry := self.entries[code]) >= 0:
                texts += [listed.ids[entry], listed.names[entry]]
            found += [(text, kept) for text in texts if text]
        return found

    def outlines(self) -> dict[str, Outline]:
        used = self._used()
        return self._lookup.outlines(
            self.places[used], in_family(self._readers, "totals"), self.entries[used]
        )

    def unmatched(self) -> list[Unmatched]:
        """The places that only some files have. Raises if the totals and the flows share none."""
        places = self.places
        flowing, totalled = (
            self._used(among=in_family(self._readers, family)) for family in ("flows", "totals")
        )
        flows, counts = self._volumes("flows"), self._volumes("totals")
        found = []
        if flowing.any() and totalled.any():
            only_flows, only_totals = flowing & ~totalled, totalled & ~flowing
            found += unmatched(
                places, only_totals, counts, "counts", "flows", self._shares(only_flows, flows)
            )
            found += unmatched(
                places, only_flows, flows, "flows", "counts", self._shares(only_totals, counts)
            )
            spelled = self._labels(only_flows) | self._labels(only_totals)
            found = with_renamed_offered(with_safe_marked(found, spelled), spelled)
            if not (flowing & totalled).any():
                raise _nothing_in_common(sorted(places.ids[totalled]), sorted(places.ids[flowing]), found)
        if len(self._lookup.places):
            own, volumes = (totalled, counts) if totalled.any() else (flowing, flows)
            spare = self._lookup.places[~np.isin(np.arange(len(self._lookup.places)), self.entries)]
            missing = own & (self.entries < 0) & ~places.located
            labels = dict.fromkeys(with_names(spare).names, 0.0) if missing.any() else {}
            unlisted = unmatched(
                places, missing, volumes, "counts" if totalled.any() else "flows", "places", labels
            )
            found += with_safe_marked(unlisted, self._labels(missing))
        return found

    def safe_matches(self) -> dict[str, str]:
        """The likely matches that nothing speaks against."""
        try:
            found: Sequence[Unmatched] = self.unmatched()
        except AmbiguousError as error:
            found = error.unmatched
        return {each.name: each.likely[0] for each in found if each.is_safe}

    def _labels(self, chosen: Mask) -> dict[str, str]:
        """By id, each place's name where that tells it apart, since ids resemble nothing."""
        own = self.places[chosen]
        return dict(zip(own.ids, np.where(own.labels == own.names, own.names, own.ids), strict=True))

    def _shares(self, chosen: Mask, volumes: Floats) -> dict[str, float]:
        labels = self._labels(chosen).values()
        return dict(zip(labels, volumes[chosen] / (volumes.sum() or 1), strict=True))

    def _volumes(self, family: str) -> Floats:
        """The trips that start or end at each place, under the code that stands for it."""
        volumes = self._collector.volumes[family]
        return np.bincount(self._target[: len(volumes)], volumes, len(self._target)).astype(float)

    def _used(self, side: str | None = None, among: list[TableReader] | None = None) -> Mask:
        """The places used on one side or either, each under the code that stands for its spellings."""
        return np.isin(np.arange(len(self._target)), self._target[self._collector.used(side, among)])

    def _in_order(self, chosen: Mask) -> OrderedPlaces:
        ids = self.places.ids
        codes = np.array(sorted(np.flatnonzero(chosen), key=lambda code: _natural(ids[code])), np.int64)
        position = np.zeros(len(ids), np.int64)
        position[codes] = np.arange(len(codes))
        return OrderedPlaces(self.places[codes], position[self._target], chosen[self._target])


def _with_names_from_ids(places: Places, counted_at: Mask) -> Places:
    """If the counts give every place as a code and a name, such as "11-Harbour", take the names."""
    codes = np.flatnonzero(counted_at & (places.names == ""))
    parts = [_CODE_AND_NAME.fullmatch(label) for label in places.ids[codes]]
    if len(parts) < 2 or not all(parts):
        return places
    names = places.names.copy()
    names[codes] = [match[1] for match in parts if match]
    return replace(places, names=names)


def _natural(label: str) -> tuple[list[str], str]:
    """Sorts 2 before 10."""
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", label)], label


def _nothing_in_common(totals: list[str], flows: list[str], found: list[Unmatched]) -> InputError:
    problem = (
        "The totals and the flows have no place in common: "
        f"the totals have {listed(totals, 3)}, and the flows have {listed(flows, 3)}."
    )
    if pairs := likely_pairs(found):
        likely = f"There are likely matches for {counted(len(pairs), 'name')}."
        return AmbiguousError(f"{problem} {likely}", how_to_match(pairs), unmatched=tuple(found))
    return InputError(f"{problem} If one uses names and the other ids, add a places file with both.")
