"""The cosine that an estimate can expect against true flows that nobody has seen.

If the truth has mean `m` and variances that add up to `V`, an estimate `e` expects a cosine of about
e·m / (|e| sqrt(|m|² + V)). The best estimate that the counts allow stands for `m`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.balancing.problem import per_cell
from ipfcore.datasets.hours import weekday
from ipfcore.formatting import percent
from ipfcore.inference.counter_facts import UNEVEN_LEVELS
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.timed_model import timed_model

PAIR_NOISE = 0.2
"""The squared relative amount by which a pair's hour strays from its share of the aggregate."""
_COMPANY, _WEEKEND_COMPANY = 0.05, 0.25
"""What people who travel together add to a count's variance, as a share of its mean."""
MOST_UNSEEN = 0.2
_LEAST_COVERED = 0.9
_UNSEEN_COST = 0.75
"""The share of the cosine that is lost, for each share of the trips on pairs that the aggregate lacks."""
FORECAST_LIMITS = (
    "The expected cosine is forecast from the counts, allowing for chance and for travel time. "
    "It cannot know that the aggregate is stale or from another kind of day, or that a counter is wrong."
)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Works out `Estimate.expected_cosine` when it is first read."""

    evidence: Evidence | None = None
    """Set for hourly IPF on real counters, which is judged against `timed` on the same hourly counts."""
    unseen: float = 0.0
    """The share of the hour's trips that is likely to be on pairs which the aggregate lacks."""

    @classmethod
    def of(cls, evidence: Evidence, hour: int, method: str) -> Forecast | None:
        """None where the score hangs on what cannot be known: how good a stand-in or a thin aggregate is."""
        if why_no_forecast(evidence, hour, method):
            return None
        return cls(
            evidence if evidence.counters.has_lags and method == "ipf" else None, evidence.unseen_share(hour)
        )

    def cosine(self, flows: sparse.csr_array, hour: int) -> float | None:
        model = self.evidence and timed_model(self.evidence, rough=True)
        if model and model.timing.doubt:
            return None
        mean = model.hour(hour).flows if model else flows
        if not (flows.nnz and mean.nnz):
            return 0.0 if mean.nnz else None
        shared = float(flows.multiply(mean).sum() if self.evidence else flows.data @ flows.data)
        sizes = float(flows.data @ flows.data) * (float(mean.data @ mean.data) + _variance(mean, hour))
        return (
            min(shared / math.sqrt(sizes), 1.0) * (1 - _UNSEEN_COST * self.unseen)
            if 0 < sizes < math.inf
            else None
        )


def why_no_forecast(evidence: Evidence, hour: int, method: str) -> str | None:
    """Why accuracy cannot be forecast, as a clause. There is also none where travel times are in doubt."""
    facts = evidence.counters
    if not evidence.counts.nnz:
        return "with no aggregate, it depends on how good the stand-in is"
    if evidence.lone_side:
        return f"only {evidence.lone_side} were counted"
    if not facts.can_forecast:
        return "these totals are not whole counts of one hour's trips"
    if method not in ("ipf", "timed"):
        return "that is done for IPF and Timed only"
    if abs(evidence.level - 1) > UNEVEN_LEVELS:
        return f"departures and arrivals differ by {percent(abs(evidence.level - 1))} overall"
    if (unseen := evidence.unseen_share(hour)) > MOST_UNSEEN:
        return f"about {percent(unseen)} of the trips are on pairs that the aggregate lacks"
    return None


def mean_forecast(forecasts: pd.Series, trips: pd.Series, weighted: bool) -> float | None:
    """The mean of some hours' forecasts; None unless the hours that have one hold nearly all the trips."""
    known = forecasts.notna()
    if not trips[known].sum() > _LEAST_COVERED * trips.sum():
        return None
    return float(np.average(forecasts[known].astype(float), weights=trips[known] if weighted else None))


def _variance(flows: sparse.csr_array, hour: int) -> float:
    """The sum of the cells' variances: narrowed by the known totals, but no less than whole numbers have."""
    mean = flows.data
    rows, columns = per_cell(flows, flows.sum(axis=1)), flows.sum(axis=0)[flows.indices]
    free = (1 - mean / np.maximum(rows, 1e-300)) * (1 - mean / np.maximum(columns, 1e-300))
    fraction = mean % 1
    chance = np.maximum(mean * free, fraction * (1 - fraction))
    company = _WEEKEND_COMPANY if weekday(hour) >= 5 else _COMPANY
    return float(chance.sum() + (company * mean + PAIR_NOISE * mean**2) @ free)
