import json

import pytest

from ipfcore.readers import AmbiguousError

FLOWS = "origin,destination,trips\n{0},{1},5\n{1},{2},3\n{2},{0},4\n"


def zones(**properties):
    """Three points, at 37.6, 37.4 and 37.5 north."""
    return json.dumps(
        {
            "features": [
                {
                    "properties": {name: values[at] for name, values in properties.items()},
                    "geometry": {"type": "Point", "coordinates": [-77.44, north]},
                }
                for at, north in enumerate([37.6, 37.4, 37.5])
            ]
        }
    )


def box(west, east):
    return [[[west, 10], [east, 10], [east, 12], [west, 12], [west, 10]]]


@pytest.mark.parametrize("header", ["TAZ", "N10"])
def test_the_id_is_the_property_that_matches_the_flows(read, header):
    places = zones(
        OBJECTID=[1, 2, 3], ID=[1, 2, 3], NAME=["North", "South", "Middle"], **{header: [103, 101, 102]}
    )
    dataset = read(FLOWS.format(101, 102, 103), places)
    assert list(dataset.places.names) == ["South", "Middle", "North"]
    assert dataset.places.latitude.tolist() == [37.4, 37.5, 37.6]


def test_row_numbers_give_way_to_an_id(read):
    dataset = read(FLOWS.format(1, 2, 3), zones(OBJECTID=[1, 2, 3], TAZ=[3, 1, 2]))
    assert dataset.places.latitude.tolist() == [37.4, 37.5, 37.6]


def test_two_columns_that_both_match_are_asked_about(read):
    files = FLOWS.format(1, 2, 3), zones(ID=[1, 2, 3], TAZ=[3, 1, 2])
    with pytest.raises(AmbiguousError, match=r"'ID' and 'TAZ'.*place=HEADER"):
        read(*files)
    assert read(*files, columns={"place": "TAZ"}).places.latitude.tolist() == [37.4, 37.5, 37.6]


@pytest.mark.parametrize(
    ("kind", "coordinates", "longitude"),
    [
        ("Polygon", box(178, -176), -179),
        ("Polygon", box(-176, 178), -179),
        ("Polygon", box(178, 184), -179),
        ("MultiPolygon", [box(178, 180), box(-180, -176)], -179),
        ("MultiPolygon", [box(10, 11), box(176, -178)], 179),
        ("MultiPolygon", [box(170, 179), box(-179, -178)], 174.5),
        ("Polygon", box(-180, 180), 0),
    ],
)
def test_a_zone_across_the_date_line(read, kind, coordinates, longitude):
    zone = {"properties": {"id": "A"}, "geometry": {"type": kind, "coordinates": coordinates}}
    places = read(FLOWS.format(*"ABC"), json.dumps({"features": [zone]})).places
    assert (places.longitude[0], places.latitude[0]) == pytest.approx((longitude, 11))


@pytest.mark.parametrize(
    ("given", "median"),
    [([179.999, -179.999], 180), ([179.999, -179.999, -179.998], -179.999), ([-0.001, 0.001], 0)],
)
def test_a_median_across_the_date_line(read, notes, given, median):
    dataset = read(FLOWS.format(*"ABC"), "id,lat,lon\n" + "".join(f"A,10,{east}\n" for east in given))
    assert dataset.places.longitude[0] == median and "apart" not in notes(dataset)
