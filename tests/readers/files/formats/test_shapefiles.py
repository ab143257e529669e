import random

import numpy as np
import pytest

from ipfcore import InputError
from ipfcore.readers import AmbiguousError, Upload, load, preview
from ipfcore.readers.files import whole_file
from ipfcore.readers.limits import Limits
from tests.geodata import FLOWS, METRES_IN_A_DEGREE, TEN_NORTH, box, prj, shapefile_parts

ZONES = [(1, "West", [box(10, 50, 12, 52)]), (2, "East", [box(12, 50, 16, 52)])]
MERCATOR = [(1, (METRES_IN_A_DEGREE, TEN_NORTH)), (2, (-3 * METRES_IN_A_DEGREE, 0))]


def uploads(parts):
    return [Upload(*each) for each in parts.items()]


@pytest.mark.parametrize("how", ["zip", "loose", "folder", "shp alone", "every path", "no shx", "capitals"])
def test_however_the_parts_are_given(tmp_path, zipped, how):
    parts = shapefile_parts(["TAZ", "NAME"], ZONES)
    parts |= {"zones.shp.xml": b"<?xml ?>", "zones.sbn": b"\0\0\x27\x0a" + bytes(100)}
    for name, data in parts.items():
        (tmp_path / name).write_bytes(data)
    given = {
        "zip": [Upload("z.zip", zipped({f"gis/{name}": data for name, data in parts.items()}))],
        "loose": uploads(parts),
        "folder": [tmp_path],
        "shp alone": [tmp_path / "zones.shp"],
        "every path": sorted(tmp_path.iterdir()),
        "no shx": [each for each in uploads(parts) if each.name != "zones.shx"],
        "capitals": [Upload(name.upper(), data) for name, data in parts.items()],
    }[how]
    dataset = load(Upload("od.csv", FLOWS.encode()), *given)
    assert dataset.places.to_frame().to_numpy()[:, :4].tolist() == [
        ["1", "West", 51, 11],
        ["2", "East", 51, 14],
    ]
    assert np.array_equal(dataset.outlines["2"][0][0], box(12, 50, 16, 52))
    assert len(dataset.report.notes) == 1  # that only an aggregate was given


def test_a_projection_is_converted(read):
    places = read(FLOWS, *uploads(shapefile_parts(["id"], MERCATOR, 3857))).places
    assert [*places.longitude, *places.latitude] == pytest.approx([1, -3, 10, 0], abs=1e-6)


def test_feet_are_converted_in_outlines_too(read):
    """New York's Long Island grid has its origin, 300 km east of zero, at 74° W, 40° 10' N."""
    parts = shapefile_parts(["id"], [(1, [box(984_250, 0, 985_250, 1000)])], 2263)
    assert read(FLOWS, *uploads(parts)).outlines["1"][0][0][0] == pytest.approx([-74, 40 + 1 / 6], abs=1e-4)


def test_several_shapes_for_one_id_are_one_place(read, notes):
    hole = box(11, 51, 12, 52)[::-1]
    features = [
        (1, 2, [box(0, 40, 1, 41)]),
        (2, 1, [box(20, 50, 22, 52)]),
        (3, 2, [box(10, 50, 14, 54), hole]),
    ]
    dataset = read(FLOWS, *uploads(shapefile_parts(["OBJECTID", "TAZ"], features)))
    assert dataset.places.longitude.tolist() == [21, 12] and "apart" not in notes(dataset)
    assert [len(polygon) for polygon in dataset.outlines["2"]] == [1, 2]


def test_a_repeated_id_that_has_a_rival_is_asked_about(read):
    features = [(n, zone, [box(n, 50, n + 1, 51)]) for n, zone in [(1, 2), (2, 2), (3, 1)]]
    with pytest.raises(AmbiguousError, match="'ID' and 'TAZ'"):
        read(FLOWS, *uploads(shapefile_parts(["ID", "TAZ"], features)))


def test_zones_with_totals_keep_their_outlines(read):
    features = [(n, 4, 4, [box(n, 50, n + 1, 51)]) for n in (1, 2)]
    dataset = read(FLOWS, *uploads(shapefile_parts(["TAZ", "departures", "arrivals"], features)))
    assert dataset.totals.departures.sum() == 8 and list(dataset.outlines) == ["1", "2"]


