from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.hours import to_hour
from ipfcore.inference.methods import METHODS
from ipfcore.inference.methods.gravity import gravity_model
from ipfcore.inference.methods.smoothed import smoothed_model
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.oracles import plain_ipf
from tests.samples import crosstab, trips_frame

HOUR = "2024-09-10T13"


def test_the_papers_methods_against_their_definitions(trips):
    frame = trips_frame()
    seed, true = crosstab(frame), crosstab(frame, lambda t: (t.dt.day == 10) & (t.dt.hour == 13))
    p, q = true.sum(axis=1), true.sum(axis=0)
    expected = {
        "ipf": plain_ipf(seed, p, q),
        "no-aggregate": np.outer(p, q) / p.sum(),
        "origins-only": seed / seed.sum(axis=1, keepdims=True) * p[:, None],
        "destinations-only": seed / seed.sum(axis=0) * q,
        "scaled": seed * p.sum() / seed.sum(),
    }
    scores = ipfcore.evaluate(trips, "2024-09-10").scores.set_index(["hour", "method"])
    for method, table in expected.items():
        np.testing.assert_allclose(
            ipfcore.infer(trips, HOUR, method=method).matrix.toarray(), table, atol=1e-6
        )
        cosine = np.sum(table * true) / np.linalg.norm(table) / np.linalg.norm(true)
        common, rmse = np.minimum(table, true).sum() / true.sum(), np.sqrt(np.mean((table - true) ** 2))
        assert scores.loc[HOUR, method].tolist() == pytest.approx([cosine, common, rmse], abs=1e-6)


@pytest.mark.parametrize("pair", [([4, 0, 2], [2, 1, 1]), ([2, 1, 1], [4, 0, 2])])
def test_the_common_part_is_symmetric(pair):
    assert ipfcore.score(*pair).common_part == pytest.approx(0.6)


@pytest.mark.parametrize("method", METHODS)
def test_no_method_depends_on_which_hour_a_trip_was_in(trips, method):
    """Two hours swap their true flows but keep their totals; the aggregate is unchanged."""
    truth, hour = trips.truth, to_hour(HOUR)
    starts = np.repeat(truth.starts, np.diff(truth.offsets))
    swapped = np.where(starts == hour, hour + 1, np.where(starts == hour + 1, hour, starts))
    other = replace(
        trips, truth=PairCounts.of(truth.shape, swapped, truth.origins, truth.destinations, truth.counts)
    )
    assert (other.truth.at(hour) != truth.at(hour)).nnz
    first, second = (ipfcore.infer(dataset, HOUR, method=method).matrix for dataset in (trips, other))
    assert (first != second).nnz == 0


def test_gravity_recovers_a_known_curve(city):
    evidence = Study(city).evidence(city.busiest_hour, Settings())
    apart = evidence.distances()
    apart[apart == 0] = apart[apart > 0].min() / 2
    model = gravity_model(replace(evidence, counts=sparse.csr_array(50 * apart**-0.6 * np.exp(-0.4 * apart))))
    assert (model.alpha, model.beta) == pytest.approx((-0.6, 0.4), abs=0.01)


def test_smoothing_recovers_the_spread_of_pair_effects(city):
    evidence, random = Study(city).evidence(city.busiest_hour, Settings()), np.random.default_rng(0)
    counts = random.poisson(12 * np.exp(-evidence.distances() / 2) * random.gamma(2, 0.5, city.shape)).astype(
        float
    )
    for threshold in (0, 4):
        kept = sparse.csr_array(counts * (counts >= threshold))
        fresh = replace(evidence, counts=kept, suppress_below=threshold, _models={})
        assert smoothed_model(fresh).shape == pytest.approx(2, rel=0.25)


@pytest.mark.parametrize("settings", [{"window": "previous-day"}, {"suppress_below": 12}])
def test_smoothing_never_blocks_and_beats_convipf_on_an_incomplete_aggregate(city, settings):
    scored = ipfcore.evaluate(city, "2023-09-06", ["ipf", "smoothed"], repair="convipf-edges", **settings)
    assert scored.blocked_hours and scored.mean()["smoothed"] > scored.mean()["ipf"]
    assert ipfcore.infer(city, "2023-09-06T03", method="smoothed", repair="none", **settings).error <= 1e-9


