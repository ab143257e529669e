"""The paper's joint model: flow(i, j, t) = w[i, j] a[i, t] b[j, t], fitted to three sets of totals at once
(origin-hour, destination-hour and pair), so that the hours add up to the aggregate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.inference.evidence import Evidence, HourTotals
from ipfcore.types import Floats, Ints, Progress, silent

TOLERANCE = 1e-5
_MOST_CYCLES, _FEWEST_CYCLES = 2000, 60
_WORK = 1e10  # cells times hours times cycles; a count and not a time, so every machine gives one answer
_DENSE_FROM = 0.03  # dense products beat sparse ones above this share of cells
_CLOSING_CYCLES = 5
_SETBACK = 1.5
_FACTOR_RANGE = 1e80


@dataclass(frozen=True, eq=False)
class Joint:
    """Factors are places by hours. Each miss is an L1 miss as a share of all trips."""

    hours: Ints
    weights: sparse.csr_array
    rows: Floats
    columns: Floats
    departures_miss: float
    arrivals_miss: float
    aggregate_miss: float


def window_hours(evidence: Evidence) -> Ints:
    """The hours with totals that the aggregate covers. One without dates is taken to cover them all."""
    hours = evidence.totals.hours
    if not evidence.dated:
        return hours
    edges = np.array(evidence.coverage.spans, dtype=np.int64).ravel()
    return hours[np.searchsorted(edges, hours, side="right") % 2 == 1]


def fit_joint(evidence: Evidence, trust: str, progress: Progress = silent) -> Joint:
    """Cycle over the three sets of totals. An aggregate of another size is first scaled to the totals'
    sum."""
    hours, counts = window_hours(evidence), evidence.counts
    hourly = [HourTotals.of(evidence.totals, hour, trust) for hour in hours.tolist()]
    departures = np.column_stack([totals.departures for totals in hourly])
    arrivals = np.column_stack([totals.arrivals for totals in hourly])
    total = departures.sum() or 1.0
    pairs = counts.data * (total / counts.data.sum())
    products = _Products(counts, len(hours))
    weights, rows, columns = pairs.copy(), (departures > 0) * 1.0, (arrivals > 0) * 1.0
    most = int(np.clip(_WORK / products.cost, _FEWEST_CYCLES, _MOST_CYCLES))
    before, run, best = (weights, columns), 0, np.inf
    for cycle in range(1, most + 1):
        progress(cycle / most, "Fitting all the window's hours together")
        # On the boundary plain cycles close the miss like 1 / k. Momentum in the logarithms makes that 1 /
        # k^2.
        momentum = run / (run + 3) if cycle <= most - _CLOSING_CYCLES else 0
        before, weights, columns = (
            (weights, columns),
            _ahead(weights, before[0], momentum),
            _ahead(columns, before[1], momentum),
        )
        matrix = products.matrix(weights)
        rows, first = _rescale(rows, matrix @ columns, departures)
        columns, second = _rescale(columns, matrix.T @ rows, arrivals)
        weights, third = _rescale(weights, products.pair_sums(rows, columns), pairs)
        miss = (first + second + third) / total
        run, best = (0, miss) if miss > _SETBACK * best else (run + 1, min(best, miss))
        if miss <= TOLERANCE or max(rows.max(), columns.max(), weights.max()) > _FACTOR_RANGE:
            break
    matrix = products.matrix(weights)
    misses = [
        np.abs(rows * (matrix @ columns) - departures).sum(),
        np.abs(columns * (matrix.T @ rows) - arrivals).sum(),
        np.abs(weights * products.pair_sums(rows, columns) - pairs).sum(),
    ]
    first, second, third = (float(miss / total) for miss in misses)
    return Joint(hours, with_values(counts, weights), rows, columns, first, second, third)


def _ahead(now: Floats, before: Floats, momentum: float) -> Floats:
    ratio = np.divide(now, before, out=np.ones_like(now), where=before > 0)
    return now * (1 + momentum * (np.clip(ratio, 0.5, 2) - 1))


def _rescale(factors: Floats, sums: Floats, targets: Floats) -> tuple[Floats, float]:
    """The factors that meet the targets, and the miss before."""
    miss = float(np.abs(factors * sums - targets).sum())
    return np.divide(targets, sums, out=factors.copy(), where=sums > 1e-200), miss


class _Products:
    """The sums over a window's pairs, by whichever of dense and sparse arithmetic is faster."""

    def __init__(self, counts: sparse.csr_array, hours: int) -> None:
        self._counts, self._rows = counts, cell_rows(counts)
        cells = counts.shape[0] * counts.shape[1]
        self._dense = np.zeros(counts.shape) if counts.nnz > _DENSE_FROM * cells else None
        self.cost = (hours + 50) * min(cells, counts.nnz / _DENSE_FROM)

    def matrix(self, weights: Floats) -> Any:
        if self._dense is None:
            return with_values(self._counts, weights)
        self._dense[self._rows, self._counts.indices] = weights
        return self._dense

    def pair_sums(self, rows: Floats, columns: Floats) -> Floats:
        origins, destinations = self._rows, self._counts.indices
        if self._dense is not None:
            return (rows @ columns.T)[origins, destinations]
        step = 1 + 100_000 // rows.shape[1]
        runs = (slice(start, start + step) for start in range(0, len(origins), step))
        return np.concatenate(
            [np.einsum("ct,ct->c", rows[origins[run]], columns[destinations[run]]) for run in runs]
        )
