import io
import zipfile

import numpy as np
import pytest
import shapely
from pyproj import Transformer

import ipfcore
from ipfcore import InputError
from ipfcore.datasets.districts import OUTSIDE
from ipfcore.readers import AmbiguousError
from ipfcore.readers.districts import district_columns, load_districts
from tests.districts import EAST, WEST, at, by_name, geojson, town, upload
from tests.geodata import box, geopackage, polygon, shapefile_parts

RIGHT = {"Mill": "West", "Pier": "West", "Café": "East", "Farm": OUTSIDE}
TWO = ("West", WEST), ("East", EAST)


def placed(dataset, source, column=None):
    return by_name(dataset, load_districts(dataset, source, column))


def in_utm(ring):
    return list(Transformer.from_crs(4326, 32632, always_xy=True).itransform(ring))


def area(outline):
    return shapely.MultiPolygon([(outer, holes) for outer, *holes in outline])


def test_each_place_goes_to_its_outline_and_the_rest_are_counted():
    districts = load_districts(town(), geojson(*TWO))
    assert districts.names == ("East", "West", OUTSIDE)
    assert by_name(town(), districts) == RIGHT
    assert districts.notes == (
        "1 place with 5% of the traffic is in no district, and shown as “Outside the districts”: Farm.",
    )
    assert [area(each).bounds for each in districts.outlines[:2]] == [
        (10.1, 50, 10.2, 50.1),
        (10, 50, 10.1, 50.1),
    ]
    assert districts.outlines[2] == ()
    assert (districts.source.name, districts.source.rows) == ("d.geojson", 2)


def test_every_geographic_format_agrees(tmp_path):
    parts = shapefile_parts(["name"], [(name, [in_utm(ring)]) for name, ring in TWO], code=32632)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
            (tmp_path / name).write_bytes(data)
    layer = "name, geom", [(name, polygon(in_utm(ring))) for name, ring in TWO]
    written = "".join(f'"{shapely.Polygon(ring).wkt}",{name}\n' for name, ring in TWO)
    for source in (
        [upload(*part) for part in parts.items()],
        upload("d.zip", packed.getvalue()),
        tmp_path / "zones.shp",
        upload("d.gpkg", geopackage({"wards": layer}, code=32632)),
        geojson(*((name, in_utm(ring)) for name, ring in TWO), crs="EPSG:32632"),
        upload("d.csv", f"the_geom,name\n{written}"),
    ):
        assert placed(town(), source) == RIGHT


def test_holes_islands_and_features_that_share_a_name():
    places = at(a=(1, 1), hole=(5, 5), island=(21, 1), other=(31, 1), b=(41, 1))
    islands = {
        "type": "MultiPolygon",
        "coordinates": [[box(0, 0, 10, 10), box(4, 4, 6, 6)], [box(20, 0, 22, 2)]],
    }
    collection = {
        "type": "GeometryCollection",
        "geometries": [{"type": "Polygon", "coordinates": [box(40, 0, 42, 2)]}],
    }
    districts = load_districts(places, geojson(("A", islands), ("a", box(30, 0, 32, 2)), ("B", collection)))
    assert by_name(places, districts) == {"a": "A", "hole": OUTSIDE, "island": "A", "other": "A", "b": "B"}
    assert area(districts.outlines[0]).area == 100 - 4 + 4 + 4


def test_rings_that_cross_themselves_or_are_not_closed():
    places = at(left=(1, 5), right=(9, 5), between=(5, 1), b=(21, 1))
    source = geojson(("Bow", [(0, 0), (10, 10), (10, 0), (0, 10), (0, 0)]), ("B", box(20, 0, 22, 2)[:-1]))
    assert placed(places, source) == {"left": "Bow", "right": "Bow", "between": OUTSIDE, "b": "B"}


@pytest.mark.parametrize("step", [1, -1])
def test_overlaps_and_borders_go_to_the_smaller_outline_in_any_order(step):
    places = at(core=(5, 5), big=(1, 1), edge=(10, 1))
    features = [("Big", box(0, 0, 10, 10)), ("Core", box(4, 4, 6, 6)), ("Side", box(10, 0, 12, 2))]
    districts = load_districts(places, geojson(*features[::step]))
    assert by_name(places, districts) == {"core": "Core", "big": "Big", "edge": "Side"}
    assert districts.notes == (
        "1 place where districts overlap went to the smallest outline: core.",
        "1 place on a border between districts went to the smaller outline: edge.",
    )


