from typing import get_args

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.hours import to_hour
from ipfcore.datasets.windows import WINDOWS, WindowName, aggregate_counts, cover
from ipfcore.inference.evidence import Evidence
from tests.samples import crosstab, trips_frame


@pytest.mark.parametrize(
    ("window", "chosen"),
    [
        ("day", lambda t: t.dt.day == 10),
        ("week", lambda t: t.dt.day >= 9),
        ("month", lambda t: t.dt.month == 9),
        ("all", lambda t: t.notna()),
        ("2024-09-03..2024-09-05", lambda t: t.dt.day.between(3, 5)),
        ("previous-day", lambda t: t.dt.day == 9),
        ("previous-week", lambda t: t.dt.day.between(3, 9)),
        ("same-hour", lambda t: (t.dt.hour == 13) & (t.dt.day != 10) & (t.dt.day_of_week < 5)),
    ],
)
def test_each_window_against_pandas(trips, window, chosen):
    coverage, expected = cover(trips, window, to_hour("2024-09-10T13")), crosstab(trips_frame(), chosen)
    np.testing.assert_array_equal(aggregate_counts(trips, coverage).toarray(), expected)
    np.testing.assert_array_equal(
        Evidence.of(trips, coverage, 3).counts.toarray(), expected * (expected >= 3)
    )


@pytest.mark.parametrize("window", ["fortnight", "2024-09-05..2024-09-03", "2024-02-30..2024-03-01", "a..b"])
def test_a_bad_window_is_refused(trips, window):
    with pytest.raises(ipfcore.InputError):
        cover(trips, window, 0)


def test_a_poi_window_averages_the_weeks_that_it_overlaps():
    metro = ipfcore.example("poi-metro", pois=40, neighbourhoods=12)
    first, second = (metro.aggregate.during([week]).toarray() for week in (0, 1))
    tuesday = to_hour("2020-02-11T09")
    np.testing.assert_allclose(aggregate_counts(metro, cover(metro, "day", tuesday)).toarray(), second)
    both = aggregate_counts(metro, cover(metro, "previous-week", tuesday))
    np.testing.assert_allclose(both.toarray(), (first + second) / 2)


def test_stray_dates_are_kept_without_stretching_the_days():
    frame = trips_frame(days=2)
    frame.loc[0, ["started_at", "ended_at"]] = np.datetime64("2009-01-01T03:10")
    dataset = ipfcore.load(ipfcore.Upload("t.csv", frame.to_csv(index=False).encode()))
    assert (len(dataset.days), len(dataset.hours), dataset.summary()["trips"]) == (2, 49, len(frame))


def test_the_type_of_a_windows_name_lists_every_window():
    assert get_args(WindowName) == tuple(WINDOWS)


def test_last_months_flows_serve_this_months_counts():
    flows = b"hour,origin,destination,count\n2024-08-05 08:00,A,B,3\n2024-08-06 09:00,B,A,1\n"
    counts = b"hour,station,entries,exits\n2024-09-02 08:00,A,7,2\n2024-09-02 08:00,B,2,7\n"
    dataset = ipfcore.load(ipfcore.Upload("flows.csv", flows), ipfcore.Upload("counts.csv", counts))
    np.testing.assert_allclose(ipfcore.infer(dataset, "2024-09-02T08").matrix.toarray(), [[0, 7], [2, 0]])
    assert "the month window takes them all" in dataset.report.notes[-1]
