"""Likelihood, and the paper's tests of the Poisson assumption against true counts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from ipfcore.balancing.fitting import Fit
from ipfcore.types import Floats


def totals_log_likelihood(result: Fit, row_totals: Floats, col_totals: Floats) -> float:
    """The part of the log-likelihood that the factors affect. It needs only the totals."""
    rows, columns = row_totals > 0, col_totals > 0
    scaled = result.scaled
    weighted = row_totals[rows] @ scaled.log_rows[rows] + col_totals[columns] @ scaled.log_columns[columns]
    return float(weighted - row_totals.sum())


@dataclass(frozen=True, eq=False)
class Goodness:
    """How well fitted flows match true counts, if the counts are Poisson."""

    residuals: Floats
    """Pearson's, one for each fitted cell."""
    degrees_of_freedom: int
    log_likelihood: float

    @property
    def pearson(self) -> float:
        """Pearson's chi-squared statistic."""
        return float(self.residuals @ self.residuals)

    @property
    def dispersion(self) -> float:
        """NaN if the totals leave nothing free to test."""
        return self.pearson / self.degrees_of_freedom if self.degrees_of_freedom > 0 else np.nan

    @property
    def p_value(self) -> float:
        """The chance of a statistic this large under the model; NaN if nothing is free to test."""
        return float(chdtrc(self.degrees_of_freedom, self.pearson)) if self.degrees_of_freedom > 0 else np.nan


def goodness(flows: Floats, counts: Floats, parameters: int) -> Goodness:
    """`parameters` counts the identified factors: rows plus columns, less one for each component."""
    likelihood = np.sum(xlogy(counts, flows) - flows - gammaln(counts + 1))
    return Goodness(
        (counts - flows) / np.sqrt(np.maximum(flows, 1e-200)), len(flows) - parameters, float(likelihood)
    )
