import numpy as np

from ipfcore import Upload, load
from ipfcore.figures.timeline import mean_day


def test_an_hour_that_the_counts_do_not_list_is_not_a_zero():
    rows = ["2031-03-04 07:00,A,10,4", "2031-03-05 07:00,A,20,6", "2031-03-05 08:00,A,8,9"]
    rows += [row.replace("A", "B") for row in rows]
    day = mean_day(load(Upload("c.csv", "\n".join(["hour,station,entries,exits", *rows]).encode())))
    assert day["departures"][7:9].tolist() == [30, 16] and day["arrivals"][7:9].tolist() == [10, 18]
    assert np.isnan(day["departures"][[6, 9]]).all()


def test_an_hour_with_no_trip_records_is_a_zero():
    rows = b"start,origin,destination\n2031-03-04 07:10,A,B\n2031-03-05 08:20,B,A\n"
    assert mean_day(load(Upload("t.csv", rows)))["departures"][6:10].tolist() == [0, 0.5, 0.5, 0]
