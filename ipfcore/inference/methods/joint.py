"""The paper's joint model: flow(i, j, t) = w[i, j] a[i, t] b[j, t], fitted to three sets of totals at once
(origin-hour, destination-hour and pair), so that the hours add up to the aggregate."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.hour_totals import HourTotals, TrustedTotals
from ipfcore.inference.methods.base import Method, Task
from ipfcore.inference.methods.blocked_hours import fit_or_repair
from ipfcore.types import Floats, Ints, Progress

_TOLERANCE = 1e-5
_HOUR_MISS = 1e-3  # past this, an hour is said to disagree with the aggregate
_MOST_FACTORS = 40_000_000
_MOST_CYCLES, _FEWEST_CYCLES = 2000, 60
_WORK = 1e10  # cells times hours times cycles; a count and not a time, so every machine gives one answer
_DENSE_FROM = 0.03  # dense products beat sparse ones above this share of cells
_CLOSING_CYCLES = 5
_SETBACK = 1.5
_FACTOR_RANGE = 1e80
_SINGLE_FROM = 1e8  # a cycle's cost, from which its products are worth doing in single precision
_SINGLE_UNTIL = 3e-5  # the miss below which they are done in double precision again
_SINGLE_RANGE = 1e15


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


def _model(task: Task) -> Joint:
    """The window's joint fit, made on first use."""
    trust = task.settings.trust
    return task.evidence.model(("joint", trust), lambda: _fit(task.evidence, trust, task.progress))


def _fit(evidence: Evidence, trust: TrustedTotals, progress: Progress) -> Joint:
    """Cycle over the three sets of totals, with the aggregate first scaled to the totals' sum."""
    hours = evidence.window_hours
    counts = evidence.counts
    hourly = [HourTotals.of(evidence.totals, hour, trust) for hour in hours.tolist()]
    departures = np.column_stack([totals.departures for totals in hourly])
    arrivals = np.column_stack([totals.arrivals for totals in hourly])
    total = departures.sum() or 1.0
    pairs = counts.data * (total / counts.data.sum())
    products = _Products(counts, len(hours))
    weights = pairs.copy()
    rows, columns = (departures > 0) * 1.0, (arrivals > 0) * 1.0
    most = int(np.clip(_WORK / products.cost, _FEWEST_CYCLES, _MOST_CYCLES))
    before = weights, columns
    run = 0  # cycles since the momentum was last reset
    best = np.inf
    for cycle in range(1, most + 1):
        progress(cycle / most, "Fitting all the window's hours together")
        # On the boundary plain cycles close the miss like 1 / k.
        # Momentum in the logarithms makes that 1 / k^2.
        momentum = run / (run + 3) if cycle <= most - _CLOSING_CYCLES else 0
        now = weights, columns
        weights = _extrapolated(weights, before[0], momentum)
        columns = _extrapolated(columns, before[1], momentum)
        before = now
        is_rough = products.is_large and best > _SINGLE_UNTIL and cycle <= most - _CLOSING_CYCLES
        cast = _single if is_rough else np.asarray
        matrix = products.matrix(cast(weights))
        rows, first = _rescale(rows, matrix @ cast(columns), departures)
        columns, second = _rescale(columns, matrix.T @ (left := cast(rows)), arrivals)
        weights, third = _rescale(weights, products.pair_sums(left, cast(columns)), pairs)
        miss = (first + second + third) / total
        if miss > _SETBACK * best:
            run = 0
            best = miss
        else:
            run += 1
            best = min(best, miss)
        if miss <= _TOLERANCE or max(rows.max(), columns.max(), weights.max()) > _FACTOR_RANGE:
            break
    matrix = products.matrix(weights)
    misses = [
        np.abs(rows * (matrix @ columns) - departures).sum(),
        np.abs(columns * (matrix.T @ rows) - arrivals).sum(),
        np.abs(weights * products.pair_sums(rows, columns) - pairs).sum(),
    ]
    first, second, third = (float(miss / total) for miss in misses)
    return Joint(hours, with_values(counts, weights), rows, columns, first, second, third)


def _single(factors: Floats) -> Floats:
    """In single precision, which halves the time of a product, unless that could overflow or underflow."""
    if factors.max() > _SINGLE_RANGE or np.any((factors < 1 / _SINGLE_RANGE) & (factors > 0)):
        return factors
    return factors.astype(np.float32)


