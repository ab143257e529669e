"""Intervals for an hour's counts, allowing both for the totals being known and for overdispersion."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import betainc

from ipfcore.types import Floats

LEVEL = 0.9
_LEAST_RATIO = 0.01  # keeps flows that the totals fix exactly from deciding the fit


@dataclass(frozen=True)
class Dispersion:
    """Before its totals are known, a count with mean m has variance `linear * m + quadratic * m**2`."""

    linear: float = 1.0
    quadratic: float = 0.0
    missing: float = 0.0
    """Variance per trip that knowing the totals does not remove, from pairs that the aggregate lacks."""

    def ratio(self, flows: Floats, free: Floats) -> Floats:
        """Variance over mean, given each flow's `variance_left`."""
        return (self.linear + self.quadratic * flows) * free + self.missing

    def of_sums(self, flows: Floats) -> float:
        """Variance over mean for totals made of these flows."""
        return float(self.linear + self.missing + self.quadratic * (flows @ flows) / flows.sum())


def variance_left(flows: Floats, row_totals: Floats, col_totals: Floats) -> Floats:
    """The share of each count's variance that is left once its own row and column totals are known."""
    rows, columns = (
        1 - flows / np.maximum(totals, np.maximum(flows, 1e-300)) for totals in (row_totals, col_totals)
    )
    return rows * columns


def fit_dispersion(flows: Floats, free: Floats, counts: Floats) -> Dispersion:
    """Quasi-likelihood on the squared misses of estimates from other hours."""
    squares = (counts - flows) ** 2 / flows

    def loss(logs: Floats) -> float:
        ratio = Dispersion(*np.exp(logs)).ratio(flows, free) + _LEAST_RATIO
        return float(np.mean(squares / ratio + np.log(ratio)))

    found = minimize(loss, [0.0, -3.0, -3.0], bounds=[(-3, 8), (-20, 3), (-20, 5)], tol=1e-6)
    return Dispersion(*np.exp(found.x).tolist())


def count_intervals(
    flows: Floats, row_totals: Floats, col_totals: Floats, dispersion: Dispersion, level: float = LEVEL
) -> tuple[Floats, Floats]:
    """Whole-number bounds for each flow; the totals are those of its own row and column."""
    some = flows > 0
    ratio = np.ones(len(flows))
    ratio[some] = dispersion.ratio(
        flows[some], variance_left(flows[some], row_totals[some], col_totals[some])
    )
    return count_bounds(flows, ratio, np.minimum(row_totals, col_totals), level)


def count_bounds(flows: Floats, ratio: Floats, most: Floats, level: float = LEVEL) -> tuple[Floats, Floats]:
    """Whole-number bounds, up to `most`, for counts with these means and `ratio` of variance to mean.

    The count is binomial or negative binomial, whichever has the variance wanted. The bounds are mid-p
    quantiles, since ordinary ones cover small counts far more often than they claim to.
    """
    low, high = np.zeros(len(flows)), np.zeros(len(flows))
    tail = (1 - level) / 2
    some = flows > tail  # the rest are zero with at least the probability asked for
    mean = flows[some]
    part = mean % 1
    least = np.maximum(part * (1 - part) / mean, 1e-9)  # no whole count with this mean can vary less
    ratio = np.maximum(ratio[some], least)
    ceiling = np.ceil(most[some] - 1e-6)
    low[some] = np.minimum(_first_past(tail, mean, ratio, ceiling), np.round(mean))
    high[some] = np.maximum(_first_past(1 - tail, mean, ratio, ceiling + 1) - 1, np.round(mean))
    return low, high


def _cumulative(count: Floats, mean: Floats, ratio: Floats) -> Floats:
    """P(X <= count), where X has this mean and a variance of `ratio` times it."""
    ratio = np.where(np.abs(ratio - 1) < 1e-6, 1 + 1e-6, ratio)
    size = mean / np.abs(ratio - 1)
    first = np.where(ratio > 1, size, size - count)
    inside = betainc(np.maximum(first, 1e-9), np.maximum(count + 1, 1), np.minimum(ratio, 1 / ratio))
    return np.where(count < 0, 0, np.where(first <= 0, 1, inside))


def _first_past(share: float, mean: Floats, ratio: Floats, ceiling: Floats) -> Floats:
    """The smallest count, up to the ceiling, whose mid-p value is above `share`."""
    low = np.zeros(len(mean))
    high = np.minimum(ceiling, np.ceil(mean + 8 * np.sqrt(mean * ratio)) + 2)
    while len(open_ := np.flatnonzero(high - low > 1e-12 * high)):
        middle = (low[open_] + high[open_]) // 2
        known = mean[open_], ratio[open_]
        past = _cumulative(middle, *known) + _cumulative(middle - 1, *known) > 2 * share
        high[open_[past]], low[open_[~past]] = middle[past], middle[~past] + 1
    return low
