"""Tables of totals that count the same places at the same times, and so may count trips twice."""

from collections import defaultdict

import numpy as np

from ipfcore.readers.files.table import Table
from ipfcore.types import Ints


class Overlaps:
    """Each table's hours and places, by side."""

    def __init__(self) -> None:
        self._seen: dict[str, list[tuple[str, range, Ints, Ints]]] = defaultdict(list)

    def check(self, table: Table, side: str, hours: Ints, places: Ints) -> None:
        """Note the first earlier table that has a count for one of these hours and places."""
        if not len(hours):
            return
        span = range(hours.min(), hours.max() + 1)
        for name, other, *cells in self._seen[side]:
            is_near = span.start < other.stop and other.start < span.stop
            if is_near and np.isin(_keys(hours, places), _keys(*cells)).any():
                table.note(f"it counts some of the same places and times as {name}, and the two were added.")
                break
        self._seen[side].append((table.name, span, hours, places))


def _keys(hours: Ints, places: Ints) -> Ints:
    return (hours.astype(np.int64) << 20) | places
