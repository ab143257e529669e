"""One entry for the platforms, entrances, kerbs or lines that share a name."""

from collections import defaultdict

import numpy as np

from ipfcore.datasets.places import Outline, Places, distance_km, wrap_longitude
from ipfcore.readers.places.listing import Listing

NEAR_KM = 1.0
_MOST_NAMESAKES = 2_000
_MOST_LEVELS = 2  # a boarding area is on a platform, which is in a station


class Namesakes:
    """Joins entries of a listing. The entries that it makes are numbered after the listing's own."""

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._places = listing.places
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
        spots = np.array(sorted({self._station(code) for code in codes}))
        spots = spots[places.located[spots]]
        if not 0 < len(spots) <= _MOST_NAMESAKES:
            return -1
        if distance_km(places, spots[:, None], places, spots).max() > NEAR_KM:
            return -1
        chosen = [code for code in spots.tolist() if code in stations] or spots.tolist()
        if len(chosen) == 1 and chosen[0] in codes:
            return chosen[0]
        north = float(np.median(places.latitude[chosen]))
        east = float(wrap_longitude(np.median(np.unwrap(places.longitude[chosen], period=360))))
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
            station = code if self._places.located[code] else station
        return station
