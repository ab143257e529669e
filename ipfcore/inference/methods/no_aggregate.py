"""The baseline that knows only the totals: departures[i] * arrivals[j] / total."""

from scipy import sparse

from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods.base import Method
from ipfcore.inference.methods.baselines import product_of_totals


def _obstacle(evidence: Evidence, hour: int) -> str | None:
    if evidence.stand_in == "routes":
        return "it would send riders backwards along the route; use the default method, ipf"
    return None


METHOD = Method(
    "No aggregate",
    "Meets both sets of totals as if every pair were equally likely.",
    seed=lambda task: sparse.csr_array(task.evidence.counts.shape),
    run=product_of_totals,
    own_obstacle=_obstacle,
    dense=True,
    uses_aggregate=False,
)
