import json

import numpy as np
import pandas as pd
import pytest

from ipfcore.errors import InputError

ONE, TWO = "060014001001", "060014001002"
GROUPS = (
    "census_block_group,population,latitude,longitude\n"
    "60014001001,1000,37.8,-122.2\n060014001002,3000,37.9,-122.3\n"
)
PANEL = f"census_block_group,number_devices_residing\n{ONE},100\n{TWO},100\n"
DISTANCING = (
    "origin_census_block_group,date_range_start,device_count,completely_home_device_count\n"
    f"{ONE},2020-03-02T00:00:00-08:00,100,10\n{TWO},2020-03-02T00:00:00-08:00,100,70\n"
)


def row(poi="p1", homes=None, hour=8, day="02", **changes):
    return {
        "placekey": poi,
        "date_range_start": f"2020-03-{day}T00:00:00-08:00",
        "visits_by_each_hour": json.dumps([10 * (at == hour) for at in range(168)]),
        "visitor_home_cbgs": json.dumps({ONE: 8, TWO: 4} if homes is None else homes),
        "median_dwell": 0,
    } | changes


def patterns(*rows, upper=False):
    frame = pd.DataFrame(rows)
    return (frame.rename(columns=str.upper) if upper else frame).to_csv()


@pytest.mark.parametrize("upper", [False, True])
def test_home_ids_are_text_and_a_poi_without_homes_is_left_out(read, upper):
    rows = row(homes={ONE: 8, "CA:35200001": 4}), row("p2", {}), row("p3", visitor_home_cbgs="")
    dataset = read(patterns(*rows, upper=upper))
    assert (list(dataset.origins.ids), list(dataset.destinations.ids)) == ([ONE, "CA:35200001"], ["p1"])
    assert (dataset.aggregate.counts.tolist(), dataset.aggregate.span) == ([8, 4], 168)
    assert (dataset.report.rows, dataset.report.dropped) == (3, {"no known homes": 2})
    assert dataset.totals.at(dataset.busiest_hour)[0] == pytest.approx([20 / 3, 10 / 3])


def test_dwell_carries_visits_into_later_hours_and_the_next_week(read):
    dataset = read(patterns(row(hour=167, median_dwell=90), row(hour=None, day="09")))
    assert dataset.hour_code(dataset.totals.hours[0]) == "2020-03-08T23"
    assert dataset.totals.arrivals.toarray().ravel().tolist() == [10, 10, 5]


def test_every_correction_applies_when_its_file_is_there(read):
    dataset = read(DISTANCING, patterns(row(homes={ONE: 8, TWO: 4, "510010001001": 10})), PANEL, GROUPS)
    departures, arrivals = dataset.totals.at(dataset.busiest_hour)
    assert dataset.aggregate.counts.tolist() == [8 * 10, 4 * 30]
    assert dataset.visitor_shares == pytest.approx([200 / (200 + 10 * 20)])
    assert arrivals == pytest.approx([10 * 20 * 0.5])
    assert departures == pytest.approx(100 * np.array([1000 * 0.9, 3000 * 0.3]) / 1800)
    assert dataset.origins.latitude.tolist() == [37.8, 37.9]


def test_an_older_release_takes_details_from_a_places_file(read):
    places = "placekey,location_name,top_category,latitude,longitude\np1,Cafe,Restaurants,37.7,-122.1\n"
    pois = read(patterns(row(), row("p2", poi_cbg="60014001002.0")), places, GROUPS).destinations
    assert (list(pois.names), list(pois.categories)) == (["Cafe", "p2"], ["Restaurants", ""])
    assert pois.latitude.tolist() == [37.7, 37.9]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"visitor_home_cbgs": '{"060014001001":8'}, "not valid JSON"),
        ({"visitor_home_cbgs": "[1]"}, "not a JSON object"),
        ({"visitor_home_cbgs": '{"060014001001":-8}'}, "negative"),
        ({"visits_by_each_hour": "[1,2,3]"}, "has 3 values"),
        ({"visits_by_each_hour": json.dumps(["x"] * 168)}, "not a count"),
    ],
)
def test_a_malformed_cell_names_its_row(read, change, message):
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        read(patterns(row(), row("p2", **change)))


def test_monthly_patterns_are_refused(read):
    with pytest.raises(InputError, match="Monthly Patterns"):
        read(patterns({key: value for key, value in row().items() if key != "visits_by_each_hour"}))


def test_a_companion_alone_is_refused(read):
    with pytest.raises(InputError, match="Add the Weekly Patterns"):
        read(PANEL)
