"""From the devices in a vendor's panel to people."""

from tests.readers.poi.samples import (
    NEXT_NOON,
    POPULATION,
    A,
    B,
    C,
    by_day,
    by_group,
    notes,
    received,
    row,
    sent,
    table,
)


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


def test_a_panel_that_shrinks_in_week_two_scales_that_week_more(read):
    panel = by_day("number_devices_residing", (A, 4, 120), (B, 4, 80), (A, 11, 30), (B, 11, 50))
    dataset = read(table(row("cafe"), row("cafe", day=11)), POPULATION, panel)
    # 2,000 people to 200 devices is 10, and then to 80 devices is 25. Each week has 10 visits.
    assert (received(dataset), received(dataset, NEXT_NOON)) == ({"cafe": 100}, {"cafe": 250})
    # A's 6 visitors count 1200 / 120 and then 1200 / 30 each; B's 4 count 800 / 80 and then 800 / 50.
    assert dataset.aggregate.counts.tolist() == [60, 40, 240, 64]


def test_the_overall_weight_leaves_out_block_groups_that_lack_people_or_devices(read):
    empty = "519990001004"
    people = by_group("population", {A: 39, B: 1, C: 500, empty: 0})
    devices = by_group("number_devices_residing", {A: 3, B: 1, C: 0, empty: 70})
    dataset = read(table(row("cafe", 7, dict.fromkeys([A, B, C, empty], 2))), people, devices)
    # Overall, (39 + 1) / (3 + 1) = 10 people to a device. A's own is 13 and B's is 1.
    assert (received(dataset), dataset.aggregate.counts.tolist()) == ({"cafe": 70}, [26, 2, 20, 20])
    assert "stand in for 2 block groups" in notes(dataset) and "capped" not in notes(dataset)


def test_a_panel_of_one_device_scales_up_to_the_cap_without_a_note(read):
    people, devices = by_group("population", {A: 100}), by_group("number_devices_residing", {A: 1})
    dataset = read(table(row("cafe", 3, {A: 2})), people, devices)
    assert (received(dataset), dataset.aggregate.counts.tolist()) == ({"cafe": 300}, [200])
    assert not any(words in notes(dataset) for words in ("capped", "stand in", "lacks"))


def test_a_week_that_the_panel_lacks_takes_its_mean(read):
    panel = by_day("number_devices_residing", (A, 4, 150), (B, 4, 100), (A, 18, 90), (B, 18, 60))
    dataset = read(table(row("cafe"), row("cafe", day=11)), POPULATION, panel)
    # 2,000 people to 250 devices, and then to (250 + 150) / 2.
    assert (received(dataset), received(dataset, NEXT_NOON)) == ({"cafe": 80}, {"cafe": 100})
    assert "The home panel lacks 1 week" in notes(dataset)


def test_every_week_that_the_panel_lacks_is_counted(read):
    panel = by_day("number_devices_residing", (A, 4, 150), (B, 4, 100))
    dataset = read(table(*(row("cafe", day=day) for day in (4, 11, 18))), POPULATION, panel)
    assert "The home panel lacks 2 weeks" in notes(dataset)
