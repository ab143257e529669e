import numpy as np
import pytest

from ipfcore.datasets.saved import to_bytes
from ipfcore.errors import InputError
from ipfcore.readers import FileOptions, Upload, load

HEADER = "start_time,end_time,origin,destination\n"
TRIPS = HEADER + (
    "2024-05-06 08:02,2024-05-06 08:14,A,B\n"
    "2024-05-06 08:50,2024-05-06 09:20,A,B\n"
    "2024-05-06 08:44,2024-05-06 09:01,B,A\n"
)


def fine_cells(dataset, side):
    cells = getattr(dataset.fine, side).tocoo()
    minutes = dataset.fine.starts[cells.row] % 1440
    return sorted(
        f"{at // 60:02d}:{at % 60:02d} {place}"
        for at, place in zip(minutes, dataset.places.ids[cells.col], strict=True)
    )


def test_a_trip_departs_when_it_starts_and_arrives_when_it_ends(read, totals, flows):
    dataset = read(TRIPS, counters=15)
    assert totals(dataset) == {"2024-05-06T08": ([2, 1], [0, 1]), "2024-05-06T09": ([0, 0], [1, 1])}
    assert fine_cells(dataset, "departures") == ["08:00 A", "08:30 B", "08:45 A"]
    assert fine_cells(dataset, "arrivals") == ["08:00 B", "09:00 A", "09:15 B"]
    assert flows(dataset) == {("2024-05-06T08", "A", "B"): 2, ("2024-05-06T08", "B", "A"): 1}
    hourly = read(TRIPS, counters=60)
    assert hourly.fine is None and totals(hourly) == totals(dataset)


@pytest.mark.parametrize("counters", [None, 5])
@pytest.mark.parametrize(("moment", "at_nine"), [("start", 0), ("middle", 1), ("end", 2)])
def test_the_moment_chosen_dates_the_truth(read, counters, moment, at_nine):
    dataset = read(TRIPS, counters=counters, trip_hour=moment)
    assert dataset.truth.at(dataset.days[0] + 9).sum() == at_nine
    assert load(Upload("a.ipf", to_bytes(dataset))).trip_hour == moment


def test_the_usual_moment(read, sample):
    assert read(TRIPS).trip_hour == "middle"
    assert read(TRIPS, counters=60).trip_hour == read(TRIPS, columns={"end": ""}).trip_hour == "start"
    assert read(sample["hourly-flows"], trip_hour="end").trip_hour == "end"


def test_a_trip_with_no_usable_end_arrives_as_it_starts(read, notes):
    dataset = read(TRIPS + "2024-05-06 10:07,,A,B\n2024-05-06 11:07,2024-05-06 10:30,A,B\n", counters=5)
    assert fine_cells(dataset, "arrivals")[-2:] == ["10:05 B", "11:05 B"]
    assert "one before the start, for 2 trips" in notes(dataset)


def test_an_arrival_is_on_the_clock_that_holds_when_it_ends(read):
    text = "start_time,duration_minutes,origin,destination\n2024-03-31T00:50:00Z,20,A,B\n"
    dataset = read(text, counters=5, timezone="Europe/London")
    assert fine_cells(dataset, "departures") + fine_cells(dataset, "arrivals") == ["00:50 A", "02:10 B"]


def test_late_arrivals_are_kept_without_adding_days(read):
    dataset = read(
        TRIPS + "2024-05-06 08:02,2024-05-06 08:14,A,B\n" * 20 + "2024-05-06 08:00,2024-05-09 08:00,A,B\n",
        counters=5,
    )
    assert len(dataset.days) == 1 and dataset.totals.arrivals.sum() == dataset.fine.arrivals.sum() == 24


def test_a_day_with_no_date_wraps_at_midnight(read):
    dataset = read(HEADER + "23:50,00:10,A,B\n08:01,08:11,B,A\n", counters=30)
    assert dataset.undated and np.array_equal(dataset.fine.starts, [0, 480, 1410])


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (["trips"], {"counters": 7}, "divides 60"),
        (["trips"], {"counters": 5, "columns": {"end": ""}}, "no end time or duration"),
        (["trips"], {"trip_hour": "end", "columns": {"end": ""}}, "cannot be dated by its end"),
        (["hourly-flows"], {"counters": 5}, "made from single trips"),
        (["trips", "hourly-totals"], {"counters": 5}, "counted totals already"),
        (["aggregate"], {"withhold_aggregate": True}, "cannot be withheld"),
    ],
)
def test_files_that_cannot_give_what_is_asked_are_refused(read, sample, files, options, message):
    with pytest.raises(InputError, match=message):
        read(*(sample[name] for name in files), **options)


def test_a_saved_data_set_can_lose_its_aggregate_but_not_be_counted_again(read):
    saved = Upload("a.ipf", to_bytes(read(TRIPS)))
    alone = load(saved, options=FileOptions(withhold_aggregate=True))
    assert alone.counts_alone and alone.truth and load(Upload("b.ipf", to_bytes(alone))).counts_alone
    for options in (FileOptions(counters=5), FileOptions(trip_hour="end")):
        with pytest.raises(InputError, match="trip files themselves"):
            load(saved, options=options)
