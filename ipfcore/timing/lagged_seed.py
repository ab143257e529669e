"""The seed spread over lags: X[i, j] L[i, j, k]."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipfcore.balancing.block_products import BlockKernel
from ipfcore.balancing.problem import cell_rows, per_cell, with_values
from ipfcore.cached import cached_property
from ipfcore.timing.durations import Bands
from ipfcore.types import Floats

_MOST_CELLS = 3_000_000
_FEWEST_PER_ORIGIN = 500
_MOST_PER_ORIGIN = 20_000
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class LaggedSeed:
    """Its columns are (lag, destination), lag by lag."""

    seed: sparse.csr_array
    bands: Bands
    table: Floats
    """Bands by lags."""

    @property
    def lags(self) -> int:
        return self.table.shape[1]

    @cached_property
    def seed_sums(self) -> tuple[Floats, Floats]:
        """By origin and by destination."""
        return self.seed.sum(axis=1), self.seed.sum(axis=0)

    @cached_property
    def mean_lags(self) -> Floats:
        """The share of all trips that has each lag."""
        trips = np.bincount(self.bands.of_pair, self.seed.data, len(self.table)) @ self.table
        return trips / (trips.sum() or 1)

    @cached_property
    def dense(self) -> NDArray[np.float32]:
        origins, destinations = self.seed.shape
        cells = np.zeros((origins, self.lags, destinations), np.float32)
        cells[cell_rows(self.seed), :, self.seed.indices] = self._spread(slice(None))
        return cells.reshape(origins, -1)

    @cached_property
    def by_lag(self) -> NDArray[np.float32]:
        """Lags by the seed's cells."""
        values = self.seed.data * self._unit
        return np.array([values * chances.take(self.bands.of_pair) for chances in self.table.T], np.float32)

    @cached_property
    def whole(self) -> BlockKernel:
        """The cells of `dense`, for a seed that is mostly zeros."""
        lags = [with_values(self.seed, values) for values in self.by_lag]
        return BlockKernel.of(sparse.hstack(lags, format="csr"))

    @cached_property
    def thinned(self) -> sparse.csr_array:
        """The cells in a bounded number, without bias.

        An origin's cells that are under a small share of its sum are taken in turn, pair by pair,
        and each time that they add up to that share, the last of them stands for them all.
        """
        seed = self.seed
        origins, destinations = seed.shape
        most = np.clip(_MOST_CELLS // origins, _FEWEST_PER_ORIGIN, _MOST_PER_ORIGIN)
        least = per_cell(seed, self.seed_sums[0] * self._unit / most)
        step = max(_CELLS_AT_ONCE // self.lags, 1)
        rows = cell_rows(seed)
        parts = [(np.zeros(0, np.float32), np.zeros(0, np.int32), np.zeros(0, np.int32))]
        for first in range(0, seed.nnz, step):
            part = slice(first, first + step)
            values = self._spread(part)
            running = (values / least[part, None]).ravel()
            np.cumsum(np.minimum(running, 1, out=running), out=running)
            np.floor(np.add(running, 0.5, out=running), out=running)
            rises = np.append(running[0] > 0, running[1:] > running[:-1])
            pair, lag = np.divmod(np.flatnonzero(rises), self.lags)
            kept = np.maximum(values[pair, lag], least[part][pair]).astype(np.float32)
            columns = lag * destinations + seed.indices[part][pair]
            parts.append((kept, rows[part][pair].astype(np.int32), columns.astype(np.int32)))
        values, *cells = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((values, cells), shape=(origins, self.lags * destinations))

    @cached_property
    def _unit(self) -> float:
        """Brings a seed of any size into the range of single precision."""
        return 1 / float(self.seed.data.mean()) if self.seed.nnz else 1.0

    def _spread(self, pairs: slice) -> Floats:
        values = self.table.take(self.bands.of_pair[pairs], axis=0)
        values *= (self.seed.data[pairs] * self._unit)[:, None]
        return values
