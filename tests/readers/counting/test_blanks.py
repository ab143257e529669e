import pytest


@pytest.mark.parametrize(
    "text",
    [
        "station,hour,entries,exits\nA,7,,2\nB,7,3,4\nA,8,5,6\nB,8,7,8\n",
        "station,hour,direction,count\nA,7,in,n/a\nA,7,out,2\nB,7,in,3\nB,7,out,4\n",
        "station,07:00 in,07:00 out,08:00 in,08:00 out\nA,,2,5,0\nB,3,4,7,8\n",
    ],
    ids=["long", "by direction", "wide with a zero"],
)
def test_a_blank_is_unknown(read, totals, notes, text):
    dataset = read(text)
    assert totals(dataset)["07"] == ([0, 3], [2, 4])
    assert [side.tolist() for side in dataset.totals.unknown_at(7)] == [[True, False], [False, False]]
    assert dataset.totals.blanks == 1
    assert "1 count is blank, in line 2" in notes(dataset)


def test_a_blank_is_zero_in_a_pivot_that_writes_no_zeros(read, totals, notes):
    dataset = read("station,07:00 in,07:00 out,08:00 in,08:00 out\nA,,2,5,6\nB,3,4,7,8\n")
    assert totals(dataset)["07"] == ([0, 3], [2, 4])
    assert dataset.totals.complete
    assert "1 blank was read as zero" in notes(dataset)


def test_a_dash_is_zero(read):
    assert read("station,hour,entries,exits\nA,7,-,2\nB,7,3,4\n").totals.complete
