"""Visits that several rows count: a parent's and its tenants', and those of a shared polygon."""

import pytest

from tests.readers.poi.samples import (
    NEXT_NOON,
    OUTLINE,
    A,
    B,
    notes,
    received,
    row,
    table,
)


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
