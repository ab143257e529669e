"""The maximum flow that starts from rows and columns with one cell."""

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing import maxflow
from tests.oracles import lp_max_flow, lp_support, random_problem
from tests.samples import thin_problem


@pytest.fixture
def always_thin(monkeypatch):
    monkeypatch.setattr(maxflow, "_is_thin", lambda cells: cells.nnz > 0)


def test_verdicts_agree_with_linear_programming(always_thin):
    seen = set()
    for number in range(150):
        seed, p, q = random_problem(number)
        found = ipfcore.diagnose(seed, p, q)
        assert found.max_flow == pytest.approx(lp_max_flow(seed, p, q), rel=1e-7)
        if found.status != "blocked" and p.sum():
            np.testing.assert_array_equal(
                ipfcore.fit(seed, p, q).matrix.toarray() > 0, lp_support(seed, p, q)
            )
        seen.add(found.status)
    assert seen == {"converged", "boundary", "blocked"}


def test_a_small_column_keeps_its_digits_beside_a_large_one(always_thin):
    found = ipfcore.diagnose([[1, 0], [0, 1], [0, 1]], [1e15, 1, 2], [1e15 + 1, 2])
    assert (found.shortfall, found.blocking_sets[0].rows) == (1, (1, 2))


@pytest.mark.parametrize("uneven", [False, True])
def test_a_thin_samples_flow_equals_a_cut(uneven):
    seed, p, q = thin_problem(700, uneven)
    assert maxflow._is_thin(seed)
    flow = maxflow.max_flow(seed, p, q)
    assert flow.moved.data.min() > 0 and (sparse.csr_array(flow.moved > 0) > (seed > 0)).nnz == 0
    np.testing.assert_allclose(flow.moved.sum(axis=1) + flow.unplaced, p, rtol=1e-13)
    np.testing.assert_allclose(flow.moved.sum(axis=0) + flow.unfilled, q, rtol=1e-13)
    rows = [row for each in ipfcore.diagnose(seed, p, q).blocking_sets for row in each.rows]
    gap = p[rows].sum() - q[np.unique(seed[rows].indices)].sum()
    assert flow.unplaced.min() >= 0 and flow.unplaced.sum() == pytest.approx(gap, rel=1e-12)
