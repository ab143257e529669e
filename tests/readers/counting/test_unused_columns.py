import pytest

from ipfcore import InputError


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("route,station,hour,ons,offs,load\n9,A,7,1,2,30\n", "the column of numbers 'load' was"),
        ("station,hour,entries,entries %,exits,exits %\nA,7,1,25,2,50\n", "'entries %' and 'exits %' were"),
        ("station,07:00 on,07:00 off,07:00 load,seats\nA,1,2,30,40\n", "'07:00 load' and 'seats' were"),
    ],
)
def test_numbers_that_were_not_counted_are_named(read, totals, notes, text, named):
    dataset = read(text)
    assert totals(dataset) == {"07": ([1], [2])}
    assert f"{named} not counted" in notes(dataset)


def test_percentages_alone_are_counts_only_if_the_user_says_so(read):
    text = "station,hour,pct_entries\nA,7,40\nA,8,60\n"
    with pytest.raises(InputError, match="'pct_entries' holds percentages"):
        read(text)
    assert read(text, columns={"departures": "pct_entries"}).summary()["departures"] == 100
