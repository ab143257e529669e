"""How much an hour's true counts vary around its flows, added up over the cells.

A cell with mean `m` and totals `r` and `c` keeps the share `(1 - m/r) (1 - m/c)` of its variance once those
totals are known, but varies no less than a whole number with that mean must.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipfcore.balancing.block_products import rough_times, times
from ipfcore.balancing.problem import per_cell, with_values
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.datasets.hours import weekday
from ipfcore.types import Floats

PAIR_NOISE = 0.2
"""The squared relative amount by which a pair's hour strays from its share of the aggregate."""
_COMPANY, _WEEKEND_COMPANY = 0.05, 0.25
"""What people who travel together add to a count's variance, as a share of its mean."""
_CELLS_AT_ONCE = 20_000  # so few that the passes over them stay in the processor's cache


class CellSums(NamedTuple):
    """Over an hour's cells: the sum of the flows' squares, and that of the variances."""

    squares: float
    variance: float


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
        total += np.maximum(chance, _least_variance(mean)).sum()
        total += company * chance.sum() + PAIR_NOISE * (chance @ mean)
    return float(total)


def sums_from_factors(
    seed: sparse.csc_array, fits: Sequence[Scaled], departures: Floats, arrivals: Floats, hours: Sequence[int]
) -> list[CellSums]:
    """The sums for hours that scale this seed to whole totals, without building their flows.

    Nearly every cell's variance is a polynomial in its flow, so products with the seed's powers add them up.
    A whole number's least variance is the larger only where a total is 1, which gives another polynomial,
    and on cells that hold over half of a total. The few rows that may have those are worked out in full.
    """
    rows, columns = np.exp([fit.log_rows for fit in fits]), np.exp([fit.log_columns for fit in fits])
    per_row, per_column = 1 / np.maximum(departures, 1), 1 / np.maximum(arrivals, 1)
    is_one = arrivals == 1

    def by_row(power: int, *col_weights: Floats | float) -> list[Floats]:
        """Small corrections, whose rounding in single precision hardly shows in the sum."""
        table, own, others = _power(seed.data, power), _power(rows, power), _power(columns, power)
        sums = rough_times(with_values(seed, table), [others * weights for weights in col_weights])
        return [own * each for each in sums]

    squares = rows**2 * times(with_values(seed, seed.data**2), columns**2)
    squares_per_column, squares_of_ones = by_row(2, per_column, is_one)
    cubes, cubes_per_column, cubes_of_ones = by_row(3, 1.0, per_column, is_one)
    fourths_per_column, fourths_of_shares = by_row(4, per_column, _power(per_column, 4) * ~is_one)
    free = departures - squares_per_column - per_row * (squares - cubes_per_column)
    free_squares = squares - cubes_per_column - per_row * (cubes - fourths_per_column)
    chance = np.where(departures == 1, 1 - squares, free + per_row * (squares_of_ones - cubes_of_ones))
    variances = (chance + PAIR_NOISE * free_squares).sum(axis=1) + free.sum(axis=1) * list(
        map(_company, hours)
    )

    may_hold_half = (departures > 1) & ((squares * per_row**2 > 1 / 4) | (fourths_of_shares > 1 / 16))
    which, row = np.nonzero(may_hold_half)
    cells = sparse.csr_array(fits[0].seed[row])
    at = per_cell(cells, which), cells.indices
    mean = cells.data * per_cell(cells, rows[which, row]) * columns[at]
    large = np.flatnonzero(mean >= 1)
    mean, at = mean[large], (at[0][large], at[1][large])
    narrowed = mean * (1 - mean * per_cell(cells, per_row[which, row])[large]) * (1 - mean * per_column[at])
    more = np.maximum(_least_variance(mean) - narrowed, 0) * ~is_one[at]
    variances += np.bincount(at[0], more, len(hours))
    return list(map(CellSums, squares.sum(axis=1).tolist(), variances.tolist()))


def _power(values: Floats, power: int) -> Floats:
    """By multiplying, which is many times quicker than `**`."""
    return values if power == 1 else values * _power(values, power - 1)


def _least_variance(mean: Floats) -> Floats:
    fraction = mean - np.floor(mean)
    return fraction * (1 - fraction)


def _company(hour: int) -> float:
    return _WEEKEND_COMPANY if weekday(hour) >= 5 else _COMPANY
