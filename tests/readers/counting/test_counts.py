"""Blank counts, money that is not a count, and the units of durations."""

import pytest

from ipfcore.readers import AmbiguousError

PAIRS = "origin,destination,count\nA,A,1\nA,B,1\nB,A,1\nB,B,1\n"
FARES = "origin,destination,start_time,{}\nA,B,08:15,{}\nB,A,08:30,{}\n"


@pytest.mark.parametrize(
    ("files", "where"),
    [
        ([PAIRS, "place,departures,arrivals\nA,6,5\nB,,5\n"], "line 3 under 'departures'"),
        ([PAIRS, "place,departures,arrivals\nA,6,N/A\nB,4,5\n"], "line 2 under 'arrivals'"),
        ([PAIRS, "place,departures,arrivals\nA,6,5\nB,,\n"], "line 3 under 'departures'"),
        ([PAIRS, "place,entries\nA,6\nB,\n", "place,exits\nA,6\n"], "line 3 under 'entries'"),
        ([PAIRS + "B,C,\n"], "line 6 under 'count'"),
        (["hour,origin,destination,count\n08:00,A,B,\n08:00,B,A,1\n"], "line 2 under 'count'"),
        ([",A,B\nA,1,2\nB,,4\n"], "row 'B' under 'A'"),
        ([",A,B,Total\nA,1,2,\nB,3,4,9\nTotal,5,7,\n"], "row 'A' under 'Total'"),
    ],
)
def test_a_blank_count_is_reported_with_its_place(read, files, where):
    assert any("blank" in note and where in note for note in read(*files).report.notes)


@pytest.mark.parametrize(
    "header",
    ["total_paid", "total_revenue", "TotalFare", "Total (€)", "total_usd", "trips_revenue", "importe total"],
)
def test_money_is_not_the_count(read, header):
    assert read(FARES.format(header, "12.50", "7.25")).summary()["trips"] == 2
    assert read(f"origin,destination,{header}\nA,B,12\nB,A,7\n").summary()["trips"] == 2


def test_a_currency_sign_marks_money(read):
    assert read(FARES.format("total", "$12.50", "$7.25")).summary()["trips"] == 2


@pytest.mark.parametrize(
    "column",
    [
        ("Trip Total", "12.50", "7.25"),
        ("Trip Total", 12, 7),
        ("total", "12.50", "7.25"),
        ("total_zaplaceno", 12, 7),
        ("total", "12.00", "7.00"),
        ("total", 12, 7),
    ],
)
def test_a_total_that_may_be_a_fare_is_asked_about(read, column):
    text = FARES.format(*column)
    with pytest.raises(AmbiguousError, match="such as its fare"):
        read(text)
    assert read(text, role="trips").summary()["trips"] == 2
    assert read(text, columns={"count": column[0]}).summary()["trips"] == float(column[1]) + float(column[2])


@pytest.mark.parametrize("header", ["revenue_passengers", "paid trips", "trips_paid"])
def test_counts_of_paying_riders_are_counts(read, header):
    assert read(FARES.format(header, 12, 7)).summary()["trips"] == 19


def test_a_total_for_each_quarter_hour_is_a_count_and_is_noted(read):
    rows = "".join(f"A,B,2024-05-06 0{hour}:{minute},3\n" for hour in (8, 9) for minute in ("00", 15, 30, 45))
    dataset = read("origin,destination,start_time,total\n" + rows)
    assert dataset.summary()["trips"] == 24 and "'total' was taken as the count" in dataset.report.notes[0]


@pytest.mark.parametrize(
    ("header", "length", "hour", "noted"),
    [
        ("duration (mm:ss)", "12:30", 8, False),
        ("duration (mm:ss)", "125:00", 9, False),
        ("duration (mm:ss)", "12:30:00", 8, True),
        ("Length (m:ss)", "100:00", 9, False),
        ("duration_min", "12:30.5", 8, False),
        ("duration (hh:mm)", "12:30", 14, False),
        ("duration (h)", "2", 9, False),
        ("duration", "12:30", 8, True),
        ("duration", "1:50", 9, True),
        ("duration", "12:30:00", 14, False),
        ("duration", "0 days 01:50:00", 9, False),
        ("duration", "1h 50m", 9, False),
        ("duration", "PT1H50M", 9, False),
    ],
)
def test_the_unit_of_a_duration(read, flows, header, length, hour, noted):
    dataset = read(f"origin,destination,start_time,{header}\nA,B,2024-05-06 08:10,{length}\n")
    assert (list(flows(dataset)), bool(dataset.report.notes)) == (
        [(f"2024-05-06T{hour:02d}", "A", "B")],
        noted,
    )


@pytest.mark.parametrize(("length", "unit", "hour"), [("12:30", "hours", 14), ("120", "minutes", 9)])
def test_the_unit_of_a_duration_can_be_given(read, length, unit, hour):
    text = f"origin,destination,start_time,duration\nA,B,08:10,{length}\n"
    assert read(text, duration_unit=unit).busiest_hour % 24 == hour


@pytest.mark.parametrize(
    ("headers", "first", "second", "settled"),
    [
        ("date,hour,fare,tip", "2024-05-06,8,10,2", "2024-05-06,8,6,1", {"role": "trips"}),
        ("start_time,ride_id", "2024-05-06 08:00,a1", "2024-05-06 09:00,a2", {"role": "trips"}),
        ("date,fare,tip", "2024-05-06,10,2", "2024-05-06,6,1", {"columns": {"count": ""}}),
        ("fare,tip", '"10,50","1,50"', "7,", {"columns": {"count": ""}}),
        ("trip_id", "1", "2", {"columns": {"count": ""}}),
    ],
)
def test_a_total_beside_a_trip_id_or_its_own_parts_is_asked_about(read, headers, first, second, settled):
    text = f"origin,destination,total,{headers}\nA,B,12,{first}\nB,A,7,{second}\n"
    with pytest.raises(AmbiguousError, match="such as its fare"):
        read(text)
    assert read(text, **settled).summary()["trips"] == 2
    assert read(text, columns={"count": "total"}).summary()["trips"] == 19


@pytest.mark.parametrize(
    ("header", "first", "second"), [("fare", 3, 4), ("start_time", "2024-05-06 08:00", "2024-05-06 09:00")]
)
def test_a_total_beside_a_price_or_a_start_time_is_a_count_and_is_noted(read, header, first, second):
    dataset = read(f"origin,destination,total,{header}\nA,B,12,{first}\nB,A,7,{second}\n")
    assert dataset.summary()["trips"] == 19 and "'total' was taken as the count" in dataset.report.notes[0]
