import re

import numpy as np
import pytest

from ipfcore.datasets.saved import to_bytes
from ipfcore.errors import InputError
from ipfcore.readers import FileOptions, Upload, load
from ipfcore.readers.dead_gates import SUSPECTED

QUARTERS = "time,station,entries,exits\n" + "".join(
    f"2024-05-06 {hour:02d}:{minute},{place},3,2\n"
    for hour in (8, 9)
    for minute in ("00", "30")
    for place in "ABC"
)


def fortnight(mean, is_zero):
    """Five stations' hourly counts from Monday 6 May, with no rows where `is_zero(day, hour, station)`."""
    random = np.random.default_rng(0)
    return "date,hour,station,entries,exits\n" + "".join(
        f"2024-05-{day:02d},{hour},{place},{random.poisson(mean)},{random.poisson(mean)}\n"
        for day in range(6, 20)
        for hour in range(5, 24)
        for place in "ABCDE"
        if not is_zero(day, hour, place)
    )


def test_a_dead_gates_counts_become_unknown_in_every_table(read, totals, notes):
    dataset = read(QUARTERS, dead_gates=["a=exits,2024-05-06T09"])
    assert totals(dataset) == {
        "2024-05-06T08": ([6, 6, 6], [4, 4, 4]),
        "2024-05-06T09": ([6, 6, 6], [0, 4, 4]),
    }
    assert dataset.totals.unknown_arrivals.toarray().tolist() == [[0, 0, 0], [1, 0, 0]]
    assert dataset.totals.unknown_departures is None
    assert dataset.fine.arrivals.toarray()[:, 0].tolist() == [2, 2, 0, 0]
    assert "the 4 counted there were left out" in notes(dataset)


@pytest.mark.parametrize(
    ("gate", "unknown"),
    [("A", 4), ("A=entries", 2), ("A=2024-05-06", 4), ("A=..2024-05-06T08", 2), ("A=2024-05-06 09:00..", 2)],
)
def test_each_way_to_name_one_works_on_a_saved_data_set_too(read, gate, unknown):
    saved = Upload("a.ipf", to_bytes(read(QUARTERS)))
    assert load(saved, options=FileOptions(dead_gates=[gate])).totals.blanks == unknown


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        ("Z", "no one place"),
        ("A=2024-06-01", "outside the data"),
        ("A=2024-05-06T09..2024-05-06T08", "ends before"),
    ],
)
def test_a_wrong_gate_is_refused(read, gate, message):
    with pytest.raises(InputError, match=message):
        read(QUARTERS, dead_gates=[gate])


def test_missing_rows_at_a_busy_place_are_pointed_out_until_they_are_marked(read, notes):
    text = fortnight(80, lambda day, hour, place: (day, place) == (8, "C") and 10 <= hour <= 14)
    (gate,) = re.findall(r"--dead-gate (\S+)\.", notes(read(text)))
    assert gate == "C=2024-05-08T10..2024-05-08T14"
    marked = read(text, dead_gates=[gate])
    assert marked.totals.blanks == 10 and SUSPECTED not in notes(marked)


@pytest.mark.parametrize(
    ("mean", "is_zero"),
    [
        (1.5, lambda day, hour, place: (day, place) == (8, "C") and 10 <= hour <= 14),
        (80, lambda day, hour, place: place == "C" and hour > 20),
        (80, lambda day, hour, place: place == "C" and hour > 20 and day not in (10, 17)),
        (80, lambda day, hour, place: place == "C" and day in (12, 19)),
        (80, lambda day, hour, place: day == 8),
        (80, lambda day, hour, place: day < 12 and place in "CDE"),
    ],
    ids=[
        "sparse counts",
        "closed at night",
        "open late on Fridays",
        "closed on Sundays",
        "everything closed",
        "a new line",
    ],
)
def test_usual_zeros_get_no_note(read, notes, mean, is_zero):
    assert SUSPECTED not in notes(read(fortnight(mean, is_zero)))
