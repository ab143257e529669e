"""The forecast of accuracy, against cases worked by hand and scores reached."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.inference.expected import Forecast, mean_forecast
from tests.counted import counts, in_periods


def test_flows_that_the_totals_fix_expect_a_perfect_score():
    assert Forecast().cosine(sparse.csr_array([[3.0, 0], [0, 5]]), 0) == 1


def test_two_trips_that_could_cross_expect_the_score_of_a_coin_toss():
    """The truth is one diagonal or the other, and halves score the square root of a half against either."""
    assert Forecast().cosine(sparse.csr_array(np.full((2, 2), 0.5)), 0) == pytest.approx(0.5**0.5, abs=0.03)


@pytest.mark.parametrize("counters", [{}, {"counters": 60}, {"counters": 5}])
def test_a_day_s_forecast_is_near_its_score(counters):
    city = ipfcore.example("bike-city", stations=50, trips=20_000, days=14, **counters)
    scored = ipfcore.evaluate(city, city.busiest_hour, ["ipf", "timed"])
    assert scored.mean_expected() == pytest.approx(scored.mean(), abs=0.05)


def test_a_thin_aggregate_from_other_days_lowers_the_forecast_or_withholds_it(city):
    hour = int(city.days[-2]) + 17
    week = ipfcore.evaluate(city, hour, "ipf", window="previous-week")
    assert week.mean_expected() == pytest.approx(week.mean(), abs=0.05)
    assert ipfcore.infer(city, hour, window="same-hour").expected_cosine is None
    assert ipfcore.infer(city, hour, suppress_below=40).expected_cosine is None


@pytest.mark.parametrize(
    "dataset", [counts(), counts(arrivals=None), counts(aggregate=None), in_periods(True)]
)
def test_there_is_no_forecast_for_a_typical_day_or_a_missing_input(dataset):
    assert ipfcore.infer(dataset, dataset.busiest_hour).expected_cosine is None


def test_an_export_s_summary_has_the_forecast_and_its_limits(city, tmp_path):
    hours = [city.busiest_hour, city.busiest_hour + 3]
    estimates = [ipfcore.infer(city, hour) for hour in hours]
    summary = json.loads(ipfcore.export(city, tmp_path / "flows.csv", hours).summary_path.read_text())
    forecasts = [estimate.expected_cosine for estimate in estimates]
    assert [hour["expected_cosine"] for hour in summary["hours"]] == pytest.approx(forecasts)
    trips = [estimate.matrix.sum() for estimate in estimates]
    assert summary["expected_cosine"] == pytest.approx(np.average(forecasts, weights=trips))
    assert "stale" in summary["expected_cosine_limits"]


def test_a_day_has_no_forecast_if_only_its_quiet_hours_have_one():
    forecasts = pd.Series([0.5, None, 0.9])
    assert mean_forecast(forecasts, pd.Series([14, 700_000, 3]), weighted=True) is None
    assert mean_forecast(forecasts, pd.Series([100, 1, 300]), weighted=True) == pytest.approx(0.8)
