import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from tests.oracles import TOY, lp_max_flow, lp_support, plain_ipf, random_problem

WIKIPEDIA = (
    [[40, 30, 20, 10], [35, 50, 100, 75], [30, 80, 70, 120], [20, 30, 40, 50]],
    [150, 300, 400, 150],
    [200, 300, 400, 100],
    [
        [64.5585, 46.2325, 35.3843, 3.82473],
        [49.9679, 68.1594, 156.499, 25.3742],
        [56.7219, 144.428, 145.082, 53.7673],
        [28.7516, 41.18, 63.0347, 17.0337],
    ],
)
HUNSINGER = (
    [[1, 2, 1], [3, 5, 5], [6, 2, 2]],
    [5, 15, 8],
    [11, 9, 8],
    [[1.5129424, 2.3095188, 1.1775388], [4.2025351, 5.3460034, 5.4514615], [5.2845225, 1.3444778, 1.3709997]],
)


def miss(result, p, q):
    matrix = result.matrix
    return (np.abs(matrix.sum(axis=1) - p).sum() + np.abs(matrix.sum(axis=0) - q).sum()) / np.sum(p)


@pytest.mark.parametrize(
    ("seed", "p", "q", "limit", "status"),
    [
        (*WIKIPEDIA, "converged"),
        (*HUNSINGER, "converged"),
        ([[1, 1, 0], [1, 1, 0]], [6, 4], [5, 5, 0], [[3, 3, 0], [2, 2, 0]], "converged"),
        ([[1, 2], [3, 4]], [0, 0], [0, 0], [[0, 0], [0, 0]], "converged"),
        ([[1, 1], [0, 1]], [3, 5], [3, 5], [[3, 0], [0, 5]], "boundary"),
        (np.ones((2, 2), dtype=int), [1, 2], [1, 2], np.array([[1, 2], [2, 4]]) / 3, "converged"),
        ([[1], [1]], [0.1, 0.2], [0.3], [[0.1], [0.2]], "converged"),
        ([[1]], [3e9], [3e9], [[3e9]], "converged"),
        ([[1, 1], [0, 1]], [0.1 + 0.2, 0.5], [0.3, 0.5], [[0.3, 0], [0, 0.5]], "boundary"),
        ([[1, 1], [0, 1]], [0.3, 0.5], [0.1 + 0.2, 0.5], [[0.3, 0], [0, 0.5]], "boundary"),
        ([[1, 0], [0, 1]], [1e15, 1e-9], [1e15, 1e-9], [[1e15, 0], [0, 1e-9]], "converged"),
    ],
)
def test_known_limits(seed, p, q, limit, status):
    result = ipfcore.fit(seed, p, q)
    np.testing.assert_allclose(result.matrix.toarray(), limit, rtol=5e-6)
    assert result.status == status
    assert result.error <= 1e-9


@pytest.mark.parametrize("scale", [1, 0.1, 1e-12 / 3, 7e11 / 3])
def test_verdict_support_and_limit_agree_with_linear_programming(scale):
    seen = set()
    for number in range(120):
        seed, p, q = random_problem(number)
        found = ipfcore.diagnose(seed, p * scale, q * scale)
        seen.add(found.status)
        assert found.max_flow / scale == pytest.approx(lp_max_flow(seed, p, q), abs=1e-7)
        if found.status == "blocked":
            with pytest.raises(ipfcore.BlockedError):
                ipfcore.fit(seed, p * scale, q * scale)
            continue
        result, support = ipfcore.fit(seed, p * scale, q * scale), lp_support(seed, p, q)
        assert ((result.matrix.toarray() > 0) == support).all()
        on_boundary = (support != (seed * np.outer(p, q) > 0)).any()
        assert result.status == found.status == ("boundary" if on_boundary else "converged")
        limit = plain_ipf(seed * support, p, q, sweeps=600)
        np.testing.assert_allclose(result.matrix.toarray() / scale, limit, atol=1e-6)
    assert seen == {"converged", "boundary", "blocked"}


@pytest.mark.parametrize("size", [1e-280, 1e280])
def test_the_size_of_the_seed_does_not_matter(size):
    seed, p, q, limit = HUNSINGER
    np.testing.assert_allclose(ipfcore.fit(np.array(seed) * size, p, q).matrix.toarray(), limit, rtol=1e-6)


