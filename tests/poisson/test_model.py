import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, sparse, stats

import ipfcore
from ipfcore.poisson.bounds import bounds
from ipfcore.poisson.factors import factor_intervals
from ipfcore.poisson.flows import Dispersion, count_intervals, fit_dispersion
from ipfcore.poisson.goodness import goodness
from ipfcore.poisson.laplacian import Laplacian


def table(shape, sparsity, number=0):
    random = np.random.default_rng(number)
    seed = random.uniform(0.5, 2, shape) * (random.random(shape) > sparsity)
    return seed, random.poisson(
        seed * np.outer(random.uniform(1, 4, shape[0]), random.uniform(1, 4, shape[1]))
    )


def regression(seed, counts):
    (m, n), (rows, columns) = seed.shape, np.nonzero(seed)
    design = np.hstack([np.eye(m)[rows], np.eye(n)[columns, 1:]])
    model = sm.GLM(counts[rows, columns], design, sm.families.Poisson(), offset=np.log(seed[rows, columns]))
    return model.fit(tol=1e-13)


@pytest.mark.parametrize(("shape", "sparsity"), [((12, 7), 0), ((8, 15), 0.4)])
def test_factors_errors_and_fit_statistics_agree_with_statsmodels(shape, sparsity):
    seed, counts = table(shape, sparsity)
    glm, result, m = (
        regression(seed, counts),
        ipfcore.fit(seed, counts.sum(axis=1), counts.sum(axis=0)),
        shape[0],
    )
    every = np.insert(np.eye(len(glm.params)), m, 0, axis=0)  # puts back the first column's fixed effect
    weights = seed.sum(axis=1), seed.sum(axis=0)
    for found, side, weight in zip(
        factor_intervals(result, *weights), (every[:m], every[m:]), weights, strict=True
    ):
        factors = np.exp(side @ glm.params)
        contrasts = side - (weight * factors / (weight @ factors)) @ side
        np.testing.assert_allclose(found.values, factors / np.average(factors, weights=weight), rtol=1e-6)
        np.testing.assert_allclose(found.log_errors, glm.t_test(contrasts).sd, rtol=1e-6)
    tested = goodness(result.matrix.data, counts[np.nonzero(seed)], sum(shape) - 1)
    assert (tested.log_likelihood, tested.pearson) == pytest.approx((glm.llf, glm.pearson_chi2))
    assert tested.degrees_of_freedom == glm.df_resid


def test_separate_components_are_normalised_separately():
    parts = [table(shape, 0, number) for number, shape in enumerate([(4, 3), (3, 5)])]
    seed, counts = (linalg.block_diag(*tables) for tables in zip(*parts, strict=True))
    seed[0, -1] = 1  # a cell that the totals force to zero
    result = ipfcore.fit(seed, counts.sum(axis=1), counts.sum(axis=0))
    alone = [factor_intervals(ipfcore.fit(own, hour.sum(axis=1), hour.sum(axis=0)))[0] for own, hour in parts]
    rows = factor_intervals(result)[0]
    np.testing.assert_allclose(rows.values, np.concatenate([each.values for each in alone]), rtol=1e-6)
    np.testing.assert_allclose(
        rows.log_errors, np.concatenate([each.log_errors for each in alone]), rtol=1e-6
    )
    found = bounds(result, sparse.csr_array(seed))
    assert (result.status, found.components, found.nodes, found.nodes_outside) == ("boundary", 2, 8, 7)


@pytest.mark.parametrize("weights", [np.ones((1, 1)), np.ones((5, 9)), table((30, 20), 0.6)[0], np.eye(3)])
def test_the_fiedler_eigenvalue_against_a_dense_solve(weights):
    dense = np.block([[np.diag(weights.sum(axis=1)), -weights], [-weights.T, np.diag(weights.sum(axis=0))]])
    assert Laplacian(sparse.csr_array(weights)).fiedler() == pytest.approx(
        np.linalg.eigvalsh(dense)[1], abs=1e-7
    )


@pytest.mark.parametrize("mean", [0.02, 0.7, 3.3, 41.0, 900.0])
def test_far_from_its_totals_a_count_gets_poissons_mid_p_interval(mean):
    counts = np.arange(2000)
    mid_p = stats.poisson.cdf(counts, mean) - stats.poisson.pmf(counts, mean) / 2
    inside = counts[(mid_p > 0.05) & (mid_p <= 0.95)]
    low, high = count_intervals(np.array([mean]), np.array([1e12]), np.array([1e12]), Dispersion())
    assert (low[0], high[0]) == (inside[0], inside[-1])


def test_a_flow_that_the_totals_fix_has_no_spread():
    low, high = count_intervals(np.array([5.0]), np.array([5.0]), np.array([40.0]), Dispersion(3))
    assert (low[0], high[0]) == (5, 5)


@pytest.mark.parametrize(
    ("flow", "total", "interval"),
    [
        (0.545, 0.545, (0, 1)),
        (0.3, 0.3, (0, 1)),
        (0.8, 1, (0, 1)),
        (1.3, 1.3, (1, 2)),
        (40.5, 40.5, (40, 41)),
    ],
)
def test_a_fractional_flow_may_be_the_count_on_either_side_of_it(flow, total, interval):
    low, high = count_intervals(np.array([flow]), np.array([total]), np.array([total]), Dispersion())
    assert (low[0], high[0]) == interval


def test_dispersion_is_recovered():
    random = np.random.default_rng(0)
    means = random.uniform(1, 60, 20_000)
    found = fit_dispersion(
        means, np.ones(len(means)), random.poisson(means * random.gamma(10, 0.1, len(means)))
    )
    assert (found.linear + found.missing, found.quadratic) == pytest.approx((1, 0.1), rel=0.12)


def test_a_thin_networks_variances_agree_with_the_pseudoinverse():
    random = np.random.default_rng(0)
    rows = np.tile(np.arange(400), 2)
    weights = sparse.csr_array((random.uniform(0.5, 2, 800), (rows, random.permutation(800) % 150)))
    adjacency = sparse.block_array([[None, weights], [weights.T, None]]).toarray()
    laplacian, dense = Laplacian(weights), linalg.pinvh(np.diag(adjacency.sum(axis=0)) - adjacency)
    # The inverse is defined up to a constant, so the variances compared are those of differences from node 0.
    first = laplacian.solve(np.eye(550)[0])
    assert laplacian._is_thin and not laplacian.components.any()
    np.testing.assert_allclose(
        laplacian.diagonal() + first[0] - 2 * first, dense.diagonal() + dense[0, 0] - 2 * dense[0], atol=1e-8
    )
