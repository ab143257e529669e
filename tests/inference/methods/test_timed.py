"""Timed on counters: cases worked by hand, and simulated cities whose trips are known."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.datasets.counters import count_trips
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places, distance_km
from ipfcore.readers.dead_gates import with_dead_gates
from tests.counted import DAY, counts, in_periods

HOUR = "2024-05-06T08"
PAIRS = "origin,destination,count\nA,C,5\nA,D,5\nB,C,5\nB,D,5\n"
TIMES = "origin,destination,minutes\nA,C,10\nA,D,10\nB,C,10\nB,D,10\n"
GATES = """time,place,departures,arrivals
2024-05-06 08:05,A,3,0
2024-05-06 08:10,A,0,0
2024-05-06 08:15,C,0,3
2024-05-06 08:55,B,3,0
2024-05-06 09:05,D,0,3
"""


def load(gates=GATES, options=None, **more):
    texts = {"gates": gates, "pairs": PAIRS, "travel-times": TIMES, **more}
    files = [ipfcore.Upload(f"{name}.csv", text.encode()) for name, text in texts.items() if text]
    return ipfcore.load(*files, options=options)


def flows(estimate):
    return {
        (row.origin, row.destination): row.flow for row in estimate.to_frame().itertuples() if row.flow > 0.05
    }


def network(speed, scale, minutes, days=4, trips=6000):
    """Twelve places, and trips that take 3 minutes plus their straight line at this speed."""
    random = np.random.default_rng(0)
    places = Places.of([f"P{at}" for at in range(12)], None, *random.uniform(0, scale / 111, (2, 12)))
    shares = random.gamma(0.7, size=(12, 12)) * (1 - np.eye(12))
    origins, destinations = np.divmod(random.choice(144, trips, p=shares.ravel() / shares.sum()), 12)
    starts = 60 * DAY + random.uniform(0, 1440 * days, trips)
    km = distance_km(places, origins, places, destinations)
    ends = starts + (3 + 60 * km / speed) * random.lognormal(0, 0.15, trips)
    totals, fine = count_trips(minutes, starts, ends, origins, destinations, 12)
    truth = PairCounts.of((12, 12), starts // 60, origins, destinations)
    return Dataset("network", places, places, totals, truth, fine=fine), float(np.mean(ends - starts))


@pytest.fixture(scope="module")
def bikes():
    return ipfcore.example("bike-city", stations=40, trips=9000, days=7, counters=5)


def test_the_minutes_tell_apart_trips_that_the_hour_cannot():
    estimate = ipfcore.infer(load(), HOUR, method="timed")
    assert flows(estimate) == pytest.approx({("A", "C"): 3, ("B", "D"): 3}, abs=0.05)
    assert (estimate.status, estimate.timing.minutes, estimate.timing.source) == (
        "matched",
        5,
        "travel-times",
    )
    assert flows(ipfcore.infer(load(**{"travel-times": ""}), HOUR)) == pytest.approx(
        {("A", "C"): 3, ("B", "C"): 3}
    )


def test_trips_dated_by_their_end_fall_in_the_hour_of_arrival():
    by_exit = load(options=ipfcore.FileOptions(trip_hour="end"))
    first, second = (ipfcore.infer(by_exit, hour, method="timed") for hour in (HOUR, "2024-05-06T09"))
    assert flows(first) == pytest.approx({("A", "C"): 3}, abs=0.05)
    assert flows(second) == pytest.approx({("B", "D"): 3}, abs=0.05)
    assert ipfcore.infer(load(), "2024-05-06T09", method="timed").status == "empty"


def test_totals_say_which_end_was_counted_and_which_matched():
    table = ipfcore.infer(load(), HOUR, method="timed").totals_frame().set_index("place")
    assert table.loc["B", "departures_status"] == "counted"
    assert table.loc["D", ["arrivals_status", "arrivals_counted"]].tolist() == ["matched", 0]


def test_a_forbidden_pair_gets_nothing():
    estimate = ipfcore.infer(load(forbidden="origin,destination\nA,C\n"), HOUR, method="timed")
    assert flows(estimate) == pytest.approx({("A", "D"): 3, ("B", "D"): 3}, abs=0.05)
    assert not estimate.to_frame().query("origin == 'A' and destination == 'C'").size


def test_a_place_that_the_aggregate_lacks_keeps_its_trips_and_is_named():
    estimate = ipfcore.infer(load(GATES.replace(",B,", ",E,")), HOUR, method="timed")
    assert flows(estimate)["E", "D"] == pytest.approx(3, abs=0.1)
    assert any("3 trips (50%) had to be guessed: they start or end at E" in note for note in estimate.notes)
    assert estimate.expected_cosine is None


def test_on_the_papers_totals_it_is_ipf(city):
    hour = city.busiest_hour
    timed = ipfcore.infer(city, hour, method="timed")
    assert (timed.matrix != ipfcore.infer(city, hour).matrix).nnz == 0
    assert timed.timing is None and "gives what ipf gives" in timed.notes[-1]


@pytest.mark.parametrize(
    ("dataset", "reason"),
    [
        (in_periods(), "by the clock"),
        (counts(arrivals=None), "only departures"),
        (counts(interpolated=True), "less often"),
    ],
)
def test_it_says_why_it_does_not_apply(dataset, reason):
    with pytest.raises(ipfcore.InputError, match=reason):
        ipfcore.infer(dataset, dataset.busiest_hour, method="timed")


@pytest.mark.parametrize(
    ("speed", "scale", "minutes"), [(5, 1, 5), (30, 20, 5), (30, 20, 15), (500, 3000, 60)]
)
def test_the_speed_is_found_from_walking_to_flying(speed, scale, minutes):
    dataset, mean_minutes = network(speed, scale, minutes, days=8, trips=8000)
    timing = ipfcore.infer(dataset, DAY + 30, method="timed").timing
    assert not timing.doubt and timing.typical_minutes == pytest.approx(mean_minutes, rel=0.1)
    assert timing.speed == pytest.approx(speed, rel=0.25)


def test_counts_that_do_not_show_travel_time_are_said_not_to():
    flat = counts([[100, 80, 60]] * 24, [[70, 90, 81]] * 24, first=0)
    assert "Give a speed or travel times" in ipfcore.infer(flat, 8, method="timed").warning
    given = ipfcore.infer(flat, 8, method="timed", speed=20)
    assert (given.warning, given.timing.speed, given.timing.source) == ("", 20, "speed")


def test_a_speed_needs_coordinates_and_a_positive_value():
    with pytest.raises(ipfcore.InputError, match="needs coordinates"):
        ipfcore.infer(load(**{"travel-times": ""}), HOUR, method="timed", speed=10)
    with pytest.raises(ipfcore.InputError, match="above zero"):
        ipfcore.Settings(speed=0)


def test_finer_counts_score_better_and_pass_the_papers_totals():
    def cosine(method, **counters):
        city = ipfcore.example("bike-city", stations=40, trips=9000, days=7, **counters)
        return ipfcore.evaluate(city, city.busiest_hour, method).mean(weighted=True)[method]

    hourly, quarters, fives = (cosine("timed", counters=minutes) for minutes in (60, 15, 5))
    assert cosine("ipf", counters=60) < hourly < quarters < fives and cosine("ipf") < fives


def test_an_hour_keeps_its_departures_whatever_else_was_asked_for(bikes, tmp_path):
    hour = bikes.busiest_hour
    alone = ipfcore.infer(bikes, hour, method="timed")
    assert alone.matrix.sum(axis=1) == pytest.approx(bikes.totals.at(hour)[0], abs=1e-9)
    done = ipfcore.export(bikes, tmp_path / "day.ipfx", bikes.hours_of_day(hour), method="timed")
    assert abs(ipfcore.read_compact(done.path)[bikes.hour_code(hour)] - alone.matrix).sum() < 1e-9
    assert done.hours["timing"][hour % 24]["speed"] == alone.timing.speed


def test_whole_numbers_keep_the_counted_departures(bikes, tmp_path):
    hour = bikes.busiest_hour
    path = ipfcore.export(bikes, tmp_path / "whole.csv", hour, method="timed", whole_numbers=True).path
    sent = pd.read_csv(path).groupby("origin")["flow"].sum().reindex(bikes.origins.ids, fill_value=0)
    assert sent.tolist() == bikes.totals.at(hour)[0].tolist()


def test_the_true_flows_are_not_read(bikes):
    hour = bikes.busiest_hour
    given = replace(bikes, aggregate=bikes.truth)
    other = replace(given, truth=replace(bikes.truth, counts=bikes.truth.counts[::-1]))
    first, second = (ipfcore.infer(each, hour, method="timed") for each in (given, other))
    assert (first.matrix != second.matrix).nnz == 0 and first.expected_cosine == second.expected_cosine


def test_an_estimate_can_be_sent_to_another_process(bikes):
    estimate = ipfcore.infer(bikes, bikes.busiest_hour)
    assert pickle.loads(pickle.dumps(estimate)).expected_cosine == pytest.approx(estimate.expected_cosine)


def test_a_dead_gate_is_estimated_and_marked():
    dataset, _ = network(15, 4, 5)
    dead = with_dead_gates(dataset, ["P3"])
    table = ipfcore.infer(dead, DAY + 30, method="timed").totals_frame().set_index("place")
    assert table.loc["P3", "departures_status"] == "estimated"
    assert table.loc["P3", "departures"] == pytest.approx(
        dataset.totals.departures[:, [3]].sum() / 96, rel=0.6
    )


def test_a_speed_that_the_counts_contradict_is_questioned_and_has_no_forecast():
    dataset, _ = network(30, 20, 5)
    wrong, right = (ipfcore.infer(dataset, DAY + 30, method="timed", speed=speed) for speed in (6, 28))
    assert "but the counts suggest" in wrong.warning and wrong.expected_cosine is None
    assert not right.warning and right.expected_cosine > 0.5


def test_pairs_with_no_given_time_take_the_counts_estimate():
    dataset, mean_minutes = network(30, 20, 5)
    one_pair = sparse.csr_array(([90.0], ([0], [1])), shape=dataset.shape)
    timing = ipfcore.infer(replace(dataset, travel_minutes=one_pair), DAY + 30, method="timed").timing
    assert timing.typical_minutes == pytest.approx(mean_minutes, rel=0.15)
    assert "and the counts' estimate for the rest" in timing.sentence()


def test_counters_that_are_read_hourly_among_finer_ones_do_not_make_trips_instant():
    dataset, mean_minutes = network(30, 20, 5, days=8, trips=8000)
    fine = dataset.fine
    starts = np.union1d(fine.starts, fine.starts // 60 * 60)

    def mixed(side):
        cells = side.tocoo()
        minutes = np.where(cells.col < 6, fine.starts[cells.row] // 60 * 60, fine.starts[cells.row])
        return sparse.csr_array(
            (cells.data, (np.searchsorted(starts, minutes), cells.col)), (len(starts), 12)
        )

    fine = replace(fine, starts=starts, departures=mixed(fine.departures), arrivals=mixed(fine.arrivals))
    timing = ipfcore.infer(replace(dataset, fine=fine), DAY + 30, method="timed").timing
    assert timing.minutes == 60 and "bunch at the same minutes" in timing.sentence()
    assert timing.typical_minutes == pytest.approx(mean_minutes, rel=0.25)


def test_the_trusted_side_sets_the_level_where_exits_are_missed():
    dataset, _ = network(30, 20, 60)
    missed = replace(dataset, totals=replace(dataset.totals, arrivals=dataset.totals.arrivals * 0.6))
    departures, arrivals = (side.sum() for side in dataset.totals.at(DAY + 30))
    for data, trust, total in [
        (missed, "departures", departures),
        (missed, "arrivals", 0.6 * departures),
        (replace(missed, trip_hour="end"), "departures", arrivals),
    ]:
        estimate = ipfcore.infer(data, DAY + 30, method="timed", trust=trust)
        assert estimate.matrix.sum() == pytest.approx(total, rel=0.01) and estimate.expected_cosine is None
