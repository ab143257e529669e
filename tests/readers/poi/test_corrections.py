"""The corrections to POI patterns, each against figures worked by hand."""

import json

import pandas as pd
import pytest

import ipfcore
from ipfcore.datasets.hours import to_hour
from ipfcore.errors import InputError
from ipfcore.readers.poi import departures

A, B, NEXT_COUNTY, FAR = "519990001001", "519990001002", "519980001001", "069990001001"
NOON, NEXT_NOON = "2024-03-04T12", "2024-03-11T12"
OUTLINE = "POLYGON ((0 0, 1 0, 1 1, 0 0))"


def row(poi, visits=10, homes=None, day=4, stay=1, key="placekey", **more):
    """A POI with visits from Monday noon."""
    return {
        key: poi,
        "date_range_start": f"2024-03-{day:02d}T00:00:00-05:00",
        "visits_by_each_hour": json.dumps([visits * (12 <= hour < 12 + stay) for hour in range(168)]),
        "visitor_home_cbgs": json.dumps({A: 6, B: 4} if homes is None else homes),
    } | more


def table(*rows):
    return pd.DataFrame(rows).to_csv(index=False)


def by_group(header, values):
    return f"census_block_group,{header}\n" + "".join(f"{group},{value}\n" for group, value in values.items())


def sent(dataset, hour=NOON):
    return _by_id(dataset.origins, dataset.totals.at(to_hour(hour))[0])


def received(dataset, hour=NOON):
    return _by_id(dataset.destinations, dataset.totals.at(to_hour(hour))[1])


def _by_id(places, totals):
    return {label: round(total, 6) for label, total in zip(places.ids, totals.tolist(), strict=True) if total}


def notes(dataset):
    return " ".join(dataset.report.notes)


def test_a_far_block_group_sends_its_visitors_and_not_its_population(read):
    cafe = table(row("cafe", 304, {A: 200, B: 100, FAR: 4}, poi_cbg=A))
    dataset = read(cafe, by_group("population", {A: 1000, B: 500, FAR: 3000}))
    assert sent(dataset) == {A: 200, B: 100, FAR: 4}
    assert "1 far from the POIs" in notes(dataset)


@pytest.mark.parametrize("own", [{"poi_cbg": A}, {}])
def test_a_county_with_no_poi_is_outside_the_area(read, own):
    cafe = table(row("cafe", 16, {A: 8, B: 4, NEXT_COUNTY: 4}, **own))
    dataset = read(cafe, by_group("population", {A: 1000, B: 1000, NEXT_COUNTY: 2000}))
    assert sent(dataset) == {A: 6, B: 6, NEXT_COUNTY: 4}


def test_the_far_end_of_a_county_is_outside_the_area(read):
    cafe = table(row("cafe", 12, {A: 8, B: 4}, latitude=37.5, longitude=-77.4))
    groups = by_group("population,latitude,longitude", {A: "1000,37.5,-77.5", B: "1000,38.5,-77.5"})
    assert sent(read(cafe, groups)) == {A: 8, B: 4}


def test_many_slight_block_groups_do_not_swamp_the_main_ones(read):
    slight = [f"51999002{number:04d}" for number in range(200)]
    cafe = table(row("cafe", 1100, {A: 200, B: 100} | dict.fromkeys(slight, 4)))
    dataset = read(cafe, by_group("population", {A: 1000, B: 500} | dict.fromkeys(slight, 1500)))
    assert sent(dataset) == {A: 200, B: 100} | dict.fromkeys(slight, 4)


def test_block_groups_seen_at_few_pois_are_kept_at_their_share_of_visitors(read):
    homes = [f"51999002{number:04d}" for number in range(30)]
    shops = table(*(row(f"shop{home}", 10, {home: 4}) for home in homes))
    dataset = read(shops, by_group("population", {home: 900 + 50 * n for n, home in enumerate(homes)}))
    assert sent(dataset) == dict.fromkeys(homes, 10)
    assert "30 seen at few POIs" in notes(dataset)


def test_visitors_from_a_block_group_with_no_residents_still_come(read):
    assert sent(read(table(row("cafe")), by_group("population", {A: 1000, B: 0}))) == {A: 6, B: 4}


def test_populations_that_disagree_with_the_patterns_get_a_note(read):
    dataset = read(table(row("cafe")), by_group("population", {A: 1000, B: 3000}))
    assert sent(dataset) == {A: 2.5, B: 7.5}
    assert "Populations give 35% of the visits" in notes(dataset)


def test_block_group_files_that_spell_ids_differently_are_joined(read):
    centres = by_group("latitude,longitude", {FAR[1:]: "34.0,-118.2"})
    dataset = read(table(row("cafe", homes={FAR: 4})), centres, by_group("population", {FAR: 900}))
    assert dataset.origins.latitude.tolist() == [34]


POPULATION = by_group("population", {A: 1200, B: 800})
PANEL = by_group("number_devices_residing", {A: 120, B: 80})
WORKS = row("11", 100, {A: 60, B: 40}, stay=8, key="id_store", median_dwell=480)


@pytest.mark.parametrize("companions", [(), (POPULATION, PANEL)])
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_patterns_plus_is_neither_carried_on_nor_scaled(read, companions, case):
    dataset = read(table({case(header): cell for header, cell in WORKS.items()}), *companions)
    assert (dataset.totals.volumes.sum(), sent(dataset)) == (800, {A: 60, B: 40})
    assert dataset.aggregate.counts.tolist() == [60, 40]
    assert "Patterns+" in notes(dataset)


