"""Blanks among quarter-hour counts, at gates that count 10, 20 and 30 in every quarter of 07:00 to 10:00."""

import pytest

import ipfcore

PAIRS = "origin,destination,count\n" + "".join(f"{a},{b},1\n" for a in "ABC" for b in "ABC")


def gates(is_blank, days=(6, 7), **options):
    rows = [
        f"2024-05-{day:02d} {time},{place}," + ("," if is_blank(day, time, place) else f"{count},{count + 1}")
        for day in days
        for time in (f"{hour:02d}:{minute:02d}" for hour in (7, 8, 9) for minute in (0, 15, 30, 45))
        for place, count in zip("ABC", (10, 20, 30), strict=True)
    ]
    text = "\n".join(["time,place,departures,arrivals", *rows])
    files = ipfcore.Upload("gates.csv", text.encode()), ipfcore.Upload("pairs.csv", PAIRS.encode())
    return ipfcore.load(*files, options=ipfcore.FileOptions(**options))


def departures(dataset, method="ipf"):
    return ipfcore.infer(dataset, "2024-05-06T08", method=method).totals_frame()


@pytest.mark.parametrize("method", ["ipf", "timed"])
@pytest.mark.parametrize(
    "is_blank",
    [
        lambda day, time, place: (day, time, place) == (6, "08:15", "B"),
        lambda day, time, place: day == 6 and time in ("08:15", "08:30"),
        lambda day, time, place: day == 6 and time.startswith("08"),
    ],
    ids=["one count", "every gate for half an hour", "every gate for the hour"],
)
def test_only_the_blank_intervals_are_estimated(is_blank, method):
    table = departures(gates(is_blank), method)
    assert table["departures"].tolist() == pytest.approx([40, 80, 120], rel=0.01)
    assert table["departures_status"][1] == "estimated"


def test_a_short_outage_on_the_only_day_is_bridged():
    table = departures(gates(lambda day, time, place: time == "08:15", days=[6]))
    assert table["departures"].tolist() == pytest.approx([40, 80, 120], rel=0.01)


def test_hours_that_are_blank_on_every_day_are_closed_and_get_no_trips():
    assert (
        ipfcore.infer(gates(lambda day, time, place: time.startswith("08")), "2024-05-06T08").status
        == "empty"
    )


def test_a_dead_gate_is_unknown_throughout_though_one_interval_was_blank():
    dataset = gates(
        lambda day, time, place: (day, time, place) == (6, "08:15", "B"),
        dead_gates=["B=2024-05-06T08..2024-05-06T08"],
    )
    assert departures(dataset)["departures"][1] == pytest.approx(80, rel=0.01)


def test_blank_intervals_are_saved(tmp_path):
    dataset = gates(lambda day, time, place: (day, time, place) == (6, "08:15", "B"))
    ipfcore.save(dataset, tmp_path / "gates.ipf")
    fine = ipfcore.load(tmp_path / "gates.ipf").fine
    rows, places = fine.unknown_arrivals.nonzero()
    assert (fine.starts[rows] % 1440).tolist() == [8 * 60 + 15] and places.tolist() == [1]
