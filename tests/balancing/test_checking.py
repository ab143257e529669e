import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing.problem import make_problem

ONES = np.ones((2, 2))


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        list,
        pd.Series,
        pd.DataFrame,
        lambda values: pd.Series(values, dtype="Float32"),
        lambda values: pd.Series(values, dtype="float32[pyarrow]"),
        lambda values: np.array(list(values), dtype=object),
        lambda values: dict(enumerate(values)),
    ],
)
def test_float32_totals_agree_to_their_own_precision(form):
    given = pd.DataFrame(ONES), form(np.float32([0.1, 0.9])), form(np.float32([0.5, 0.5]))
    np.testing.assert_allclose(ipfcore.fit(*given).matrix.toarray(), [[0.05] * 2, [0.45] * 2], rtol=2**-23)
    assert make_problem(*given).block.precision == 2**-23


def test_the_less_exact_side_is_the_one_scaled():
    problem = make_problem(ONES, np.float16([0.1, 0.9]), [0.3, 0.7])
    assert (problem.precision, problem.col_totals.tolist()) == (2**-10, [0.3, 0.7])
    assert problem.total == pytest.approx(1, rel=1e-15)
    assert make_problem(ONES, np.float32([1, 2]), np.float32([0.1, 2.9])).row_totals.tolist() == [1, 2]


def test_precision_excuses_no_larger_difference():
    assert make_problem(np.float32(ONES), [1, 2], [0.5, 2.5]).precision == 0
    with pytest.raises(ipfcore.InputError, match="add up to"):
        make_problem(ONES, np.float32([0.1, 0.9]), np.float32([0.5, 0.50001]))


def test_a_trusted_side_may_be_of_any_scale():
    problem = make_problem(ONES, [1e299, 1e299], [1e-300, 3e-300], trust="rows")
    np.testing.assert_allclose(problem.col_totals, [0.5e299, 1.5e299])


@pytest.mark.parametrize(
    "store",
    [
        lambda data: sparse.coo_array((data, ([0, 0], [0, 0]))),
        lambda data: sparse.coo_matrix((data, ([0, 0], [0, 0]))),
        lambda data: sparse.csr_array((data, [0, 0], [0, 2])),
        lambda data: sparse.csc_matrix((data, [0, 0], [0, 2])),
        lambda data: sparse.bsr_array((data.reshape(2, 1, 1), [0, 0], [0, 2])),
    ],
)
@pytest.mark.parametrize(
    ("data", "cell"),
    [(np.uint8([200, 56]), 256), (np.int8([100, 100]), 200), (np.ones(2, bool), 2), (np.ones(2), 2)],
)
def test_repeated_cells_are_widened_before_they_are_added(store, data, cell):
    table = store(data.copy())
    assert make_problem(table, [5], [5]).seed.toarray().tolist() == [[cell]]
    assert ipfcore.fit(table, [5], [5]).matrix[0, 0] == pytest.approx(5)
    assert ipfcore.round_table(table).toarray().tolist() == [[cell]]
    assert ipfcore.score(table, [[cell]]) == ipfcore.score([[cell]], table) == ipfcore.Scores(1, 1, 0)
    assert table.data.ravel().tolist() == data.tolist()


@pytest.mark.parametrize("form", [sparse.dok_array, sparse.lil_matrix, sparse.dia_array])
def test_other_sparse_formats_are_read(form):
    assert ipfcore.round_table(form(np.uint8([[1, 0], [2, 3]]))).toarray().tolist() == [[1, 0], [2, 3]]


@pytest.mark.parametrize("bad", [-2, np.nan, np.inf])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_every_function_refuses_bad_cells(bad, form):
    table = form(np.array([[0, 0], [1, bad]]))
    for call in (ipfcore.round_table, lambda t: ipfcore.score(t, ONES), lambda t: ipfcore.score(ONES, t)):
        with pytest.raises(ipfcore.InputError, match=r"cell \(1, 1\)"):
            call(table)