def test_a_chain_whose_factors_overflow_a_float():
    table = sparse.diags_array([np.ones(150), np.full(149, 1e-3)], offsets=[0, 1]).tocsr()
    p, q = table.sum(axis=1), table.sum(axis=0)
    result = ipfcore.fit(table > 0, p, q)
    assert miss(result, p, q) <= 1e-9
    np.testing.assert_allclose(result.matrix.toarray(), table.toarray(), atol=1e-6)


def test_a_huge_sparse_seed_is_never_made_dense():
    size = 200_000
    seed = sparse.eye_array(size, format="csr")
    result = ipfcore.fit(seed, np.arange(size) + 0.5, np.arange(size) + 0.5)
    np.testing.assert_allclose(result.matrix.diagonal(), np.arange(size) + 0.5)


def test_totals_are_joined_by_label():
    seed = pd.DataFrame(1, index=["A", "B"], columns=["A", "B"])
    frame = ipfcore.fit(seed, pd.Series({"B": 2, "A": 8}), pd.Series({"A": 5, "B": 5})).to_frame()
    assert frame.loc["A"].tolist() == pytest.approx([4, 4])


def test_labels_that_differ_get_one_message():
    seed = pd.DataFrame(1, index=["A", "B"], columns=["x", "y"])
    with pytest.raises(ipfcore.InputError, match="B has no total; C is not in the seed"):
        ipfcore.fit(seed, pd.Series({"A": 5, "C": 5}), [5, 5])


def test_sums_that_differ_are_refused_unless_one_side_is_trusted():
    with pytest.raises(ipfcore.InputError, match=r"20 .* 21"):
        ipfcore.fit(np.ones((2, 2)), [12, 8], [9, 12])
    result = ipfcore.fit(np.ones((2, 2)), [12, 8], [9, 12], trust="rows")
    np.testing.assert_allclose(result.matrix.toarray(), np.array([[36, 48], [24, 32]]) / 7)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1.0])
@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_a_bad_cell_is_named(bad, form):
    with pytest.raises(ipfcore.InputError, match=r"\(1, 0\)"):
        ipfcore.fit(form(np.array([[1, 1], [bad, 1]])), [1, 1], [1, 1])


@pytest.mark.parametrize(
    ("seed", "p", "message"),
    [
        ([[1, 1], [1]], [1, 1], "regular shape"),
        ([["a", 1], [1, 1]], [1, 1], "only numbers"),
        ([1, 1], [1, 1], "rows and columns"),
        ([[1, 1], [1, 1]], [2], "2 rows"),
        ([[1, 1], [1, 1]], [3, -1], "row 1 is -1"),
    ],
)
def test_refusals(seed, p, message):
    with pytest.raises(ipfcore.InputError, match=message):
        ipfcore.fit(seed, p, [1, 1])


def test_an_unreachable_tolerance_is_its_own_error():
    with pytest.raises(ipfcore.NotConvergedError):
        ipfcore.fit(np.random.default_rng(0).random((40, 40)), np.arange(40), np.arange(40), tolerance=1e-30)


def test_arguments_are_neither_changed_nor_kept():
    seed = sparse.csr_array(([1.0, 0.0, 2.0, 1.0, 1.0], [1, 0, 1, 0, 1], [0, 3, 5]), shape=(2, 2))
    p, q = np.array([1.0, 3.0]), np.array([2.0, 2.0])
    result = ipfcore.fit(seed, p, q)
    assert seed.data.tolist() == [1, 0, 2, 1, 1]
    assert (p.tolist(), q.tolist()) == ([1, 3], [2, 2])
    seed.data[:] = 99
    np.testing.assert_allclose(result.matrix.toarray(), [[0, 1], [2, 1]], atol=1e-8)


def test_the_trace_snaps_rows_then_columns_and_approaches_the_limit():
    seed, p, q, limit = WIKIPEDIA
    steps = ipfcore.trace(seed, p, q)
    np.testing.assert_allclose(steps.sums(1)[0], p)
    np.testing.assert_allclose(steps.sums(2)[1], q)
    np.testing.assert_allclose(steps.matrix(-1).toarray(), limit, rtol=5e-6)


def test_a_blocked_trace_settles_on_twice_the_shortfall():
    errors = ipfcore.trace(*TOY, half_steps=5000).errors
    assert errors[1:].min() >= 2 - 1e-9
    assert errors[-1] == pytest.approx(2)


def test_importing_the_library_leaves_the_dashboard_out():
    code = "import ipfcore, sys; print([m for m in ('streamlit', 'plotly', 'pydeck') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
