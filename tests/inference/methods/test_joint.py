import numpy as np

import ipfcore
from ipfcore.datasets.hours import to_hour
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.inference.methods.tables import FIRST, SECOND, with_totals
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


def test_an_hour_that_agrees_with_the_aggregate_is_not_said_to_disagree():
    estimate = ipfcore.infer(with_totals([[6, 3], [0, 3]], *ONE_WAY_HOURS), SECOND, method="joint")
    np.testing.assert_allclose(estimate.matrix.toarray(), [[3, 1], [0, 1]], rtol=1e-8)
    (note,) = estimate.notes
    assert "2 hours together" in note and "meet its own totals exactly" in note and "disagree" not in note
