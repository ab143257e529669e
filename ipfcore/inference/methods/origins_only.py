"""The baseline that scales each of the aggregate's rows to its departures."""

import numpy as np
from scipy import sparse

from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.base import Method, Task, aggregate_as_seed, factors_to_meet
from ipfcore.inference.methods.baselines import run_baseline


def _run(task: Task, counts: sparse.csr_array) -> Estimate:
    if task.evidence.lone_side:
        return run_baseline(task, counts)
    rows = factors_to_meet(task.totals.departures, counts.sum(axis=1))
    return task.from_factors(counts, rows, np.ones(counts.shape[1]), "baseline")


METHOD = Method(
    "Departures only",
    "Splits departures as the aggregate does, and ignores arrivals.",
    seed=aggregate_as_seed,
    run=_run,
    needs=("departures",),
)
