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
