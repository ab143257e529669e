import numpy as np

import ipfcore
from ipfcore.datasets.hours import to_hour
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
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
