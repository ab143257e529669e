"""Visits that several rows count: a parent's and its tenants', and those of a shared polygon."""

import pytest

from tests.readers.poi.samples import NEXT_NOON, OUTLINE, A, B, C, notes, received, row, table


@pytest.mark.parametrize("key", ["placekey", "safegraph_place_id"])
def test_a_parent_is_dropped_and_a_child_without_one_stays(read, key):
    inside = [("mall", 100, ""), ("shoes", 30, "mall"), ("books", 20, "mall"), ("kiosk", 5, "absent")]
    dataset = read(table(*(row(poi, n, key=key, **{f"parent_{key}": parent}) for poi, n, parent in inside)))
    assert received(dataset) == {"shoes": 30, "books": 20, "kiosk": 5}
    assert (dataset.report.rows, dataset.report.dropped) == (4, {"contains other POIs": 1})
    assert "the parent of 1 POI (kiosk)" in notes(dataset)
    assert "had 100 visits; the rows kept inside report 50" in notes(dataset)


@pytest.mark.parametrize("middle", [{}, {"visits_by_each_hour": ""}])
def test_every_level_above_a_tenant_is_dropped(read, middle):
    court, stall = (
        row("court", 50, parent_placekey="mall", **middle),
        row("stall", 20, parent_placekey="court"),
    )
    assert received(read(table(row("mall", 100), court, stall))) == {"stall": 20}


def test_a_parent_stays_in_weeks_when_no_tenant_is_kept(read):
    shoes, homeless = row("shoes", 30, parent_placekey="mall"), row("toys", 9, {}, 11, parent_placekey="mall")
    dataset = read(table(row("mall", 100), shoes, row("mall", 90, day=11), homeless))
    assert (received(dataset), received(dataset, NEXT_NOON)) == ({"shoes": 30}, {"mall": 90})


def test_pois_that_name_themselves_or_each_other_stay(read):
    pairs = [("a", "a", 1), ("b", "c", 2), ("c", "b", 3)]
    dataset = read(table(*(row(poi, visits, parent_placekey=parent) for poi, parent, visits in pairs)))
    assert received(dataset) == {"a": 1, "b": 2, "c": 3}
    assert any(note.startswith("2 POIs") and "each other as parents" in note for note in dataset.report.notes)


def test_a_parent_is_found_by_its_older_id_or_in_a_places_file(read):
    mall, shoes = row("mall", 100, safegraph_place_id="sg:1"), row("shoes", 30, safegraph_place_id="sg:2")
    assert received(read(table(mall, shoes | {"parent_safegraph_place_id": "sg:1"}))) == {"shoes": 30}
    places = "safegraph_place_id,parent_safegraph_place_id,location_name\nsg:1,,Mall\nsg:2,sg:1,Shoes\n"
    assert received(read(table(mall, shoes), places)) == {"shoes": 30}


@pytest.mark.parametrize("polygon", [{"POLYGON_WKT": OUTLINE}, {"POLYGON_CLASS": "SHARED_POLYGON"}])
def test_a_shared_polygon_is_counted_once(read, polygon):
    dataset = read(
        table(row("a", 40, **polygon), row("b", 40, {B: 4, A: 6}, **polygon), row("c", 7, **polygon))
    )
    assert received(dataset) == {"a": 20, "b": 20, "c": 7}
    assert dataset.aggregate.counts.sum() == 20 and "shared polygon" in notes(dataset)


def test_equal_rows_are_left_alone_without_a_shared_polygon(read):
    apart = row("a", polygon_wkt=OUTLINE), row("b", polygon_wkt=OUTLINE.replace("1", "2"))
    plus = (row(poi, key="id_store", polygon_wkt=OUTLINE) for poi in "ab")
    assert received(read(table(*apart))) == received(read(table(*plus))) == {"a": 10, "b": 10}
    unknown = read(table(row("a"), row("b")))
    assert received(unknown) == {"a": 10, "b": 10} and "If they share a polygon" in notes(unknown)


def test_the_visits_of_nested_parents_are_reported_once(read):
    inside = [("mall", 100, ""), ("court", 50, "mall"), ("stall", 20, "court"), ("shoes", 9, "mall")]
    alone = row("kiosk", 5, parent_placekey="absent")
    dataset = read(table(*(row(poi, n, parent_placekey=parent) for poi, n, parent in inside), alone))
    assert "left out 2 POIs (mall" in notes(dataset)
    assert "had 100 visits; the rows kept inside report 29" in notes(dataset)  # 20 + 9


def test_a_parent_is_that_of_the_week(read):
    malls = [row(mall, n, day=day) for mall, n in (("old", 100), ("new", 70)) for day in (4, 11)]
    shoes = row("shoes", 30, parent_placekey="old"), row("shoes", 30, day=11, parent_placekey="new")
    dataset = read(table(*malls, *shoes))
    assert received(dataset) == {"new": 70, "shoes": 30}
    assert received(dataset, NEXT_NOON) == {"old": 100, "shoes": 30}


def test_a_tenant_with_no_visits_leaves_its_parent(read):
    assert received(read(table(row("mall", 100), row("shoes", 0, parent_placekey="mall")))) == {"mall": 100}


@pytest.mark.parametrize(
    ("polygon", "expected"),
    [
        ({"polygon_wkt": OUTLINE}, {"a": 10, "b": 10, "c": 10}),  # 30 / 3, since one outline is one place
        ({"polygon_class": "SHARED_POLYGON"}, {"a": 15, "b": 15, "c": 30}),  # c is in another block group
        ({"polygon_class": "OWNED_POLYGON"}, {"a": 30, "b": 30, "c": 30}),
    ],
)
def test_equal_rows_are_divided_among_those_that_can_share_a_polygon(read, polygon, expected):
    rows = (row(poi, 30, poi_cbg=group, **polygon) for poi, group in zip("abc", (A, A, B), strict=True))
    dataset = read(table(*rows))
    assert received(dataset) == expected and "If they share" not in notes(dataset)


def test_only_equal_rows_of_one_block_group_are_doubted(read):
    groups = {"a": A, "b": A, "c": B, "d": C, "e": C}
    dataset = read(table(*(row(poi, poi_cbg=group) for poi, group in groups.items())))
    assert "4 POIs (a, b" in notes(dataset) and "divided equally" not in notes(dataset)


def test_each_polygon_is_divided_in_the_weeks_when_it_is_shared(read):
    other = OUTLINE.replace("1", "2")
    outlines = {4: [OUTLINE, OUTLINE, other, other], 11: [OUTLINE, other, other, other]}
    rows = [
        row(poi, 30, day=day, polygon_wkt=outline)
        for day in outlines
        for poi, outline in zip("abcd", outlines[day], strict=True)
    ]
    dataset = read(table(*rows))
    assert received(dataset) == dict.fromkeys("abcd", 15)
    assert received(dataset, NEXT_NOON) == {"a": 30, "b": 10, "c": 10, "d": 10}


def test_equal_rows_in_different_polygons_are_not_called_shared(read):
    apart = row("a", polygon_wkt=OUTLINE), row("b", polygon_wkt=OUTLINE.replace("1", "2"))
    assert "polygon" not in notes(read(table(*apart)))
