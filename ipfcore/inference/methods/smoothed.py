"""The `smoothed` seed: the aggregate shrunk towards a model of itself.

A doubly constrained gravity model G is fitted to the aggregate X. Each count is taken as Poisson around a
prior mean M times a Gamma(k, k) pair effect, and the seed is the posterior mean M (X + k) / (M + k). M is G
adjusted by how far the return direction and neighbouring pairs run above or below G, and k varies with
distance and with M. Every weight is chosen by marginal likelihood on the aggregate alone.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import minimize, minimize_scalar
from scipy.spatial import KDTree
from scipy.special import betainc, digamma, gammaln

from ipfcore.balancing.problem import cell_rows
from ipfcore.datasets.places import Places
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods.base import Method, fit_dense, only_allowed
from ipfcore.types import Floats, Ints, Progress, silent

_BANDS = 20
_ALL_BANDS = _BANDS + 3
_CYCLES = 25
_IMPUTATIONS = 3
_PSEUDO_COUNT = 0.5  # Jeffreys' prior: a place or band with no trips is unlikely, not impossible
_SAMPLE = 60_000  # pairs, of those with trips and of those without, that the weights are fitted on
_NEIGHBOURS = (3, 12)
_CELLS_AT_ONCE = 60_000  # few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The posterior mean of every pair."""

    seed: Floats
    shape: float
    """k for the gravity model alone. Small means that pairs differ from it a great deal."""


def smoothed_model(evidence: Evidence, progress: Progress = silent) -> Smoothed:
    """The window's seed, fitted on first use."""
    return evidence.model("smoothed", lambda: _fit(evidence, progress))


def _fit(evidence: Evidence, progress: Progress) -> Smoothed:
    """Fit G, fill in any suppressed counts, regress for M and k, and take the posterior mean."""
    counts = evidence.counts
    if not counts.nnz:
        return Smoothed(np.ones(counts.shape), np.inf)
    fitting = partial(progress, 0.25, "Fitting a gravity model to the aggregate")
    weighing = partial(progress, 0.75, "Weighing return trips and nearby places")
    fitting()
    bands = _distance_bands(evidence)
    observed = counts.toarray()
    censored = evidence.suppress_below > 1
    gravity_of = _Gravity(bands, fitting)
    gravity = gravity_of(observed)
    sample, weight = _sample_pairs(counts)
    seen = observed.ravel()[sample]
    ones = np.ones((len(sample), 1))
    shape = float(
        np.exp(_fit_prior(seen, weight, np.log(gravity.ravel()[sample]), ones, ones, report=fitting)[1][0])
    )
    hidden = observed == 0
    for _ in range(_IMPUTATIONS if censored else 0):
        shape = _censored_shape(seen, weight, gravity.ravel()[sample], evidence.suppress_below)
        observed[hidden] = _expected_below(gravity[hidden], shape, evidence.suppress_below)
        gravity = gravity_of(observed)

    for_mean = []
    for predictor in _predictors(evidence, observed, gravity, shape):
        weighing()
        for_mean.append(predictor)
    round_trip = bands == _BANDS
    rank = np.minimum(bands, _BANDS - 1) * (~round_trip / np.float32(_BANDS))
    for_shape = [] if censored else [rank, round_trip, np.log(gravity).astype(np.float32)]
    columns = (
        np.column_stack([ones, *(term.ravel()[sample] for term in terms)]) for terms in (for_mean, for_shape)
    )
    mean_weights, shape_weights = _fit_prior(
        observed.ravel()[sample], weight, np.log(gravity.ravel()[sample]), *columns, report=weighing
    )
    if censored:  # filled-in counts vary less than real ones, so they cannot set k
        shape_weights = np.log([shape])

    seed = np.empty(counts.shape)
    step = 1 + _CELLS_AT_ONCE // counts.shape[1]
    for rows in (slice(start, start + step) for start in range(0, len(seed), step)):
        weighing()
        mean = gravity[rows] * _exp_sum(mean_weights, [term[rows] for term in for_mean])
        k = _exp_sum(shape_weights, [term[rows] for term in for_shape])
        seed[rows] = mean * (observed[rows] + k) / (mean + k)
    return Smoothed(np.maximum(seed, 1e-14 * seed.max(), out=seed), shape)


def _exp_sum(weights: Floats, terms: list[Floats]) -> Floats:
    """A fitted regression's value: exp(intercept + the weighted terms)."""
    total = np.float64(weights[0]) + sum(
        weight * term for weight, term in zip(weights[1:], terms, strict=True)
    )
    return np.exp(np.clip(total, -25, 25))