def test_joint_hours_add_up_to_the_aggregate_and_say_by_how_much_they_miss(trips):
    study, settings = Study(trips), Settings("day", "joint")
    estimates = [study.estimate(hour, settings) for hour in trips.hours_of_day(to_hour(HOUR))]
    day = crosstab(trips_frame(), lambda t: t.dt.day == 10)
    np.testing.assert_allclose(sum(each.matrix for each in estimates).toarray(), day, atol=1e-5)
    assert max(each.error for each in estimates) <= 1e-9
    assert "left misses" in estimates[13].notes[0]


def test_a_blocked_hour_is_repaired_and_marked_or_refused_by_name(trips):
    estimate = ipfcore.infer(trips, HOUR, suppress_below=40)
    assert (estimate.status, estimate.repair.strategy) == ("repaired", "nearest")
    np.testing.assert_allclose(estimate.matrix.sum(axis=0), estimate.totals.arrivals, atol=1e-6)
    with pytest.raises(ipfcore.BlockedError, match=r"Blocking set: Station \d+ \(S\d\d\)"):
        ipfcore.infer(trips, HOUR, suppress_below=40, repair="none")


@pytest.mark.parametrize(("trust", "total"), [("departures", 20), ("arrivals", 21), ("mean", 20.5)])
def test_totals_that_disagree_are_scaled_by_the_chosen_rule(read_texts, trust, total):
    dataset = read_texts(
        seed="origin,destination,count\nA,A,1\nA,B,1\nB,A,1\nB,B,1\n",
        totals="place,departures,arrivals\nA,12,9\nB,8,12\n",
    )
    estimate = ipfcore.infer(dataset, trust=trust)
    np.testing.assert_allclose(estimate.matrix.toarray(), np.outer([12, 8], [9, 12]) / 420 * total)


@pytest.mark.parametrize(
    ("hour", "settings", "message"),
    [
        ("2030-01-01T08", {}, "outside the data"),
        ("2024-09-02T13", {"window": "previous-day"}, "holds no flows"),
        (HOUR, {"window": "previous-day", "method": "joint"}, "holds the hour"),
        (HOUR, {"method": "magic"}, "not a choice"),
        (HOUR, {"suppress_below": -1}, "zero or more"),
    ],
)
def test_refusals(trips, hour, settings, message):
    with pytest.raises(ipfcore.InputError, match=message):
        ipfcore.infer(trips, hour, **settings)


def test_hours_without_totals_or_an_aggregate_are_not_scored(read_texts):
    rows = [(2, 8), (2, 9), (2, 10), (3, 8), (3, 9)]
    flows = "".join(f"2024-09-0{day} {hour:02d}:00,A,B,2\n" for day, hour in rows)
    totals = "".join(f"2024-09-02 {hour}:00,A,2,0\n2024-09-02 {hour}:00,B,0,2\n" for hour in ("08", "10"))
    dataset = read_texts(
        flows="hour,origin,destination,count\n" + flows, totals="hour,place,departures,arrivals\n" + totals
    )
    scored = ipfcore.evaluate(dataset, "2024-09-02", ["ipf"], window="same-hour")
    assert (scored.hours_scored, scored.hours_skipped, scored.mean()["ipf"]) == (1, 2, pytest.approx(1))


def test_joint_meets_an_hours_totals_when_the_aggregate_disagrees(read_texts):
    hours = "08:00,A,101,100", "08:00,B,99,100", "09:00,A,100,100", "09:00,B,100,100"
    dataset = read_texts(
        pairs="origin,destination,count\nA,A,1\nA,B,1\nB,A,1\nB,B,1\n",
        totals="hour,place,departures,arrivals\n" + "".join(f"2024-05-06 {row}\n" for row in hours),
    )
    estimate = ipfcore.infer(dataset, "2024-05-06T08", method="joint")
    np.testing.assert_allclose(estimate.matrix.toarray(), [[50.5, 50.5], [49.5, 49.5]], rtol=1e-8)
    assert "refitted to its own totals" in estimate.notes[0]
