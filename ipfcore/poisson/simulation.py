"""The paper's synthetic networks, and a Poisson regression that shares no code with the solver."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ipfcore.balancing.fitting import Fit, fit
from ipfcore.cached import cached_property
from ipfcore.types import Floats

SIZE = 100
Noise = Callable[[np.random.Generator, Floats], Floats]


def poisson(random: np.random.Generator, means: Floats) -> Floats:
    return random.poisson(means).astype(float)


def exponential(random: np.random.Generator, means: Floats) -> Floats:
    return random.exponential(means)


def negative_binomial(gamma: float) -> Noise:
    """Counts whose variance is their mean over gamma."""
    return lambda random, means: poisson(
        random, random.gamma(means * gamma / (1 - gamma), (1 - gamma) / gamma)
    )


@dataclass(frozen=True, eq=False)
class Trial:
    """One simulated hour. IPF is given the seed and the counts' totals, and never the counts."""

    seed: Floats
    row_factors: Floats
    col_factors: Floats
    counts: Floats

    @property
    def totals(self) -> tuple[Floats, Floats]:
        return self.counts.sum(axis=1), self.counts.sum(axis=0)

    @cached_property
    def fitted(self) -> Fit:
        return fit(self.seed, *self.totals)

    @property
    def l2_error(self) -> float:
        """The distance between true and fitted factors, each side divided by its mean."""
        pairs = (self.row_factors, self.fitted.row_factors), (self.col_factors, self.fitted.col_factors)
        return float(
            np.sqrt(sum(np.sum((true / true.mean() - found / found.mean()) ** 2) for true, found in pairs))
        )

    @property
    def cosine(self) -> float:
        """The cosine similarity of the fitted flows and the counts."""
        flows = self.fitted.matrix.toarray()
        return float(np.sum(flows * self.counts) / np.sqrt(np.sum(flows**2) * np.sum(self.counts**2)))


def simulate(
    random: np.random.Generator,
    sparsity: float = 0.0,
    noise: Noise = poisson,
    interaction: Floats | float = 1.0,
) -> Trial:
    """Factors from Uniform(0, 4), and a seed from Uniform(0, 1) with the share `sparsity` set to zero."""
    rows, columns = random.uniform(0, 4, (2, SIZE))
    seed = random.random((SIZE, SIZE))
    seed.flat[random.choice(seed.size, round(sparsity * seed.size), replace=False)] = 0
    return Trial(seed, rows, columns, noise(random, rows[:, None] * seed * columns * interaction))


def regress(seed: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Row and column factors by iteratively reweighted least squares on every cell's count.

    The log of the seed is an offset. Rows and columns with no counts get 0.
    """
    rows, columns = counts.sum(axis=1) > 0, counts.sum(axis=0) > 0
    seed, counts = seed[np.ix_(rows, columns)], counts[np.ix_(rows, columns)]
    present = seed > 0
    split = len(seed)
    offset = np.log(np.where(present, seed, 1))
    means = (counts + 0.5) * present
    for _ in range(100):
        working = means * (np.log(np.where(present, means, 1)) - offset) + counts - means
        normal = np.block([[np.diag(means.sum(axis=1)), means], [means.T, np.diag(means.sum(axis=0))]])
        effects = np.linalg.lstsq(normal, np.append(working.sum(axis=1), working.sum(axis=0)), rcond=1e-12)[0]
        before, means = means, seed * np.exp(effects[:split, None] + effects[split:])
        if np.abs(means - before).sum() < 1e-11 * counts.sum():
            break
    row_factors, col_factors = np.zeros(len(rows)), np.zeros(len(columns))
    row_factors[rows], col_factors[columns] = np.exp(effects[:split]), np.exp(effects[split:])
    return row_factors, col_factors
