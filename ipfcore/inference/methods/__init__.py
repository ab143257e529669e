"""The methods, listed once for the sidebar, the command line and the comparison."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ipfcore.balancing.fitting import Fit, fit_positive, fit_problem
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.problem import Problem, relative_miss
from ipfcore.balancing.repairing import Repair, repair_problem
from ipfcore.balancing.scaled import Scaled, logarithm
from ipfcore.errors import BlockedError, InputError
from ipfcore.inference.added_links import added_warning
from ipfcore.inference.estimate import Estimate, Status
from ipfcore.inference.evidence import MOST_DENSE_PAIRS, Evidence, HourTotals
from ipfcore.inference.methods.gravity import Gravity, fit_gravity
from ipfcore.inference.methods.joint import Joint, fit_joint, window_hours
from ipfcore.inference.methods.smoothed import Smoothed, fit_smoothed
from ipfcore.types import Floats, Progress, silent

_MOST_JOINT_FACTORS = 40_000_000
_JOINT_HOUR_MISS = 1e-3


@dataclass(frozen=True, eq=False)
class Task:
    """One hour to estimate."""

    evidence: Evidence
    totals: HourTotals
    method: str
    repair: str
    trust: str
    progress: Progress = silent

    def result(self, scaled: Scaled, status: Status, error: float, repair: Repair | None = None) -> Estimate:
        places = self.evidence.origins, self.evidence.destinations
        return Estimate(self.method, status, error, scaled, self.totals, *places, repair)

    def fitted(self, fit: Fit) -> Estimate:
        return self.result(fit.scaled, fit.status, fit.error)

    def weighted(self, seed: sparse.csr_array, rows: Floats, columns: Floats, status: Status) -> Estimate:
        kernel, totals = Kernel(seed), self.totals
        sums = rows * kernel.row_sums(columns), columns * kernel.col_sums(rows)
        error = relative_miss(*sums, totals.departures, totals.arrivals)
        return self.result(Scaled(seed, logarithm(rows), logarithm(columns)), status, error)


def repair_strategy(evidence: Evidence, repair: str) -> str:
    """What "auto" stands for on this data."""
    if repair == "nearest" and not evidence.located:
        raise InputError("The nearest repair needs coordinates. Add a places file, or use shortfall.")
    return repair if repair != "auto" else "nearest" if evidence.located else "shortfall"


def gravity_model(evidence: Evidence) -> Gravity:
    return evidence.model("gravity", lambda: fit_gravity(evidence))


def smoothed_model(evidence: Evidence, progress: Progress = silent) -> Smoothed:
    return evidence.model("smoothed", lambda: fit_smoothed(evidence, progress))


def joint_model(evidence: Evidence, trust: str, progress: Progress = silent) -> Joint:
    return evidence.model(("joint", trust), lambda: fit_joint(evidence, trust, progress))


def _balance(task: Task, seed: sparse.csr_array) -> Estimate:
    try:
        return task.fitted(fit_problem(Problem(seed, task.totals.departures, task.totals.arrivals)))
    except BlockedError as blocked:
        if task.repair == "none":
            raise
        diagnosis = blocked.diagnosis
    evidence = task.evidence
    points = evidence.origins.points, evidence.destinations.points
    fixed = repair_problem(diagnosis, repair_strategy(evidence, task.repair), *points, progress=task.progress)
    fit = fixed.fit()
    share = fixed.share_on_added(fit)
    warning = added_warning(evidence, task.totals.hour, diagnosis, share)
    estimate = task.result(fit.scaled, "repaired", fit.error, fixed)
    return replace(estimate, added_share=share, warning=warning, notes=(warning,) if warning else ())


def _dense(task: Task, seed: Floats) -> Estimate:
    return task.fitted(fit_positive(seed, task.totals.departures, task.totals.arrivals))


def _no_aggregate(task: Task, nothing: sparse.csr_array) -> Estimate:
    totals = task.totals
    logs = logarithm(totals.departures), logarithm(totals.arrivals / totals.total)
    return task.result(Scaled(nothing, *logs, fill=1.0), "converged", 0.0)


def _counts(task: Task) -> sparse.csr_array:
    return task.evidence.counts


def _share(totals: Floats, sums: Floats) -> Floats:
    return np.divide(totals, sums, out=np.zeros(len(totals)), where=sums > 0)


def _origins_only(task: Task, counts: sparse.csr_array) -> Estimate:
    rows = _share(task.totals.departures, counts.sum(axis=1))
    return task.weighted(counts, rows, np.ones(counts.shape[1]), "baseline")


def _destinations_only(task: Task, counts: sparse.csr_array) -> Estimate:
    columns = _share(task.totals.arrivals, counts.sum(axis=0))
    return task.weighted(counts, np.ones(counts.shape[0]), columns, "baseline")


def _scaled(task: Task, counts: sparse.csr_array) -> Estimate:
    rows = np.full(counts.shape[0], task.totals.total / (counts.sum() or 1))
    return task.weighted(counts, rows, np.ones(counts.shape[1]), "baseline")


def _joint(task: Task, weights: sparse.csr_array) -> Estimate:
    joint = joint_model(task.evidence, task.trust, task.progress)
    at = np.searchsorted(joint.hours, task.totals.hour)
    together = task.weighted(weights, joint.rows[:, at], joint.columns[:, at], "converged")
    note = (
        f"Fitted with the window's {len(joint.hours):,} hours together, "
        f"which left misses of {joint.aggregate_miss:.1e} on the aggregate, "
        f"{joint.departures_miss:.1e} on departures and {joint.arrivals_miss:.1e} on arrivals, "
        "as shares of all their trips. "
    )
    if together.error > _JOINT_HOUR_MISS:
        note += "The three disagree in this hour, so it was refitted to its own totals, which take priority."
    else:
        note += "This hour was then scaled to meet its own totals exactly."
    estimate = _balance(task, weights)
    return replace(estimate, notes=(*estimate.notes, note))


def _too_dense(evidence: Evidence, hour: int) -> str | None:
    if not evidence.fits_densely:
        pairs = len(evidence.origins) * len(evidence.destinations)
        return f"it gives every pair a flow, and {pairs:,} pairs is over the limit of {MOST_DENSE_PAIRS:,}"
    return None


def _no_gravity(evidence: Evidence, hour: int) -> str | None:
    return _too_dense(evidence, hour) if evidence.located else "it needs coordinates; add a places file"


def _no_joint(evidence: Evidence, hour: int) -> str | None:
    hours = window_hours(evidence)
    if evidence.dated and not evidence.coverage.holds(hour):
        return "it needs a window that holds the hour"
    if evidence.suppress_below > 1 or not evidence.counts.nnz:
        return "the hours cannot add up to an aggregate whose small counts are suppressed"
    if evidence.visitor_shares is not None:
        return "a POI aggregate counts visitors, which hourly visits do not add up to"
    if len(evidence.totals.hours) < 2:
        return "it needs totals for more than one hour"
    if len(hours) * sum(evidence.counts.shape) > _MOST_JOINT_FACTORS:
        return (
            f"{len(hours):,} hours are too many to fit at once for this many places; choose a shorter window"
        )
    return None


@dataclass(frozen=True)
class Method:
    label: str
    explanation: str
    seed: Callable[[Task], Any]
    """The matrix that all of a window's hours start from."""
    run: Callable[[Task, Any], Estimate]
    obstacle: Callable[[Evidence, int], str | None] = lambda evidence, hour: None
    """Why the method does not apply, as a clause, or None if it does."""
    beyond_paper: bool = False

    @property
    def full_label(self) -> str:
        return f"{self.label} (beyond the paper)" if self.beyond_paper else self.label


