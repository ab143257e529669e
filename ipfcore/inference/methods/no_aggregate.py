"""The baseline that knows only the totals: departures[i] * arrivals[j] / total."""

from scipy import sparse

from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods.base import Method, Task, fit_dense
from ipfcore.inference.methods.baselines import product_of_totals


def _seed(task: Task) -> sparse.csr_array:
    evidence = task.evidence
    return evidence.possible if evidence.allowed else sparse.csr_array(evidence.counts.shape)


def _run(task: Task, seed: sparse.csr_array) -> Estimate:
    return (fit_dense if task.evidence.allowed else product_of_totals)(task, seed)


def _obstacle(evidence: Evidence, hour: int) -> str | None:
    if evidence.stand_in == "routes":
        return "it would send riders backwards along the route; use the default method, ipf"
    return None


METHOD = Method(
    "No aggregate",
    "Meets both sets of totals as if every pair were equally likely.",
    seed=_seed,
    run=_run,
    own_obstacle=_obstacle,
    dense=True,
    uses_aggregate=False,
)
