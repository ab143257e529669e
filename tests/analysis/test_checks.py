from dataclasses import replace

import numpy as np
import pytest

from ipfcore.analysis.checks import check_hour, stationarity
from ipfcore.analysis.intervals import covered, given_spread, learn_spread
from ipfcore.datasets.counts import PairCounts
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.wording import model_checks


def simulated(city, noise):
    """The city's places with twelve hours that follow the model, up to a gamma noise on each count."""
    random, (size, _) = np.random.default_rng(0), city.shape
    base = random.uniform(1, 20, city.shape)
    means = base * random.uniform(0.5, 1.5, (12, size, 1)) * random.uniform(0.5, 1.5, (12, 1, size))
    counts = random.poisson(means * (random.gamma(1 / noise, noise, means.shape) if noise else 1))
    truth = PairCounts.of(city.shape, *np.indices(counts.shape).reshape(3, -1), counts.ravel())
    given = PairCounts.of(city.shape, 0, *np.indices(city.shape).reshape(2, -1), base.ravel(), span=0)
    return Study(replace(city, truth=truth, totals=truth.totals(), aggregate=given))


@pytest.mark.parametrize(("noise", "word"), [(0, "Close to Poisson"), (0.3, "Overdispersed")])
def test_intervals_cover_and_the_verdicts_tell_the_noise(city, noise, word):
    study, settings = simulated(city, noise), Settings()
    estimate, truth = study.estimate(5, settings), study.truth(5)
    assert 0.88 <= np.divide(*covered(estimate, truth, learn_spread(study, 5, settings))) <= 0.94
    assert (np.divide(*covered(estimate, truth, given_spread(1))) < 0.8) == bool(noise)
    dispersion, goodness, _ = model_checks.assumptions(check_hour(study, 5, settings), "trip")
    assert (dispersion.word, goodness.passed) == (word, not noise)


def test_stationarity_sums_the_factors_products_and_needs_no_truth(city):
    study = Study(replace(simulated(city, 0).dataset, truth=None))
    fits = [study.estimate(hour, Settings()).scaled for hour in range(12)]
    products = sum(np.exp(each.log_rows[:, None] + each.log_columns) for each in fits).ravel()
    expected = products / np.average(products, weights=study.dataset.aggregate.counts)
    np.testing.assert_allclose(stationarity(study, 0, Settings()), expected)
