"""Intervals for an hour's flows, with the spread learnt from other hours or given by the user."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, keep_cells
from ipfcore.datasets.hours import weekday
from ipfcore.errors import InputError, IpfError
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.scores import values_at
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.poisson.flows import Dispersion, count_intervals, fit_dispersion, freedom
from ipfcore.text import counted
from ipfcore.types import Floats, Ints, Progress, silent

_MOST_HOURS = 6
_ENOUGH_FLOWS = 1500
_FEWEST_FLOWS = 20
_SMALLEST_FLOW = 0.5  # smaller estimates are nearly all zero in truth, and say little about spread


@dataclass(frozen=True)
class Spread:
    dispersion: Dispersion
    source: str
    """Where it came from, as a phrase."""


ASSUMED = Spread(
    Dispersion(),
    "plain Poisson noise, since too few true flows are known to learn from; real counts often vary more",
)


def given_spread(dispersion: float) -> Spread:
    if not 0 < dispersion < np.inf:
        raise InputError(f"The dispersion must be above zero, not {dispersion}.")
    return Spread(Dispersion(dispersion), f"a dispersion of {dispersion:g}, as given")


def _similar_hours(hour: int, known: Ints) -> list[int]:
    """Other hours, most alike first: near on the clock, on the same kind of day, and near in time."""
    others = known[known != hour]
    clock = np.abs((others - hour + 12) % 24 - 12)
    other_kind = (weekday(others) < 5) != (weekday(hour) < 5)
    return others[np.argsort(clock + 3 * other_kind + np.abs(others - hour) / 120, kind="stable")].tolist()


def learn_spread(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> Spread:
    """How far the same method missed in a few similar hours. This hour's truth is never read."""

    def compute() -> Spread:
        truth, samples = study.dataset.truth, []
        for other in _similar_hours(hour, truth.starts)[:_MOST_HOURS] if truth else []:
            try:
                estimate = study.estimate(other, settings, progress)
            except IpfError:
                continue
            matrix = estimate.matrix
            cells = keep_cells(matrix, matrix.data >= _SMALLEST_FLOW)
            rows, totals = cell_rows(cells), estimate.totals
            free = freedom(cells.data, totals.departures[rows], totals.arrivals[cells.indices])
            samples.append((cells.data, free, values_at(study.truth(other), rows, cells.indices)))
            if len(samples) > 1 and sum(len(sample[0]) for sample in samples) > _ENOUGH_FLOWS:
                break
        if sum(len(sample[0]) for sample in samples) < _FEWEST_FLOWS:
            return ASSUMED
        dispersion = fit_dispersion(*map(np.concatenate, zip(*samples, strict=True)))
        return Spread(
            dispersion, f"how far this method missed in {counted(len(samples), 'other, similar hour')}"
        )

    return study.remember(("spread", hour, settings), compute, progress)


def choose_spread(
    study: Study, hour: int, settings: Settings, dispersion: float | None, progress: Progress = silent
) -> Spread:
    return learn_spread(study, hour, settings, progress) if dispersion is None else given_spread(dispersion)


def flow_intervals(
    estimate: Estimate, rows: Ints, columns: Ints, flows: Floats, spread: Spread
) -> tuple[Floats, Floats]:
    """90% intervals for these flows of an estimate that meets both sets of totals."""
    totals = estimate.totals
    return count_intervals(flows, totals.departures[rows], totals.arrivals[columns], spread.dispersion)


def covered(estimate: Estimate, truth: sparse.csr_array, spread: Spread) -> tuple[int, int]:
    """Of the flows estimated at 1 or more: how many intervals hold the true count, and how many there are."""
    matrix = estimate.matrix
    cells = keep_cells(matrix, matrix.data >= 1 - 1e-6)
    rows = cell_rows(cells)
    low, high = flow_intervals(estimate, rows, cells.indices, cells.data, spread)
    counts = values_at(truth, rows, cells.indices)
    return int(np.sum((low <= counts) & (counts <= high))), cells.nnz
