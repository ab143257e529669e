"""Sums by integer key, in memory that follows the distinct keys and not the rows."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ipfcore.types import Floats, Ints

_Number = TypeVar("_Number", bound=np.generic)
_LEAST_BUFFER = 1 << 22
_STEP = 1 << 14


class KeyedSums:
    """Buffers keys as they come, and merges each full buffer into sorted keys and their sums."""

    def __init__(self, in_background: bool = False) -> None:
        """With `in_background`, a full buffer is merged on another thread while the next one fills."""
        self._in_background = in_background
        self._merging: Future[None] | None = None
        self._room = _LEAST_BUFFER
        self._keys: Ints = np.empty(0, np.int64)
        self._sums: Floats = np.empty(0)
        self._ones: list[Ints] = []
        self._weighted: list[tuple[Ints, Floats]] = []
        self._buffered = 0
        self._usual: Ints = np.empty(0, np.int64)

    def __len__(self) -> int:
        """The distinct keys as of the last merge."""
        return len(self._keys)

    def add(self, keys: Ints, weights: Floats | None = None) -> None:
        """With no weights, each key counts once."""
        if weights is None:
            self._ones.append(keys)
        else:
            self._weighted.append((keys, weights))
        self._buffered += len(keys)
        if self._buffered > self._room:
            self._flush(self._in_background)

    def add_by_place(self, places: Ints, values: Ints) -> None:
        """Count keys of `place << 32 | value`. Rows with their place's usual value skip the sort."""
        size = max(len(self._usual), int(places.max(initial=0)) + 1)
        usual = self._usual = np.pad(self._usual, (0, size - len(self._usual)))
        odd = np.flatnonzero(usual[places] != values)
        odd_places, odd_values = places[odd], values[odd]
        misses = np.bincount(odd_places, minlength=size)
        hits = np.bincount(places, minlength=size) - misses
        seen = np.flatnonzero(hits)
        self.add((seen << 32) | usual[seen], hits[seen].astype(float))
        self.add((odd_places << 32) | odd_values)
        unusual = hits[odd_places] == 0
        usual[odd_places[unusual]] = odd_values[unusual]

    def take(self) -> tuple[Ints, Floats]:
        """The sorted keys and their sums. None are left behind."""
        self._flush()
        taken = self._keys, self._sums
        self._keys, self._sums = np.empty(0, np.int64), np.empty(0)
        return taken

    def rekey(self, change: Callable[[Ints], Ints], fixed_from: int) -> None:
        """Replace every key. `change` must keep the order of the bits from `fixed_from` up."""
        self._await_merge()
        self._ones = list(map(change, self._ones))
        self._weighted = [(change(keys), weights) for keys, weights in self._weighted]
        keys, sums = self._keys, self._sums
        for start in range(0, len(keys), _STEP):
            keys[start : start + _STEP] = change(keys[start : start + _STEP])
        edges = np.append(run_starts(keys >> fixed_from), len(keys))
        filled = 0
        for start, end in pairwise([*edges[run_starts(edges // _STEP)], len(keys)]):
            part_keys, part_sums = summed(keys[start:end], sums[start:end])
            own = slice(filled, filled + len(part_keys))
            keys[own] = part_keys
            sums[own] = part_sums
            filled = own.stop
        self._keys, self._sums = keys[:filled], sums[:filled]

    def _await_merge(self) -> None:
        if self._merging:
            self._merging.result()

    def _flush(self, in_background: bool = False) -> None:
        """Empty the buffers into the sums."""
        self._await_merge()
        buffers = self._ones, self._weighted
        self._ones = []
        self._weighted = []
        self._buffered = 0
        self._room = max(_LEAST_BUFFER, len(self._keys) // 2)
        if in_background:
            pool = ThreadPoolExecutor(1)
            self._merging = pool.submit(self._absorb, *buffers)
            pool.shutdown(wait=False)
        else:
            self._absorb(*buffers)

    def _absorb(self, ones: list[Ints], weighted: list[tuple[Ints, Floats]]) -> None:
        """Add up each buffer by key, and merge the results."""
        if ones:
            keys = np.concatenate(ones)
            ones.clear()
            keys.sort()
            first = run_starts(keys)
            self._merge(keys[first], np.diff(first, append=len(keys)).astype(float))
        if weighted:
            self._merge(*summed(*map(np.concatenate, zip(*weighted, strict=True))))

    def _merge(self, keys: Ints, sums: Floats) -> None:
        """Add sorted, distinct keys to those held."""
        if not len(self._keys):
            self._keys, self._sums = keys, sums
            return
        at = np.searchsorted(self._keys, keys)
        new = self._keys[np.minimum(at, len(self._keys) - 1)] != keys
        self._sums[at[~new]] += sums[~new]
        slots = at[new] + np.arange(np.count_nonzero(new))
        self._keys = _spliced(self._keys, slots, keys[new])
        self._sums = _spliced(self._sums, slots, sums[new])


def _spliced(old: NDArray[_Number], slots: Ints, new: NDArray[_Number]) -> NDArray[_Number]:
    """One array with `new` at the positions `slots`, and `old` in order around them."""
    result = np.empty(len(old) + len(new), old.dtype)
    rest = np.ones(len(old) + len(new), bool)
    result[slots] = new
    rest[slots] = False
    result[rest] = old
    return result


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.concatenate([np.ones(min(len(values), 1), bool), values[1:] != values[:-1]]))


def _sorting_order(keys: Ints) -> Ints:
    """Where the keys leave room for their positions, a plain sort does the job several times faster."""
    bits = len(keys).bit_length()
    if not len(keys) or (int(keys.max()) - int(keys.min())).bit_length() + bits > 63:
        return np.argsort(keys)
    return np.sort(((keys - keys.min()) << bits) | np.arange(len(keys))) & ((1 << bits) - 1)


def summed(keys: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The sorted distinct keys and the weight of each."""
    order = _sorting_order(keys)
    keys, weights = keys[order], weights[order]
    first = run_starts(keys)
    return (keys, weights) if len(first) == len(keys) else (keys[first], np.add.reduceat(weights, first))
