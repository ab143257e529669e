import pytest

from ipfcore import InputError
from ipfcore.datasets.dataset import Unmatched
from ipfcore.readers import AmbiguousError

COUNTS = "station,hour,entries,exits\nBank & Monument,7,30,20\nOval,7,50,45\nAngel,7,20,35\n"
FLOWS = "origin,destination,count\nBank / Monument,Oval,40\nOval,Angel,50\nAngel,Oval,10\n"
PLACES = "name,lat,lon\nBank & Monument,51.5,-0.1\nOval Station,51.4,-0.2\nAngel,51.6,-0.3\n"


def test_names_that_differ_stay_apart_and_are_reported_with_their_shares(read, notes):
    dataset = read(COUNTS, FLOWS)
    assert len(dataset.places) == 4
    assert dataset.report.unmatched == (
        Unmatched("Bank & Monument", "counts", "flows", 50 / 200, ("Bank / Monument",)),
        Unmatched("Bank / Monument", "flows", "counts", 40 / 200, ("Bank & Monument",)),
    )
    assert "1 place, with 25% of the counts: Bank & Monument" in notes(dataset)
    assert "--match 'Bank / Monument=Bank & Monument'" in notes(dataset)


def test_a_match_makes_one_place(read, flows, totals):
    dataset = read(COUNTS, FLOWS, matches={"bank / monument": "Bank & Monument"})
    assert dataset.report.unmatched == ()
    assert totals(dataset) == {"07": ([20, 30, 50], [35, 20, 45])}
    assert {key[1:]: count for key, count in flows(dataset).items()}["Bank & Monument", "Oval"] == 40


def test_matched_places_add_their_counts(read, totals):
    dataset = read(COUNTS, matches={"Angel": "Oval", "Oval": "Bank & Monument"})
    assert dataset.places.ids.tolist() == ["Bank & Monument"]
    assert totals(dataset) == {"07": ([100], [100])}


def test_a_match_finds_a_position(read):
    assert read(COUNTS, PLACES).report.unmatched == (
        Unmatched("Oval", "counts", "places", 95 / 200, ("Oval Station",)),
    )
    assert read(COUNTS, PLACES, matches={"Oval": "Oval Station"}).places.latitude.tolist() == [
        51.6,
        51.5,
        51.4,
    ]


def test_a_match_for_a_position_keeps_the_name(read):
    assert read(COUNTS, PLACES, matches={"Oval": "Oval Station"}).places.names[2] == "Oval"


def test_a_match_with_a_name_that_no_file_has(read):
    with pytest.raises(InputError, match="no file has 'Bnak'"):
        read(COUNTS, FLOWS, matches={"Bank / Monument": "Bnak"})


def test_files_with_no_name_in_common_offer_their_likely_matches(read):
    with pytest.raises(AmbiguousError, match="no place in common") as error:
        read(COUNTS, "origin,destination,count\nOval Stn,Angel Stn,5\n")
    offered = {each.name: each.likely for each in error.value.unmatched if each.found_in == "flows"}
    assert offered == {"Oval Stn": ("Oval",), "Angel Stn": ("Angel",)}


def test_numbers_resemble_nothing(read):
    counts = "station_id,hour,entries\n100001,7,3\n100002,7,4\n"
    dataset = read(counts, "origin,destination,count\n100001,100003,5\n")
    assert [(each.name, each.likely) for each in dataset.report.unmatched] == [("100002", ()), ("100003", ())]


def test_of_two_names_that_are_as_alike_the_one_that_is_as_busy_comes_first(read):
    counts = "station,hour,entries\nHarbourside (H&C),7,10\nHarbourside (Dis),7,70\nOval,7,20\n"
    flows = "origin,destination,count\nHarbourside 1,Oval,75\nHarbourside 2,Oval,8\nOval,Harbourside 1,17\n"
    offered = {each.name: each.likely for each in read(counts, flows).report.unmatched}
    assert (offered["Harbourside 1"][0], offered["Harbourside 2"][0]) == (
        "Harbourside (Dis)",
        "Harbourside (H&C)",
    )


def test_only_safe_matches_are_made_unasked(read):
    pairs = {
        "Mahatma Gandhi Road": ("MG Road", 50),
        "Yeshwantpur": ("Yeshwanthpur", 50),
        "Airport Terminal 4": ("Airport Terminal 5", 50),
        "Harbour North": ("Harbour South", 50),
        "Market": ("Market Lane", 3),
    }
    flows = "origin,destination,count\n" + "".join(f"{name},Hub,50\nHub,{name},50\n" for name in pairs)
    counts = "station,entries,exits\nHub,200,200\n" + "".join(
        f"{name},{n},{n}\n" for name, n in pairs.values()
    )
    left = read(flows, counts, match_likely=True).report.unmatched
    assert {each.name for each in left if each.found_in == "flows"} == {
        "Airport Terminal 4",
        "Harbour North",
        "Market",
    }


def test_a_renamed_place_is_offered_for_being_as_busy_but_not_matched_unasked(read, notes):
    flows = "origin,destination,count\nHub,Quay,90\nQuay,Hub,85\nHub,Elm,10\nElm,Quay,11\n"
    dataset = read(flows, "station,entries,exits\nHub,100,85\nQuay,85,101\nForge,12,10\n", match_likely=True)
    assert len(dataset.places) == 4 and "--match Elm=Forge" in notes(dataset)


def test_a_coded_name_matched_to_its_own_bare_name_takes_that_position(read):
    counts = "station,hour,entries,exits\n11-Oval,7,50,45\n12-Angel,7,20,35\n13-Temple,7,9,4\n"
    places = "name,lat,lon\nOval,51.4,-0.2\nAngel,51.6,-0.3\nTemple,51.5,-0.1\n"
    matches = {"11-Oval": "Oval", "12-Angel": "Angel", "13-Temple": "Temple"}
    assert sorted(read(counts, places, matches=matches).places.latitude) == [51.4, 51.5, 51.6]
