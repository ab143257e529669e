"""The Data page's headline and charts, on data with gaps. Every figure is worked by hand."""

import numpy as np

from ipfcore import Upload, load
from ipfcore.figures.timeline import mean_day, timeline
from ipfcore.inference.study import Study
from ipfcore.wording.datasets import coverage_facts, dataset_headline, mean_day_title


def table(name, header, rows):
    return Upload(f"{name}.csv", "\n".join([header, *rows]).encode())


def gates(side, by_day, hour=8):
    """The same count at each of two stations."""
    rows = (f"2031-03-{day:02d} {hour:02d}:00,{at},{count}" for day, count in by_day.items() for at in "AB")
    return table(f"{side}-{hour}", f"hour,station,{side}", rows)


def at_eight(dataset):
    return {trace.name: np.nan_to_num(trace.y[8::24], nan=-1).tolist() for trace in timeline(dataset).data}


FLOWS = table("flows", "hour,origin,destination,count", ["2031-03-03 08:00,A,B,7", "2031-03-04 08:00,B,A,9"])


def test_gates_give_the_headline_and_the_flows_are_named_with_their_own_days():
    dataset = load(FLOWS, gates("entries", {3: 10, 4: 20, 7: 30}), gates("exits", {3: 11, 4: 21, 7: 31}))
    assert dataset_headline(Study(dataset)).startswith(
        "120 departures and 126 arrivals between 2 stations, "
        "on 3 of the 5 days from Mon 3 Mar 2031 to Fri 7 Mar 2031"
    )
    missing, flows = coverage_facts(dataset)
    assert missing == "No data from Wed 5 Mar 2031 to Thu 6 Mar 2031."
    assert flows.endswith("16 trips from Mon 3 Mar 2031 to Tue 4 Mar 2031.")
    assert at_eight(dataset) == {"departures": [20, 40, -1, -1, 60], "arrivals": [22, 42, -1, -1, 62]}
    assert timeline(dataset).data[0].marker.size[8] > 0


def test_a_side_that_was_not_counted_on_a_day_is_a_gap_and_in_no_mean():
    dataset = load(FLOWS, gates("entries", {3: 10, 4: 20, 5: 30}), gates("exits", {3: 11, 5: 31}))
    assert "120 departures (on 3 days) and 84 arrivals (on 2 days)" in dataset_headline(Study(dataset))
    assert coverage_facts(dataset)[0] == "No arrivals on Tue 4 Mar 2031."
    assert at_eight(dataset)["arrivals"] == [22, -1, 62]
    assert {side: mean[8] for side, mean in mean_day(dataset).items()} == {"departures": 40, "arrivals": 42}
    assert mean_day_title(dataset).endswith("3 days of departures and 2 days of arrivals")


def test_a_blank_is_left_out_of_its_places_mean():
    rows = [
        f"2031-03-0{day} 08:00,{at},{count},5"
        for day, at, count in zip("3344", "ABAB", (10, 6, 20, ""), strict=True)
    ]
    assert mean_day(load(table("gates", "hour,station,entries,exits", rows)))["departures"][8] == 15 + 6


def test_a_night_hour_with_no_count_is_a_zero():
    dataset = load(gates("entries", {3: 100, 4: 100}), gates("entries", {3: 2, 4: 0}, hour=3))
    assert mean_day(dataset)["departures"][[3, 8]].tolist() == [2, 200]


def test_trips_on_stray_dates_are_told_apart_and_a_day_with_none_is_a_gap():
    rows = [
        f"2031-03-{day:02d} 08:10,A,B"
        for day, trips in {3: 100, 5: 200, 6: 300, 9: 1}.items()
        for _ in range(trips)
    ]
    dataset = load(table("trips", "start,origin,destination", rows))
    assert dataset_headline(Study(dataset)).startswith(
        "600 trips between 2 places, on 3 of the 4 days from Mon 3 Mar 2031 to Thu 6 Mar 2031"
    )
    assert coverage_facts(dataset)[1] == "Not in the figure above: 1 trip on stray dates."
    assert at_eight(dataset) == {"departures": [100, -1, 200, 300]}
    assert mean_day(dataset)["departures"][7:9].tolist() == [0, 200]


def test_daily_sums_have_gaps_too():
    rows = ["2031-01-01 08:10,A,B", "2031-01-01 09:10,A,B", "2031-06-01 08:10,B,A"]
    (trace,) = timeline(load(table("trips", "start,origin,destination", rows))).data
    assert trace.y[[0, -1]].tolist() == [2, 1] and np.isnan(trace.y[1:-1]).all()
