import numpy as np
import pytest

import ipfcore
from tests.oracles import random_problem


def test_whole_totals_are_kept_and_each_cell_moves_less_than_one():
    for number in range(80):
        seed, p, q = random_problem(number, largest=12)
        fitted = ipfcore.repair(seed, p * 37, q * 37).fit().matrix
        table = ipfcore.round_table(fitted, seed=number)
        assert table.dtype.kind == "i"
        assert (table.sum(axis=1) == p * 37).all() and (table.sum(axis=0) == q * 37).all()
        assert np.abs((table - fitted).toarray()).max() <= 1


def test_tables_are_right_on_average_and_fractional_sums_move_less_than_one():
    matrix = np.array([[0.9, 0.1, 0.0], [0.1, 2.6, 0.45]])
    tables = np.array([ipfcore.round_table(matrix, seed).toarray() for seed in range(300)])
    assert tables.mean(axis=0) == pytest.approx(matrix, abs=0.08)
    assert np.abs(tables.sum(axis=2) - matrix.sum(axis=1)).max() < 1
    assert (ipfcore.round_table(matrix, 7).toarray() == tables[7]).all()
