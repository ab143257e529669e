"""What the default method does where IPF lacks an input: an aggregate, or one side's counts."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.scaled_seed import Scaled, logarithm
from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed, percent
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import MOST_DENSE_PAIRS
from ipfcore.inference.methods.along_routes import fit_apart, share_out_apart
from ipfcore.inference.methods.base import Task, factors_to_meet
from ipfcore.inference.methods.blocked_hours import fit_or_repair
from ipfcore.types import Floats


def run_baseline(task: Task, seed: sparse.csr_array) -> Estimate:
    """The estimate that `stand_ins.assumptions` describes."""
    evidence = task.evidence
    if evidence.stand_in == "product" and not evidence.allowed:
        return _checked_product(task, seed)
    if evidence.lone_side:
        return _share_out(task, seed)
    if evidence.stops and evidence.stops.fitted_apart:
        return fit_apart(task, evidence.stops)
    return fit_or_repair(task, seed, has_every_pair=True)


def product_of_totals(task: Task, no_cells: sparse.csr_array) -> Estimate:
    """departures[i] * arrivals[j] / total, held as its factors alone."""
    totals = task.totals
    logs = logarithm(totals.departures), logarithm(totals.arrivals / totals.total)
    return task.result(Scaled(no_cells, *logs, fill=1.0), "converged", 0.0)


def _checked_product(task: Task, no_cells: sparse.csr_array) -> Estimate:
    pairs = np.count_nonzero(task.totals.departures) * np.count_nonzero(task.totals.arrivals)
    if pairs > MOST_DENSE_PAIRS:
        raise InputError(
            "With no aggregate every pair gets a flow, "
            f"and {pairs:,} pairs is over the limit of {MOST_DENSE_PAIRS:,}. "
            "Add an aggregate or the order of the stops, or load fewer places."
        )
    estimate = product_of_totals(task, no_cells)
    return replace(estimate, status="baseline") if task.evidence.lone_side else estimate


def _share_out(task: Task, seed: sparse.csr_array) -> Estimate:
    """The counted side's totals, shared out along the seed's rows or columns."""
    evidence, totals = task.evidence, task.totals
    leaving = evidence.lone_side == "departures"
    own, axis = (totals.departures, 1) if leaving else (totals.arrivals, 0)
    placed = own * (seed.sum(axis=axis) > 0)
    if evidence.stand_in and evidence.stops and evidence.stops.fitted_apart:
        estimate = share_out_apart(task, evidence.stops)
        placed = estimate.sides[1 - axis].values
    else:
        factors = factors_to_meet(own, seed.sum(axis=axis)), np.ones(seed.shape[axis])
        rows, columns = factors if leaving else factors[::-1]
        estimate = task.from_factors(seed, rows, columns, "baseline")

    def remark(estimate: Estimate, counts: Floats, ending: str) -> Estimate:
        at = counts > 1e-6 * own
        if not at.any():
            return estimate
        share = counts[at].sum() / totals.total
        names = listed((evidence.origins if leaving else evidence.destinations).labels[at], 3)
        said = f"{counted(counts[at].sum(), evidence.words.trip)} ({percent(share)}) counted at {names}"
        return _with_remark(estimate, f"{said} {ending}", share)

    reason = f"No pair that can happen is known to {'start' if leaving else 'end'} there."
    if evidence.stand_in == "routes":
        reason = f"No stop that riders can use comes {'after' if leaving else 'before'} that on their route."
    estimate = remark(estimate, own - placed, f"cannot be placed. {reason}")
    if evidence.stand_in:
        return estimate
    return remark(
        estimate,
        placed * (evidence.counts.sum(axis=axis) == 0),
        f"are guesses. The aggregate has nothing {'from' if leaving else 'to'} there, "
        "so they are shared out like all its other flows; check that the files spell each place alike.",
    )


def _with_remark(estimate: Estimate, text: str, share: float) -> Estimate:
    """A note, which is also the warning if it concerns a large share of the hour."""
    if share > WORRYING_SHARE and not estimate.warning:
        return replace(estimate, notes=(text, *estimate.notes), warning=text)
    return replace(estimate, notes=(*estimate.notes, text))
