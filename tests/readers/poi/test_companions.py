"""Block groups and the shares of people at home, read beside the patterns."""

from tests.readers.poi.samples import FAR, A, B, at_home, by_group, hourly, row, sent, table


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
