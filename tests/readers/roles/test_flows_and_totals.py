import json

import pytest

from ipfcore.errors import InputError
from ipfcore.readers import AmbiguousError, Upload

GATES = "Date;Hour;Station;Ridership\n2025-08-01;8;A;{}\n2025-08-01;8;B;{}\n"


def test_templates_agree_with_each_other(read, flows, sample):
    trips = read(sample["trips"])
    assert flows(read(sample["hourly-flows"])) == flows(trips)
    assert flows(read(sample["matrix"])) == flows(read(sample["aggregate"]))
    joined = read(sample["places"], sample["hourly-totals"], sample["aggregate"])
    assert joined.truth is None and joined.aggregate.span == 0 and not joined.report.notes
    assert (joined.totals.departures != trips.totals.departures).nnz == 0
    assert (joined.totals.arrivals != trips.totals.arrivals).nnz == 0
    assert list(joined.places.names) == ["Harbour", "Market", "Park"]


@pytest.mark.parametrize(
    "header",
    [
        "place,departures,arrivals",
        "zone,productions,attractions",
        "id,row_total,column_total",
        "zone,origin,destination",
    ],
)
def test_a_matrix_with_plain_totals_is_one_period(read, sample, header):
    dataset = read(sample["matrix"], f"{header}\nC,4,4\nA,8,7\nB,9,10\n")
    assert dataset.timeless
    assert [side.tolist() for side in dataset.totals.at(0)] == [[8, 9, 4], [7, 10, 4]]


def test_a_rectangular_matrix_takes_totals_from_two_files(read):
    dataset = read(
        ",X1,X2,X3\nA,1,2,3\nB,4,5,6\n",
        "origin,total\nA,10\nB,20\n",
        "destination,total\nX1,5\nX2,10\nX3,15\n",
    )
    assert dataset.shape == (2, 3) and dataset.destinations is not dataset.origins
    assert [side.tolist() for side in dataset.totals.at(0)] == [[10, 20], [5, 10, 15]]


def test_a_title_can_say_that_rows_are_destinations(read, flows):
    text = 'Exit stations,Entry stations->,,\n,A,B,Exits\nA, - ,"1,200 ","1,200"\nB,5,-,5\n'
    text += 'Entries,5,"1,200","1,205"\n,,,\n'
    assert flows(read(text)) == {("all", "B", "A"): 1200, ("all", "A", "B"): 5}
    assert flows(read(text, rows="origins"))["all", "A", "B"] == 1200


@pytest.mark.parametrize(
    "text",
    [
        "zone,1,2,Total\n1,1,2,4\n2,3,4,8\nTotal,5,7,12\n",
        "zone,1,2,Oi\n1,1,2,4\n2,3,4,8\nDj,5,7,\n",
        "zone,1,2,Total,Target\n1,1,2,3,4\n2,3,4,7,8\nTotal,4,6,10,\nTarget,5,7,,\n",
    ],
)
def test_a_totals_row_and_column_that_differ_are_targets(read, text):
    dataset = read(text)
    assert [side.tolist() for side in dataset.totals.at(0)] == [[4, 8], [5, 7]]


def test_a_bare_grid_is_read_once_its_role_is_given(read, flows):
    with pytest.raises(AmbiguousError, match="no header"):
        read("5,1\n0,2\n")
    assert flows(read("5,1\n0,2\n", role="matrix")) == {
        ("all", "1", "1"): 5,
        ("all", "1", "2"): 1,
        ("all", "2", "2"): 2,
    }


@pytest.mark.parametrize("hour", ["8", "08:00", "8 AM", "8-9", "08:00-08:59", "0800"])
def test_spellings_of_an_hour_beside_a_date(read, flows, hour):
    dataset = read(f"date,hour,from,to,trips\n2024-09-24,{hour},A,B,3\n")
    assert flows(dataset) == {("2024-09-24T08", "A", "B"): 3}


@pytest.mark.parametrize("ids", ["stop_id,stop_code", "stop_code,stop_id"])
def test_either_id_in_a_places_file_can_match(read, sample, ids):
    assert read(sample["trips"], f"{ids},stop_name\nA,77,Elm\nB,78,Oak\n").places.names[1] == "Oak"


def test_a_dated_aggregate_is_daily(read, sample):
    dataset = read(
        "date,origin,destination,count\n2024-09-23,A,B,3\n2024-09-24,B,A,1\n", sample["hourly-totals"]
    )
    assert (dataset.aggregate.span, len(dataset.aggregate.starts)) == (24, 2)


def test_gate_files_take_their_side_from_their_names(read, sample):
    entries, exits = (
        Upload("gates.csv", GATES.format(5, 5).encode()),
        Upload("gates-exits.csv", GATES.format(2, 6).encode()),
    )
    dataset = read(exits, entries, sample["trips"])
    assert [side.sum() for side in dataset.totals.at(dataset.busiest_hour)] == [10, 8]
    assert dataset.truth.counts.sum() == 14
    assert any("disagree" in note for note in dataset.report.notes)
    with pytest.raises(AmbiguousError, match="departures or arrivals"):
        read(GATES.format(5, 5), GATES.format(2, 6), sample["trips"])


def test_rows_of_totals_are_dropped(read):
    dataset = read("origin,destination,count\nA,B,1\nB,A,2\nTotal,,3\n")
    assert (dataset.aggregate.counts.sum(), dataset.report.dropped) == (3, {"row of totals": 1})


def test_places_alone_say_what_to_add(read, sample):
    with pytest.raises(InputError, match=r"3 places \(Harbour.*Add trips"):
        read(sample["places"])


def test_totals_by_name_meet_flows_by_id_through_the_places(read, sample):
    dataset = read(sample["aggregate"], sample["places"], "station,entries,exits\nHarbour,3,1\nMarket,1,3\n")
    assert (list(dataset.places.ids), dataset.totals.at(0)[0].tolist()) == (["A", "B", "C"], [3, 1, 0])


def test_gbfs_is_matched_on_its_short_name(read, sample):
    stations = [{"station_id": "x1", "short_name": "B", "name": "Market", "lat": 1.5, "lon": 2.5}]
    places = read(sample["trips"], json.dumps({"data": {"stations": stations}})).places
    assert (list(places.names), places.latitude[1]) == (["A", "Market", "C"], 1.5)


def test_a_geojson_zone_is_placed_at_its_centroid(read, sample):
    ring = [[0, 0], [1, 0], [2, 0], [2, 4], [0, 4], [0, 0]]
    zone = {"id": 7, "properties": {"zone_id": "A"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    places = read(sample["trips"], json.dumps({"features": [zone]})).places
    assert (places.longitude[0], places.latitude[0]) == (1, 2)
