"""What the default method does where IPF lacks an input: an aggregate, or one side's counts."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ipfcore.balancing.fitting import fit_problem
from ipfcore.balancing.problem import Problem, cell_rows, relative_miss
from ipfcore.balancing.scaled_seed import Scaled, logarithm
from ipfcore.errors import BlockedError, InputError
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import MOST_DENSE_PAIRS
from ipfcore.inference.methods.base import Task, factors_to_meet
from ipfcore.types import Floats

_MOST_SWEEPS = 1000
_NEGLIGIBLE = 1e-10  # of a place's total


def run_baseline(task: Task, seed: sparse.csr_array) -> Estimate:
    """The estimate that `stand_ins.assumptions` describes."""
    if task.evidence.stand_in == "product":
        return _checked_product(task, seed)
    return _share_out(task, seed) if task.evidence.lone_side else _along_routes(task, seed)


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
    factors = factors_to_meet(own, seed.sum(axis=axis)), np.ones(seed.shape[axis])
    rows, columns = factors if leaving else factors[::-1]
    estimate = task.from_factors(seed, rows, columns, "baseline")
    lacking = (own > 0) & ((seed if evidence.stand_in else evidence.counts).sum(axis=axis) == 0)
    if not lacking.any():
        return estimate
    share = own[lacking].sum() / totals.total
    names = listed((evidence.origins if leaving else evidence.destinations).labels[lacking], 3)
    said = f"{counted(own[lacking].sum(), evidence.words.trip)} ({percent(share)}) counted at {names}"
    if evidence.stand_in:
        said += f" cannot be placed. No route has a stop {'after' if leaving else 'before'} that."
    else:
        said += (
            f" are guesses. The aggregate has nothing {'from' if leaving else 'to'} there, "
            "so they are shared out like all its other flows; check that the files spell each place alike."
        )
    return _with_remark(estimate, said, share)


def _along_routes(task: Task, seed: sparse.csr_array) -> Estimate:
    """IPF on the forward pairs. Counts that would need a ride backwards give way instead."""
    totals = task.totals
    try:
        return task.from_fit(fit_problem(Problem(seed, totals.departures, totals.arrivals)))
    except BlockedError:
        if task.settings.repair == "none":
            raise
    keeps_arrivals = task.settings.trust == "arrivals"
    scaled = _nearest_to_totals(seed, totals.departures, totals.arrivals, keeps_arrivals)
    flows = scaled.build()
    sums = flows.sum(axis=1), flows.sum(axis=0)
    error = relative_miss(*sums, totals.departures, totals.arrivals)
    lost = max(totals.total - float(flows.sum()), 0.0)
    side, places, change = (
        ("departures", task.evidence.origins, sums[0] - totals.departures)
        if keeps_arrivals
        else ("arrivals", task.evidence.destinations, sums[1] - totals.arrivals)
    )
    moved = float(change[change > 0].sum())
    outcomes = []
    if moved > 1e-9 * totals.total:
        most = int(np.argmax(np.abs(change)))
        outcomes.append(
            f"{amount(moved)} {side} ({percent(moved / totals.total)}) were moved to other stops, "
            f"most of all {'to' if change[most] > 0 else 'from'} {places.labels[most]}"
        )
    if lost > 1e-6 * totals.total or not outcomes:
        outcomes.append(
            f"{counted(lost, task.evidence.words.trip)} ({percent(lost / totals.total)}) "
            "with no stop for their other end were left out"
        )
    said = f"The counts cannot all be met without riding backwards. Instead, {'; and '.join(outcomes)}."
    return _with_remark(task.result(scaled, "baseline", error), said, (moved + lost) / totals.total)


def _nearest_to_totals(
    seed: sparse.csr_array, departures: Floats, arrivals: Floats, keeps_arrivals: bool
) -> Scaled:
    """Plain IPF on a blocked problem, stopped on the side that is kept.

    Its factors grow without bound, so the cells are scaled, and the factors kept as logarithms.
    """
    ends = cell_rows(seed), seed.indices
    wanted = departures, arrivals
    active = (departures[ends[0]] > 0) & (arrivals[ends[1]] > 0)
    ends, cells = (ends[0][active], ends[1][active]), seed.data[active]
    logs = [np.zeros(len(side)) for side in wanted]
    for _ in range(_MOST_SWEEPS):
        before = cells
        for side in (0, 1) if keeps_arrivals else (1, 0):
            sums = np.bincount(ends[side], cells, len(wanted[side])).astype(float)
            factors = factors_to_meet(wanted[side], sums)
            cells = cells * factors[ends[side]]
            logs[side] += logarithm(factors)
        if np.abs(cells - before).sum() <= 1e-14 * cells.sum():
            break
    # The cells between blocks only tend to zero. Groups make them zero.
    used = cells > _NEGLIGIBLE * np.minimum(departures[ends[0]], arrivals[ends[1]])
    size = sum(seed.shape)
    links = sparse.csr_array(
        (cells[used], (ends[0][used], ends[1][used] + seed.shape[0])), shape=(size, size)
    )
    return Scaled(seed, logs[0], logs[1], connected_components(links, directed=False)[1])


def _with_remark(estimate: Estimate, text: str, share: float) -> Estimate:
    """A note, which is also the warning if it concerns a large share of the hour."""
    return replace(estimate, notes=(text,), warning=text if share > WORRYING_SHARE else "")
