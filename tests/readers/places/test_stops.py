import pytest

from ipfcore.readers import Upload, load

STOPS = """\
stop_id,stop_code,stop_name,stop_lat,stop_lon,zone_id,location_type,parent_station,wheelchair_boarding
C1,,Central,50.001,10.001,1,0,C,1
C2,,Central,50.002,10.002,1,0,C,1
CE,,Central,50.020,10.003,1,2,C,1
C,,Central,50.000,10.000,1,1,,1
E1,501,Elm St,50.100,10.100,1,0,,0
E2,502,Elm St,50.102,10.102,1,0,,0
H1,503,High St,50.200,10.200,2,0,,0
H2,504,High St,50.400,10.400,2,0,,0
P1,,Park,50.301,10.301,2,0,P,0
P2,,Park,50.302,10.302,2,0,P,0
P,,Park Station,50.300,10.300,2,1,,0
"""
FEED = {
    "stops.txt": STOPS,
    "stop_times.txt": 'trip_id,arrival_time,departure_time,stop_id\n"never closed',
    "trips.txt": "route_id,service_id,trip_id\n1,1,1\n",
    "transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nC1,C2,2,120\n",
    "pathways.txt": "pathway_id,from_stop_id,to_stop_id,stair_count\n1,CE,C1,30\n",
    "areas.txt": "area_id,area_name\nC,Centre\n",
}
BY_NAME = "origin,destination,trips\nCentral,Elm St,5\nHigh St,Park,3\n"


def latitudes(dataset):
    places = dataset.places[dataset.places.located]
    return dict(zip(places.ids, places.latitude.round(6), strict=True))


@pytest.mark.parametrize("how", ["zip", "folder", "loose"])
@pytest.mark.parametrize("counts", ["od.csv", "counts.txt"])
def test_only_the_stops_of_a_feed_are_read(tmp_path, zipped, how, counts):
    files = FEED | {counts: "origin,destination,trips\nC,E1,5\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    given = {"zip": [Upload("f.zip", zipped(files))], "folder": [tmp_path], "loose": tmp_path.iterdir()}[how]
    dataset = load(*given)
    assert dataset.history.counts.tolist() == [5] and list(dataset.places.names) == ["Central", "Elm St"]
    (note,) = [note for note in dataset.report.notes if ".txt" in note]
    assert note.endswith("not areas.txt, pathways.txt, stop_times.txt, transfers.txt and trips.txt.")


def test_a_users_own_trips_txt_is_read(read, zipped):
    assert read(zipped({"stops.txt": STOPS, "trips.txt": BY_NAME})).history.counts.sum() == 8


@pytest.mark.parametrize(
    "stops", [STOPS, STOPS.replace("_", " ").title(), STOPS.replace("\n", ",shelter\n")], ids=range(3)
)
def test_names_find_the_station_or_the_middle_of_the_kerbs(read, notes, stops):
    dataset = read(BY_NAME, stops)
    assert latitudes(dataset) == {"Central": 50, "Elm St": 50.101, "Park": 50.3}
    assert sorted(dataset.places.names) == ["Central", "Elm St", "High St", "Park"]
    assert "over 1 km apart: High St." in notes(dataset)


def test_ids_and_codes_find_their_own_stop(read):
    assert latitudes(read("from,to,trips\nC1,H2,1\n", STOPS)) == {"C1": 50.001, "H2": 50.4}
    assert latitudes(read("from,to,trips\n501,504,1\n", STOPS)) == {"501": 50.1, "504": 50.4}


def test_the_parent_column_is_not_a_rival_id(read):
    stops = "stop_id,stop_lat,stop_lon,parent_station\nA,50,10,\nA1,50.1,10,A\nB,51,10,\nB1,51.1,10,B\n"
    assert latitudes(read("from,to,trips\nA,B,1\n", stops)) == {"A": 50, "B": 51}


@pytest.mark.parametrize("with_ids", [False, True])
def test_a_name_listed_once_for_each_line(read, notes, with_ids):
    rows = [
        "1,Central,50,10",
        "2,Central,50.002,10",
        "1,High St,50.2,10",
        "2,High St,50.4,10",
        "1,Park,51,10",
    ]
    lines = [f"{n},{row}" if with_ids else row for n, row in enumerate(rows)]
    dataset = read(BY_NAME, "\n".join(["id," * with_ids + "line,station,lat,lon", *lines]))
    assert latitudes(dataset) == {"Central": 50.001, "Park": 51} and "apart: High St." in notes(dataset)


def test_stops_with_counts_are_counts(read):
    totals = "stop_id,stop_lat,stop_lon,boardings,alightings\nA,50,10,4,1\nB,51,10,1,4\n"
    assert read("from,to,trips\nA,B,1\nB,A,1\n", totals).totals.departures.sum() == 5
