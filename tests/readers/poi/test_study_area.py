"""Which block groups send visitors in proportion to their populations."""

import pytest

from tests.readers.poi.samples import (
    FAR,
    NEXT_COUNTY,
    A,
    B,
    by_group,
    notes,
    row,
    sent,
    table,
)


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
