"""The paper's gravity baseline: a curve d^alpha exp(-beta d) fitted to the aggregate's trips per pair."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from ipfcore.balancing.problem import cell_rows
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods.base import Method, Task, fit_dense, only_allowed
from ipfcore.inference.methods.blocked_hours import fit_or_repair
from ipfcore.types import Floats, Matrix

_BANDS = 100
_FLOOR = 1e-12  # of the curve's peak, so that no pair is impossible


@dataclass(frozen=True, eq=False)
class Gravity:
    """The curve (d in km), the bands it was fitted to, and its value for every pair."""

    alpha: float
    beta: float
    band_km: Floats
    observed: Floats
    """Mean trips per pair in each band."""
    fitted: Floats
    seed: Floats


def gravity_model(evidence: Evidence) -> Gravity:
    """The window's curve, fitted on first use."""
    return evidence.model("gravity", lambda: _fit(evidence))


def _fit(evidence: Evidence) -> Gravity:
    """Poisson maximum likelihood on distance bands.

    As in the paper, a round trip counts as half the shortest distance.
    Pairs without coordinates get the curve's mean, and those that cannot happen play no part in the fit.
    """
    apart = evidence.distances()
    known = np.isfinite(apart)
    shortest = apart.min(where=apart > 0, initial=np.inf)
    apart[apart == 0] = shortest / 2 if np.isfinite(shortest) else 1.0
    apart[~known] = farthest = apart.max(where=known, initial=0)
    # Bands widen with distance, so that one far-off place does not squeeze the rest into a single band.
    seed = apart / farthest  # one table serves for every step, since it has a cell for every pair
    band = np.multiply(np.sqrt(seed, out=seed), _BANDS - 1, out=seed).astype(np.intp)
    band[~known] = _BANDS
    if evidence.allowed and (known & (possible := evidence.allowed.to_dense())).any():
        band[~possible] = _BANDS
    counts = evidence.counts
    pairs = np.bincount(band.ravel(), minlength=_BANDS + 1)[:_BANDS]
    used = np.flatnonzero(pairs)
    km = np.bincount(band.ravel(), apart.ravel())[used] / pairs[used]
    trips = np.bincount(band[cell_rows(counts), counts.indices], counts.data, _BANDS + 1)[used]
    alpha, beta = _fit_curve(km, pairs[used].astype(float), trips.astype(float))
    log_curve = alpha * np.log(km) - beta * km
    fitted = trips.sum() * np.exp(log_curve - logsumexp(log_curve, b=pairs[used]))
    np.multiply(np.log(apart, out=seed), alpha, out=seed)
    seed -= np.multiply(apart, beta, out=apart)
    seed -= seed.max()
    np.maximum(np.exp(seed, out=seed), _FLOOR, out=seed)
    if not known.all():
        seed[~known] = seed[known].mean()
    return Gravity(alpha, beta, km, trips / pairs[used], fitted, seed)


def _fit_curve(km: Floats, pairs: Floats, trips: Floats) -> tuple[float, float]:
    """Alpha and beta, from each band's distance, number of pairs and number of trips."""
    if not trips.sum():
        return 0.0, 0.0
    share = trips / trips.sum()
    typical = float(share @ km)
    features = np.array([np.log(km / typical), -km / typical])

    def loss(theta: Floats) -> tuple[float, Floats]:
        logs = theta @ features + np.log(pairs)
        logs -= logsumexp(logs)
        return -share @ logs, features @ (np.exp(logs) - share)

    alpha, beta = minimize(loss, np.zeros(2), jac=True, bounds=[(-10, 10), (-20, 20)], tol=1e-12).x
    return float(alpha), float(beta / typical)


def _seed(task: Task) -> Matrix:
    evidence = task.evidence
    return (
        evidence.seed
        if evidence.stand_in
        else only_allowed(evidence, "gravity", gravity_model(evidence).seed)
    )


def _run(task: Task, seed: Matrix) -> Estimate:
    return fit_or_repair(task, seed, has_every_pair=True) if task.evidence.stand_in else fit_dense(task, seed)


def _obstacle(evidence: Evidence, hour: int) -> str | None:
    return None if evidence.located else "it needs coordinates; add a places file"


METHOD = Method(
    "Gravity",
    "Meets both sets of totals, but knows only how travel falls with distance.",
    seed=_seed,
    run=_run,
    takes_curve=True,
    own_obstacle=_obstacle,
    dense=True,
)
