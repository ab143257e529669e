import itertools
from decimal import Decimal, getcontext
from typing import get_args

import numpy as np
import pytest

import ipfcore
from ipfcore.balancing.knapsack import cheapest_cover
from ipfcore.balancing.strategies import STRATEGIES, StrategyName
from tests.oracles import TOY, lp_max_flow, random_problem


def test_the_eigenvalue_repair_of_the_toy():
    fixed = ipfcore.repair(*TOY, strategy="convipf-eigenvalue")
    assert fixed.added == [(0, 2)]
    assert fixed.eigenvalue_change == pytest.approx(0.00067, abs=5e-6)
    assert fixed.rounds[0].blocking_set == ipfcore.BlockingSet((0, 1, 2), (0, 1), 1)
    limit = ipfcore.fit(fixed.seed, *TOY[1:]).matrix.toarray()
    np.testing.assert_allclose(limit, [[0, 0, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]], atol=1e-9)


@pytest.mark.parametrize(("row", "change"), [(0, 0.00067), (1, 0.00194), (2, 0.00126)])
def test_the_toys_change_for_each_row(row, change):
    fixed = ipfcore.repair(*TOY, strategy="nearest", row_points=range(4), col_points=[9, 9, row])
    assert fixed.added == [(row, 2)]
    assert fixed.eigenvalue_change == pytest.approx(change, abs=5e-6)


def test_filling_the_toy():
    fixed = ipfcore.repair(*TOY, strategy="fill-zeros")
    zeros = [(0, 1), (0, 2), (1, 2), (2, 0), (2, 2), (3, 0)]
    assert list(fixed.added) == fixed.added[:] == zeros
    assert fixed.eigenvalue_change == pytest.approx(0.01038, abs=5e-6)
    built = ipfcore.fit(fixed.seed, *TOY[1:]).matrix.toarray()
    np.testing.assert_allclose(fixed.fit().matrix.toarray(), built, atol=1e-7)


@pytest.mark.parametrize(("strategy", "row"), [("convipf-edges", 1), ("convipf-edges-smallest", 0)])
def test_convipf_takes_the_published_row_and_the_largest_columns(strategy, row):
    seed = [[1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 1]]
    first = ipfcore.repair(seed, [5, 6, 4], [6, 2, 4, 3], strategy=strategy).rounds[0]
    assert (first.gap, first.added) == (5, [(row, 2), (row, 3)])


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if not STRATEGIES[name].moves_totals])
@pytest.mark.parametrize("scale", [1, 1e6 / 7])
def test_every_repair_passes_an_independent_max_flow(strategy, scale):
    for number in range(50):
        seed, p, q = random_problem(number, largest=8)
        random = np.random.default_rng(number)
        points = {"row_points": random.random((len(p), 2)), "col_points": random.random((len(q), 2))}
        points["row_points"][0] = np.nan
        fixed = ipfcore.repair(
            seed, p * scale, q * scale, strategy, **(points if STRATEGIES[strategy].needs_points else {})
        )
        repaired = fixed.seed.toarray()
        assert lp_max_flow(repaired, p, q) == pytest.approx(p.sum())
        assert sorted(fixed.added) == [tuple(cell) for cell in np.argwhere(repaired != seed)]
        assert bool(fixed.added) == (lp_max_flow(seed, p, q) < p.sum() - 1e-6)
        assert fixed.fit().error <= 1e-9
        rise = np.linalg.norm(repaired, 2) - np.linalg.norm(seed, 2)
        assert fixed.eigenvalue_change == pytest.approx(rise, abs=1e-12)
        for step in fixed.rounds:
            assert step.gap / scale == pytest.approx(p[step.rows].sum() - q[step.columns].sum())
        keeps_spare_edges = STRATEGIES[strategy].rule or STRATEGIES[strategy].fills_every_zero
        for edge in [] if keeps_spare_edges else fixed.added:
            without = repaired.copy()
            without[edge] = 0
            assert lp_max_flow(without, p, q) < p.sum() - 1e-6


def exact_largest_singular_value(matrix):
    getcontext().prec = 50
    cells = np.array([[Decimal(value) for value in row] for row in matrix.tolist()])
    vector = cells.sum(axis=0)
    for _ in range(40):
        vector = cells.T @ (cells @ vector)
    return ((cells @ vector) @ (cells @ vector) / (vector @ vector)).sqrt()


def test_a_change_far_below_the_eigenvalues_rounding_error_is_still_accurate():
    seed = np.random.default_rng(0).uniform(500, 1500, (30, 30))
    seed[0], seed[:, 0] = 0, 0
    seed[0, 1] = seed[1, 0] = 0.01
    totals = np.append([3, 1], np.ones(28))
    fixed = ipfcore.repair(seed, totals, totals, "shortfall")
    exact = exact_largest_singular_value(fixed.seed.toarray()) - exact_largest_singular_value(seed)
    assert 0 < exact < 1e-8
    assert fixed.eigenvalue_change == pytest.approx(float(exact), rel=1e-6, abs=0)


@pytest.mark.parametrize("unit", [1, 1e-12])
def test_the_knapsack_against_brute_force(unit):
    subsets = np.array(list(itertools.product([0, 1], repeat=9)))
    for number in range(40):
        random = np.random.default_rng(number)
        costs = unit * 10 ** random.uniform(-(number % 5) - 0.3, 0, 9) * (random.random(9) > 0.05)
        sizes = random.integers(1, 9, 9) * (1.0 if number % 2 else random.uniform(0.5, 1, 9))
        gap = np.ceil(random.uniform(0.05, 0.8) * sizes.sum())
        chosen = cheapest_cover(costs, sizes, gap)
        assert sizes[chosen].sum() >= gap
        assert costs[chosen].sum() == pytest.approx(
            (subsets @ costs)[subsets @ sizes >= gap].min(), rel=1e-9, abs=0
        )


@pytest.mark.parametrize(
    ("strategy", "message"), [("best", "not a repair strategy"), ("nearest", "coordinates")]
)
def test_refusals(strategy, message):
    with pytest.raises(ipfcore.InputError, match=message):
        ipfcore.repair(*TOY, strategy=strategy)


def test_the_type_of_a_strategys_name_lists_every_strategy():
    assert sorted(get_args(StrategyName)) == sorted(STRATEGIES)


def test_a_new_strategy_needs_only_its_entry(monkeypatch):
    for name, strategy in list(STRATEGIES.items()):
        monkeypatch.setitem(STRATEGIES, "copy", strategy)
        points = {"row_points": range(4), "col_points": [9, 9, 2]} if strategy.needs_points else {}
        copied, original = (ipfcore.repair(*TOY, each, **points) for each in ("copy", name))
        assert (copied.strategy, list(copied.added)) == ("copy", list(original.added))
