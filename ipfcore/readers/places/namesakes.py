"""One entry for the platforms, entrances, kerbs or lines that share a name."""

import math
from collections import defaultdict
from itertools import combinations
from statistics import median

from ipfcore.datasets.places import Outline, Places
from ipfcore.readers.places.listing import Listing

NEAR_KM = 1.0
_MOST_NAMESAKES = 500
_MOST_LEVELS = 2  # a boarding area is on a platform, which is in a station


class Namesakes:
    """Joins entries of a listing. The entries that it makes are numbered after the listing's own."""

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._places = listing.places
        self._located: list[bool] = listing.places.located.tolist()
        self._joined: list[list[int]] = []
        self._rows: list[tuple[str, str, float, float, str]] = []

    def shared_names(self) -> dict[str, int]:
        """The entry for each name, in lower case, that several ids have."""
        codes = defaultdict(list)
        for code, name in enumerate(self._places.names):
            codes[name.casefold()].append(code)
        return {name: self.entry(own) for name, own in codes.items() if name and len(own) > 1}

    def entry(self, codes: list[int]) -> int:
        """The entry that stands for all of these, or -1 if they lie far apart."""
        if len(set(codes)) == 1:
            return codes[0]
        places = self._places
        stations = {self._station(code) for code in codes if code in self._listing.parents}
        spots = sorted(code for code in set(map(self._station, codes)) if self._located[code])
        if not 0 < len(spots) <= _MOST_NAMESAKES:
            return -1
        if any(math.dist(*pair) > NEAR_KM for pair in combinations(places.points[spots].tolist(), 2)):
            return -1
        chosen = [code for code in spots if code in stations] or spots
        if len(chosen) == 1 and chosen[0] in codes:
            return chosen[0]
        north = median(places.latitude[chosen].tolist())
        easts = places.longitude[chosen].tolist()
        east = median(easts) if max(easts) - min(easts) < 180 else easts[0]  # astride the date line
        first = codes[0]
        self._joined.append(codes)
        self._rows.append((places.ids[first], places.names[first], north, east, places.categories[first]))
        return len(places) + len(self._rows) - 1

    def joined_places(self) -> Places:
        """The entries that were made."""
        return Places.of(*zip(*self._rows, strict=True)) if self._rows else Places.of([])

    def outline(self, entry: int) -> Outline:
        """The polygons of an entry of either kind, if it has any."""
        codes = self._joined[entry - len(self._places)] if entry >= len(self._places) else [entry]
        return tuple(polygon for code in codes for polygon in self._listing.outlines.get(code, ()))

    def _station(self, code: int) -> int:
        """The outermost entry that holds this one and has a position, which may be itself."""
        station = code
        for _ in range(_MOST_LEVELS):
            code = self._listing.parents.get(code, code)
            station = code if self._located[code] else station
        return station
