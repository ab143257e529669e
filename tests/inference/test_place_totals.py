import ipfcore
from tests.counted import DAY, counts


def test_an_hour_that_the_data_lacks_is_not_said_to_be_counted():
    for dataset in counts(), counts(arrivals=None, aggregate=None):
        table = ipfcore.infer(dataset, "17").totals_frame()
        assert (table[["departures_status", "arrivals_status"]] == "no count").all(axis=None)
        assert table[["departures_counted", "arrivals_counted"]].isna().all(axis=None)


def test_a_side_is_a_counted_zero_only_on_a_day_on_which_it_has_counts():
    dataset = counts([[3, 2, 0]] * 3, [[0, 2, 3], [0, 0, 0], [0, 0, 0]], first=DAY + 22, undated=False)
    same_day, next_day = (ipfcore.infer(dataset, DAY + hour).totals_frame() for hour in (23, 24))
    assert set(same_day["arrivals_status"]) == {"counted"}
    assert set(next_day["arrivals_status"]) == {"no count"}
    assert next_day["departures_counted"].tolist() == [3, 2, 0]
