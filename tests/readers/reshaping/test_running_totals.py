import pytest

from ipfcore import InputError
from ipfcore.readers import AmbiguousError
from ipfcore.readers.reshaping import running_totals


def readings(gates, clocks=None, day="2031-03-04"):
    """Readings of entries under "station,gate", hourly from 07:00 unless `clocks` are given."""
    clocks = clocks or [f"{hour:02d}:00" for hour in range(7, 24)]
    rows = [
        f"{gate},{day},{clock},{reading}\n"
        for gate, own in gates.items()
        for clock, reading in zip(clocks, own, strict=False)
    ]
    return "station,gate,date,time,entries\n" + "".join(rows)


def entries(dataset):
    """For each place, its entries hour by hour."""
    return dataset.totals.departures.toarray().T.tolist()


@pytest.mark.parametrize(
    ("own", "counts", "note"),
    [
        ([9000, 9020, 9050, 9060, 9100], [20, 30, 10, 40], "were differenced"),
        ([9100, 9080, 9050, 9040, 9000], [20, 30, 10, 40], "1 counter ran backwards"),
        ([9000, 9020, 5, 15, 55], [20, 0, 10, 40], "1 reset was left out"),
        ([9000, 9020, 7000000, 7000010, 7000050], [20, 0, 10, 40], "1 reset was left out"),
        ([9000, 9020, 0, 9060, 9100], [20, 20, 20, 40], "1 reset was left out"),
        ([9000, 9020, 9900, 9060, 9100], [20, 20, 20, 40], "1 reset was left out"),
        ([9000, 9020, "", 9060, 9100], [20, 20, 20, 40], "interpolated"),
    ],
    ids=["forward", "backward", "reset", "replaced", "reads zero once", "reads high once", "blank"],
)
def test_a_counter_beside_a_steady_one(read, notes, own, counts, note):
    dataset = read(readings({"A,1": own, "B,1": [50000, 50011, 50023, 50036, 50050]}))
    assert entries(dataset) == [counts, [11, 12, 13, 14]]
    assert note in notes(dataset)


def test_a_step_is_shared_among_its_hours(read):
    dataset = read(readings({"A,1": [90000, 90100, 90130, 90170]}, ["07:30", "10:00", "11:00", "13:00"]))
    assert entries(dataset) == [[20, 40, 40, 30, 20, 20]]
    assert dataset.interpolated
    assert dataset.summary()["first_hour"] == "2031-03-04T07"


@pytest.mark.parametrize("block", [1, 1000])
def test_gates_are_differenced_apart_and_then_added(read, notes, monkeypatch, block):
    monkeypatch.setattr(running_totals, "_ROWS_IN_A_BLOCK", block)
    gates = {
        "A,1": [9000, 9001, 9003, 9006],
        "B,1": [8000, 8005, 8010, 8017],
        "A,2": [7000, 7010, 7030, 7060],
        "C,1": [6000, 6000, 6000, 6000],
    }
    dataset = read(readings(gates))
    assert entries(dataset) == [[11, 22, 33], [5, 5, 7]]
    assert "4 counters, told apart by 'gate'" in notes(dataset)


def test_readings_with_no_date_may_pass_midnight(read, totals):
    text = "station,time,entries\nA,22:00,51000\nA,23:00,51020\nA,00:00,51050\nA,01:00,51055\n"
    assert {hour: own[0] for hour, own in totals(read(text)).items()} == {"22": [20], "23": [30], "00": [5]}


def test_readings_may_be_columns(read, totals):
    text = "station,direction,07:00,08:00,09:00\nA,in,51000,51020,51050\nA,out,34000,34010,34025\n"
    assert totals(read(text)) == {"07": ([20], [10]), "08": ([30], [15])}


def test_numbers_that_could_be_either_are_asked_about(read):
    text = readings({"A,1": [0, 30, 80, 100]}).replace("entries", "cumulative entries")
    with pytest.raises(AmbiguousError, match="--readings running-totals"):
        read(text)
    assert entries(read(text, readings="running-totals")) == [[30, 50, 20]]
    assert entries(read(text, readings="counts")) == [[30, 80, 100]]


def test_counts_that_rise_through_the_morning_are_counts(read):
    assert entries(read(readings({"A,1": [200, 900, 2500, 4000]}))) == [[200, 900, 2500, 4000]]


def test_readings_that_count_nothing_are_reported(read, notes):
    steady = {"A,1": [9000, 9020, 9050, 9060]}
    assert "1 counter had only one reading" in notes(read(readings(steady | {"B,1": [70000]})))
    later = readings({"A,1": [9500, 9520, 9550, 9560]}, day="2031-03-05")
    assert "2.csv: trips between one file's last reading" in notes(read(readings(steady), later))


@pytest.mark.parametrize(
    ("text", "need"),
    [(readings({"A,1": [9000], "B,1": [7000]}), "two readings"), ("station,entries\nA,9000\n", "the date")],
)
def test_readings_with_nothing_to_difference_are_refused(read, text, need):
    with pytest.raises(InputError, match=f"1.csv: running totals need {need}"):
        read(text, readings="running-totals")