def test_reals_null_shapes_and_deleted_rows(read):
    parts = shapefile_parts(["id"], [(9.0, (9, 9)), (1.0, (10, 50)), (2.0, None)])
    dbf = bytearray(parts["zones.dbf"])
    dbf[int.from_bytes(dbf[8:10], "little")] = ord("*")
    files = uploads(parts | {"zones.dbf": bytes(dbf)})
    assert preview(*files)[0].head["id"].tolist() == ["1", "2"]
    assert read(FLOWS, *files).places.longitude.tolist() == pytest.approx([10, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("name", "encoding", "cpg"),
    [
        ("Zürich", "utf-8", None),
        ("Café", "cp1252", None),
        ("Plzeň", "cp1250", "1250"),
        ("Омск", "cp1251", "ANSI 1251\r\n"),
        ("강남", "cp949", "EUC-KR"),
        ("Łódź", "iso8859-2", "88592"),
    ],
)
def test_code_pages(read, name, encoding, cpg):
    parts = shapefile_parts(["id", "name"], [(1, name, (10, 50))], encoding=encoding)
    assert read(FLOWS, *uploads(parts | ({"zones.cpg": cpg.encode()} if cpg else {}))).places.names[0] == name


def test_an_unknown_code_page_is_asked_about(read):
    files = uploads(shapefile_parts(["id", "name"], [(1, "강남", (10, 50))], encoding="cp949"))
    with pytest.raises(AmbiguousError, match=r"zones\.shp.*--encoding"):
        read(FLOWS, *files)
    assert read(FLOWS, *files, encoding="cp949").places.names[0] == "강남"


@pytest.mark.parametrize("code", [None, 3857])
def test_degrees_without_their_own_projection_get_a_note(read, notes, code):
    dataset = read(FLOWS, *uploads(shapefile_parts(["id", "name"], ZONES, code)))
    assert dataset.places.longitude.tolist() == [11, 14] and "the coordinates were taken as" in notes(dataset)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"zones.prj": None}, r"zones\.shp: the point \(111319.*not in degrees.*\.prj"),
        ({"zones.prj": prj(4326).encode()}, "though the projection says so"),
        ({"zones.prj": b"PROJCS[oops"}, "projection is damaged"),
        ({"zones.dbf": None}, r"\.dbf, which holds the ids, is missing"),
        ({"zones.shp": None}, r"without its \.shp"),
        (
            {"zones.dbf": shapefile_parts(["id"], MERCATOR[:1])["zones.dbf"]},
            r"2 shapes, but its \.dbf has 1 row",
        ),
        ({"zones.shp": shapefile_parts(["id"], MERCATOR)["zones.shp"][:-9]}, r"zones\.shp: .*cut short"),
    ],
)
def test_refusals(read, changes, message):
    parts = shapefile_parts(["id"], MERCATOR, 3857) | changes
    with pytest.raises(InputError, match=message):
        read(FLOWS, *(Upload(name, data) for name, data in parts.items() if data))


def test_two_shapefiles_of_one_name_keep_their_own_parts(read, zipped):
    one, two = shapefile_parts(["id"], MERCATOR[:1], 3857), shapefile_parts(["id"], [(2, (20, 50))])
    both = {f"a/{name}": data for name, data in one.items()} | {
        f"b/{name}": data for name, data in two.items()
    }
    assert read(FLOWS, zipped(both)).places.longitude.tolist() == pytest.approx([1, 20])
    with pytest.raises(InputError, match="two different files"):
        read(FLOWS, *uploads(one), *uploads(two))


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(whole_file, "LIMITS", Limits(whole_file_bytes=120))
    with pytest.raises(InputError, match=r"zones\.shp: larger than the limit"):
        read(FLOWS, *uploads(shapefile_parts(["id"], MERCATOR)))


def test_damage_raises_only_input_errors(read):
    chance, parts = random.Random(0), shapefile_parts(["id", "name"], ZONES)
    for _ in range(40):
        name = chance.choice(list(parts))
        data = bytearray(parts[name])
        data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            assert read(FLOWS, *uploads(parts | {name: bytes(data)})).history.counts.sum() == 8
        except InputError as error:
            assert "zones." in str(error)
