"""The baseline that multiplies the whole aggregate by one number."""

import numpy as np
from scipy import sparse

from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.base import Method, Task, aggregate_as_seed


def _run(task: Task, counts: sparse.csr_array) -> Estimate:
    rows = np.full(counts.shape[0], task.totals.total / (counts.sum() or 1))
    return task.from_factors(counts, rows, np.ones(counts.shape[1]), "baseline")


METHOD = Method(
    "Scaled aggregate",
    "Shrinks the whole aggregate to this hour's size.",
    seed=aggregate_as_seed,
    run=_run,
)
