from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.datasets.hours import to_hour
from ipfcore.inference.methods import joint
from ipfcore.inference.methods.base import Task
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.inference.methods.tables import FIRST, SECOND, totals_of, with_totals
from tests.samples import crosstab, trips_frame

HOUR = "2024-09-10T13"


def test_joint_hours_add_up_to_the_aggregate_and_say_by_how_much_they_miss(trips):
    study, settings = Study(trips), Settings("day", "joint")
    estimates = [study.estimate(hour, settings) for hour in trips.hours_of_day(to_hour(HOUR))]
    day = crosstab(trips_frame(), lambda t: t.dt.day == 10)
    np.testing.assert_allclose(sum(each.matrix for each in estimates).toarray(), day, atol=1e-5)
    assert max(each.error for each in estimates) <= 1e-9
    assert "left misses" in estimates[13].notes[0]


def test_joint_meets_an_hours_totals_when_the_aggregate_disagrees(read_texts):
    hours = "08:00,A,101,100", "08:00,B,99,100", "09:00,A,100,100", "09:00,B,100,100"
    dataset = read_texts(
        pairs="origin,destination,count\nA,A,1\nA,B,1\nB,A,1\nB,B,1\n",
        totals="hour,place,departures,arrivals\n" + "".join(f"2024-05-06 {row}\n" for row in hours),
    )
    estimate = ipfcore.infer(dataset, "2024-05-06T08", method="joint")
    np.testing.assert_allclose(estimate.matrix.toarray(), [[50.5, 50.5], [49.5, 49.5]], rtol=1e-8)
    assert "refitted to its own totals" in estimate.notes[0]


# Nobody goes from B to A, so each hour's totals settle its table: A to A is A's arrivals, B to B is B's
# departures and A to B is the rest. The hours are [[3, 2], [0, 2]] and [[3, 1], [0, 1]].
ONE_WAY_HOURS = ([5, 2], [3, 4]), ([4, 1], [3, 2])


def test_an_hours_totals_take_priority_over_an_aggregate_that_disagrees():
    dataset = with_totals([[4, 4], [0, 4]], *ONE_WAY_HOURS)
    estimate = ipfcore.infer(dataset, FIRST, method="joint")
    np.testing.assert_allclose(estimate.matrix.toarray(), [[3, 2], [0, 2]], rtol=1e-8)
    (note,) = estimate.notes
    assert "refitted to its own totals" in note
    # The aggregate's rows are 8 and 4 against departures of 9 and 3: 2 of 12 trips are missed.
    # Its columns are 4 and 8 against arrivals of 6 and 6: 4 of 12.
    assert "1.7e-01 on departures and 3.3e-01 on arrivals" in note


@pytest.mark.parametrize(
    "aggregate", [[[6, 3], [0, 3]], [[60, 30], [0, 30]]], ids=["their sum", "ten times it"]
)
def test_an_hour_that_agrees_with_the_aggregate_is_not_said_to_disagree(aggregate):
    estimate = ipfcore.infer(with_totals(aggregate, *ONE_WAY_HOURS), SECOND, method="joint")
    np.testing.assert_allclose(estimate.matrix.toarray(), [[3, 1], [0, 1]], rtol=1e-8)
    (note,) = estimate.notes
    assert "2 hours together" in note and "meet its own totals exactly" in note and "disagree" not in note


def model_of(dataset, **settings):
    chosen, hour = Settings(method="joint", **settings), to_hour(FIRST)
    return joint._model(Task.of(Study(dataset).evidence(hour, chosen), hour, chosen))


def flows_of(model):
    """Hours by origins by destinations."""
    return np.einsum("ij,it,jt->tij", model.weights.toarray(), model.rows, model.columns)


@pytest.fixture(params=["dense", "sparse"])
def either_arithmetic(request, monkeypatch):
    monkeypatch.setattr(joint, "_DENSE_FROM", {"dense": 0.01, "sparse": 1}[request.param])


@pytest.mark.parametrize("unit", [1, 0.001, 30])
def test_an_hour_gets_what_the_other_hours_leave_of_the_aggregate(unit):
    # Only A departs in the first hour, so its table is [[1, 1], [0, 0]] and the second has the rest,
    # whatever the aggregate's unit. IPF alone would keep the aggregate's odds ratio of 6, and not reach 8.
    dataset = with_totals(unit * np.array([[3, 2], [1, 4]]), ([2, 0], [1, 1]), ([3, 5], [3, 5]))
    flows = ipfcore.infer(dataset, SECOND, method="joint").matrix.toarray()
    np.testing.assert_allclose(flows, [[2, 1], [1, 4]], atol=1e-3)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_flows_of_the_models_own_form_are_recovered(either_arithmetic, unit):
    random = np.random.default_rng(0)
    weights = unit * random.uniform(1, 9, (4, 6)) * (random.random((4, 6)) < 0.8)
    flows = np.einsum("ij,it,jt->tij", weights, random.gamma(2, size=(4, 5)), random.gamma(2, size=(6, 5)))
    model = model_of(with_totals(flows.sum(axis=0), *map(totals_of, flows)))
    np.testing.assert_allclose(flows_of(model), flows, rtol=1e-3)
    assert model.departures_miss + model.arrivals_miss + model.aggregate_miss <= 1e-5