def test_fifty_metres_are_the_same_distance_east_and_north():
    # At 50 degrees north, 0.0001 degrees are 7.1 m east and 11.1 m north.
    places = at(
        a=(10.05, 50.05),
        e43=(10.2006, 50.05),
        e57=(10.2008, 50.05),
        n44=(10.05, 50.1004),
        n56=(10.05, 50.1005),
    )
    districts = load_districts(places, geojson(*TWO))
    assert by_name(places, districts) == {
        "a": "West",
        "e43": "East",
        "e57": OUTSIDE,
        "n44": "West",
        "n56": OUTSIDE,
    }
    assert districts.notes[1].startswith("2 places outside every outline but within 50 m")


def test_an_outline_across_the_date_line():
    places = at(a=(179.5, -17), b=(-179.5, -17), c=(178, -17), far=(0, -17))
    source = geojson(("Across", box(179, -18, -179, -16)), ("Main", box(177, -18, 179, -16)))
    assert placed(places, source) == {"a": "Across", "b": "Across", "c": "Main", "far": OUTSIDE}


def test_an_empty_district_is_kept_only_among_the_places():
    source = geojson(*((f"Ward {x}", box(x, 0, x + 1, 1)) for x in (10, 2, 5, 30)))
    assert load_districts(at(a=(2.5, 0.5), b=(10.5, 0.5)), source).names == ("Ward 2", "Ward 5", "Ward 10")


def test_features_with_no_name_or_no_shape_are_reported():
    source = geojson(*TWO, ("", box(10.25, 50, 10.35, 50.1)), ("Lost", None))
    districts = load_districts(town(), source)
    assert by_name(town(), districts) == RIGHT
    assert districts.notes[1:] == (
        "d.geojson: left out for having no outline in degrees: entry 4.",
        "d.geojson: left out for having no name under 'name': entry 3.",
    )


def grid(**columns):
    """Twelve squares in a row, each with three places."""
    places = at(**{f"p{x}{k}": (x + 0.2 * k, 0.5) for x in range(12) for k in (1, 2, 3)})
    own = [{name: value(x) for name, value in columns.items()} for x in range(12)]
    return places, geojson(*((own[x], box(x, 0, x + 1, 1)) for x in range(12)))


