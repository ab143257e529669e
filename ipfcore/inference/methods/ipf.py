"""The paper's method: IPF on the sparse aggregate, repaired first where the hour is blocked."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from scipy import sparse

from ipfcore.balancing.fitting import fit_problem
from ipfcore.balancing.problem import Problem
from ipfcore.balancing.repairing import repair_problem
from ipfcore.balancing.strategies import STRATEGIES, StrategyName
from ipfcore.errors import BlockedError, InputError
from ipfcore.inference.added_links import added_warning
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods.base import Method, Task
from ipfcore.inference.methods.baselines import run_baseline

if TYPE_CHECKING:
    from ipfcore.inference.settings import RepairName


def repair_strategy(evidence: Evidence, repair: RepairName) -> StrategyName:
    """The strategy that a choice of repair stands for on this data."""
    if repair == "auto" or repair == "none":
        return "nearest" if evidence.located else "shortfall"
    if STRATEGIES[repair].needs_points and not evidence.located:
        raise InputError(f"The {repair} repair needs coordinates. Add a places file, or use shortfall.")
    return repair


def fit_or_repair(task: Task, seed: sparse.csr_array) -> Estimate:
    """IPF on a sparse seed. A blocked hour is repaired, or with repair "none" raises `BlockedError`."""
    try:
        return task.from_fit(fit_problem(Problem(seed, task.totals.departures, task.totals.arrivals)))
    except BlockedError as blocked:
        if task.settings.repair == "none":
            raise
        diagnosis = blocked.diagnosis
    evidence = task.evidence
    strategy = repair_strategy(evidence, task.settings.repair)
    points = evidence.origins.points, evidence.destinations.points
    fixed = repair_problem(diagnosis, strategy, *points, progress=task.progress)
    fit = fixed.fit()
    share = fixed.share_on_added(fit)
    warning = added_warning(evidence, task.totals.hour, diagnosis, share)
    estimate = task.result(fit.scaled, "repaired", fit.error, fixed)
    return replace(estimate, added_share=share, warning=warning, notes=(warning,) if warning else ())


def _run(task: Task, seed: sparse.csr_array) -> Estimate:
    evidence = task.evidence
    return (run_baseline if evidence.stand_in or evidence.lone_side else fit_or_repair)(task, seed)


METHOD = Method(
    "IPF",
    "Scales the aggregate until it meets this hour's departures and arrivals.",
    seed=lambda task: task.evidence.seed,
    run=_run,
    repairs=True,
    falls_back=True,
)
