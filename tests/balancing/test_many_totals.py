"""Many sets of totals on one seed: an answer is `fit`'s, and a set in doubt gets none."""

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing.many_totals import SharedSeed
from ipfcore.inference.variances import sums_from_factors, total_variance

SIZE = 40


def thin_seed(rng):
    return sparse.csr_array(rng.lognormal(0, 2, (SIZE, SIZE + 7)) * (rng.random((SIZE, SIZE + 7)) < 0.4))


def drawn_totals(seed, rng):
    tables = np.array([rng.poisson(seed.toarray() * level) for level in np.geomspace(0.005, 20, 30)], float)
    return tables.sum(axis=2), tables.sum(axis=1)


@pytest.mark.parametrize("unit", [1, 0.37])
def test_each_answer_meets_its_totals_and_is_the_single_fit(unit):
    rng = np.random.default_rng(1)
    seed = thin_seed(rng)
    rows, columns = (side * unit for side in drawn_totals(seed, rng))
    fits = SharedSeed.of(seed).fit(rows, columns)
    assert sum(map(bool, fits)) >= 15
    for found, p, q in zip(fits, rows, columns, strict=True):
        if found:
            alone = ipfcore.fit(seed, p, q)
            assert alone.status == "converged"
            np.testing.assert_allclose(found.row_totals, p, rtol=1e-9)
            np.testing.assert_allclose(found.col_totals, q, rtol=1e-9)
            np.testing.assert_allclose(found.matrix.toarray(), alone.matrix.toarray(), rtol=1e-6)


@pytest.mark.parametrize("link", [1e-5, 1.0])
def test_boundary_blocked_and_empty_sets_get_no_answer(link):
    table = np.kron(np.eye(2), np.ones((20, 20)))
    table[:20, 20:] = link
    even, lean = np.full(SIZE, 5.0), np.repeat([1.0, -1.0], 20)
    rows = np.array([even + lean, even, even - lean, 0 * even])
    fits = SharedSeed.of(sparse.csr_array(table)).fit(rows, np.array([even, even, even, 0 * even]))
    assert fits[1:] == [None] * 3
    if link == 1:
        np.testing.assert_allclose(fits[0].matrix.toarray()[0], np.repeat([5 / 20, 1 / 20], 20))


def test_the_variances_from_factors_are_those_of_the_cells():
    rng = np.random.default_rng(2)
    seed = thin_seed(rng)
    shared, totals = SharedSeed.of(seed), drawn_totals(seed, rng)
    fits = {at: found for at, found in enumerate(shared.fit(*totals)) if found}
    rows, columns = (side[list(fits)] for side in totals)
    assert (rows == 1).any() and (columns == 1).any()
    hours = [24 * at for at in fits]
    sums = sums_from_factors(seed.tocsc(), [each.scaled for each in fits.values()], rows, columns, hours)
    for found, hour, (squares, variance) in zip(fits.values(), hours, sums, strict=True):
        assert squares == pytest.approx(np.sum(found.matrix.data**2), rel=1e-12)
        assert variance == pytest.approx(total_variance(found.matrix, hour), abs=1e-7 * (squares + variance))
