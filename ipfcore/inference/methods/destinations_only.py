"""The baseline that scales each of the aggregate's columns to its arrivals."""

import numpy as np
from scipy import sparse

from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.base import Method, Task, aggregate_as_seed, factors_to_meet
from ipfcore.inference.methods.baselines import run_baseline


def _run(task: Task, counts: sparse.csr_array) -> Estimate:
    if task.evidence.lone_side:
        return run_baseline(task, counts)
    columns = factors_to_meet(task.totals.arrivals, counts.sum(axis=0))
    return task.from_factors(counts, np.ones(counts.shape[0]), columns, "baseline")


METHOD = Method(
    "Arrivals only",
    "Splits arrivals as the aggregate does, and ignores departures.",
    seed=aggregate_as_seed,
    run=_run,
    needs=("arrivals",),
)
