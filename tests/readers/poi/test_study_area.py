"""Which block groups send visitors in proportion to their populations."""

import pytest

from tests.readers.poi.samples import FAR, NEXT_COUNTY, A, B, C, by_group, notes, row, sent, table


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


HERE = {"latitude": 37.5, "longitude": -77.4}


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([], {A: 6, B: 6, C: 4, NEXT_COUNTY: 4}),  # A and B share their 8 + 4; C is too far
        ([row("kiosk", 0, {A: 0.001})], {A: 16 / 3, B: 16 / 3, C: 16 / 3, NEXT_COUNTY: 4}),
    ],
    ids=["all located", "a POI with no position could be anywhere in its county"],
)
def test_the_area_ends_at_50_km_and_at_the_county_line(read, others, expected):
    cafe = row("cafe", 20, {A: 8, B: 4, C: 4, NEXT_COUNTY: 4}, **HERE)
    # A degree of latitude is 111.2 km, so 0.44 is 48.9 km and 0.46 is 51.2 km. B has no position.
    places = {A: "900,37.94,-77.4", B: "900,,", C: "900,37.96,-77.4", NEXT_COUNTY: "900,37.5,-77.4"}
    dataset = read(table(cafe, *others), by_group("population,latitude,longitude", places))
    assert sent(dataset) == pytest.approx(expected)


def test_a_pois_own_block_group_names_its_county_whoever_visits(read):
    other = "519980001002"
    cafe = table(row("cafe", 42, {A: 20, B: 10, NEXT_COUNTY: 8, other: 4}, poi_cbg=other))
    dataset = read(cafe, by_group("population", dict.fromkeys([A, B, NEXT_COUNTY, other], 900)))
    assert sent(dataset) == {A: 20, B: 10, NEXT_COUNTY: 6, other: 6}  # (8 + 4) / 2


def test_a_block_group_seen_at_a_tenth_of_the_pois_is_in_the_area(read):
    homes = [{A: 1, B: 4}, {A: 1, B: 4}, {A: 1, C: 4}, *[{A: 1}] * 17]
    shops = table(*(row(f"shop{n}", sum(own.values()), own) for n, own in enumerate(homes)))
    dataset = read(shops, by_group("population", {A: 900, B: 900, C: 900}))
    assert sent(dataset) == {A: 14, B: 14, C: 4}  # B is at 2 of 20 and shares 20 + 8 with A; C is at 1


def test_a_rate_of_visits_may_be_ten_times_the_median_visitors_or_a_tenth_of_it(read):
    high, low = "519990001004", "519990001005"
    visitors = {A: 64, B: 10, C: 1, high: 11, low: 1}
    people = {A: 1024, B: 16, C: 160, high: 16, low: 161}
    dataset = read(table(row("cafe", 87, visitors)), by_group("population", people))
    # A's rate, 1/16, is the median. B's is 10/16 and C's 1/160, so their 75 visitors go by 1,200 people.
    assert sent(dataset) == {A: 64, B: 1, C: 10, high: 11, low: 1}


def test_the_median_rate_is_the_middle_visitors_and_not_the_middle_block_groups(read):
    slight = "519990001004"
    visitors, people = {A: 30, B: 30, C: 20, slight: 20}, {A: 1, B: 3, C: 1000, slight: 3000}
    dataset = read(table(row("cafe", 100, visitors)), by_group("population", people))
    # In order of rate the visitors run 20, 40, 70, 100. The 50th is B's, so A and B share 60 as 1 to 3.
    assert sent(dataset) == {A: 15, B: 45, C: 20, slight: 20}


def test_the_median_rate_is_not_the_first_block_groups(read):
    cafe = table(row("cafe", 64, {A: 4, B: 40, C: 20}))
    dataset = read(cafe, by_group("population", {A: 4000, B: 100, C: 200}))
    # The rates are 0.001, 0.4 and 0.1, and the 32nd visitor is B's. So B and C share 60 as 1 to 2.
    assert sent(dataset) == {A: 4, B: 20, C: 40}
