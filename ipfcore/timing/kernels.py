"""Ways to multiply by the table whose rows are (interval, origin) and columns (interval, destination).

All take and give factors as arrays of intervals by places.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipfcore.balancing.problem import keep_cells, per_cell, with_values
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.types import Floats, Ints

Singles = NDArray[np.float32]

_CELLS_AT_ONCE = 500_000
_DENSE_ADVANTAGE = 25  # dense multiplications in the time of one sparse one
_FEW_CELLS = 15_000  # for each interval
_MOST_DENSE_CELLS = 40_000_000
_MANY_PAIRS = 250_000
_THIN_SEED = 0.2  # of the pairs
_WHOLE_TRIPS = 0.75
_LARGEST_SHARE = 0.95


def choose_kernel(lagged: LaggedSeed, departures: Floats, arrivals: Floats) -> SparseKernel | DenseKernel:
    """The sparse one, unless most places are busy in most intervals and the dense one is much quicker."""
    if work(lagged, departures, arrivals)[1]:
        return SparseKernel(lagged, departures, arrivals)
    pairs = lagged.seed.shape[0] * lagged.seed.shape[1]
    kind = SeedKernel if pairs >= _MANY_PAIRS and lagged.seed.nnz < _THIN_SEED * pairs else DenseKernel
    return kind(lagged, departures, arrivals)


def work(lagged: LaggedSeed, departures: Floats, arrivals: Floats) -> tuple[float, bool]:
    """About how many sparse multiplications one product costs, and whether the sparse kernel makes it."""
    seed = lagged.seed
    size = seed.shape[0] * seed.shape[1] * lagged.lags
    weights = lagged.seed_sums[1]
    open_share = (arrivals[: len(departures)] > 0) @ weights / (weights.sum() or 1)
    cells = float((departures > 0) @ np.diff(lagged.thinned.indptr) @ open_share)
    dense = size * len(departures) / _DENSE_ADVANTAGE
    is_sparse = size > _MOST_DENSE_CELLS or cells <= max(dense, _FEW_CELLS * len(departures))
    return cells if is_sparse else dense, is_sparse


def _parts(running: Ints) -> list[slice]:
    """Runs of rows with a bounded number of cells, given the cells up to the end of each row."""
    ends = [*(1 + np.flatnonzero(np.diff(running // _CELLS_AT_ONCE))).tolist(), len(running)]
    return list(map(slice, [0, *ends], ends))


class SparseKernel:
    """Holds only the cells whose row and column both have a count."""

    def __init__(self, lagged: LaggedSeed, departures: Floats, arrivals: Floats) -> None:
        self._shapes = departures.shape, arrivals.shape
        self._rows, self._columns = np.flatnonzero(departures), np.flatnonzero(arrivals)
        self._counts = tuple(side[side != 0].astype(np.float32) for side in (departures, arrivals))
        position = np.full(arrivals.size, -1, np.int32)
        position[self._columns] = np.arange(len(self._columns))
        intervals, origins = np.divmod(self._rows, departures.shape[1])
        offsets = (intervals * arrivals.shape[1]).astype(np.int32)
        parts = []
        for rows in _parts(np.cumsum(np.diff(lagged.thinned.indptr)[origins])):
            own = lagged.thinned[origins[rows]]
            columns = position.take(own.indices + per_cell(own, offsets[rows]))
            kept = np.flatnonzero(columns >= 0)
            cells = own.data[kept], columns[kept], np.searchsorted(kept, own.indptr).astype(np.int32)
            parts.append(sparse.csr_array(cells, shape=(own.shape[0], len(self._columns))))
        self._plain = self._cells = sparse.vstack(parts, format="csr")

    def row_sums(self, columns: Singles) -> Singles:
        sums = np.zeros(self._shapes[0], np.float32)
        sums.ravel()[self._rows] = self._cells @ columns.take(self._columns)
        return sums

    def column_sums(self, rows: Singles) -> Singles:
        sums = np.zeros(self._shapes[1], np.float32)
        sums.ravel()[self._columns] = rows.take(self._rows) @ self._cells
        return sums

    def allow_for_whole_trips(self, rows: Singles, columns: Singles) -> None:
        """One step of the Bethe correction: a cell `m` is raised by 1 / (1 - m / pq).

        Scaling treats trips as a fluid. Among counts of one or two, a likely match rules others out,
        and is likelier than scaling says.
        """
        leaving, arriving = (np.maximum(side, 1) for side in self._counts)
        by_row, by_column = rows.take(self._rows) / leaving, columns.take(self._columns) / arriving
        if self._cells is self._plain:
            self._cells = with_values(self._plain, self._plain.data.copy())
        cells = self._cells
        for part in _parts(cells.indptr[1:]):
            run = slice(cells.indptr[part.start], cells.indptr[part.stop])
            shares = by_column.take(cells.indices[run])
            shares *= cells.data[run]
            shares *= np.repeat(by_row[part], np.diff(cells.indptr[part.start : part.stop + 1]))
            np.minimum(shares, _LARGEST_SHARE, out=shares)
            shares *= -_WHOLE_TRIPS
            shares += 1
            np.divide(self._plain.data[run], shares, out=cells.data[run])

    def flows(self, rows: Singles, columns: Singles, weights: Floats) -> sparse.csr_array:
        """Origins by destinations: the scaled cells, each times `weights[interval, lag]`, added up."""
        (_, origins), (_, destinations) = self._shapes
        starts, origin = np.divmod(self._rows.astype(np.int32), origins)
        ends, destination = np.divmod(self._columns.astype(np.int32), destinations)
        by_destination = sparse.csr_array(
            (columns.take(self._columns), destination, np.arange(len(ends) + 1, dtype=np.int32)),
            shape=(len(ends), destinations),
        )
        wanted = np.flatnonzero(weights.sum(axis=1)[starts])
        wanted = wanted[np.argsort(origin[wanted], kind="stable")]
        flows = []
        for part in _parts(np.cumsum(np.diff(self._cells.indptr)[wanted])):
            used = wanted[part]
            cells = self._cells[used]
            if not (weights[starts[used]] == 1).all():
                at = per_cell(cells, starts[used] * (weights.shape[1] - 1)) + ends.take(cells.indices)
                cells.data *= weights.astype(np.float32).take(at)
            positions = origin[used], np.arange(len(used), dtype=np.int32)
            by_origin = sparse.csr_array((rows.take(self._rows[used]), positions), shape=(origins, len(used)))
            flows.append((by_origin @ (cells @ by_destination)).tocoo())
        values, *cells = (
            np.concatenate([getattr(each, name) for each in flows]) for name in ("data", "row", "col")
        )
        return sparse.csr_array((values.astype(float), cells), shape=(origins, destinations))


class DenseKernel:
    """Multiplies every interval by the one dense lagged seed."""

    def __init__(self, lagged: LaggedSeed, departures: Floats, arrivals: Floats) -> None:
        self._lagged, self._lags = lagged, lagged.lags
        self._shape = arrivals.shape

    def row_sums(self, columns: Singles) -> Singles:
        width = self._shape[1]
        ahead = np.lib.stride_tricks.sliding_window_view(columns.ravel(), self._lags * width)[::width]
        return self._by_origin(ahead)

    def column_sums(self, rows: Singles) -> Singles:
        sent = self._by_destination(rows).reshape(len(rows), self._lags, -1)
        sums = np.zeros(self._shape, np.float32)
        for lag in range(self._lags):
            sums[lag : lag + len(rows)] += sent[:, lag]
        return sums

    def _by_origin(self, ahead: Singles) -> Singles:
        return ahead.copy() @ self._lagged.dense.T

    def _by_destination(self, rows: Singles) -> Singles:
        return rows @ self._lagged.dense

    def allow_for_whole_trips(self, rows: Singles, columns: Singles) -> None:
        """Counts that are large enough for this kernel behave as a fluid."""

    def flows(self, rows: Singles, columns: Singles, weights: Floats) -> sparse.csr_array:
        """As `SparseKernel.flows`."""
        cells = self._lagged.dense.reshape(rows.shape[1], self._lags, -1)
        flows = np.zeros((len(cells), self._shape[1]))
        for lag in range(self._lags):
            used = np.flatnonzero(weights[:, lag])
            flows += cells[:, lag] * ((rows[used].T * weights[used, lag]) @ columns[used + lag])
        return sparse.csr_array(flows)


class SeedKernel(DenseKernel):
    """The same products from the seed's own cells, where it has few of a great many pairs."""

    def _by_origin(self, ahead: Singles) -> Singles:
        return self._lagged.whole.row_sums(ahead)

    def _by_destination(self, rows: Singles) -> Singles:
        return self._lagged.whole.col_sums(rows)

    def flows(self, rows: Singles, columns: Singles, weights: Floats) -> sparse.csr_array:
        seed = self._lagged.seed
        flows, destinations = np.zeros(seed.nnz), seed.indices.astype(np.intp)
        for interval, lag in zip(*np.nonzero(weights), strict=True):
            values = per_cell(seed, rows[interval] * weights[interval, lag])
            values *= self._lagged.by_lag[lag]
            values *= columns[interval + lag].take(destinations)
            flows += values
        return keep_cells(with_values(seed, flows), flows > 0)
