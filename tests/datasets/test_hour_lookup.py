import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.hour_lookup import STAND_IN_DAY, find_day, find_hour
from tests.counted import DAY, ODD, counts, in_periods, with_truth


@pytest.mark.parametrize(
    "named",
    [
        8,
        "8",
        "08",
        "08:00",
        "2001-01-01T08",
        dt.datetime(2001, 1, 1, 8),
        np.datetime64("2001-01-01T08"),
        STAND_IN_DAY + 8,
    ],
)
def test_an_undated_hour_has_many_spellings(named):
    assert find_hour(counts(), named) == 8


@pytest.mark.parametrize(
    ("named", "period"),
    [("am  PEAK", 0), (ODD, 1), (2, 2), ("09:59", 0), ("2001-01-01T08", 0), ("23", 2), ("04:00", 2)],
)
def test_a_period_is_found_by_name_position_or_clock(named, period):
    assert find_hour(in_periods(), named) == period


def test_a_number_past_the_periods_is_a_clock_hour_with_a_warning():
    with pytest.warns(UserWarning, match="8 was read as 08:00"):
        assert find_hour(in_periods(), 8) == 0


def test_dated_periods_follow_their_date():
    dataset = in_periods(dated=True)
    assert ipfcore.Study(dataset).hours == ["2031-03-04 AM peak", f"2031-03-04 {ODD}", "2031-03-04 Night"]
    for named in ("2031-03-04 night", "Night", "2031-03-05T02", dt.datetime(2031, 3, 4, 23), DAY + 2):
        assert find_hour(dataset, named) == DAY + 2
    assert find_day(dataset, "2031-03-04") == find_day(dataset, dt.date(2031, 3, 4)) == DAY


@pytest.mark.parametrize(
    ("dataset", "named", "message"),
    [
        (counts(), "24", "hours are 00 to 23"),
        (counts(), 24, "hours are 00 to 23"),
        (counts(), "08:30", "hours are 00 to 23"),
        (counts(), "1970-01-01T08", "one day with none"),
        (in_periods(), "Evening", "'AM peak', .* and 'Night'"),
        (in_periods(), "12:00", "'AM peak', .* and 'Night'"),
        (in_periods(dated=True), "2031-03-09 Night", "runs from 2031-03-04 AM peak to 2031-03-04 Night"),
    ],
)
def test_a_refusal_lists_what_exists(dataset, named, message):
    with pytest.raises(ipfcore.InputError, match=message):
        find_hour(dataset, named)


@pytest.mark.filterwarnings("error")
def test_every_window_takes_an_undated_day_whole():
    dataset = with_truth()
    expected = ipfcore.infer(dataset, 8).matrix.toarray()
    for window in ("day", "week", "all", "2001-01-01..2001-01-01"):
        assert ipfcore.infer(dataset, "2001-01-01T08", window=window).matrix.toarray() == pytest.approx(
            expected
        )
    with pytest.warns(UserWarning, match="one day with no date"):
        ipfcore.infer(dataset, 8, window="previous-day")
    for day in (None, "2001-01-01"):
        assert ipfcore.evaluate(dataset, day, "ipf").scores["hour"].tolist() == ["07", "08"]


def test_the_summary_has_the_sums_as_given():
    def sums(dataset):
        return [
            dataset.summary()[key] for key in ("departures", "arrivals", "aggregate", "hours", "first_hour")
        ]

    plain = counts()
    assert sums(plain) == [200, 200, 1400, 3, "07"]
    assert sums(in_periods(arrivals=None, aggregate=None)) == [200, None, None, 3, "AM peak"]
    assert sums(with_truth()) == [160, 160, 160, 2, "07"]
    assert sums(replace(plain, totals=replace(plain.totals, given=())))[:3] == [None, None, 1400]
