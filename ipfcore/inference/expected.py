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

from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.formatting import percent
from ipfcore.inference.counter_facts import UNEVEN_LEVELS
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.timed_model import timed_model
from ipfcore.inference.variances import CellSums, total_variance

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
    sums: CellSums | None = None
    """Set if they were found along with the fit, so that the flows need not be built."""

    @classmethod
    def of(cls, evidence: Evidence, hour: int, method: str, sums: CellSums | None = None) -> Forecast | None:
        """None where the score hangs on what cannot be known: how good a stand-in or a thin aggregate is."""
        if _obstacle(evidence, method) or (unseen := evidence.unseen_share(hour)) > MOST_UNSEEN:
            return None
        return cls(evidence if evidence.counters.has_lags and method == "ipf" else None, unseen, sums)

    def cosine(self, flows: sparse.csr_array, hour: int) -> float | None:
        model = self.evidence and timed_model(self.evidence, rough=True)
        if model and model.timing.doubt:
            return None
        mean = model.hour(hour).flows if model else flows
        if not (flows.nnz and mean.nnz):
            return 0.0 if mean.nnz else None
        own = float(flows.data @ flows.data)
        shared = float(flows.multiply(mean).sum()) if model else own
        squares = float(mean.data @ mean.data) if model else own
        return self._cosine(shared, own * (squares + total_variance(mean, hour)))

    def cosine_of(self, scaled: Scaled, hour: int) -> float | None:
        if self.sums is None or self.evidence:
            return self.cosine(scaled.build(), hour)
        return self._cosine(self.sums.squares, self.sums.squares * sum(self.sums))

    def _cosine(self, shared: float, sizes: float) -> float | None:
        """The cosine, given e·m and |e|² (|m|² + V)."""
        if not 0 < sizes < math.inf:
            return None
        return min(shared / math.sqrt(sizes), 1.0) * (1 - _UNSEEN_COST * self.unseen)


def why_no_forecast(evidence: Evidence, hour: int, method: str) -> str | None:
    """Why accuracy cannot be forecast, as a clause. There is also none where travel times are in doubt."""
    if obstacle := _obstacle(evidence, method):
        return obstacle
    if (unseen := evidence.unseen_share(hour)) > MOST_UNSEEN:
        return f"about {percent(unseen)} of the trips are on pairs that the aggregate lacks"
    return None


def _obstacle(evidence: Evidence, method: str) -> str | None:
    """Why none of the window's hours has a forecast."""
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
    return None


def mean_forecast(forecasts: pd.Series, trips: pd.Series, weighted: bool) -> float | None:
    """The mean of some hours' forecasts; None unless the hours that have one hold nearly all the trips."""
    known = forecasts.notna()
    if not trips[known].sum() > _LEAST_COVERED * trips.sum():
        return None
    return float(np.average(forecasts[known].astype(float), weights=trips[known] if weighted else None))
