"""Block groups and the shares of people at home, read beside the patterns."""

from tests.readers.poi.samples import FAR, by_group, row, table


def test_block_group_files_that_spell_ids_differently_are_joined(read):
    centres = by_group("latitude,longitude", {FAR[1:]: "34.0,-118.2"})
    dataset = read(table(row("cafe", homes={FAR: 4})), centres, by_group("population", {FAR: 900}))
    assert dataset.origins.latitude.tolist() == [34]
