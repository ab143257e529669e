"""Totals, loads and rides beside the flows, and what the summary says of totals."""

import json

import pandas as pd
import pytest

import ipfcore
from ipfcore.cli import main
from ipfcore.exporting import worker
from tests.counted import ARRIVALS, counts

STOPS = "route,direction,stop_sequence,stop_id,hour,boardings,alightings\n" + "".join(
    f"9,{direction},{order + 1},{stop},{hour},{on * times},{off * times}\n"
    for hour, times in (("08:00", 1), ("09:00", 3))
    for direction, *calls in (
        ("N", "ABCD", [5, 3, 4, 0], [0, 6, 2, 4]),
        ("S", "DCBA", [8, 2, 0, 0], [0, 2, 6, 2]),
    )
    for order, (stop, on, off) in enumerate(zip(*calls, strict=True))
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text(STOPS)


def test_a_file_of_two_directions_gives_loads_rides_and_totals(tmp_path, capsys):
    tables = "--load-profile l.csv --stop-to-stop s.csv --totals t.csv"
    assert main(f"infer stops.csv --all-hours --out f.csv {tables}".split()) == 0
    assert "3 totals moved" in capsys.readouterr().err
    loads, rides, totals = (pd.read_csv(name).query("hour == 9") for name in ("l.csv", "s.csv", "t.csv"))
    assert "".join(loads["stop"]) == "ABCDDCBA"
    assert loads["load"].tolist() == pytest.approx([15, 9, 14, 0, 24, 24, 6, 0])
    assert rides["flow"].tolist() == pytest.approx([15, 7, 2, 12, 6, 13.5, 4.5, 4.5, 1.5])
    assert totals["arrivals_status"].tolist() == ["counted", "moved", "moved", "moved"]
    hour = json.loads((tmp_path / "f.csv.json").read_text())["hours"][9]
    assert (hour["repair"], hour["edges_added"], len(hour["moved"])) == ("adjust-totals", 0, 3)
    first = {"side": "arrivals", "place": "B", "before": 18, "after": 15, "route": "9 N"}
    assert hour["moved"][0] == pytest.approx(first)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("stops.csv --all-hours --totals f.csv", "named twice"),
        ("stops.csv --all-hours --totals stops.csv", "named twice"),
        ("stops.csv --all-hours --totals t.xlsx", "end its name in .csv"),
        ("stops.csv --all-hours --totals none/t.csv", "no folder"),
        ("--example toy --load-profile l.csv", "no routes"),
    ],
)
def test_a_table_that_cannot_be_written_stops_the_run_first(flags, reason, tmp_path, capsys):
    assert main(f"infer {flags} --out f.csv".split()) == 2
    assert reason in capsys.readouterr().err and not (tmp_path / "f.csv").exists()


def test_the_summary_lists_blanks_and_names_an_uncounted_side_once():
    def summary(dataset):
        return json.loads(ipfcore.export(dataset, "f.csv", [7]).summary_path.read_text())

    blank = summary(
        counts(arrivals=[[15, 0, 20], *ARRIVALS[1:]], blanks=(None, [[0, 1, 0], [0] * 3, [0] * 3]))
    )
    assert blank["hours"][0]["estimated"] == [
        {"side": "arrivals", "place": "Birch", "total": pytest.approx(25)}
    ]
    entries = summary(counts(arrivals=None))
    assert (entries["estimated_sides"], entries["hours"][0]["estimated"]) == (["arrivals"], [])


def test_the_tables_come_from_the_exports_own_estimates(tmp_path, monkeypatch):
    made, run = [], worker.run_task
    monkeypatch.setattr(worker, "run_task", lambda task: made.append(task.totals.hour) or run(task))
    monkeypatch.delattr(ipfcore.Study, "estimate")
    assert main(["infer", "stops.csv", "--all-hours", "--out", "f.csv", "--totals", "t.csv"]) == 0
    assert len(made) == len(set(made)) == pd.read_csv("t.csv")["hour"].nunique() == 24
