import pytest


@pytest.mark.parametrize(
    ("start", "end", "hour"),
    [
        ("23:50", "00:40", "2024-09-25T00"),  # 50 minutes, so the midpoint is 23:50 + 0:25 = 00:15
        ("23:10", "00:20", "2024-09-24T23"),  # 70 minutes, so the midpoint is 23:10 + 0:35 = 23:45
        ("09:10", "08:40", "2024-09-24T09"),  # half an hour backwards is a fault, and not a trip of 23:30
    ],
)
def test_a_trip_with_one_date_may_end_after_midnight(read, flows, start, end, hour):
    dataset = read(f"date,start_time,end_time,origin,destination\n2024-09-24,{start},{end},A,B\n")
    assert flows(dataset) == {(hour, "A", "B"): 1}


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("hour", ["７", "８"], ["07", "08"]),
        ("time", ["700", "830"], ["07", "08"]),
        ("time", ["12 AM", "7 PM"], ["00", "19"]),
        ("hour ending", ["08:00", "24:00"], ["07", "23"]),
        ("period ending", ["07:45", "09:00"], ["07", "08"]),
    ],
)
def test_the_hours_of_a_day_with_no_date(read, totals, header, cells, hours):
    dataset = read(f"station,{header},entries,exits\nA,{cells[0]},1,2\nA,{cells[1]},3,4\n")
    assert totals(dataset) == {hours[0]: ([1], [2]), hours[1]: ([3], [4])}


def test_a_sum_of_the_hours_does_not_make_them_minutes(read, totals):
    dataset = read("station,hour,entries,exits\nA,7,1,2\nA,8,3,4\nTotal,144,4,6\n")
    assert totals(dataset) == {"07": ([1], [2]), "08": ([3], [4])}