def _extrapolated(now: Floats, before: Floats, momentum: float) -> Floats:
    """Factors moved on by a share of their last change."""
    moved = np.divide(now, before, out=np.ones_like(now), where=before > 0)
    np.clip(moved, 0.5, 2, out=moved)
    moved -= 1
    moved *= momentum
    moved += 1
    return np.multiply(now, moved, out=moved)


def _rescale(factors: Floats, sums: Floats, targets: Floats) -> tuple[Floats, float]:
    """The factors that meet the targets, and the miss before."""
    sums = sums.astype(float, copy=False)
    work = factors * sums
    work -= targets
    miss = float(np.abs(work, out=work).sum())
    np.copyto(work, factors)
    return np.divide(targets, sums, out=work, where=sums > 1e-200), miss


class _Products:
    """The sums over a window's pairs, by whichever of dense and sparse arithmetic is faster."""

    def __init__(self, counts: sparse.csr_array, hours: int) -> None:
        self._counts = counts
        self._rows = cell_rows(counts)
        cells = counts.shape[0] * counts.shape[1]
        self._is_dense = counts.nnz > _DENSE_FROM * cells
        self._positions = self._rows.astype(np.intp) * counts.shape[1] + counts.indices
        self._table: Floats = np.zeros(0)
        self.cost = (hours + 50) * min(cells, counts.nnz / _DENSE_FROM)
        self.is_large = self._is_dense and self.cost > _SINGLE_FROM

    def matrix(self, weights: Floats) -> sparse.csr_array | Floats:
        """The pairs' weights, laid out by origin and destination."""
        if not self._is_dense:
            return with_values(self._counts, weights)
        if not self._table.size or self._table.dtype != weights.dtype:
            self._table = np.zeros(self._counts.shape, weights.dtype)
        self._table.ravel()[self._positions] = weights
        return self._table

    def pair_sums(self, rows: Floats, columns: Floats) -> Floats:
        """For each pair, its origin's factor times its destination's, summed over the hours."""
        if self._is_dense:
            return (rows @ columns.T).take(self._positions)
        origins, destinations = self._rows, self._counts.indices
        step = 1 + 100_000 // rows.shape[1]
        runs = (slice(start, start + step) for start in range(0, len(origins), step))
        return np.concatenate(
            [np.einsum("ct,ct->c", rows[origins[run]], columns[destinations[run]]) for run in runs]
        )


def _run(task: Task, weights: sparse.csr_array) -> Estimate:
    """IPF on the joint weights, with a note on how well the joint fit itself met this hour."""
    joint = _model(task)
    at = np.searchsorted(joint.hours, task.totals.hour)
    together = task.from_factors(weights, joint.rows[:, at], joint.columns[:, at], "converged")
    note = (
        f"Fitted with the window's {len(joint.hours):,} hours together, "
        f"which left misses of {joint.aggregate_miss:.1e} on the aggregate, "
        f"{joint.departures_miss:.1e} on departures and {joint.arrivals_miss:.1e} on arrivals, "
        "as shares of all their trips. "
    )
    if together.error > _HOUR_MISS:
        note += "The three disagree in this hour, so it was refitted to its own totals, which take priority."
    else:
        note += "This hour was then scaled to meet its own totals exactly."
    estimate = fit_or_repair(task, weights)
    return replace(estimate, notes=(*estimate.notes, note))


def _obstacle(evidence: Evidence, hour: int) -> str | None:
    """Why the window's hours cannot be fitted together, as a clause; None if they can."""
    if evidence.dated and not evidence.coverage.holds(hour):
        return "it needs a window that holds the hour"
    if evidence.suppress_below > 1 or not evidence.counts.nnz:
        return "the hours cannot add up to an aggregate whose small counts are suppressed"
    if evidence.visitor_shares is not None:
        return "a POI aggregate counts visitors, which hourly visits do not add up to"
    if evidence.has_blanks:
        return "the hours cannot add up to the aggregate while some counts are blank"
    if len(evidence.totals.hours) < 2:
        return "it needs totals for more than one hour"
    hours = len(evidence.window_hours)
    if hours * sum(evidence.counts.shape) > _MOST_FACTORS:
        return f"{hours:,} hours are too many to fit at once for this many places; choose a shorter window"
    return None


METHOD = Method(
    "Joint",
    "Fits all the window's hours at once, so that they also add up to the aggregate.",
    seed=lambda task: _model(task).weights,
    run=_run,
    own_obstacle=_obstacle,
    beyond_paper=True,
    repairs=True,
    fits_hours_together=True,
)
