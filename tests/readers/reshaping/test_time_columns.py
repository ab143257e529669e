import pytest

from ipfcore import InputError


@pytest.mark.parametrize(
    ("headers", "hours"),
    [
        ("11 AM,12 PM,1 PM", ["11", "12", "13"]),
        ("12:00,1:00,2:00", ["12", "13", "14"]),
        ("0700 0800,0800 0900,0900 1000", ["07", "08", "09"]),
        ("06시 이전,06시-07시,07시-08시", ["05", "06", "07"]),
        ("De 7 a 8,De 8 a 9,De 9 a 10", ["07", "08", "09"]),
        ("7,8,9", ["07", "08", "09"]),
        ("06-09,09-16,16-19", ["06:00-09:00", "09:00-16:00", "16:00-19:00"]),
        ("AM Peak,Midday,Evening", ["AM Peak", "Midday", "Evening"]),
    ],
)
def test_the_times_in_the_headers(read, totals, headers, hours):
    dataset = read(f"station,direction,{headers}\nA,in,1,2,4\nA,out,8,16,32\n")
    assert totals(dataset) == dict(zip(hours, [([1], [8]), ([2], [16]), ([4], [32])], strict=True))


def test_hours_listed_after_midnight_are_the_next_days(read, totals):
    dataset = read("date,station,direction,23:00,00:00\n2031-03-04,A,in,1,2\n2031-03-04,A,out,3,4\n")
    assert totals(dataset) == {"2031-03-04T23": ([1], [3]), "2031-03-05T00": ([2], [4])}


def test_codes_and_sums_beside_periods_are_not_periods(read, totals):
    dataset = read("Entries\nnlc,station,year,AM Peak,Midday,PM Peak,Weekday\n500,A,2031,1,2,4,7\n")
    assert totals(dataset) == {"AM Peak": ([1], [0]), "Midday": ([2], [0]), "PM Peak": ([4], [0])}


def test_a_period_that_covers_some_hours_is_left_out(read, totals):
    dataset = read("station,direction,07-08,08-09,07-09\nA,in,1,2,3\nA,out,4,5,9\n")
    assert totals(dataset) == {"07": ([1], [4]), "08": ([2], [5])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Entries\nstation,07:00,08:00,09:00\nA,1,2,x\nB,1,5,x\nC,1,1,1\n", "line 3: 'x' under '09:00'"),
        ("Entries\nstation,8-Jul,13-14,14-15\nA,1,2,3\n", "'8-Jul' stands among the hours"),
        ("station,07:00,,08:00,\n,inn,out,in,out\nA,1,2,3,4\n", "'07:00 out' has no column for the other"),
        ("station,07:00 a,07:00 a,08:00 a,08:00 a\nA,1,2,3,4\n", "more than one column is for the time"),
    ],
)
def test_an_hour_that_cannot_be_read_is_not_skipped(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
