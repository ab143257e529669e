import pickle

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from tests.oracles import TOY, lp_max_flow, random_problem


def test_the_papers_toy():
    found = ipfcore.diagnose(*TOY)
    assert (found.max_flow, found.shortfall) == (3, 1)
    assert found.blocking_sets == (ipfcore.BlockingSet((0, 1, 2), (0, 1), 1),)
    assert found.mirror_sets == (ipfcore.BlockingSet((3,), (2,), 1),)


def test_a_column_that_nothing_reaches_is_named():
    with pytest.raises(ipfcore.BlockedError, match=r"7 of 10.*column 1") as caught:
        ipfcore.fit([[3, 0], [2, 0]], [4, 6], [7, 3])
    assert pickle.loads(pickle.dumps(caught.value)).diagnosis.max_flow == 7


@pytest.mark.parametrize(
    ("seed", "p", "q", "shortfall"),
    [
        ([[1]], [3e9], [3e9], 0),
        (np.eye(2), [3e14 + 1, 3e14], [3e14, 3e14 + 1], 1),
        (np.eye(2), [0.5 + 2**-36, 0.5], [0.5, 0.5 + 2**-36], 2**-36),
        ([[1, 1], [0, 0]], [1e12, 1e-6], [1e12, 1e-6], 1e-6),
        ([[1, 0], [1, 0]], [1e12, 1e-6], [1e12, 1e-6], 1e-6),
    ],
)
def test_shortfalls_are_as_exact_as_the_input(seed, p, q, shortfall):
    found = ipfcore.diagnose(seed, p, q, tolerance=1e-14)
    assert found.shortfall == pytest.approx(shortfall, rel=1e-6, abs=0)


@pytest.mark.parametrize("scale", [1, 1 / 7, 1e13 / 3])
def test_every_set_holds_on_the_original_numbers(scale):
    checked = 0
    for number in range(150):
        seed, p, q = random_problem(number, largest=10)
        p, q = p * scale, q * scale
        found = ipfcore.diagnose(seed, p, q)
        for each in found.blocking_sets + found.smallest_sets():
            rows, columns = list(each.rows), list(each.columns)
            assert columns == np.flatnonzero(seed[rows].any(axis=0)).tolist()
            assert 0 < each.gap == pytest.approx(p[rows].sum() - q[columns].sum())
            checked += 1
        for each in found.mirror_sets + found.smallest_sets(mirror=True):
            rows, columns = list(each.rows), list(each.columns)
            assert rows == np.flatnonzero(seed[:, columns].any(axis=1)).tolist()
            assert 0 < each.gap == pytest.approx(q[columns].sum() - p[rows].sum())
        for sets in (found.blocking_sets, found.mirror_sets):
            assert sum(each.gap for each in sets) == pytest.approx(found.shortfall)
    assert checked > 100


@pytest.mark.parametrize("number", range(4))
def test_seeds_large_enough_to_be_sampled(number):
    random = np.random.default_rng(number)
    seed = random.random((90, 80)) < 0.7
    seed[:12, 3:] = False
    p, q = random.lognormal(size=90), random.lognormal(size=80)
    q *= p.sum() / q.sum()
    found = ipfcore.diagnose(sparse.csr_array(seed), p, q)
    assert found.max_flow == pytest.approx(lp_max_flow(seed, p, q), rel=1e-8)
