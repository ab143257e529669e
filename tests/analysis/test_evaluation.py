from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.hours import to_hour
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
