import csv
import gzip
import io
import json

import pytest

from ipfcore import InputError
from ipfcore.readers import Upload, preview
from ipfcore.readers.files.formats import json_lines
from tests.geodata import FLOWS, METRES_IN_A_DEGREE, TEN_NORTH, box

A = {"station": {"id": "007", "name": "Elm"}, "location": {"lat": 50.5, "lon": 10.5}}
B = {"station": {"id": "008", "name": "Oak"}, "location": {"lat": 51.5, "lon": 11.5}}
TRIPS = [
    {"origin": A, "destination": None, "time": {"start": "2024-03-04T07:10:00"}},
    {"origin": A, "destination": B, "time": {"start": "2024-03-04T08:10:00"}},
    {"time": {"start": "2024-03-04T09:10:00"}, "destination": A, "origin": B},
]
PAIR = '{"origin": "A", "destination": "B", "trips": 2}\n'


def as_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def feature(label, kind, coordinates):
    return {
        "type": "Feature",
        "properties": {"id": label},
        "geometry": {"type": kind, "coordinates": coordinates},
    }


@pytest.mark.parametrize(
    "write",
    [
        as_lines,
        json.dumps,
        lambda records: json.dumps({"data": records}, indent=1),
        lambda records: gzip.compress(as_lines(records).encode()),
        lambda records: as_lines(records).replace("\n", "\r\n\r\n").strip().encode("utf-16"),
    ],
)
def test_nested_fields(read, flows, write):
    dataset = read(write(TRIPS))
    assert flows(dataset) == {("2024-03-04T08", "007", "008"): 1, ("2024-03-04T09", "008", "007"): 1}
    assert list(dataset.places.names) == ["Elm", "Oak"] and dataset.places.latitude.tolist() == [50.5, 51.5]
    assert sum(dataset.report.dropped.values()) == 1


def test_points_and_database_exports_are_unwrapped():
    record = {
        "_id": {"$oid": "a1"},
        "at": {"type": "Point", "coordinates": [10, 50]},
        "by": {"060014001001": 4},
    }
    head = preview(Upload("one.jsonl", as_lines([record]).encode()))[0].head
    assert head.iloc[0].to_dict() == {
        "_id": "a1",
        "by": '{"060014001001": 4}',
        "at.longitude": "10",
        "at.latitude": "50",
    }


def test_gbfs_keeps_its_columns():
    station = {"station_id": "1", "lat": 50, "lon": 10, "rental_uris": {"ios": "x"}}
    assert list(preview(Upload("s", json.dumps({"data": {"stations": [station]}}).encode()))[0].head) == list(
        station
    )


@pytest.mark.parametrize("write", [as_lines, json.dumps])
def test_poi_patterns_keep_their_objects(read, flows, sample, write):
    rows = csv.DictReader(io.StringIO(sample["patterns"]))
    records = [
        {key: json.loads(cell) if cell[:1] in "[{" else cell for key, cell in row.items()} for row in rows
    ]
    assert flows(read(write(records))) == flows(read(sample["patterns"]))


def test_lines_are_streamed_and_late_fields_noted(read, notes, monkeypatch):
    monkeypatch.setattr(json_lines, "BLOCK_BYTES", 4000)
    dataset = read(PAIR * 900 + PAIR.replace("trips", "riders"))
    assert dataset.history.counts.tolist() == [1800] and "from line 901: 'riders'" in notes(dataset)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (PAIR[:20], "the JSON is damaged"),
        ("[1]", "is not a JSON record"),
        (PAIR.replace("2", "-2"), "negative"),
    ],
)
def test_errors_name_the_line(read, last, message):
    with pytest.raises(InputError, match=rf"1\.csv, line 4: .*{message}"):
        read(PAIR + "\n" + PAIR + last)


@pytest.mark.parametrize("name", ["EPSG:3857", "urn:ogc:def:crs:EPSG::3857"])
def test_a_projected_crs(read, name):
    zone = feature(1, "Polygon", [box(0, -TEN_NORTH, 2 * METRES_IN_A_DEGREE, TEN_NORTH)])
    dataset = read(
        FLOWS, json.dumps({"crs": {"type": "name", "properties": {"name": name}}, "features": [zone]})
    )
    assert (dataset.places.longitude[0], dataset.places.latitude[0]) == pytest.approx((1, 0), abs=1e-6)
    assert dataset.outlines["1"][0][0][2] == pytest.approx([2, 10])


def test_degrees_outrank_a_crs_and_metres_need_one(read, notes):
    crs = {"type": "name", "properties": {"name": "EPSG:3857"}}
    places = read(FLOWS, json.dumps({"crs": crs, "features": [feature(1, "Point", [10, 50])]})).places
    assert places.latitude[0] == 50
    dataset = read(FLOWS, json.dumps({"features": [feature(1, "Polygon", [box(5e5, 4e6, 6e5, 5e6)])]}))
    assert not dataset.outlines and "not in degrees" in notes(dataset)


def test_a_feature_on_each_line(read):
    dataset = read(
        FLOWS, as_lines([feature(1, "Point", [10, 50]), feature(2, "Polygon", [box(0, 40, 2, 42)])])
    )
    assert dataset.places.latitude.tolist() == [50, 41] and list(dataset.outlines) == ["2"]


def test_poi_data_sets_keep_outlines(read, sample):
    plain = read(sample["patterns"])
    groups = [feature(label.lstrip("0"), "Polygon", [box(0, 40, 2, 42)]) for label in plain.origins.ids]
    shop = feature(plain.destinations.ids[0], "Polygon", [box(0, 40, 1, 41)])
    dataset = read(sample["patterns"], json.dumps({"features": [*groups, shop]}))
    assert set(dataset.outlines) == {*plain.origins.ids, plain.destinations.ids[0]}
