import datetime as dt

import numpy as np
import pytest

from ipfcore import InputError
from ipfcore.datasets.counts import Totals
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import find_hour_set, times_code
from ipfcore.datasets.hours import day_code, hour_code, to_hour
from tests.counted import ODD, PLACES, counts, in_periods, route, table

MONDAY = to_hour("2024-09-02")


def calendar(volumes):
    """Counts from Monday 2 September 2024: a row of 24 hours for each day."""
    volumes = np.ravel(volumes)
    side = table(np.outer(volumes[volumes > 0], [1, 1, 1]))
    return Dataset("gates", PLACES, PLACES, Totals(MONDAY + np.flatnonzero(volumes), side, side))


FORTNIGHT = calendar(np.full((14, 24), 100))


def days_of(dataset, period, days):
    return [int(day_code(day)[-2:]) for day in find_hour_set(dataset, period, days).days]


@pytest.mark.parametrize(
    ("days", "dates"),
    [
        ("weekdays", [2, 3, 4, 5, 6, 9, 10, 11, 12, 13]),
        ("Weekend", [7, 8, 14, 15]),
        ("sun, 2024-09-03", [3, 8, 15]),
        ("2024-08-20..2024-09-03,tuesday", [2, 3, 10]),
        ([dt.date(2024, 9, 9), np.datetime64("2024-09-04")], [4, 9]),
        (None, list(range(2, 16))),
    ],
)
def test_days_are_named_by_kind_date_or_range(days, dates):
    assert days_of(FORTNIGHT, "07-10", days) == dates


@pytest.mark.parametrize("period", ["07-10", "7-10", "07:00-10:00", "07..10", "7 to 10"])
def test_a_range_ends_before_its_last_hour(period):
    hours = find_hour_set(FORTNIGHT, period, "2024-09-03").hours
    assert list(map(hour_code, hours)) == ["2024-09-03T07", "2024-09-03T08", "2024-09-03T09"]


def test_a_range_past_midnight_belongs_to_the_day_of_its_start():
    hours = find_hour_set(FORTNIGHT, "23-01", "2024-09-06").hours
    assert list(map(hour_code, hours)) == ["2024-09-06T23", "2024-09-07T00"]
    assert days_of(FORTNIGHT, "23-01", "sundays") == [8]  # the data ends within the second
    assert find_hour_set(counts(), "23-02").hours == [23, 0, 1]


def test_every_range_is_read_back_from_its_code():
    for first in range(24):
        for length in range(1, 24 + (not first)):
            found = find_hour_set(FORTNIGHT, times_code(FORTNIGHT, first, length))
            assert (found.first, found.length) == (first, length)


def test_the_days_of_the_last_long_rides_do_not_dilute_a_mean():
    volumes = np.full((12, 24), 100.0)
    volumes[[0, 8, 9, 11]] = np.eye(24)[8]
    volumes[10] = 0
    volumes[3] = np.eye(24)[8]  # a strike, which is part of the data
    assert days_of(calendar(volumes), "07-10", "weekdays") == [3, 4, 5, 6, 9]
    assert len(find_hour_set(calendar(volumes), "07-10", "weekdays").partial_days) == 4
    assert len(find_hour_set(calendar(volumes), "07-10", "weekdays", for_mean=False).days) == 9
    assert len(find_hour_set(calendar(volumes), "16-19", "weekdays", for_mean=False).days) == 5
    assert days_of(calendar(volumes), "07-10", "2024-09-02,2024-09-03") == [2, 3]


def test_a_day_that_the_data_starts_within_counts_only_for_the_hours_that_it_has():
    volumes = np.full((3, 24), 100)
    volumes[0, :12] = 0
    assert days_of(calendar(volumes), "07-10", "all") == [3, 4]
    assert days_of(calendar(volumes), "16-19", "all") == [2, 3, 4]


def test_named_periods_are_chosen_singly_or_as_a_run():
    dataset = in_periods()
    assert find_hour_set(dataset, "am peak").hours == [0]
    assert find_hour_set(dataset, f"{ODD}..Night").hours == [1, 2]
    assert find_hour_set(dataset).hours == [0, 1, 2]


@pytest.mark.parametrize(
    ("dataset", "period", "days", "cause"),
    [
        (FORTNIGHT, "07:30-10", None, "not a range of whole hours"),
        (FORTNIGHT, "07-07", None, "00-24 for the whole day"),
        (FORTNIGHT, "20-25", None, "not a range"),
        (FORTNIGHT, None, "workdays", "not a choice of days"),
        (FORTNIGHT, None, "2024-09-03,2024-10-01", "no counts on 2024-10-01. It runs from 2024-09-02"),
        (calendar(np.ones((3, 24))), None, "sundays", "no sundays"),
        (counts(), "07-10", "weekdays", "the data has no dates"),
        (in_periods(), "07-10", None, "not one of the data's periods"),
        (route([1, 0], [0, 1]), "07-10", None, "no times"),
    ],
)
def test_what_cannot_be_chosen_is_refused_with_the_cause(dataset, period, days, cause):
    with pytest.raises(InputError, match=cause):
        find_hour_set(dataset, period, days)
