"""IPF's factors with their standard errors.

The Fisher information of the log factors is the Laplacian of the fitted network.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ipfcore.balancing.fitting import Fit
from ipfcore.balancing.problem import submatrix
from ipfcore.errors import InputError
from ipfcore.poisson.laplacian import Laplacian
from ipfcore.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Factors:
    """One side's factors, for its places with positive totals.

    Only ratios within one side of one connected component are identified, so each factor is divided by the
    mean of those it can be compared with.
    """

    positions: Ints
    values: Floats
    log_errors: Floats
    """Standard errors of the values' logarithms."""
    components: Ints

    def interval(self, level: float = 0.95, dispersion: float = 1.0) -> tuple[Floats, Floats]:
        """Lower and upper limits, symmetric in the logarithm. `dispersion` multiplies the variance."""
        ratio = np.exp(np.minimum(ndtri(0.5 + level / 2) * np.sqrt(dispersion) * self.log_errors, 100))
        return self.values / ratio, self.values * ratio


def factor_intervals(
    result: Fit, row_weights: Floats | None = None, col_weights: Floats | None = None
) -> tuple[Factors, Factors]:
    """The rows' and the columns' factors, each divided by a mean that the weights, if given, apply to.

    Costs a dense solve on the smaller side. Raises `InputError` if that side has over 5,000 places.
    """
    logs = result.scaled.log_rows, result.scaled.log_columns
    active = result.scaled.active()
    if not len(active[0]):
        raise InputError("All the totals are zero, so there are no factors to estimate.")
    information = Laplacian(submatrix(result.matrix, *active))
    diagonal = information.diagonal()
    split = len(active[0])
    sides = []
    for nodes, positions, side, weights in zip(
        (slice(0, split), slice(split, None)), active, logs, (row_weights, col_weights), strict=True
    ):
        part = information.components[nodes]
        weight = (
            np.ones(len(positions)) if weights is None else np.maximum(np.asarray(weights)[positions], 1e-12)
        )
        peak = np.full(part.max() + 1, -np.inf)
        np.maximum.at(peak, part, side[positions])
        values = np.exp(side[positions] - peak[part])
        values /= (np.bincount(part, weight * values) / np.bincount(part, weight))[part]
        # By the delta method, a value's logarithm is its log factor less this average of all of them.
        share = weight * values / np.bincount(part, weight)[part]
        right_side = np.zeros(len(diagonal))
        right_side[nodes] = share
        covariance = information.solve(right_side)[nodes]
        variance = diagonal[nodes] - 2 * covariance + np.bincount(part, share * covariance)[part]
        sides.append(Factors(positions, values, np.sqrt(np.maximum(variance, 0)), part))
    return sides[0], sides[1]
