"""How much an hour's true counts vary around its flows, added up over the cells.

A cell with mean `m` and totals `r` and `c` keeps the share `(1 - m/r) (1 - m/c)` of its variance once those
totals are known, but varies no less than a whole number with that mean must.
"""

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import per_cell
from ipfcore.datasets.hours import weekday

PAIR_NOISE = 0.2
"""The squared relative amount by which a pair's hour strays from its share of the aggregate."""
_COMPANY, _WEEKEND_COMPANY = 0.05, 0.25
"""What people who travel together add to a count's variance, as a share of its mean."""
_CELLS_AT_ONCE = 20_000  # so few that the passes over them stay in the processor's cache


def total_variance(flows: sparse.csr_array, hour: int) -> float:
    """The sum of the cells' variances."""
    sums = flows @ np.ones(flows.shape[1]), np.ones(flows.shape[0]) @ flows
    per_row, per_column = (1 / np.maximum(side, 1e-300) for side in sums)
    by_row, company = per_cell(flows, per_row), _company(hour)
    total = 0.0
    for first in range(0, flows.nnz, _CELLS_AT_ONCE):
        part = slice(first, first + _CELLS_AT_ONCE)
        mean = flows.data[part]
        chance = mean * (1 - mean * by_row[part]) * (1 - mean * per_column.take(flows.indices[part]))
        fraction = mean - np.floor(mean)
        total += np.maximum(chance, fraction * (1 - fraction)).sum()
        total += company * chance.sum() + PAIR_NOISE * (chance @ mean)
    return float(total)


def _company(hour: int) -> float:
    return _WEEKEND_COMPANY if weekday(hour) >= 5 else _COMPANY
