import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing import fitting
from tests.oracles import plain_ipf


def decay(size=180):
    random = np.random.default_rng(1)
    points = random.random(size)
    p, q = random.lognormal(3, 1, (2, size))
    p[3] = q[5] = 0
    return np.ceil(100 * np.exp(-np.abs(points[:, None] - points) / 0.3)), p, q * (p.sum() / q.sum())


def without_diagonal(seed):
    return seed * (1 - np.eye(len(seed)))


FORMS = [
    np.array,
    np.asfortranarray,
    pd.DataFrame,
    np.ndarray.tolist,
    without_diagonal,
    lambda seed: seed.astype(int),
    lambda seed: seed.astype(np.float32),
    lambda seed: seed.astype(">f8"),
    lambda seed: pd.DataFrame(seed.astype(int)),
    lambda seed: np.repeat(seed, 2, axis=1)[:, ::2],
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("least", [0, 1], ids=["some totals zero", "all totals positive"])
def test_every_dense_form_gives_the_limit_without_the_sparse_solver(form, least, monkeypatch):
    monkeypatch.setattr(fitting, "fit_free", lambda *_: pytest.fail("The sparse solver was used."))
    seed, p, q = decay()
    given, p, q = form(seed), p + least, q + least
    before = np.array(given, dtype=float)
    result = ipfcore.fit(given, p, q)
    limit = plain_ipf(before, p, q, sweeps=100)
    assert (result.status, result.matrix.nnz) == ("converged", np.count_nonzero(limit))
    np.testing.assert_allclose(result.matrix.toarray(), limit, rtol=1e-7)
    np.testing.assert_allclose(result.row_factors[:, None] * before * result.col_factors, limit, rtol=1e-7)
    assert (np.asarray(given) == before).all()


@pytest.mark.parametrize("form", [np.array, pd.DataFrame])
def test_the_result_does_not_follow_later_changes_to_the_seed(form):
    seed = form(np.ones((2, 2)))
    result = ipfcore.fit(seed, [6, 4], [5, 5])
    seed *= 7
    np.testing.assert_allclose(result.matrix.toarray(), [[3, 3], [2, 2]])


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_a_bad_cell_of_a_large_seed_is_named(bad):
    seed, p, q = decay()
    seed[70, 9] = bad
    with pytest.raises(ipfcore.InputError, match="row 70 and column 9"):
        ipfcore.fit(seed, p, q)


def test_a_nearly_full_seed_can_still_be_blocked():
    seed, p, q = decay()
    seed[7] = 0
    with pytest.raises(ipfcore.BlockedError) as caught:
        ipfcore.fit(seed, p, q)
    assert caught.value.diagnosis.shortfall == pytest.approx(p[7])


@pytest.mark.parametrize("steepness", [30, 700])
def test_a_steep_decay_agrees_with_the_sparse_solver(steepness):
    points = np.linspace(0, 1, 30)
    seed = np.exp(-steepness * np.abs(points[:, None] - points))
    p = 1 + points
    dense, held_sparsely = (ipfcore.fit(each, p, p[::-1]).matrix for each in (seed, sparse.csr_array(seed)))
    np.testing.assert_allclose(dense.sum(axis=1), p, rtol=1e-9)
    np.testing.assert_allclose(dense.toarray(), held_sparsely.toarray(), atol=1e-6)
