"""The baseline that knows only the totals: departures[i] * arrivals[j] / total."""

from scipy import sparse

from ipfcore.balancing.scaled_seed import Scaled, logarithm
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.base import Method, Task


def _run(task: Task, no_cells: sparse.csr_array) -> Estimate:
    totals = task.totals
    logs = logarithm(totals.departures), logarithm(totals.arrivals / totals.total)
    return task.result(Scaled(no_cells, *logs, fill=1.0), "converged", 0.0)


METHOD = Method(
    "No aggregate",
    "Meets both sets of totals as if every pair were equally likely.",
    seed=lambda task: sparse.csr_array(task.evidence.counts.shape),
    run=_run,
    dense=True,
    uses_aggregate=False,
)
