"""Block groups and the shares of people at home, read beside the patterns."""

import pytest

from ipfcore.errors import InputError
from tests.readers.poi.samples import FAR, A, B, C, at_home, by_group, hourly, notes, row, sent, table


def test_block_group_files_that_spell_ids_differently_are_joined(read):
    centres = by_group("latitude,longitude", {FAR[1:]: "34.0,-118.2"})
    dataset = read(table(row("cafe", homes={FAR: 4})), centres, by_group("population", {FAR: 900}))
    assert dataset.origins.latitude.tolist() == [34]


def test_each_day_has_its_own_share_at_home(read):
    cafe = table(row("cafe", homes={A: 5, B: 5}) | hourly({0: 12, 23: 12, 24: 12, 36: 12}))
    home = at_home((A, 4, "10,1"), (B, 4, "10,7"), (A, 5, "10,8"), (B, 5, "10,6"))
    dataset = read(cafe, home)
    # Out on Monday: 0.9 and 0.3, so 12 visits split 9 to 3. On Tuesday: 0.2 and 0.4, so 4 to 8.
    assert sent(dataset, "2024-03-04T00") == sent(dataset, "2024-03-04T23") == {A: 9, B: 3}
    assert sent(dataset, "2024-03-05T00") == sent(dataset, "2024-03-05T12") == {A: 4, B: 8}


def test_a_missing_day_takes_the_block_groups_mean_and_a_missing_block_group_everyones(read):
    cafe = table(row("cafe", 15, {A: 5, B: 5, C: 5}))
    home = at_home((A, 5, "10,1"), (A, 6, "10,3"), (B, 4, "10,8"), (B, 5, "10,9"), (C, 4, "0,0"))
    dataset = read(cafe, home)
    # A is (0.9 + 0.7) / 2 = 0.8, B is 0.2, and C is (0.9 + 0.7 + 0.2 + 0.1) / 4 = 0.475.
    assert sent(dataset) == pytest.approx({A: 15 * 0.8 / 1.475, B: 15 * 0.2 / 1.475, C: 15 * 0.475 / 1.475})
    assert "lack 4 days and 1 block group," in notes(dataset)


def test_more_devices_at_home_than_there_are_means_that_nobody_left(read):
    cafe = table(row("cafe", 12, {A: 5, B: 5, C: 5}))
    dataset = read(cafe, at_home((A, 4, "1,0"), (B, 4, "10,5"), (C, 4, "10,12")))
    assert sent(dataset) == {A: 8, B: 4}  # out of home: 1, 0.5 and 0
    assert "lack 6 days, so" in notes(dataset)


def test_a_whole_week_of_shares_at_home_lacks_nothing(read):
    home = at_home(*((group, day, "10,5") for group in (A, B) for day in range(4, 11)))
    said = notes(read(table(row("cafe")), home))
    assert "lack" not in said and "Did not use" not in said
    assert "share out of home" in said.partition("Corrections not made")[0]


def test_figures_for_other_block_groups_are_not_read(read):
    home = at_home((A, 4, "10,2"), (B, 4, "10,8"), (FAR, 4, "many,-1")) + f"{FAR},never,1,1\n"
    assert sent(read(table(row("cafe", 14)), home)) == {A: 12, B: 2}  # 6 x 0.8 to 4 x 0.2


def test_a_companions_unreadable_date_is_refused(read):
    with pytest.raises(InputError, match="line 3: 'never' under 'date_range_start' is not a date"):
        read(table(row("cafe")), at_home((A, 4, "10,2")) + f"{B},never,1,1\n")


def test_block_groups_take_their_names_and_centres_from_the_file(read):
    groups = by_group(
        "name,latitude,longitude", {FAR: "Hills,34,-118", B: "Quay,37.2,-77.2", A: "Mill,37,-77"}
    )
    dataset = read(
        table(row("cafe", poi_cbg=B), row("gym", 5, poi_cbg=B, latitude=38, longitude=-78)), groups
    )
    homes, pois = dataset.origins, dataset.destinations
    assert (list(homes.names), list(homes.longitude)) == (["Mill", "Quay"], [-77, -77.2])
    assert (list(pois.latitude), list(pois.longitude)) == ([37.2, 38], [-77.2, -78])
    assert "stands in for the position of 1 POI" in notes(dataset)


def test_a_companions_row_belongs_to_the_date_on_its_clock(read):
    home = at_home((A, 4, "10,2"), (B, 4, "10,8"), (A, 5, "10,0"), (B, 5, "10,0"))
    late = home.replace("2024-03-04", "2024-03-04T23:00:00-05:00").replace(
        "2024-03-05", "2024-03-05T00:00:00Z"
    )
    assert sent(read(table(row("cafe", 14)), late)) == {A: 12, B: 2}  # 6 x 0.8 to 4 x 0.2


def test_a_places_file_that_lists_no_home_leaves_every_home_in(read):
    dataset = read(table(row("cafe", poi_cbg=C)), f"id,name,latitude,longitude\n{C},Square,37,-77\n")
    assert sent(dataset) == {A: 6, B: 4} and dataset.destinations.latitude.tolist() == [37]