METHODS = {
    "ipf": Method(
        "IPF",
        "Scales the aggregate until it meets this hour's departures and arrivals.",
        lambda task: task.evidence.seed,
        _balance,
    ),
    "smoothed": Method(
        "Smoothed",
        "IPF on an aggregate blended with what distance, return trips and nearby places suggest. "
        "It never blocks, but gives every pair some flow: it is not the paper's sparse network.",
        lambda task: smoothed_model(task.evidence, task.progress).seed,
        _dense,
        _too_dense,
        beyond_paper=True,
    ),
    "joint": Method(
        "Joint",
        "Fits all the window's hours at once, so that they also add up to the aggregate.",
        lambda task: joint_model(task.evidence, task.trust, task.progress).weights,
        _joint,
        _no_joint,
        beyond_paper=True,
    ),
    "gravity": Method(
        "Gravity",
        "Meets both sets of totals, but knows only how travel falls with distance.",
        lambda task: gravity_model(task.evidence).seed,
        _dense,
        _no_gravity,
    ),
    "no-aggregate": Method(
        "No aggregate",
        "Meets both sets of totals as if every pair were equally likely.",
        lambda task: sparse.csr_array(task.evidence.counts.shape),
        _no_aggregate,
        _too_dense,
    ),
    "origins-only": Method(
        "Departures only",
        "Splits departures as the aggregate does, and ignores arrivals.",
        _counts,
        _origins_only,
    ),
    "destinations-only": Method(
        "Arrivals only",
        "Splits arrivals as the aggregate does, and ignores departures.",
        _counts,
        _destinations_only,
    ),
    "scaled": Method(
        "Scaled aggregate", "Shrinks the whole aggregate to this hour's size.", _counts, _scaled
    ),
}


def run_task(task: Task) -> Estimate:
    """Raises `InputError` if the method does not apply, and `BlockedError` if repair is "none"."""
    evidence, totals, method = task.evidence, task.totals, METHODS[task.method]
    if not totals.total:
        return task.weighted(evidence.seed, totals.departures, totals.arrivals, "empty")
    if obstacle := method.obstacle(evidence, totals.hour):
        raise InputError(f"The {task.method} method does not apply: {obstacle}.")
    if not evidence.coverage.periods:
        raise InputError(
            "The window holds no flows, so there is no aggregate to scale. "
            "Choose a window that overlaps them: all always does."
        )
    return method.run(task, method.seed(task))
