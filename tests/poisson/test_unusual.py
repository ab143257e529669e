"""The test for unusual places, on simulated counts whose changes are known."""

import numpy as np
import pytest

from ipfcore.poisson.unusual import compare_shares


def means(random, places, days, size, noise):
    """Today's and then each reference day's. Places differ in size, and days in how busy they are."""
    usual = size * np.sort(random.lognormal(0, 0.9, places)) * random.uniform(0.6, 1.4, (days + 1, 1))
    return usual * random.lognormal(0, noise, usual.shape)


@pytest.mark.parametrize(
    ("places", "days", "size", "noise"),
    [(80, 20, 1000, 0), (80, 20, 1000, 0.4), (80, 3, 1e6, 0.15), (80, 1, 1000, 0.1), (300, 8, 1, 0.5)],
)
def test_almost_nothing_is_flagged_when_nothing_changed(places, days, size, noise):
    random = np.random.default_rng(0)
    draws = (random.poisson(means(random, places, days, size, noise)).astype(float) for _ in range(25))
    assert sum(compare_shares(counts[0], counts[1:]).flagged.sum() for counts in draws) <= 4


@pytest.mark.parametrize("days", [1, 3, 20])
def test_a_surge_at_the_largest_place_and_a_closure_are_found_and_nothing_else(days):
    random = np.random.default_rng(1)
    expected = means(random, 80, days, 1000, 0.1)
    expected[0, 79] *= 3
    expected[0, 40] = 0
    counts = random.poisson(expected).astype(float)
    test = compare_shares(counts[0], counts[1:])
    assert (test.positions[test.busier].tolist(), test.positions[test.quieter].tolist()) == ([79], [40])
    assert test.ratios[79] == pytest.approx(3, rel=0.3)


def test_a_place_that_often_swings_must_swing_further():
    random = np.random.default_rng(2)
    expected = 1000 * random.lognormal(0, 0.05, (21, 60))
    expected[1::2, 0] *= 0.6
    expected[2::2, 0] *= 1.4
    expected[0, :2] = 1450
    counts = random.poisson(expected).astype(float)
    assert np.flatnonzero(compare_shares(counts[0], counts[1:]).flagged).tolist() == [1]


def test_blanks_are_neither_tested_nor_taken_for_zero():
    references = np.full((5, 12), 100.0)
    references[:4, 1] = references[:, 2] = np.nan
    counts = np.full(12, 200.0)
    counts[0] = np.nan
    test = compare_shares(counts, references)
    assert test.positions.tolist() == [1, *range(3, 12)] and not test.flagged.any()
    np.testing.assert_allclose(test.expected, 200)
    assert test.level == 2


def test_a_given_dispersion_is_the_least_allowed():
    counts, references = np.array([200.0, *[100] * 19]), np.full((5, 20), 100.0)
    assert [compare_shares(counts, references, ratio).flagged.sum() for ratio in (1, 50)] == [1, 0]


def test_a_few_counts_cannot_be_tested():
    assert compare_shares(np.array([5.0, 9, 200]), np.array([[5.0, 9, 2]])) is None
