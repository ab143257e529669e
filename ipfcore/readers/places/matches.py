"""Names that the user says stand for one place."""

from collections.abc import Container, Mapping

import numpy as np

from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed
from ipfcore.readers.places.place_lookup import PlaceLookup
from ipfcore.readers.values.labels import tidy
from ipfcore.types import Ints, Mask

_MOST_SHOWN = 100


class Matches:
    """Each match as two of the counted places, or as one of them and an entry of the places file."""

    def __init__(
        self,
        given: Mapping[str, str],
        places: Places,
        used: Mask,
        lookup: PlaceLookup,
        elsewhere: Container[str] = (),
    ) -> None:
        """`elsewhere` holds, in lower case, the names that only tables without counts may use."""
        codes = {
            text.casefold(): code
            for texts in (places.names, places.ids)
            for code, text in enumerate(texts)
            if text and used[code]
        }
        self._merges: list[tuple[int, int]] = []
        self._entries: dict[int, int] = {}
        self._given = given
        for pair in given.items():
            names = [tidy(str(name)) for name in pair]
            first, second = (codes.get(name.casefold(), -1) for name in names)
            entries = lookup.entries(Places.of(names, ["", ""]))
            if unknown := [
                name
                for name, *found in zip(names, (first, second), entries, strict=True)
                if max(found) < 0 and name.casefold() not in elsewhere
            ]:
                raise InputError(f"Cannot match '{names[0]}' with '{names[1]}': no file has '{unknown[0]}'.")
            if first == second >= 0 and entries.max() >= 0:  # an id such as "13-Trinity", and its own name
                self._entries[first] = int(entries[1] if entries[1] >= 0 else entries[0])
            elif min(first, second) >= 0:
                self._merges.append((first, second))
            elif max(first, second) >= 0 and entries[int(first >= 0)] >= 0:
                self._entries[max(first, second)] = int(entries[int(first >= 0)])

    def entries(self, found: Ints) -> Ints:
        """Each place's entry in the places file, with the matches in place of those found."""
        entries = found.copy()
        entries[list(self._entries)] = list(self._entries.values())
        return entries

    def keep_names(self, places: Places) -> None:
        """A place that is matched for its position keeps the name that the counts give it."""
        for code in self._entries:
            if not places.names[code] and not any(map(str.isdigit, places.ids[code][:3])):
                places.names[code] = places.ids[code]

    def merged(self, target: Ints, notes: list[str]) -> Ints:
        """For each code, the code that stands for it once the matches are made too."""
        for first, second in self._merges:
            target = np.where(target == target[first], target[second], target)
        if self._given:
            pairs = listed(
                (f"'{first}' with '{second}'" for first, second in self._given.items()), _MOST_SHOWN
            )
            notes.append(f"Matched {counted(len(self._given), 'name')} as asked: {pairs}.")
        return target
