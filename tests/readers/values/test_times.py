import pytest

from ipfcore.errors import InputError
from ipfcore.readers import AmbiguousError

HEADER = "start_time,end_time,origin,destination\n"


def starting(*times):
    return "start_time,origin,destination\n" + "".join(f'"{time}",A,B\n' for time in times)


@pytest.mark.parametrize(
    "time",
    [
        "2024-09-24T20:15:00.123456789",
        "2024-09-24 20:15:00 +0200",
        "2024-09-24 20:15:00 UTC",
        "2024-09-24T20",
        "2024/9/24 20:15",
        "9/24/2024 8:15:00 PM",
        "24.09.2024 20:15",
        "24/09/24 20:15",
        "24-Sep-24 20:15",
        "Tue, Sep 24, 2024 8:15 pm",
        "24 septembre 2024 20h15",
        "45559.84375",
        "1727208900",
        "1727208900000",
        "202409242015",
    ],
)
def test_spellings_of_a_time(read, flows, time):
    assert flows(read(starting(time))) == {("2024-09-24T20", "A", "B"): 1}


def test_one_date_settles_the_order_for_the_column(read, flows):
    dataset = read(starting("03/04/2021 10:00", "13/04/2021 10:00"))
    assert [key[0] for key in flows(dataset)] == ["2021-04-03T10", "2021-04-13T10"]


def test_the_end_column_can_settle_the_order(read, flows):
    dataset = read(f"{HEADER}12/01/2016 23:00,13/01/2016 00:10,A,B\n")
    assert flows(dataset) == {("2016-01-12T23", "A", "B"): 1}


def test_an_unclear_order_is_asked_about(read, flows):
    with pytest.raises(AmbiguousError, match="--date-order") as caught:
        read(starting("03/04/2021 10:00"))
    assert "3 April or 4 March" in caught.value.problem and "--" not in caught.value.problem
    assert flows(read(starting("03/04/2021 10:00"), date_order="month-first")) == {
        ("2021-03-04T10", "A", "B"): 1
    }


def test_both_orders_in_one_column_are_refused(read):
    with pytest.raises(InputError, match="cannot be read day-first"):
        read(starting("13/04/2021 10:00", "14/04/2021 10:00", "04/15/2021 10:00"))


def test_utc_gets_a_note_and_a_zone_converts_across_a_clock_change(read, flows):
    text = starting("2019-10-26 12:10:00+00:00", "2019-10-27 12:10:00+00:00")
    assert "UTC" in read(text).report.notes[0]
    assert [key[0] for key in flows(read(text, timezone="Europe/London"))] == [
        "2019-10-26T13",
        "2019-10-27T12",
    ]


def test_a_stray_date_is_kept_without_stretching_the_days(read):
    dataset = read(starting("1969-12-31 10:10", *["2024-09-24 08:10"] * 200))
    assert (dataset.summary()["trips"], len(dataset.days), len(dataset.hours)) == (201, 1, 25)
