"""Different spellings of one place's id."""

import re
from collections import defaultdict
from itertools import combinations

import numpy as np

from ipfcore.datasets.places import Places, distance_km
from ipfcore.formatting import counted, listed
from ipfcore.readers.places.place_lookup import id_key
from ipfcore.types import Ints

_SAME_PLACE_KM = 0.05
_OTHER_PLACE_KM = 1.0
_MOST_SPELLINGS = 8


def merged_codes(places: Places, tables: list[set[int]], notes: list[str]) -> Ints:
    """For each code, the code that stands for its place. `tables` holds the tables that use each code."""
    target = np.arange(len(places))
    used = sorted(
        (code for code in range(len(places)) if tables[code]), key=lambda code: _rank(places.ids[code])
    )
    spellings, named = defaultdict(list), defaultdict(list)
    for code in used:
        spellings[_spelling_key(places.ids[code])].append(code)
        named[places.names[code].casefold()].append(code)
    for codes in spellings.values():
        for kept, other in combinations(codes[:_MOST_SPELLINGS], 2):
            if target[other] == other and _same(places, kept, other, tables[kept].isdisjoint(tables[other])):
                target[other] = target[kept]
    for code in used:  # one table may go by ids and another by names
        owners = {target[owner] for owner in named.get(places.ids[code].casefold(), ()) if owner != code}
        if len(owners) == 1 and (owner := owners.pop()) != code and tables[owner].isdisjoint(tables[code]):
            target[target == code] = target[owner]
    if changed := [code for code in used if target[code] != code]:
        pairs = listed(f"'{places.ids[code]}' with '{places.ids[target[code]]}'" for code in changed)
        notes.append(f"Merged {counted(len(changed), 'other spelling')} of a place's id: {pairs}.")
    return target


def _rank(label: str) -> tuple[bool, int, bool, str]:
    """The spelling to keep comes first: spreadsheets drop zeros, and data frames add ".0"."""
    return label.endswith(".0"), -len(label), label.islower() or label.isupper(), label


def _spelling_key(label: str) -> str:
    """What all the ids that could be spellings of this one have in common."""
    return id_key(label.rstrip("0").rstrip(".") if re.fullmatch(r"\d+\.\d+", label) else label)


def _same(places: Places, first: int, second: int, in_separate_tables: bool) -> bool:
    """Whether two spellings are one place, going by position, then name, then how they differ."""
    names = [places.names[code].casefold() for code in (first, second)]
    apart = float(distance_km(places, np.array(first), places, np.array(second)))
    if apart > _OTHER_PLACE_KM:
        return False
    if (all(names) and names[0] == names[1]) or apart < _SAME_PLACE_KM:
        return True
    if all(names) or apart >= _SAME_PLACE_KM:
        return False
    one, other = (places.ids[code] for code in (first, second))
    if one.casefold() == other.casefold():
        return in_separate_tables or len(one) > 1
    return other == f"{one}.0" or (in_separate_tables and id_key(one) == id_key(other))