def test_patterns_plus_is_known_when_another_column_names_the_poi(read):
    dataset = read(table(WORKS | {"location_name": "Works"}), columns={"place": "location_name"})
    assert dataset.totals.volumes.sum() == 800


@pytest.mark.parametrize("one_file", [False, True])
def test_other_rows_beside_patterns_plus_keep_their_corrections(read, one_file):
    cafe = row("cafe", median_dwell=60)
    files = [table(WORKS, cafe)] if one_file else [table(WORKS), table(cafe)]
    assert received(read(*files, POPULATION, PANEL), "2024-03-04T13") == {"11": 100, "cafe": 100}
    assert "devices, not people" in notes(read(*files))


def test_a_row_with_a_placekey_is_not_patterns_plus(read):
    dataset = read(table(row("cafe", id_store="7", median_dwell=60)))
    assert dataset.totals.volumes.sum() == 20 and "If they are Patterns+" in notes(dataset)


@pytest.mark.parametrize("dropped", ["", "id_store"])
def test_patterns_plus_is_known_by_its_columns_when_a_placekey_was_joined_on(read, dropped):
    works = WORKS | {"placekey": "zzz@1", "footprint_id": 901}
    works.pop(dropped, None)
    assert read(table(works)).totals.volumes.sum() == 800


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


def test_people_to_a_device_are_capped(read):
    cafe = table(row("cafe", 10, {A: 40, B: 4, "519990002001": 10}))
    people, devices = {A: 1960, B: 2040}, {A: 196, B: 4}
    dataset = read(cafe, by_group("population", people), by_group("number_devices_residing", devices))
    assert (received(dataset), dataset.aggregate.counts.tolist()) == ({"cafe": 160}, [400, 400])
    assert "capped at 100 in 1 block group" in notes(dataset)


def test_each_week_has_its_own_panel_and_each_day_its_own_share_out_of_home(read):
    days = "2024-03-04T00:00:00-05:00", "2024-03-11T00:00:00-04:00"
    panel = "census_block_group,date_range_start,number_devices_residing\n"
    panel += f"{A},{days[0]},120\n{B},{days[0]},80\n{A},{days[1]},60\n{B},{days[1]},40\n"
    home = "origin_census_block_group,date_range_start,device_count,completely_home_device_count\n"
    home += f"{A},{days[0]},9,0\n{B},{days[0]},9,0\n{A},{days[1]},9,3\n{B},{days[1]},9,0\n"
    dataset = read(table(row("cafe"), row("cafe", day=11)), POPULATION, panel, home)
    assert (sent(dataset), sent(dataset, NEXT_NOON)) == ({A: 60, B: 40}, {A: 100, B: 100})
    assert "lack 12 days" in notes(dataset)


def test_an_outlier_is_named_and_not_clipped(read):
    dataset = read(table(row("arena", 5000), *(row(f"shop{number}") for number in range(99))))
    assert dataset.totals.volumes.sum() == pytest.approx(5990)
    assert "not clipped: arena (5,000 against 10)" in notes(dataset)
    assert max(map(len, dataset.report.notes)) < 500


@pytest.mark.parametrize(
    "blank", ["", "[]", "null", "NULL", '""', json.dumps([None] * 168), json.dumps([1, None] * 84)]
)
def test_a_row_with_unknown_hours_is_dropped(read, blank):
    dataset = read(table(row("cafe", 10, {A: 10}), row("gym", 0, {B: 30}, visits_by_each_hour=blank)))
    assert (sent(dataset), dataset.shape) == ({A: 10}, (1, 1))
    assert (dataset.report.rows, dataset.report.dropped) == (2, {"hourly visits unknown": 1})


@pytest.mark.parametrize("companions", [(), (by_group("population", {A: 500, B: 1500}),)])
@pytest.mark.parametrize("first_week", [{"visits_by_each_hour": ""}, {}])
def test_a_poi_sets_no_totals_in_a_week_without_visits(read, companions, first_week):
    cafe = (row("cafe", 10, {A: 10}, day) for day in (4, 11))
    gym = row("gym", 0, {B: 30}, **first_week), row("gym", 30, {B: 30}, 11)
    dataset = read(table(*cafe, *gym), *companions)
    assert (sent(dataset), sent(dataset, NEXT_NOON)) == ({A: 10}, {A: 10, B: 30})
    estimate = ipfcore.infer(dataset, NOON)
    assert estimate.repair is None and estimate.matrix.toarray().ravel() == pytest.approx([10, 0, 0, 0])


def test_a_week_without_homes_does_not_dilute_the_others(read):
    cafe = (row("cafe", 10, {A: 10}, day) for day in (4, 11))
    dataset = read(table(*cafe, row("gym", 30, []), row("gym", 30, {B: 30}, 11)))
    assert sent(dataset) == sent(dataset, NEXT_NOON) == {A: 10, B: 30}


def test_a_repeated_week_with_other_counts_gets_a_note(read):
    dataset = read(table(row("cafe"), row("cafe"), row("cafe", 12)))
    assert (received(dataset), dataset.report.dropped) == ({"cafe": 10}, {"repeated POI and week": 2})
    assert "different counts in 1 row (the first is 1.csv, line 4)" in notes(dataset)


def test_too_many_hourly_totals_are_refused(read, monkeypatch):
    monkeypatch.setattr(departures, "MOST_TOTALS", 5)
    with pytest.raises(InputError, match="2 home block groups over 3 hours is more than the limit of 5"):
        read(table(row("cafe", stay=3)))
