"""How well connected an hour's network is, and what the paper's two theorems make of that."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.fitting import Fit
from ipfcore.balancing.problem import submatrix
from ipfcore.balancing.residual import components
from ipfcore.poisson.laplacian import Laplacian, largest_component


@dataclass(frozen=True)
class Bounds:
    """Figures for the fitted network's largest component, with fitted factors in place of true ones."""

    components: int
    nodes: int
    nodes_outside: int
    flow_outside: float
    seed_fiedler: float
    fitted_fiedler: float
    total: float
    """The paper's kappa."""
    factor_range: float
    """The paper's B: the largest log factor in size, at the best choice of the free constant."""

    @property
    def error_scale(self) -> float:
        """kappa / lambda^2: the bound on the expected squared error of the log factors, without constants."""
        return self.total / self.seed_fiedler**2

    @property
    def error_bound(self) -> float:
        """`error_scale` with its constants: 8 exp(4B) kappa / lambda^2."""
        return float(8 * np.exp(min(4 * self.factor_range, 600)) * self.error_scale)

    @property
    def finite_threshold(self) -> float:
        """From this Fiedler eigenvalue up, estimates are finite with at least `finite_chance`."""
        return float(8 * np.log(self.nodes))

    @property
    def meets_threshold(self) -> bool:
        return self.fitted_fiedler >= self.finite_threshold

    @property
    def finite_chance(self) -> float:
        """1 - 2 / sqrt(m + n), if the model holds and the true factors meet the threshold."""
        return max(float(1 - 2 / np.sqrt(self.nodes)), 0.0)


def bounds(result: Fit, seed: sparse.csr_array) -> Bounds:
    """Measure the network that was fitted from this seed, leaving out places with totals of zero."""
    log_rows, log_columns = result.scaled.log_rows, result.scaled.log_columns
    active_rows, active_columns = result.scaled.active()
    fitted = submatrix(result.matrix, active_rows, active_columns)
    rows, columns, main = largest_component(fitted)
    rows, columns = active_rows[rows], active_columns[columns]
    return Bounds(
        components=int(components(fitted).max()) + 1,
        nodes=sum(main.shape),
        nodes_outside=sum(fitted.shape) - sum(main.shape),
        flow_outside=max(float(fitted.sum() - main.sum()), 0.0),
        seed_fiedler=Laplacian(submatrix(seed, rows, columns)).fiedler(),
        fitted_fiedler=Laplacian(main).fiedler(),
        total=float(main.sum()),
        factor_range=float(np.ptp(np.concatenate([log_rows[rows], -log_columns[columns]])) / 2),
    )
