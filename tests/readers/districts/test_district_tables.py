from dataclasses import replace

import pytest
import shapely

import ipfcore
from ipfcore import InputError
from ipfcore.datasets.districts import OUTSIDE
from ipfcore.datasets.places import Places
from ipfcore.readers.districts import DistrictFile, district_columns, load_districts
from tests.districts import FLOWS, PLACES, by_name, geojson, town, upload
from tests.geodata import box
from tests.samples import trips_csv

RIGHT = {"Mill": "West", "Pier": "West", "Café": "East", "Farm": "East"}


def read(text, column=None, dataset=None):
    return load_districts(dataset or town(), upload("d.csv", text), column)


@pytest.mark.parametrize(
    "text",
    [
        "id,district\n094,West\n2,West\n3,East\n4,East\n",
        "id;district\n94;West\n2.0; west \n3;East\n4;East\n4;East\n77;North\n",
        "District\tStation\nWest\tMILL\nWest\tPier\nEast\tCafé\nEast\tFarm\n".encode("cp1252"),
        "Mill,West\nPier,West\nCafé,East\nFarm,East\n",
        "94,West\n2,West\n3,East\n4,East\n",
        "id,name,district\n,Mill,West\n2,Pier,West\n3,Café,East\n4,Farm,East\n",
        "OBJECTID,code,borough\n1,4,East\n2,3,East\n3,2,West\n4,94,West\n",
        "id,name,borough\n1,Farm,East\n2,Café,East\n3,Pier,West\n4,Mill,West\n",
        "id,district_id,district_name\n094,2,West\n2,2,West\n3,3,East\n4,3,East\n",
    ],
)
def test_places_are_found_however_the_table_names_them(text):
    districts = read(text)
    assert by_name(town(), districts) == RIGHT
    assert (districts.names, districts.outlines) == (("East", "West"), ())


@pytest.mark.parametrize(("first", "second"), [("01", "1.0"), ("Mid St.", "MID ST"), ("1", "\uff11")])
def test_two_spellings_do_not_split_a_district(first, second):
    assert read(f"id,district\n094,{first}\n2,{second}\n3,Z\n4,Z\n").names == (first, "Z")


def test_the_places_file_itself_will_do():
    source = upload("places.csv", PLACES)
    assert district_columns(town(), source) == ["town"]
    assert DistrictFile(town(), source).groupings == {"town": 2}
    districts = load_districts(town(), source)
    assert (districts.names, districts.notes) == (("Easton", "Weston"), ())
    assert districts.source.columns == {"district": "town", "place": "id"}


def test_a_folder_of_the_data_gives_its_places_file(tmp_path):
    (tmp_path / "places.csv").write_text(PLACES, encoding="utf-8")
    (tmp_path / "flows.csv").write_text(FLOWS)
    assert district_columns(town(), tmp_path) == ["town"]


def test_a_column_that_was_one_of_several_is_named():
    text = "id,operator,borough\n094,X,West\n2,Y,West\n3,X,East\n4,Y,East\n"
    assert read(text).notes == (
        "The districts are those under 'borough'. Other columns could be chosen: 'operator'.",
    )
    assert (read(text, "operator").names, read(text, "operator").notes) == (("X", "Y"), ())


def test_a_mapping_takes_ids_names_and_numbers():
    districts = load_districts(town(), {94: 2, "Pier": 2.0, "3": 10, "Farm": None})
    assert by_name(town(), districts) == {"Mill": "2", "Pier": "2", "Café": "10", "Farm": OUTSIDE}
    assert districts.source is None


def test_a_mapping_goes_by_its_keys_even_if_its_values_name_more_places():
    districts = load_districts(town(), {"Mill": "Pier", "Café": "Farm", "Gone": "Mill"})
    assert by_name(town(), districts) == {"Mill": "Pier", "Pier": OUTSIDE, "Café": "Farm", "Farm": OUTSIDE}


@pytest.mark.parametrize("header", ["station,district", "id,group"])
def test_numbered_districts_are_not_taken_for_the_ids(header):
    districts = read(f"{header}\n2,3\n3,4\n77,2\n")
    assert by_name(town(), districts) == {"Mill": OUTSIDE, "Pier": "3", "Café": "4", "Farm": OUTSIDE}


def test_a_misspelt_place_is_named_on_both_sides():
    districts = read(f"name,district\nMill,West\nPeir,West\nCafé,East\nFarm,{OUTSIDE}\n")
    assert districts.names == ("East", "West", OUTSIDE)
    assert districts.notes[0].startswith("2 places with 45% of the traffic")  # 80 and 10 of 200
    assert districts.notes[0].endswith("Pier and Farm.")
    assert districts.notes[1].endswith("'Peir'.")


def test_ids_that_match_under_other_names_get_a_warning():
    (note,) = read("id,title,district\n94,Aa,X\n2,Bb,X\n3,Cc,Y\n4,Dd,Y\n").notes
    assert "the names under 'title' are not theirs" in note


def test_an_id_that_an_origin_and_a_destination_share():
    pairs = ipfcore.load(upload("flows.csv", "origin,destination,trips\n1,2,5\n2,1,3\n"))
    both = replace(
        pairs,
        origins=Places.of(["1", "2"], ["Hill", "Dale"]),
        destinations=Places.of(["1", "2"], ["Shop", "Gym"]),
    )
    assert load_districts(both, {1: "A", 2: "B"}).of_place.tolist() == [0, 1, 0, 1]
    text = "id,name,district\n1,Hill,A\n2,Dale,B\n1,Shop,B\n2,Gym,A\n"
    assert read(text, dataset=both).of_place.tolist() == [0, 1, 1, 0]


def test_a_district_of_zones_has_their_outline():
    zones = geojson(*(({"id": id_}, box(x, 0, x + 1, 1)) for x, id_ in enumerate(["094", "2", "3", "4"])))
    districts = load_districts(ipfcore.load(upload("flows.csv", FLOWS), zones), {94: "A", 2: "A", 3: "B"})
    ((a,),), ((b,),), outside = districts.outlines
    assert shapely.Polygon(a).equals(shapely.box(0, 0, 2, 1))
    assert shapely.Polygon(b).equals(shapely.box(2, 0, 3, 1))
    assert outside == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "id,district\n094,West\n3,East\n94,East\n",
            "line 4: 'Mill' is put in 'East', but line 2 puts it in 'West'",
        ),
        ("id,district\nx,West\ny,East\n", "no column holds the ids or names of the places"),
        ("id,town,district\n2,A,\n3,B,\n", "'district' is blank for every place"),
        ("id,district\n2,West\n3,West\n", "only one district"),
        (
            "id,name,latitude,longitude\n2,Pier,1.234,2.345\n3,Café,1.345,2.456\n",
            "no column puts the places in two",
        ),
        ("id,lat,lon,town\n2,40.1,-70.1,A\n3,40.2,-70.2,B\n", "km from those places"),
        ("id,district\n2,West\n3,East,x,y\n4,East\n94,West\n", "line 3: this row does not have"),
        ("<kml>\n<Document>\n</Document>\n</kml>\n", "Give districts' outlines"),
        ("id,district\n", "no rows"),
        (trips_csv(), "holds trips"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_unusable_table_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=f"^d.csv.*{cause}"):
        read(text)


def test_wrong_arguments_are_told_what_would_do():
    for arguments, advice in (
        (("flows.csv", {}), "ipfcore.load"),
        ((town(), 3), "ipfcore.Upload"),
        ((town(), {}, 2), "header"),
    ):
        with pytest.raises(TypeError, match=advice):
            load_districts(*arguments)
