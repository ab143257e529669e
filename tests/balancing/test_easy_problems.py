"""The verdicts that are reached with no maximum flow, and the sweeps that lead to them."""

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing import fitting
from ipfcore.balancing.easy_problems import try_scaling
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.problem import make_problem
from tests.oracles import lp_support, plain_ipf, random_problem


@pytest.fixture
def no_flow(monkeypatch):
    monkeypatch.setattr(fitting, "diagnose_problem", lambda *_: pytest.fail("A maximum flow was run."))


def thin_hour(number):
    """A few trips, with an aggregate of those and some more: usually on the boundary in several ways."""
    random = np.random.default_rng(number)
    size = random.integers(8, 30)
    trips, others = (
        np.bincount(random.integers(0, size**2, count), minlength=size**2).reshape(size, size)
        for count in (size * random.integers(1, 3), size * random.integers(0, 4))
    )
    return (trips + others).astype(float), trips.sum(axis=1), trips.sum(axis=0)


@pytest.mark.parametrize(
    ("seed", "p", "q", "limit"),
    [
        pytest.param([[1, 1], [0, 1]], [1, 1], [1, 1], [[1, 0], [0, 1]], id="one cell"),
        pytest.param(
            [[2, 0, 0], [3, 0, 0], [1, 1, 1], [1, 1, 1]],
            [1, 2, 2, 2],
            [3, 2, 2],
            [[1, 0, 0], [2, 0, 0], [0, 1, 1], [0, 1, 1]],
            id="two rows fill their only column",
        ),
        pytest.param(
            [[1, 5, 0, 0], [1, 1, 1, 1], [1, 1, 1, 1]],
            [3, 2, 2],
            [1, 2, 2, 2],
            [[1, 2, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]],
            id="a row needs all of both its columns",
        ),
        pytest.param(np.triu(np.ones((5, 5))), [2] * 5, [2] * 5, 2 * np.eye(5), id="each leads to the next"),
    ],
)
@pytest.mark.parametrize("flipped", [False, True])
def test_plain_boundaries_need_no_maximum_flow(no_flow, seed, p, q, limit, flipped):
    result = ipfcore.fit(np.transpose(seed), q, p) if flipped else ipfcore.fit(seed, p, q)
    assert result.status == "boundary"
    assert result.matrix.nnz == np.count_nonzero(limit)
    np.testing.assert_allclose(result.matrix.toarray(), np.transpose(limit) if flipped else limit, atol=1e-8)


def test_separate_parts_need_no_maximum_flow(no_flow):
    result = ipfcore.fit(sparse.block_diag([np.ones((2, 2))] * 2), [1, 3, 5, 5], [2, 2, 4, 6])
    assert result.status == "converged"
    np.testing.assert_allclose(result.matrix.data, [0.5, 0.5, 1.5, 1.5, 2, 3, 2, 3])


@pytest.mark.parametrize("tolerance", [1e-9, 0.2])
def test_whatever_is_proven_agrees_with_linear_programming(tolerance):
    proven = {"converged": 0, "boundary": 0}
    for seed, p, q in [*map(thin_hour, range(50)), *map(random_problem, range(100))]:
        block = make_problem(seed, p, q).block
        if len(block.rows) and (attempt := try_scaling(block, tolerance)).proven:
            used = block.cells.toarray() > 0
            if attempt.groups is not None:
                used &= attempt.groups[: len(used), None] == attempt.groups[len(used) :]
            assert (used == lp_support(block.cells.toarray(), block.row_totals, block.col_totals)).all()
            proven["converged" if attempt.groups is None else "boundary"] += 1
    assert min(proven.values()) > 20


@pytest.mark.parametrize(("gap", "status"), [(1, "converged"), (0, "boundary"), (-1, "blocked")])
@pytest.mark.parametrize("size", [3, 150])
def test_a_loose_tolerance_does_not_hide_one_trip_in_millions(gap, status, size):
    """The second half's rows reach only its columns, and no row or column shows that by itself."""
    seed = np.kron([[1, 1], [0, 1]], np.ones((size, size)))
    p, q = np.full((2, 2 * size), 1e6)
    p[0], q[-1] = p[0] + 1, q[-1] + 1
    p[0], p[-1] = p[0] + gap - 1, p[-1] - gap + 1
    if status == "blocked":
        with pytest.raises(ipfcore.BlockedError):
            ipfcore.fit(seed, p, q, tolerance=1e-3)
    else:
        assert ipfcore.fit(seed, p, q, tolerance=1e-3).status == status


def test_a_slow_problem_takes_far_fewer_products_than_plain_sweeps(no_flow, monkeypatch):
    random = np.random.default_rng(0)
    places = np.arange(200)
    seed = np.exp(-np.abs(places[:, None] - places) / 12) * (random.random((200, 200)) < 0.5)
    p, q = random.integers(20, 60, (2, 200)).astype(float)
    q *= p.sum() / q.sum()
    products, row_sums = [], Kernel.row_sums
    monkeypatch.setattr(Kernel, "row_sums", lambda *given: products.append(1) or row_sums(*given))
    found = ipfcore.fit(sparse.csr_array(seed), p, q).matrix.toarray()
    np.testing.assert_allclose(found, plain_ipf(seed, p, q, sweeps=1000), atol=1e-7)
    assert np.abs(found - plain_ipf(seed, p, q, sweeps=3 * len(products))).max() > 1e-5


@pytest.mark.parametrize(("number", "skipped", "tolerance"), [(435, 0, 1e-9), (4604, 2, 0.1)])
def test_cells_of_wildly_different_sizes_still_meet_both_sets_of_totals(number, skipped, tolerance):
    """The first needs many shrinking Newton steps. In the second, mixed sweeps drift along a flat stretch."""
    seed, p, q = random_problem(number, 12)
    random = np.random.default_rng(number)
    random.random(skipped)
    result = ipfcore.fit(seed * np.exp(random.normal(0, 60, seed.shape)), p, q, tolerance=tolerance)
    np.testing.assert_allclose(result.row_totals, p, rtol=tolerance)
    np.testing.assert_allclose(result.col_totals, q, rtol=1e-12)
