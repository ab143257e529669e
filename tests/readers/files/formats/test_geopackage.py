import pytest

from ipfcore import InputError
from ipfcore.readers import Upload
from tests.geodata import FLOWS, METRES_IN_A_DEGREE, TEN_NORTH, box, geopackage, line, point, polygon

ZONES = "zone_id, name, geom", [(1, "West", polygon(box(10, 50, 12, 52))), (2.0, "East", point(14, 51))]
PAIRS = "origin, destination, trips", [(1, 2, 5), (2, 1, 3.5)]


def test_each_layer_is_a_table(read, zipped):
    data = geopackage({'the "zones"': ZONES, "od": PAIRS})
    for file in (data, zipped({"model.gpkg": data})):
        dataset = read(file)
        assert dataset.history.counts.tolist() == [5, 3.5]
        assert dataset.places.longitude.tolist() == [11, 14] and list(dataset.outlines) == ["1"]


def test_the_row_number_is_not_a_count(read):
    assert (
        read(geopackage({"od": ("origin, destination", [("A", "B"), ("B", "A")])})).history.counts.sum() == 2
    )


def test_a_projection_is_converted(read):
    layer = "id, geom", [(1, point(METRES_IN_A_DEGREE, TEN_NORTH)), (2, None)]
    places = read(FLOWS, geopackage({"stops": layer}, 3857)).places
    assert (places.longitude[0], places.latitude[0]) == pytest.approx((1, 10)) and not places.located[1]


def test_roads_do_not_name_places_but_desire_lines_count(read, notes):
    segment = line((10, 50), (11, 51))
    layers = {
        "roads": ("id, name, geom", [(1, "A road", segment)]),
        "desire": ("origin, destination, trips, geom", [(1, 2, 7, segment)]),
    }
    dataset = read(geopackage(layers | {"zones": ZONES}))
    assert list(dataset.places.names) == ["West", "East"] and dataset.history.counts.tolist() == [7]
    assert "roads: its shapes are lines" in notes(dataset)


def test_a_view_is_not_run(read, notes):
    script = """
        CREATE VIEW again AS SELECT * FROM od;
        INSERT INTO gpkg_contents VALUES ('again', 'attributes');
    """
    dataset = read(geopackage({"od": PAIRS}, script=script))
    assert dataset.history.counts.sum() == 8.5 and "were not read: again" in notes(dataset)


def test_a_write_ahead_log(read):
    data = bytearray(geopackage({"od": PAIRS}))
    data[18:20] = b"\2\2"
    file = Upload("od.gpkg", bytes(data))
    assert read(file, Upload("od.gpkg-wal", b"")).history.counts.sum() == 8.5
    with pytest.raises(InputError, match="not yet in the GeoPackage"):
        read(file, Upload("od.gpkg-wal", b"changes"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (geopackage({"od": PAIRS}, script="DROP TABLE gpkg_contents"), "not a GeoPackage"),
        (geopackage({}), "no layer"),
        (geopackage({"od": PAIRS})[:-5000], "damaged or cut short"),
        (geopackage({"z": ("id, geom", [(1, point(5e5, 4e6))])}, -1), "not in degrees.*projection"),
        (
            geopackage({"z": ("id, geom", [(1, None), (2, point(1, 2)[:-3])])}),
            "feature 2: the shape is damaged",
        ),
        (geopackage({"od": (PAIRS[0], [(1, 2, 5), (2, 1, -3)])}), "row 2: '-3'"),
    ],
    ids=range(6),
)
def test_refusals(read, data, message):
    with pytest.raises(InputError, match=rf"^1\.csv.*{message}"):
        read(data)