def test_pair_sums_over_very_many_hours_are_the_matrix_product(either_arithmetic):
    random = np.random.default_rng(0)
    used = random.random((4, 5)) < 0.7
    rows, columns = random.random((4, 30_000)), random.random((5, 30_000))
    sums = joint._Products(sparse.csr_array(used), 30_000).pair_sums(rows, columns)
    np.testing.assert_allclose(sums, (rows @ columns.T)[used])


def test_momentum_closes_a_boundary_case_that_plain_cycles_only_creep_towards(monkeypatch):
    # The aggregate has one trip from A to A and one from B to B. With x of the first in the first hour,
    # that hour's totals put 1 + x of the second there too, so x = 0. After 200 plain cycles x is near 1/800.
    monkeypatch.setattr(joint, "_MOST_CYCLES", 200)
    flows = np.array([[[0, 1], [1, 1]], [[1, 1], [1, 0]]])
    model = model_of(with_totals(flows.sum(axis=0), *map(totals_of, flows)))
    np.testing.assert_allclose(flows_of(model), flows, atol=3e-4)


def test_each_miss_is_a_share_of_all_trips(monkeypatch):
    # The aggregate has 2 trips from A to A and 6 from B to B, but all 8 in the totals go from A to A.
    # The cycles end on the aggregate, so A is 6 short at each end and B's 6 trips are in no hour.
    monkeypatch.setattr(joint, "_MOST_CYCLES", 60)
    model = model_of(with_totals([[2, 0], [0, 6]], ([3, 0], [3, 0]), ([5, 0], [5, 0])))
    assert (model.departures_miss, model.arrivals_miss, model.aggregate_miss) == pytest.approx([6 / 8] * 3)


def test_each_rule_for_totals_that_disagree_has_its_own_fit():
    # The hours' departures sum to 2 and 8, and their arrivals to 4 and 8. The aggregate is the sum of
    # [[2, 2], [0, 0]] and [[2, 1], [1, 4]], so it agrees with them only if arrivals are trusted.
    study = Study(with_totals([[4, 3], [1, 4]], ([2, 0], [2, 2]), ([3, 5], [3, 5])))
    assert "disagree" in study.estimate(SECOND, Settings(method="joint")).notes[0]
    estimate = study.estimate(SECOND, Settings(method="joint", trust="arrivals"))
    np.testing.assert_allclose(estimate.matrix.toarray(), [[2, 1], [1, 4]], atol=1e-3)
    assert "disagree" not in estimate.notes[0]


@pytest.mark.parametrize(
    ("changes", "hours", "threshold", "reason"),
    [
        ({}, 2, 2, "suppressed"),
        ({"visitor_shares": np.ones(2)}, 2, 0, "counts visitors"),
        ({}, 1, 0, "more than one hour"),
    ],
)
def test_joint_is_refused_where_hours_cannot_add_up_to_the_aggregate(changes, hours, threshold, reason):
    dataset = replace(with_totals([[6, 3], [0, 3]], *ONE_WAY_HOURS[:hours]), **changes)
    with pytest.raises(ipfcore.InputError, match=reason):
        ipfcore.infer(dataset, FIRST, method="joint", suppress_below=threshold)


def test_a_threshold_of_one_hides_no_whole_count():
    dataset = with_totals([[6, 3], [0, 3]], *ONE_WAY_HOURS)
    assert ipfcore.infer(dataset, FIRST, method="joint", suppress_below=1).status == "converged"


def test_a_window_with_too_many_factors_is_refused(monkeypatch):
    dataset = with_totals([[6, 3], [0, 3]], *ONE_WAY_HOURS)  # 2 hours of 2 origins and 2 destinations
    monkeypatch.setattr(joint, "_MOST_FACTORS", 8)
    assert ipfcore.infer(dataset, FIRST, method="joint").status == "converged"
    monkeypatch.setattr(joint, "_MOST_FACTORS", 7)
    with pytest.raises(ipfcore.InputError, match="2 hours are too many"):
        ipfcore.infer(dataset, FIRST, method="joint")


def test_single_precision_in_the_early_cycles_leaves_the_estimate_as_it_was(city, monkeypatch):
    exact = ipfcore.infer(city, "2023-09-04T08", method="joint").matrix
    monkeypatch.setattr(joint, "_SINGLE_FROM", 0)
    mixed = ipfcore.infer(city, "2023-09-04T08", method="joint").matrix
    assert 0 < abs(mixed - exact).sum() < 1e-6 * exact.sum()
