"""The model checks for one hour of a data set. All of them are about IPF, whichever method is on show."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ipfcore.analysis.scores import values_at
from ipfcore.balancing.fitting import Fit
from ipfcore.balancing.problem import cell_rows
from ipfcore.errors import BlockedError, InputError
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods import run_task
from ipfcore.inference.methods.base import Task
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.poisson.bounds import Bounds, bounds
from ipfcore.poisson.factors import Factors, factor_intervals
from ipfcore.poisson.goodness import Goodness, goodness, totals_log_likelihood
from ipfcore.types import Floats, Progress, silent

_DISTANCE_BANDS = 10


@dataclass(frozen=True, eq=False)
class Checks:
    """What the Poisson model says of one hour's IPF estimate."""

    estimate: Estimate
    origins: Factors
    destinations: Factors
    bounds: Bounds
    log_likelihood: float
    """The part that depends on the factors."""
    goodness: Goodness | None
    """None without the truth."""
    impossible: float
    """True trips on pairs to which the estimate gives nothing; the tests cannot include them."""
    by_distance: pd.DataFrame | None
    """Columns km, residual (the mean) and margin (95%), for bands with equal numbers of pairs."""


def checked_estimate(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> Estimate:
    """The estimate that the checks are about. Raises `InputError` if it is not on a sparse network."""
    estimate = study.estimate(hour, replace(settings, method="ipf"), progress)
    if estimate.repair and estimate.repair.fill:
        raise InputError(
            "Model checks are about the sparse network. Choose a repair other than filling every zero."
        )
    return estimate


def check_hour(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> Checks:
    """Fit the hour by IPF and measure its factors, its connectedness and, with the truth, its fit."""
    settings = replace(settings, method="ipf")

    def compute() -> Checks:
        estimate = checked_estimate(study, hour, settings, progress)
        evidence = study.evidence(hour, settings)
        result = Fit("converged", estimate.error, estimate.scaled)
        totals = estimate.totals
        progress(0.3, "Working out the factors' intervals")
        sides = factor_intervals(result, evidence.seed.sum(axis=1), evidence.seed.sum(axis=0))
        progress(0.6, "Measuring how well connected the network is")
        found = bounds(result, estimate.scaled.seed)
        likelihood = totals_log_likelihood(result, totals.departures, totals.arrivals)
        truth = study.truth(hour)
        if truth is None:
            return Checks(estimate, *sides, found, likelihood, None, 0.0, None)
        rows, columns = cell_rows(result.matrix), result.matrix.indices
        counts = values_at(truth, rows, columns)
        tested = goodness(result.matrix.data, counts, found.nodes + found.nodes_outside - found.components)
        by_distance = _by_distance(evidence.distances(rows, columns), tested.residuals)
        return Checks(
            estimate, *sides, found, likelihood, tested, float(truth.sum() - counts.sum()), by_distance
        )

    return study.remember(("checks", hour, settings), compute, progress)


def main_factors(factors: Factors) -> Factors:
    """Those in the largest component: the others cannot be compared with them."""
    main = factors.components == np.argmax(np.bincount(factors.components))
    return Factors(
        factors.positions[main], factors.values[main], factors.log_errors[main], factors.components[main]
    )


def _by_distance(km: Floats, residuals: Floats) -> pd.DataFrame | None:
    """The mean residual in bands of distance; None if too few pairs have coordinates."""
    known = np.flatnonzero(np.isfinite(km))
    if len(known) < 5 * _DISTANCE_BANDS:
        return None
    bands = np.array_split(known[np.argsort(km[known])], _DISTANCE_BANDS)
    rows = [
        (km[band].mean(), residuals[band].mean(), 1.96 * residuals[band].std() / np.sqrt(len(band)))
        for band in bands
    ]
    return pd.DataFrame(rows, columns=["km", "residual", "margin"])


def stationarity(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> Floats:
    """For each pair in the aggregate, its row factor times its column factor, summed over the window's hours.

    The paper's hour-by-hour fit assumes that this is the same for all pairs. It is scaled so that 1 means
    that the pair's hours add up to its share of the aggregate.
    """
    evidence = study.evidence(hour, settings)
    hours = evidence.window_hours
    counts = evidence.counts
    if len(hours) < 2 or not counts.nnz:
        raise InputError("This test adds up the window's hours, and fewer than two of them have totals.")

    def compute() -> Floats:
        summed = counts * 0.0
        for done, each in enumerate(hours.tolist()):
            progress(done / len(hours), f"Fitting the window's {len(hours):,} hours")
            try:
                summed += run_task(Task.of(evidence, each, replace(settings, method="ipf"))).matrix
            except BlockedError:
                continue
        sums = values_at(summed, cell_rows(counts), counts.indices)
        return sums / counts.data * (counts.data.sum() / (sums.sum() or 1))

    return study.remember(stationarity_key(study, hour, settings), compute, progress)


def stationarity_key(study: Study, hour: int, settings: Settings) -> tuple[object, ...]:
    """All that `stationarity` depends on."""
    return (
        "stationarity",
        study.evidence(hour, settings).coverage,
        replace(settings, method="ipf", window="all"),
    )
