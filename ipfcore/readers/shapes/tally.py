"""Sums by integer key, in memory that follows the distinct keys and not the rows."""

import numpy as np

from ipfcore.types import Floats, Ints

_LEAST_BUFFER = 1 << 19


class Tally:
    def __init__(self) -> None:
        self._keys: Ints = np.empty(0, np.int64)
        self._sums: Floats = np.empty(0)
        self._ones: list[Ints] = []
        self._weighted: list[tuple[Ints, Floats]] = []
        self._buffered = 0

    def __len__(self) -> int:
        """The distinct keys as of the last merge."""
        return len(self._keys)

    def add(self, keys: Ints, weights: Floats | None = None) -> None:
        if weights is None:
            self._ones.append(keys)
        else:
            self._weighted.append((keys, weights))
        self._buffered += len(keys)
        if self._buffered > max(_LEAST_BUFFER, len(self._keys) // 4):
            self._flush()

    def take(self) -> tuple[Ints, Floats]:
        """The sorted keys and their sums. The tally is left empty."""
        self._flush()
        taken = self._keys, self._sums
        self._keys, self._sums = np.empty(0, np.int64), np.empty(0)
        return taken

    def _flush(self) -> None:
        if self._ones:
            keys, counts = np.unique(np.concatenate(self._ones), return_counts=True)
            self._merge(keys, counts.astype(float))
        if self._weighted:
            self._merge(*summed(*map(np.concatenate, zip(*self._weighted, strict=True))))
        self._ones, self._weighted, self._buffered = [], [], 0

    def _merge(self, keys: Ints, sums: Floats) -> None:
        if not len(self._keys):
            self._keys, self._sums = keys, sums
            return
        at = np.searchsorted(self._keys, keys)
        new = self._keys[np.minimum(at, len(self._keys) - 1)] != keys
        self._sums[at[~new]] += sums[~new]
        self._keys = np.insert(self._keys, at[new], keys[new])
        self._sums = np.insert(self._sums, at[new], sums[new])


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.concatenate([np.ones(min(len(values), 1), bool), values[1:] != values[:-1]]))


def summed(keys: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The sorted distinct keys and the weight of each."""
    order = np.argsort(keys)
    keys, weights = keys[order], weights[order]
    first = run_starts(keys)
    return (keys, weights) if len(first) == len(keys) else (keys[first], np.add.reduceat(weights, first))
