from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ipfcore
from ipfcore.analysis.checks import check_hour, stationarity
from ipfcore.analysis.convergence import playback
from ipfcore.analysis.evaluation import score_hour
from ipfcore.analysis.intervals import ASSUMED, covered, given_spread, learn_spread
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.hours import to_hour
from ipfcore.datasets.windows import WINDOWS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.poisson.bounds import Bounds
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


def test_the_spread_never_reads_the_hour_it_is_for(city, monkeypatch):
    study, read = Study(city), []
    original = study.truth
    monkeypatch.setattr(study, "truth", lambda hour: read.append(hour) or original(hour))
    learn_spread(study, city.busiest_hour, Settings())
    assert read and city.busiest_hour not in read


def five_places(read_texts, days, diagonal, other):
    """Every pair has 10 at 08:00, apart from the 7th. Its totals stay 50."""
    rows = (
        f"2024-05-{day:02d} 08:00,P{i},P{j},{10 if day != 7 else diagonal if i == j else other}\n"
        for day in days
        for i, j in np.ndindex(5, 5)
    )
    return read_texts(flows="hour,origin,destination,count\n" + "".join(rows))


def test_an_hours_truth_does_not_reach_its_exported_interval(read_texts, tmp_path):
    for truth in ((10, 10), (42, 2)):
        dataset = five_places(read_texts, [6, 7, 8], *truth)
        out = tmp_path / "flows.csv"
        ipfcore.export(dataset, out, ["2024-05-07T08"], intervals=True, window="previous-day")
        # No other hour can teach, so the noise is Poisson: variance 10 x 0.8 x 0.8, and 1.645 x 2.53 = 4.2.
        np.testing.assert_allclose(pd.read_csv(out)[["flow", "low", "high"]], [[10, 6, 14]] * 25)


@pytest.mark.parametrize("days", [range(5, 10), range(1, 25)], ids=["short", "long"])
@pytest.mark.parametrize("window", [*WINDOWS, "2024-05-06..2024-05-09"])
def test_an_hours_truth_does_not_reach_its_spread_through_any_window(read_texts, days, window):
    studies = [Study(five_places(read_texts, days, *truth)) for truth in ((10, 10), (42, 2))]
    hour = to_hour("2024-05-07T08")
    for method in ("ipf", "smoothed", "joint"):
        if method in studies[0].methods(hour, Settings(window)):
            first, second = (learn_spread(study, hour, Settings(window, method)) for study in studies)
            assert first == second != ASSUMED


def test_an_hour_left_as_its_own_aggregate_does_not_teach(read_texts):
    study = Study(five_places(read_texts, [6, 7], 42, 2))
    assert learn_spread(study, to_hour("2024-05-07T08"), Settings()) == ASSUMED


@pytest.mark.parametrize(
    ("nodes", "said"),
    [(16, "at least 50%"), (100, "at least 80%"), (400, "at least 90%"), (7, "at least 24%"), (4, None)],
)
def test_the_chance_of_finite_factors_is_the_papers_bound(nodes, said):
    verdict = model_checks.finite_estimates(Bounds(1, nodes, 0, 0, 99, 99, 1000, 1), boundary=False)
    assert verdict.passed is (True if said else None)
    assert said in verdict.detail if said else "%" not in verdict.detail


def test_stationarity_sums_the_factors_products_and_needs_no_truth(city):
    study = Study(replace(simulated(city, 0).dataset, truth=None))
    fits = [study.estimate(hour, Settings()).scaled for hour in range(12)]
    products = sum(np.exp(each.log_rows[:, None] + each.log_columns) for each in fits).ravel()
    expected = products / np.average(products, weights=study.dataset.aggregate.counts)
    np.testing.assert_allclose(stationarity(study, 0, Settings()), expected)


def test_the_playback_snaps_to_the_totals_and_ends_at_the_estimates_cosine(city):
    study, hour = Study(city), city.busiest_hour
    run = playback(study, hour, Settings())
    np.testing.assert_allclose([run.row_sums[1], run.row_sums[3]], [run.row_totals] * 2)
    np.testing.assert_allclose(run.col_sums[2], run.col_totals)
    assert run.cosines[0] == pytest.approx(
        score_hour(study, hour, Settings(method="scaled")).cosine, abs=0.05
    )
    assert run.cosines[-1] == pytest.approx(score_hour(study, hour, Settings()).cosine)
