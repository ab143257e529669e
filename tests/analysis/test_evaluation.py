import pytest

import ipfcore


def test_hours_without_totals_or_an_aggregate_are_not_scored(read_texts):
    rows = [(2, 8), (2, 9), (2, 10), (3, 8), (3, 9)]
    flows = "".join(f"2024-09-0{day} {hour:02d}:00,A,B,2\n" for day, hour in rows)
    totals = "".join(f"2024-09-02 {hour}:00,A,2,0\n2024-09-02 {hour}:00,B,0,2\n" for hour in ("08", "10"))
    dataset = read_texts(
        flows="hour,origin,destination,count\n" + flows, totals="hour,place,departures,arrivals\n" + totals
    )
    scored = ipfcore.evaluate(dataset, "2024-09-02", ["ipf"], window="same-hour")
    assert (scored.hours_scored, scored.hours_skipped, scored.mean()["ipf"]) == (1, 2, pytest.approx(1))
