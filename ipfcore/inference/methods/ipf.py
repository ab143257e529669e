"""The paper's method: IPF on the sparse aggregate, repaired first where the hour is blocked."""

from scipy import sparse

from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.base import Method, Task
from ipfcore.inference.methods.baselines import run_baseline
from ipfcore.inference.methods.blocked_hours import fit_or_repair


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
