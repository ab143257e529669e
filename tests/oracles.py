"""Random problems, and answers to them that owe nothing to the solver under test."""

import numpy as np
from scipy.optimize import linprog

TOY = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1]], [1, 1, 1, 1], [1, 1, 2]


def random_problem(number, largest=7):
    """A sparse seed with totals from a table on a similar pattern: a mix of all three verdicts."""
    random = np.random.default_rng(number)
    shape = random.integers(1, largest + 1, 2)
    seed = random.uniform(0.1, 5, shape) * (random.random(shape) < random.uniform(0.2, 0.8))
    allowed = (seed > 0) | (random.random(shape) < random.choice([0, 0.35]))
    table = random.poisson(random.choice([0.6, 2.0]), shape) * allowed
    return seed, table.sum(axis=1).astype(float), table.sum(axis=0).astype(float)


def _incidence(seed):
    rows, columns = np.nonzero(seed)
    return np.vstack([rows == np.arange(len(seed))[:, None], columns == np.arange(seed.shape[1])[:, None]])


def lp_max_flow(seed, p, q):
    incidence = _incidence(np.asarray(seed))
    if not incidence.size:
        return 0.0
    return -linprog(-np.ones(incidence.shape[1]), A_ub=incidence, b_ub=np.append(p, q)).fun


def lp_support(seed, p, q):
    """The cells that are positive in some solution, from one linear programme on the cone of solutions."""
    incidence = _incidence(seed).astype(float)
    size = incidence.shape[1]
    support = np.zeros(seed.shape, dtype=bool)
    if size:
        equalities = np.hstack([incidence, incidence, -np.append(p, q)[:, None]])
        bounds = [(0, 1)] * size + [(0, None)] * (size + 1)
        costs = np.append(-np.ones(size), np.zeros(size + 1))
        found = linprog(costs, A_eq=equalities, b_eq=np.zeros(len(equalities)), bounds=bounds)
        support[np.nonzero(seed)] = found.x[:size] > 0.5
    return support


def plain_ipf(seed, p, q, sweeps=3000):
    table = np.array(seed, dtype=float)
    for _ in range(sweeps):
        table *= (p / np.maximum(table.sum(axis=1), 1e-300))[:, None]
        table *= q / np.maximum(table.sum(axis=0), 1e-300)
    return table
