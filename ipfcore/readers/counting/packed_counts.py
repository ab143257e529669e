"""Counts by hour, origin and destination, with the three packed into one integer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.datasets.counts import PairCounts
from ipfcore.readers.counting.keyed_sums import KeyedSums, run_starts
from ipfcore.types import Floats, Ints

_PLACE_BITS = 20
_PLACE_MASK = (1 << _PLACE_BITS) - 1
_STEP = 1 << 16


def packed(hours: Ints | int, origins: Ints, destinations: Ints) -> Ints:
    return (((np.asarray(hours, np.int64) << _PLACE_BITS) | origins) << _PLACE_BITS) | destinations


class PackedCounts:
    """Counts under the codes that places were given while reading."""

    def __init__(self) -> None:
        self._sums = KeyedSums(in_background=True)
        self.hours: set[int] = set()

    def add(self, hours: Ints | int, origins: Ints, destinations: Ints, counts: Floats | None = None) -> None:
        """With no counts, each row is one trip."""
        keys = packed(hours, origins, destinations)
        if counts is not None:
            keys, counts = keys[counts > 0], counts[counts > 0]
        self.hours.update(pd.unique(keys >> 2 * _PLACE_BITS).tolist())
        self._sums.add(keys, counts)

    def pairs(self, rows: Ints, columns: Ints, shape: tuple[int, int], span: int) -> PairCounts:
        """The counts with each code replaced by its position. A `span` of 0 adds up all the hours."""

        def repositioned(keys: Ints) -> Ints:
            hours, origins, destinations = _unpacked(keys)
            return packed(hours if span else 0, rows[origins], columns[destinations])

        self._sums.rekey(repositioned, 2 * _PLACE_BITS)
        keys, sums = self._sums.take()
        first = run_starts(keys >> 2 * _PLACE_BITS)
        origins, destinations = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
        for part in _parts(len(keys)):
            _, origins[part], destinations[part] = _unpacked(keys[part])
        starts = keys[first] >> 2 * _PLACE_BITS
        return PairCounts(shape, span, starts, np.append(first, len(keys)), origins, destinations, sums)

    def by_place(self, hours: Ints, positions: Ints, size: int) -> sparse.csr_array:
        """Hours by places, for totals, which are held with the place as both origin and destination.

        Counts in other hours, or whose position is -1, are left out.
        """
        keys, sums = self._sums.take()
        hour, place, _ = _unpacked(keys)
        own = np.isin(hour, hours) & (positions[place] >= 0)
        cells = np.searchsorted(hours, hour[own]), positions[place[own]]
        return sparse.csr_array((sums[own], cells), (len(hours), size))


def _parts(length: int) -> Iterator[slice]:
    return (slice(start, start + _STEP) for start in range(0, length, _STEP))


def _unpacked(keys: Ints) -> tuple[Ints, Ints, Ints]:
    return keys >> 2 * _PLACE_BITS, (keys >> _PLACE_BITS) & _PLACE_MASK, keys & _PLACE_MASK