def _distance_bands(evidence: Evidence) -> Ints:
    """Bands with equal numbers of used pairs; then round trips, unknown distances and impossible pairs."""
    apart = evidence.distances()
    counts = evidence.counts
    used = apart[cell_rows(counts), counts.indices]
    used = used[used > 0]
    # The last bands are split further, since most unused pairs lie beyond nearly all the used ones.
    shares = np.append(np.linspace(0, 0.95, _BANDS - 3)[1:], [0.98, 0.995, 1])
    edges = np.quantile(used, shares) if len(used) else np.zeros(0)
    bands = np.searchsorted(edges, apart).astype(np.int8)
    bands[np.isnan(apart)] = _BANDS + 1
    if evidence.origins is evidence.destinations:
        np.fill_diagonal(bands, _BANDS)
    if evidence.allowed:
        bands[~evidence.allowed.to_dense()] = _BANDS + 2
    return bands


class _Gravity:
    """Fits a[i] b[j] f[band] to a table's sums by origin, by destination and by band."""

    def __init__(self, bands: Ints, report: Callable[[], None] = lambda: None) -> None:
        self._bands = bands
        self._report = report
        m, n = bands.shape
        # Row (i, band) of this matrix marks the destinations that lie in that band from origin i.
        in_order = np.argsort(bands, axis=1, kind="stable").astype(np.int32).ravel()
        sizes = np.concatenate([[0], *(np.bincount(row, minlength=_ALL_BANDS) for row in bands)])
        parts = np.ones(m * n), in_order, np.cumsum(sizes, dtype=np.int32)
        self._members = sparse.csr_array(parts, shape=(m * _ALL_BANDS, n))
        self._factors = np.ones(n), np.ones(_ALL_BANDS)

    def __call__(self, table: Floats) -> Floats:
        in_band = np.bincount(self._bands.ravel(), table.ravel(), _ALL_BANDS)
        p, q, r = (
            sums + _PSEUDO_COUNT * (sums == 0) for sums in (table.sum(axis=1), table.sum(axis=0), in_band)
        )
        b, f = self._factors
        for _ in range(_CYCLES):
            self._report()
            reach = (self._members @ b).reshape(len(p), -1)
            a = p / (reach @ f)
            f = np.divide(r, a @ reach, out=np.zeros(len(r)), where=reach.any(axis=0))
            b = q / (self._members.T @ np.outer(a, f).ravel())
        self._factors = b, f
        return a[:, None] * f[self._bands] * b


def _share_below(means: Floats, k: float, threshold: float, shift: int = 0) -> Floats:
    """P(X < threshold) for a negative binomial; with `shift` 1, that tail's share of the mean."""
    return np.maximum(betainc(k + shift, np.ceil(threshold) - shift, k / (k + means)), 1e-300)


def _on_grid(function: Callable[[Floats], Floats], means: Floats) -> Floats:
    """A smooth function of millions of means, from its values at a few hundred."""
    logs = np.log(means)
    grid = np.linspace(logs.min(initial=0), logs.max(initial=0) + 1e-9, 300)
    return np.interp(logs, grid, function(np.exp(grid)))


def _expected_below(means: Floats, k: float, threshold: float) -> Floats:
    """The mean of a negative binomial count, given that it is under the threshold."""
    shares = _on_grid(
        lambda grid: _share_below(grid, k, threshold, 1) / _share_below(grid, k, threshold), means
    )
    return np.minimum(means * shares, np.ceil(threshold) - 1)


def _censored_shape(seen: Floats, weight: Floats, means: Floats, threshold: float) -> float:
    """The likeliest k, given that each zero stands for some count under the threshold."""
    shown = seen > 0
    count, mean = seen[shown], means[shown]

    def loss(log_k: float) -> float:
        k = np.exp(log_k)
        published = gammaln(count + k) - gammaln(k) + k * np.log(k) - (count + k) * np.log(mean + k)
        hidden = _on_grid(lambda grid: np.log(_share_below(grid, k, threshold)), means[~shown])
        return float(-weight[shown] @ published - weight[~shown] @ hidden)

    return float(np.exp(minimize_scalar(loss, bounds=(-8, 8), options={"xatol": 0.01}).x))


