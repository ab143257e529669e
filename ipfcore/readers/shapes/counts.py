"""Counts by hour, origin and destination, with the three packed into one integer."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.datasets.counts import PairCounts
from ipfcore.readers.shapes.tally import Tally, run_starts, summed
from ipfcore.types import Floats, Ints

_PLACE_BITS = 20
_PLACE_MASK = (1 << _PLACE_BITS) - 1
_STEP = 1 << 18
_SORTED_AT_ONCE = 1 << 12


def packed(hours: Ints | int, origins: Ints, destinations: Ints) -> Ints:
    return (((np.asarray(hours, np.int64) << _PLACE_BITS) | origins) << _PLACE_BITS) | destinations


class Counts:
    """Counts under the codes that places were given while reading."""

    def __init__(self) -> None:
        self._tally = Tally()
        self.hours: set[int] = set()

    def add(self, hours: Ints | int, origins: Ints, destinations: Ints, counts: Floats | None = None) -> None:
        keys = packed(hours, origins, destinations)
        if counts is not None:
            keys, counts = keys[counts > 0], counts[counts > 0]
        self.hours.update(pd.unique(keys >> 2 * _PLACE_BITS).tolist())
        self._tally.add(keys, counts)

    def pairs(self, rows: Ints, columns: Ints, shape: tuple[int, int], span: int) -> PairCounts:
        """The counts with each code replaced by its position. A `span` of 0 adds up all the hours."""
        keys, sums = self._tally.take()
        for part in _parts(len(keys)):
            hours, origins, destinations = _unpacked(keys[part])
            keys[part] = packed(hours if span else 0, rows[origins], columns[destinations])
        keys, sums = _summed_in_place(keys, sums)
        first = run_starts(keys >> 2 * _PLACE_BITS)
        origins, destinations = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
        for part in _parts(len(keys)):
            _, origins[part], destinations[part] = _unpacked(keys[part])
        starts = keys[first] >> 2 * _PLACE_BITS
        return PairCounts(shape, span, starts, np.append(first, len(keys)), origins, destinations, sums)

    def by_place(self, hours: Ints, positions: Ints, size: int) -> sparse.csr_array:
        """Hours by places, for totals, which are held with the place as both origin and destination."""
        keys, sums = self._tally.take()
        hour, place, _ = _unpacked(keys)
        return sparse.csr_array((sums, (np.searchsorted(hours, hour), positions[place])), (len(hours), size))


def _summed_in_place(keys: Ints, sums: Floats) -> tuple[Ints, Floats]:
    """Sort keys whose hours are in order already, a few hours at a time to save time and memory."""
    edges = np.append(run_starts(keys >> 2 * _PLACE_BITS), len(keys))
    cuts = np.append(edges[run_starts(edges // _SORTED_AT_ONCE)], len(keys))
    filled = 0
    for start, end in pairwise(cuts):
        part_keys, part_sums = summed(keys[start:end], sums[start:end])
        own = slice(filled, filled + len(part_keys))
        keys[own], sums[own], filled = part_keys, part_sums, own.stop
    return keys[:filled], sums[:filled]


def _parts(length: int) -> Iterator[slice]:
    return (slice(start, start + _STEP) for start in range(0, length, _STEP))


def _unpacked(keys: Ints) -> tuple[Ints, Ints, Ints]:
    return keys >> 2 * _PLACE_BITS, (keys >> _PLACE_BITS) & _PLACE_MASK, keys & _PLACE_MASK
