from dataclasses import replace

import pytest

import ipfcore
from ipfcore.analysis.finer_counters import finer_counters


def bikes(**counters):
    return ipfcore.example("bike-city", stations=40, trips=9000, days=7, **counters)


def table(dataset, recount=None):
    return finer_counters(ipfcore.Study(dataset), dataset.busiest_hour, ipfcore.Settings(), recount)


@pytest.fixture(scope="module")
def measured():
    return table(bikes(counters=5))


def test_fine_counts_are_added_up_into_what_coarser_counters_would_give(measured):
    recounted = table(bikes(), lambda minutes, progress: ipfcore.Study(bikes(counters=minutes)))
    assert measured["basis"].unique().tolist() == recounted["basis"].unique().tolist() == ["measured"]
    assert measured["cosine"].tolist() == pytest.approx(recounted["cosine"].tolist(), abs=1e-6)


def test_hourly_counts_with_no_truth_foresee_the_gain(measured):
    hourly = bikes(counters=60)
    simulated = table(replace(hourly, truth=None, aggregate=hourly.truth))
    gains = [each["weighted_cosine"][3] - each["weighted_cosine"][1] for each in (simulated, measured)]
    assert simulated["basis"][0] == "simulated" and gains[0] == pytest.approx(gains[1], abs=0.04)


def test_the_papers_totals_cannot_say_without_their_trips():
    with pytest.raises(ipfcore.InputError, match="do not show how long trips take"):
        table(bikes())
