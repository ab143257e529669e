from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.hours import to_hour
from ipfcore.inference.methods import METHODS
from tests.inference.methods.tables import DAY, FIRST, SECOND, THIRD, totals_of, with_totals


def test_hours_without_totals_or_an_aggregate_are_not_scored(read_texts):
    rows = [(2, 8), (2, 9), (2, 10), (3, 8), (3, 9)]
    flows = "".join(f"2024-09-0{day} {hour:02d}:00,A,B,2\n" for day, hour in rows)
    totals = "".join(f"2024-09-02 {hour}:00,A,2,0\n2024-09-02 {hour}:00,B,0,2\n" for hour in ("08", "10"))
    dataset = read_texts(
        flows="hour,origin,destination,count\n" + flows, totals="hour,place,departures,arrivals\n" + totals
    )
    scored = ipfcore.evaluate(dataset, "2024-09-02", ["ipf"], window="same-hour")
    assert (scored.hours_scored, scored.hours_skipped, scored.mean()["ipf"]) == (1, 2, pytest.approx(1))


def with_truth(aggregate, *hours):
    """An aggregate without dates, and the true flows of each hour from `FIRST` on."""
    dataset = with_totals(aggregate, *map(totals_of, hours))
    flows = np.array(hours)
    hour, origin, destination = cells = np.nonzero(flows)
    truth = PairCounts.of(dataset.shape, to_hour(FIRST) + hour, origin, destination, flows[cells])
    return replace(dataset, truth=truth)


def test_three_hours_with_unequal_scores_count_equally_in_the_mean():
    # Scaling a flat aggregate gives each pair a quarter of the hour: 1, 1 and 2.
    #   truth      cosine              common part    RMSE
    #   1 1 1 1    1                   1              0
    #   2 0 0 2    4 / (2 √8) = √½     2 / 4          √(4 / 4) = 1
    #   8 0 0 0    16 / (4 * 8) = ½    2 / 8          √((36 + 3 * 4) / 4) = √12
    dataset = with_truth(np.ones((2, 2)), [[1, 1], [1, 1]], [[2, 0], [0, 2]], [[8, 0], [0, 0]])
    scored = ipfcore.evaluate(dataset, DAY, "scaled")
    assert scored.scores["hour"].tolist() == [FIRST, SECOND, THIRD]
    assert scored.mean() == {"scaled": pytest.approx((1 + 0.5**0.5 + 0.5) / 3)}
    assert scored.summary() == {
        "hours_scored": 3,
        "hours_skipped": 0,
        "blocked_hours": 0,
        "shortfall": 0,
        "mean_cosine": scored.mean(),
        "mean_common_part": {"scaled": pytest.approx((1 + 0.5 + 0.25) / 3)},
        "mean_rmse": {"scaled": pytest.approx((0 + 1 + 12**0.5) / 3)},
    }


# The aggregate has only round trips, so whatever goes from A to B cannot be placed: 1, 0 and 3 trips.
TWICE_BLOCKED = np.eye(2), [[5, 1], [0, 5]], [[5, 0], [0, 5]], [[5, 3], [0, 5]]


def test_the_shortfalls_of_two_blocked_hours_add_up():
    scored = ipfcore.evaluate(with_truth(*TWICE_BLOCKED), DAY, "ipf")
    assert (scored.hours_scored, scored.blocked_hours, scored.shortfall) == (3, 2, 1 + 3)


def test_the_repair_chosen_is_the_one_scored():
    with pytest.raises(ipfcore.BlockedError):
        ipfcore.evaluate(with_truth(*TWICE_BLOCKED), DAY, "ipf", repair="none")


def test_suppressed_counts_are_missing_from_the_aggregate_scored():
    # Without the 1 from A to B, the hour's 2 trips that way cannot be placed.
    dataset = with_truth([[5, 1], [0, 5]], [[5, 2], [0, 5]])
    assert ipfcore.evaluate(dataset, DAY, "ipf").shortfall == 0
    assert ipfcore.evaluate(dataset, DAY, "ipf", suppress_below=2).shortfall == 2


@pytest.mark.parametrize(("trust", "rmse"), [({}, 0), ({"trust": "arrivals"}, 6), ({"trust": "mean"}, 3)])
def test_the_totals_trusted_are_the_ones_scored(trust, rmse):
    # One pair, with 4 true trips, 4 departures and 10 arrivals.
    dataset = replace(with_totals([[1]], ([4], [10])), truth=with_truth([[1]], [[4]]).truth)
    assert ipfcore.evaluate(dataset, DAY, "ipf", **trust).mean("rmse") == {"ipf": pytest.approx(rmse)}


def test_methods_are_scored_once_each_in_the_order_given():
    scored = ipfcore.evaluate(with_truth(*TWICE_BLOCKED), DAY, ["scaled", "ipf", "scaled"])
    assert list(scored.mean()) == ["scaled", "ipf"]
    assert scored.scores["method"].to_dict() == dict(enumerate(["scaled"] * 3 + ["ipf"] * 3))


def test_by_default_every_method_that_applies_is_scored():
    """Gravity needs coordinates, and joint more than one hour."""
    scored = ipfcore.evaluate(with_truth(np.ones((2, 2)), [[1, 2], [3, 4]]), DAY)
    assert set(scored.mean()) == set(METHODS) - {"gravity", "joint"}


def test_an_hour_with_totals_but_no_true_flows_is_neither_scored_nor_skipped():
    dataset = replace(with_truth(*TWICE_BLOCKED), truth=with_truth(*TWICE_BLOCKED[:2]).truth)
    scored = ipfcore.evaluate(dataset, DAY, "ipf")
    assert (scored.hours_scored, scored.hours_skipped, scored.shortfall) == (1, 0, 1)


def test_data_without_true_flows_is_refused():
    with pytest.raises(ipfcore.InputError, match="no true hourly flows"):
        ipfcore.evaluate(with_totals([[1]], ([1], [1])), DAY)


def test_a_day_without_true_flows_is_refused():
    dataset = replace(with_totals([[1]], *[([1], [1])] * 25), truth=with_truth([[1]], [[1]]).truth)
    with pytest.raises(ipfcore.InputError, match="no true flows on 2024-05-07"):
        ipfcore.evaluate(dataset, "2024-05-07")


def test_a_day_whose_window_is_empty_is_refused(trips):
    with pytest.raises(ipfcore.InputError, match="No hour of 2024-09-02 can be scored"):
        ipfcore.evaluate(trips, "2024-09-02", window="previous-day")


def test_an_unknown_method_or_measure_is_refused_with_the_choices():
    dataset = with_truth([[1]], [[1]])
    with pytest.raises(ipfcore.InputError, match=r"'magic' is not a choice of method\. Use ipf"):
        ipfcore.evaluate(dataset, DAY, ["ipf", "magic"])
    with pytest.raises(ipfcore.InputError, match=r"'hour' is not a measure\. Use cosine"):
        ipfcore.evaluate(dataset, DAY, "ipf").mean("hour")


def test_several_measures_give_the_means_of_each():
    found = ipfcore.evaluate(with_truth([[1]], [[1]]), DAY, "ipf")
    assert found.mean(["cosine", "rmse"]) == {"cosine": {"ipf": 1}, "rmse": {"ipf": 0}}