def test_the_name_is_taken_before_codes_groups_and_measures():
    places, source = grid(
        OBJECTID=lambda x: x + 1,
        Shape_Area=lambda x: x + 0.12345,
        WD24CD=lambda x: f"E05{x:04}",
        borough=lambda x: "AB"[x // 6],
        WD24NM=lambda x: "abcdefghijkl"[x],
    )
    assert load_districts(places, source).names == tuple("abcdefghijkl")
    assert district_columns(places, source) == ["WD24NM", "WD24CD", "borough", "OBJECTID"]
    merged = load_districts(places, source, "Borough")
    assert [area(each).bounds for each in merged.outlines] == [(0, 0, 6, 1), (6, 0, 12, 1)]
    assert [len(each) for each in merged.outlines] == [1, 1]


def test_a_name_that_several_features_share_is_taken_before_their_own_codes():
    places, source = grid(code=lambda x: f"E{x}", name=lambda x: "AB"[x // 6])
    assert load_districts(places, source).names == ("A", "B")


def test_columns_that_are_equally_likely_are_asked_about():
    places, source = grid(police=lambda x: "AB"[x // 6], fire=lambda x: "XYZ"[x // 4])
    with pytest.raises(AmbiguousError, match=r"'police' and 'fire'\. Choose with --district-column"):
        load_districts(places, source)
    with pytest.raises(InputError, match=r"no column called 'ward'.*'police' and 'fire'"):
        load_districts(places, source, "ward")


def test_outlines_with_no_columns_are_numbered():
    assert load_districts(town(), geojson(({}, WEST), ({}, EAST))).names == (
        "District 1",
        "District 2",
        OUTSIDE,
    )


def test_a_layer_is_chosen_with_its_column():
    halves = [("South", polygon(box(10, 50, 11, 50.055))), ("North", polygon(box(10, 50.055, 11, 51)))]
    layers = {"wards": ("name, geom", [(n, polygon(r)) for n, r in TWO]), "halves": ("name, geom", halves)}
    source = upload("d.gpkg", geopackage(layers))
    for column in (None, "name"):
        with pytest.raises(AmbiguousError, match=r"'halves/name'.*'wards/name'"):
            load_districts(town(), source, column)
    assert placed(town(), source, "wards/name") == RIGHT


def test_places_without_coordinates_match_features_that_are_those_places():
    own = [(94, "West"), (2, "West"), (3, "East")]
    source = geojson(*(({"zone_id": i, "borough": name}, box(i, 0, i + 1, 1)) for i, name in own))
    assert placed(town(None), source, "borough") == {"094": "West", "2": "West", "3": "East", "4": OUTSIDE}


def test_a_station_with_no_coordinates_is_not_put_in_the_district_with_its_number():
    places = town(
        "id,name,latitude,longitude\n094,Mill,50.02,10.02\n2,Pier,50.05,10.15\n3,Café,,\n4,Farm,,\n"
    )
    source = geojson(({"id": 2, "name": "West"}, WEST), ({"id": 3, "name": "East"}, EAST))
    districts = load_districts(places, source)
    assert by_name(places, districts) == {"Mill": "West", "Pier": "East", "Café": OUTSIDE, "Farm": OUTSIDE}
    assert districts.notes[0].endswith("The data has no coordinates for 2 of them.")


def test_a_curved_zone_is_not_given_to_the_district_that_it_surrounds():
    bend = [(0, 0), (0, 9), (9, 9), (9, 8), (1, 8), (1, 1), (9, 1), (9, 0), (0, 0)]
    zones = geojson(({"id": "A"}, bend), ({"id": "B"}, box(1, 1, 9, 8)))
    places = ipfcore.load(upload("flows.csv", "origin,destination,trips\nA,B,1\nB,A,1\n"), zones)
    assert placed(places, zones) == {"A": "A", "B": "B"}


def test_a_long_shared_border_becomes_light_and_leaves_no_gap():
    north = np.linspace(50, 50.1, 20_000)
    border = np.column_stack([10.1 + 0.005 * np.sin(600 * (north - 50)), north]).tolist()
    source = geojson(("West", [(10, 50), *border, (10, 50.1)]), ("East", [(10.2, 50), *border, (10.2, 50.1)]))
    east, west = map(area, load_districts(town(), source).outlines[:2])
    assert 50 < shapely.get_num_coordinates([east, west]).sum() < 4100
    assert (east | west).area == pytest.approx(0.02)
    assert (east & west).area == 0


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([(name, [point[::-1] for point in ring]) for name, ring in TWO], "swapped"),
        ([("A", box(37, -123, 38, -122)), ("B", box(38, -123, 39, -122))], "swapped"),
        ([({"id": 2 + k}, in_utm(ring)) for k, ring in enumerate([WEST, EAST])], "not in degrees.*EPSG:4326"),
        ([("A", box(0, 0, 1, 1)), ("B", box(1, 0, 2, 1))], r"no place lies.*0\.50, longitude 1\.00.*50\.05"),
        ([("West", WEST)], "only one district under 'name', 'West'"),
        ([("Flat", [(0, 0), (1, 1), (2, 2), (0, 0)])], "enclose no area"),
        ([({"id": k}, {"type": "LineString", "coordinates": WEST}) for k in (2, 3)], "lines"),
    ],
)
def test_unusable_outlines_are_refused_with_the_cause(features, cause):
    with pytest.raises(InputError, match=f"^d.geojson: .*{cause}"):
        load_districts(town(), geojson(*features))


def test_outlines_are_no_use_without_coordinates_or_ids():
    with pytest.raises(InputError, match="the places have no coordinates"):
        load_districts(town(None), geojson(*TWO))


def test_homes_and_pois_share_the_districts():
    metro = ipfcore.example("poi-metro", pois=40)
    middle = float(np.median(metro.places.longitude)) + 1e-5
    source = geojson(("A", box(middle - 5, -80, middle, 80)), ("B", box(middle, -80, middle + 5, 80)))
    assert load_districts(metro, source).of_place.tolist() == (metro.places.longitude > middle).tolist()
