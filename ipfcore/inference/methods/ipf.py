"""The paper's method: IPF on the sparse aggregate, repaired first where the hour is blocked."""

from scipy import sparse

from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.base import Method, Task
from ipfcore.inference.methods.timed import run_by_the_hour, run_timed


def _run(task: Task, seed: sparse.csr_array) -> Estimate:
    if task.fit:
        return task.from_fit(task.fit)
    return run_timed(task) if task.evidence.is_timed("ipf") else run_by_the_hour(task, seed)


METHOD = Method(
    "IPF",
    "Scales the aggregate until it meets this hour's departures and arrivals.",
    seed=lambda task: task.evidence.seed,
    run=_run,
    repairs=True,
    falls_back=True,
)
