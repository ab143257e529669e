import numpy as np
import pytest

import ipfcore
from ipfcore.analysis.blocking import calendar
from ipfcore.datasets.examples.metro import metro_tables
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def test_the_flights_are_the_published_month():
    summary = ipfcore.example("flights").summary()
    assert [summary[key] for key in ("trips", "places", "located", "simulated")] == [511_502, 224, 224, False]


def test_the_city_is_seeded_has_rush_hours_and_is_imperfectly_recovered(city):
    again, other = (
        ipfcore.example("bike-city", stations=60, trips=30_000, days=10, seed=seed) for seed in (0, 1)
    )
    assert np.array_equal(again.truth.counts, city.truth.counts)
    assert not np.array_equal(other.truth.counts, city.truth.counts)
    assert city.simulated and city.busiest_hour % 24 in (8, 17)
    assert 0.4 < ipfcore.evaluate(city, "2023-09-05", ["ipf"]).mean()["ipf"] < 0.9


def test_the_metro_follows_the_vendors_suppression_rules():
    homes = metro_tables(pois=60, neighbourhoods=20)["weekly_patterns.csv"]["visitor_home_cbgs"]
    assert set(homes.str.findall(r":(\d+)").explode().dropna().astype(int)) & {1, 2, 3, 4} == {4}


def test_the_metro_is_blocked_in_a_few_night_hours():
    metro = ipfcore.example("poi-metro")
    hours = calendar(Study(metro), metro.days.tolist(), Settings())
    blocked = hours.loc[hours["status"] == "blocked", "hour"]
    assert 2 <= len(blocked) <= 30 and ((blocked + 1) % 24 < 7).all()
    assert metro.simulated and metro.truth is None and (metro.totals.arrivals.data % 1).any()


def test_an_unknown_example_lists_the_known():
    with pytest.raises(ipfcore.InputError, match="bike-city"):
        ipfcore.example("trains")


def test_counters_leave_the_citys_trips_as_they_are(city):
    counted = ipfcore.example("bike-city", stations=60, trips=30_000, days=10, counters=5)
    assert np.array_equal(counted.truth.counts, city.truth.counts) and city.fine is None
    hour = city.busiest_hour
    assert np.array_equal(counted.totals.at(hour)[0], city.totals.at(hour)[0])
    assert not np.array_equal(counted.totals.at(hour)[1], city.totals.at(hour)[1])


def test_the_gates_count_the_true_trips_and_exits_come_later():
    metro = ipfcore.example("gated-metro", stations=20, trips=20_000, days=2)
    fine, hour = metro.fine, metro.busiest_hour
    within = fine.starts // 60 == hour
    assert np.array_equal(fine.departures[within].sum(axis=0), metro.truth.at(hour).sum(axis=1))
    assert np.array_equal(fine.arrivals[within].sum(axis=0), metro.totals.at(hour)[1])
    mean_minutes = fine.starts @ (fine.arrivals.sum(axis=1) - fine.departures.sum(axis=1)) / 20_000
    assert 10 < mean_minutes < 30 and metro.simulated and metro.places.located.all()
    alone = ipfcore.example("gated-metro-counts", stations=20, trips=20_000, days=2)
    assert alone.counts_alone and np.array_equal(alone.truth.counts, metro.truth.counts)
