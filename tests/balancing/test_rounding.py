import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing.rounding import round_to_totals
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


def draws(matrix, count=150):
    return np.array([ipfcore.round_table(matrix, seed).toarray() for seed in range(count)])


@pytest.mark.parametrize("small", [0.04, 0.96])
def test_a_small_cell_is_right_on_average_beside_a_large_one(small):
    size = 5000
    apart = sparse.diags_array(np.tile([3e7, small], size))
    one_row = sparse.kron(sparse.eye_array(size), [[3e7, small]])
    for matrix in (apart, one_row):
        table = ipfcore.round_table(matrix)
        assert (table.data == 3e7).sum() == size
        assert (table.data == 1).sum() / size == pytest.approx(small, abs=0.01)


def test_many_small_cells_share_one_trip():
    tables = draws([[3e7, *[0.04] * 13]])[:, 0]
    assert (tables[:, 0] == 3e7).all() and tables[:, 1:].sum(axis=1).max() == 1
    assert tables[:, 1:].sum(axis=1).mean() == pytest.approx(0.52, abs=0.12)


def test_very_small_cells_count():
    table = ipfcore.round_table(np.full((500, 500), 1e-5))
    assert table.sum() in (2, 3)
    column = np.append(np.full(250_000, 1e-6), 0.75)[:, None]
    assert {ipfcore.round_table(column, seed).sum() for seed in range(2)} == {1}


def test_a_fit_s_miss_is_taken_from_large_cells():
    size = 4000
    table = ipfcore.round_table(sparse.kron(sparse.eye_array(size), [[3e7 + 0.5, 0.4985, 1e-9]]))
    assert (table.sum(axis=1) == 3e7 + 1).all()
    assert table[:, 2::3].nnz == 0


def test_nearly_whole_sums_give_way_to_a_whole_one():
    assert ipfcore.round_table(np.full((1024, 1), 3e7 + 2**-10)).sum() == 1024 * 3e7 + 1


def test_tiny_row_totals_beside_whole_column_totals():
    random = np.random.default_rng(0)
    cells = sparse.random_array((20_000, 300), density=0.005, rng=random, format="csr")
    totals = random.integers(1, 4, 300)
    matrix = cells.multiply(totals / cells.sum(axis=0))
    table = ipfcore.round_table(matrix)
    assert (table.sum(axis=0) == totals).all() and table.sum(axis=1).max() == 1


def test_large_cells_keep_their_totals():
    matrix = np.array([[7e10 + 0.25, 2e10 - 0.25], [1e10 - 0.25, 8e10 + 0.25]])
    tables = draws(matrix, 20)
    assert (tables.sum(axis=2) == [9e10, 9e10]).all() and (tables.sum(axis=1) == [8e10, 10e10]).all()
    with pytest.raises(ipfcore.InputError, match=r"below 2\^53"):
        ipfcore.round_table([[1e16]])


def test_known_totals_are_met_when_the_table_misses_them():
    matrix = [[2.5e10 + 20.3, 4.5e10 + 1.4, 1e-6], [1.5e10 - 20.3, 1.5e10 - 1.4, 1 - 1e-6]]
    p, q = np.array([7e10, 3e10 + 1]), np.array([4e10, 6e10, 1])
    for seed in range(10):
        table = round_to_totals(matrix, p, q, seed).toarray()
        assert (table.sum(axis=1) == p).all() and (table.sum(axis=0) == q).all()
        assert table[:, 2].tolist() == [0, 1]
    with pytest.raises(ipfcore.NotConvergedError):
        round_to_totals(np.eye(2), np.array([1.0, 2.0]), np.array([2.0, 1.0]))


def test_an_export_of_large_totals_has_exactly_those_totals(tmp_path):
    pairs = b"origin,destination,count\nA,A,1\nA,B,2\nB,A,3\nB,B,4\n"
    totals = b"place,departures,arrivals\nA,70000000000,40000000000\nB,30000000000,60000000000\n"
    data = ipfcore.load(ipfcore.Upload("pairs.csv", pairs), ipfcore.Upload("totals.csv", totals))
    flows = pd.read_csv(ipfcore.export(data, tmp_path / "flows.csv", whole_numbers=True, workers=1).path)
    assert flows.groupby("origin")["flow"].sum().tolist() == [7e10, 3e10]
    assert flows.groupby("destination")["flow"].sum().tolist() == [4e10, 6e10]


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 3)])
def test_an_empty_table_stays_empty(shape):
    table = ipfcore.round_table(np.zeros(shape))
    assert (table.shape, table.nnz) == (shape, 0)


def test_a_table_that_meets_one_side_and_nearly_the_other_is_taken_for_a_fit():
    block = [[3e7 + 0.54, 3e7 + 0.54], [3e7 + 0.46, 3e7 + 0.46]]
    table = ipfcore.round_table(sparse.kron(sparse.eye_array(200), block))
    assert (table.sum(axis=1) == 6e7 + 1).all() and (table.sum(axis=0) == 6e7 + 1).all()
    apart = ipfcore.round_table(sparse.diags_array(np.full(5000, 3e7 + 0.04)))
    assert (apart.diagonal() - 3e7).mean() == pytest.approx(0.04, abs=0.01)


def test_a_mask_may_hide_zeros_but_no_flow():
    table = [[5, 0], [2, 3]]
    assert ipfcore.round_table(np.ma.masked_equal(table, 0)).toarray().tolist() == table
    with pytest.raises(ipfcore.InputError, match=r"cell \(0, 0\)"):
        ipfcore.round_table(np.ma.masked_equal(table, 5))
