"""Totals that are rounded, and numbers far from 1."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import ipfcore
from tests.oracles import random_problem

TWO_INTO_ONE = [[1, 0], [1, 0], [0, 1]]


def worst_miss(result, p, q):
    sums, totals = np.append(result.matrix.sum(axis=1), result.matrix.sum(axis=0)), np.append(p, q)
    return np.max(np.abs(sums - totals)[totals > 0] / totals[totals > 0], initial=0)


@pytest.mark.parametrize(
    ("p", "q", "options"),
    [
        (np.float32([0.1, 0.2, 0.7]), np.float32([0.3, 0.7]), {"trust": "rows"}),
        (np.float32([0.1, 0.2, 0.7]), np.float32([0.3, 0.7]), {}),
        ([0.333333333333, 0.333333333333, 0.333333333334], [0.666666666667, 0.333333333333], {}),
        ([0.333333, 0.333333, 0.333334], [0.666667, 0.333333], {"tolerance": 1e-4}),
        ([0.333333, 0.333333, 0.333333], [0.666667, 0.333333], {"tolerance": 1e-4}),
    ],
)
def test_a_gap_left_by_rounding_blocks_nothing(p, q, options):
    limit = ipfcore.fit(TWO_INTO_ONE, p, q, **options).matrix.toarray()
    np.testing.assert_allclose(limit, [[p[0], 0], [p[1], 0], [0, p[2]]], rtol=1e-6)
    assert ipfcore.diagnose(TWO_INTO_ONE, p, q, **options).status == "converged"
    assert ipfcore.repair(TWO_INTO_ONE, p, q, **options).added == []


@pytest.mark.parametrize(
    ("p", "q", "tolerance"),
    [
        ([0.333333, 0.333333, 0.333334], [0.666667, 0.333333], 1e-9),
        ([333333, 333333, 333334], [666667, 333333], 1e-4),
        ([1e12, 1e12, 1e12 + 1], [2e12 + 1, 1e12], 1e-9),
    ],
)
def test_a_gap_past_the_tolerance_or_between_whole_numbers_blocks(p, q, tolerance):
    with pytest.raises(ipfcore.BlockedError):
        ipfcore.fit(TWO_INTO_ONE, p, q, tolerance=tolerance)
    assert ipfcore.repair(TWO_INTO_ONE, p, q, "shortfall", tolerance=tolerance).added == [(2, 0)]


def test_a_small_set_blocks_inside_a_large_one_whose_gap_looks_like_rounding():
    with pytest.raises(ipfcore.BlockedError):
        ipfcore.fit([[1, 1, 0], [0, 1, 0], [0, 0, 1]], [1e12, 2.5, 1e12], [1e12, 1.5, 1e12 + 1])


@pytest.mark.parametrize("rounded", [np.float32, lambda totals: totals.round(12)])
def test_rounding_changes_neither_a_verdict_nor_the_number_of_sets(rounded):
    for number in range(80):
        seed, p, q = random_problem(number)
        exact, found = ipfcore.diagnose(seed, p, q), ipfcore.diagnose(seed, rounded(p / 7), rounded(q / 7))
        assert found.shortfall == pytest.approx(exact.shortfall / 7, rel=1e-5, abs=0)
        assert len(found.blocking_sets) == len(exact.blocking_sets)


@pytest.mark.parametrize("size", [1e-16, 1e-20, 1e-200])
def test_filling_a_seed_far_smaller_than_the_fill(size):
    fixed = ipfcore.repair(size * np.array([[5, 0], [2, 3]]), [7, 3], [4, 6], "fill-zeros")
    np.testing.assert_allclose(fixed.fit().matrix.toarray(), [[1, 6], [3, 0]], atol=1e-8)


def test_a_small_row_is_met_beside_a_huge_one():
    limit = ipfcore.fit([[1e10, 1], [1, 1]], [1e10, 2], [1e10 + 1, 1]).matrix.toarray()
    np.testing.assert_allclose(limit[1], [2**0.5, 2 - 2**0.5], rtol=1e-8)


@pytest.mark.parametrize("spread", [2, 6, 12, 18])
def test_each_total_is_met_relative_to_its_own_size(spread):
    for number in range(50, 90):
        random = np.random.default_rng(number)
        shape = random.integers(2, 25, 2)
        pattern = random.random(shape) < 0.3
        pattern[0, 0] = True
        seed, table = 10 ** random.uniform(-spread / 2, spread / 2, (2, *shape)) * pattern
        table *= (random.random(shape) < 0.5) | (table == table.max())
        p, q = table.sum(axis=1), table.sum(axis=0)
        assert worst_miss(ipfcore.fit(seed, p, q), p, q) <= 1e-9


def test_large_whole_totals_survive_rounding_to_whole_numbers():
    table = ipfcore.round_table(ipfcore.fit([[1, 2], [3, 4]], [7e10, 3e10], [4e10, 6e10]).matrix)
    assert (table.sum(axis=1).tolist(), table.sum(axis=0).tolist()) == ([7e10, 3e10], [4e10, 6e10])


@pytest.mark.parametrize(("size", "total"), [(1e-300, 9e9), (1e300, 9e-30)])
def test_factors_share_a_size_that_neither_side_could_hold(size, total):
    result = ipfcore.fit(size * np.array([[1, 2], [2, 1]]), [total, total], [total, total])
    each = np.sqrt(total / 3) / np.sqrt(size)
    np.testing.assert_allclose([result.row_factors, result.col_factors], each, rtol=1e-8)
    np.testing.assert_allclose(result.matrix.toarray(), np.array([[1, 2], [2, 1]]) * total / 3, rtol=1e-8)


def test_factors_that_no_float_can_hold_come_with_a_warning():
    table = np.eye(300) + np.eye(300, k=1) * 1e-3
    result = ipfcore.fit(table > 0, table.sum(axis=1), table.sum(axis=0))
    with pytest.warns(UserWarning, match="past a float's range"):
        assert np.isinf(result.row_factors).any()


@pytest.mark.parametrize("number", [Decimal, Fraction, np.float32])
def test_a_tolerance_or_weight_may_be_any_kind_of_number(number):
    blocked = [[5, 0], [2, 3]], [3.5, 1.5], [2, 3]
    tolerance = number("0.000001")
    assert ipfcore.diagnose(*blocked, tolerance=tolerance).shortfall == pytest.approx(1.5)
    repaired = ipfcore.repair(*blocked, weight=number("0.5"), tolerance=tolerance)
    assert repaired.seed[0, 1] == 0.5
    assert worst_miss(ipfcore.fit(repaired.seed, *blocked[1:], tolerance=tolerance), *blocked[1:]) < 1e-6
