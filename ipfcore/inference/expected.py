"""The cosine that an estimate can expect against true flows that nobody has seen.

If the truth has mean `m` and variances that add up to `V`, an estimate `e` expects a cosine of about
e·m / (|e| sqrt(|m|² + V)). The best estimate that the counts allow stands for `m`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import per_cell
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.timed_model import timed_model

PAIR_NOISE = 0.2
"""The squared relative amount by which a pair's hour strays from its share of the aggregate."""
_COMPANY = 0.05
"""What people who travel together add to a count's variance, as a share of its mean."""
FORECAST_LIMITS = (
    "The expected cosine is forecast from the counts, allowing for chance and for travel time. "
    "It cannot know that the aggregate is stale or from another kind of day, or that a counter is wrong."
)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Works out `Estimate.expected_cosine` when it is first read."""

    evidence: Evidence | None = None
    """Set for hourly IPF on real counters, which is judged against `timed` on the same hourly counts."""

    def cosine(self, flows: sparse.csr_array, hour: int) -> float | None:
        if self.evidence and not self.evidence.counts.nnz:
            return None
        mean = timed_model(self.evidence, minutes=60).hour(hour).flows if self.evidence else flows
        if not (flows.nnz and mean.nnz):
            return 0.0 if mean.nnz else None
        shared = float(flows.multiply(mean).sum() if self.evidence else flows.data @ flows.data)
        sizes = float(flows.data @ flows.data) * (float(mean.data @ mean.data) + _variance(mean))
        return min(shared / math.sqrt(sizes), 1.0) if 0 < sizes < math.inf else None


def _variance(flows: sparse.csr_array) -> float:
    """The sum of the cells' variances: narrowed by the known totals, but no less than whole numbers have."""
    mean = flows.data
    rows, columns = per_cell(flows, flows.sum(axis=1)), flows.sum(axis=0)[flows.indices]
    free = (1 - mean / np.maximum(rows, 1e-300)) * (1 - mean / np.maximum(columns, 1e-300))
    fraction = mean % 1
    chance = np.maximum(mean * free, fraction * (1 - fraction))
    return float(chance.sum() + (_COMPANY * mean + PAIR_NOISE * mean**2) @ free)