def _nearby(places: Places, count: int) -> sparse.csr_array:
    """Marks each place's nearest others."""
    located = np.flatnonzero(places.located)
    count = min(count, len(located) - 1)
    if count < 1:
        return sparse.csr_array((len(places), len(places)))
    found = located[KDTree(places.points[located]).query(places.points[located], count + 1)[1]].ravel()
    own = np.repeat(located, count + 1)
    return sparse.csr_array(
        (np.ones(len(own))[own != found], (own[own != found], found[own != found])), shape=(len(places),) * 2
    )


def _predictors(evidence: Evidence, observed: Floats, gravity: Floats, k: float) -> Iterator[Floats]:
    """Log ratios of trips to gravity on a pair's return direction, and on the pairs near it."""
    # A pair's evidence about its surroundings saturates: one busy route says little about the next.
    trust = k / (gravity + k)
    tables = [(table * trust).astype(np.float32) for table in (observed, gravity)]
    turned = [table.T.copy() for table in tables] if evidence.located else []

    def ratio(nearby: sparse.csr_array, tables: list[Floats]) -> Floats:
        seen, expected = (nearby.astype(np.float32) @ table for table in tables)
        seen += k
        expected += k
        return np.log(np.divide(seen, expected, out=seen), out=seen)

    shared = evidence.origins is evidence.destinations
    if shared:
        back = np.log((observed + k) / (gravity + k)).astype(np.float32).T.copy()
        np.fill_diagonal(back, 0)
        yield back
    if evidence.located:
        for count in _NEIGHBOURS:
            left, right = _nearby(evidence.origins, count), _nearby(evidence.destinations, count)
            yield ratio(left, tables)
            yield ratio(right, turned).T.copy()
        yield ratio(left, [(right.astype(np.float32) @ table).T for table in turned])


def _sample_pairs(counts: sparse.csr_array) -> tuple[Ints, Floats]:
    """Flat positions of a fixed sample of pairs, and how many pairs each stands for."""
    used = np.zeros(counts.shape, dtype=bool)
    used[cell_rows(counts), counts.indices] = True
    random = np.random.default_rng(0)
    groups = [np.flatnonzero(used), np.flatnonzero(~used)]
    drawn = [
        random.choice(group, _SAMPLE, replace=False) if len(group) > _SAMPLE else group for group in groups
    ]
    weights = [
        np.full(len(some), len(group) / (len(some) or 1)) for some, group in zip(drawn, groups, strict=True)
    ]
    return np.concatenate(drawn), np.concatenate(weights)


def _fit_prior(
    seen: Floats,
    weight: Floats,
    offset: Floats,
    for_mean: Floats,
    for_shape: Floats,
    *,
    report: Callable[[], None] = lambda: None,
) -> tuple[Floats, Floats]:
    """Negative binomial regression of the log mean and of log k, with a unit normal prior on the slopes."""
    split = for_mean.shape[1]
    slopes = np.ones(split + for_shape.shape[1])
    slopes[[0, split]] = 0.01
    scale = weight[seen > 0].sum()
    some = np.flatnonzero(seen)

    def loss(theta: Floats) -> tuple[float, Floats]:
        report()
        log_mean = offset + for_mean @ theta[:split]
        log_k = np.clip(for_shape @ theta[split:], -15, 15)
        mean, k = np.exp(np.minimum(log_mean, 200)), np.exp(log_k)
        log_sum = np.log(mean + k)
        likelihood = k * (log_k - log_sum) + seen * (log_mean - log_sum)
        by_mean = k * (seen - mean) / (mean + k)
        by_k = log_k - log_sum + (mean - seen) / (mean + k)
        likelihood[some] += gammaln(seen[some] + k[some]) - gammaln(k[some]) - gammaln(seen[some] + 1)
        by_k[some] += digamma(seen[some] + k[some]) - digamma(k[some])
        gradient = np.append((weight * by_mean) @ for_mean, (weight * by_k * k) @ for_shape)
        return (slopes @ theta**2 / 2 - weight @ likelihood) / scale, (slopes * theta - gradient) / scale

    theta = minimize(
        loss, np.zeros(len(slopes)), jac=True, method="L-BFGS-B", options={"ftol": 1e-8, "maxiter": 100}
    ).x
    return theta[:split], theta[split:]


METHOD = Method(
    "Smoothed",
    "IPF on an aggregate blended with what distance, return trips and nearby places suggest. "
    "It never blocks, but gives every pair some flow: it is not the paper's sparse network.",
    seed=lambda task: only_allowed(
        task.evidence, "smoothed", smoothed_model(task.evidence, task.progress).seed
    ),
    run=fit_dense,
    beyond_paper=True,
    dense=True,
)
