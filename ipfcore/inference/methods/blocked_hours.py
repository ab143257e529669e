"""IPF on a sparse seed, repaired first where the hour is blocked."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from scipy import sparse

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.fitting import fit_problem
from ipfcore.balancing.problem import Problem
from ipfcore.balancing.repairing import repair_problem
from ipfcore.balancing.strategies import ADJUST_TOTALS, QUICK_STRATEGY, STRATEGIES, StrategyName
from ipfcore.errors import BlockedError, InputError
from ipfcore.inference.added_links import WORRYING_SHARE, added_warning
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.hour_totals import TRUST
from ipfcore.inference.moved_totals import moved_note, moved_share

if TYPE_CHECKING:
    from ipfcore.inference.methods.base import Task
    from ipfcore.inference.settings import RepairName

_NO_LINK_HELPS = (
    "No links between allowed pairs could unblock these counts, so the totals were adjusted instead."
)


def repair_strategy(evidence: Evidence, repair: RepairName) -> StrategyName:
    """The strategy that a choice of repair stands for on this data."""
    if repair == "auto" or repair == "none":
        if evidence.routes:
            return ADJUST_TOTALS
        return "nearest" if evidence.located else QUICK_STRATEGY
    if STRATEGIES[repair].needs_points and not evidence.located:
        raise InputError(f"The {repair} repair needs coordinates. Add a places file, or use shortfall.")
    return repair


def fit_or_repair(task: Task, seed: sparse.csr_array, has_every_pair: bool = False) -> Estimate:
    """Raises `BlockedError` if the repair is "none", or is one that adds links and no allowed ones will do.

    If the seed `has_every_pair` that can happen, there is no link to add, and any repair adjusts the totals.
    """
    choice = task.settings.repair
    try:
        return task.from_fit(fit_problem(Problem(seed, task.totals.departures, task.totals.arrivals)))
    except BlockedError as blocked:
        if choice == "none":
            raise
        diagnosis = blocked.diagnosis
    strategy = ADJUST_TOTALS if has_every_pair else repair_strategy(task.evidence, choice)
    if STRATEGIES[strategy].moves_totals:
        return _with_moved_totals(task, diagnosis)
    try:
        return _with_added_links(task, diagnosis, strategy)
    except BlockedError:
        if choice != "auto":
            raise
    estimate = _with_moved_totals(task, diagnosis)
    return replace(estimate, notes=(*estimate.notes, _NO_LINK_HELPS))


def _with_added_links(task: Task, diagnosis: Diagnosis, strategy: StrategyName) -> Estimate:
    evidence = task.evidence
    points = evidence.origins.points, evidence.destinations.points
    fixed = repair_problem(diagnosis, strategy, *points, progress=task.progress, allowed=evidence.allowed)
    fit = fixed.fit()
    share = fixed.share_on_added(fit)
    warning = added_warning(evidence, task.totals.hour, diagnosis, share)
    estimate = task.result(fit.scaled, "repaired", fit.error, fixed)
    return replace(estimate, added_share=share, warning=warning, notes=(warning,) if warning else ())


def _with_moved_totals(task: Task, diagnosis: Diagnosis) -> Estimate:
    """The estimate's totals are the moved ones, which its flows meet. Its error is the miss on the counts."""
    fixed = repair_problem(diagnosis, ADJUST_TOTALS, progress=task.progress, keeps=TRUST[task.settings.trust])
    departures, arrivals = fixed.problem.row_totals, fixed.problem.col_totals
    note = moved_note(task.evidence, fixed)
    return replace(
        task.result(fixed.fit().scaled, "repaired", diagnosis.problem.miss(departures, arrivals), fixed),
        totals=replace(task.totals, departures=departures, arrivals=arrivals),
        notes=(note,),
        warning=note if round(moved_share(fixed), 6) > WORRYING_SHARE else "",
    )
