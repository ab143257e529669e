import hashlib
import json
import os
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

import ipfcore
from ipfcore.cli import main
from ipfcore.cli.app import DISTRICTS_VARIABLE
from tests.samples import trips_frame

WARDS = "id,ward,half\n" + "".join(
    f"S{at:02d},Ward {at % 3},{'Up' if at < 7 else 'Down'}\n" for at in range(13)
)
ROUTE = """route,stop_sequence,stop,hour,boardings,alightings
9,1,A,7,10,0
9,2,B,7,4,6
9,3,C,7,0,8
9,1,A,8,5,0
9,2,B,8,1,2
9,3,C,8,0,4
9,1,A,9,50,0
9,2,B,9,0,0
9,3,C,9,0,50
"""
BY_WARD = "--districts wards.csv --district-column ward"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, trips):
    monkeypatch.chdir(tmp_path)
    ipfcore.save(trips, "trips.ipf")
    Path("wards.csv").write_text(WARDS)

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("flags", "chosen", "days"),
    [
        ("--period 07-10 --days weekdays", "7 <= hour < 10 and day not in (7, 8)", 1),
        ("--period 07-10 --mean", "7 <= hour < 10", 9),
        ("--days sundays", "day == 8", 1),
        ("--period 07-10 --day 2024-09-04", "7 <= hour < 10 and day == 4", 1),
        ("--period 21-08 --day 2024-09-04", "(hour >= 21 and day == 4) or (hour < 8 and day == 5)", 1),
    ],
)
def test_a_periods_totals_are_those_of_its_trips(run, flags, chosen, days):
    run(f"infer trips.ipf {flags} --out f.csv --totals t.csv")
    trips = trips_frame()
    middle = trips["started_at"] + pd.Timedelta(minutes=6)
    trips = trips.assign(hour=middle.dt.hour, day=middle.dt.day).query(chosen)
    wanted = pytest.approx((trips["start_station_id"].value_counts() / days).to_dict())
    flows, totals = pd.read_csv("f.csv"), pd.read_csv("t.csv", index_col="place").query("departures > 0")
    assert list(flows) == ["origin", "destination", "flow"]
    assert flows.groupby("origin")["flow"].sum().to_dict() == wanted
    assert totals["departures"].to_dict() == wanted and totals["departures_counted"].to_dict() == wanted


def test_districts_are_named_noted_and_recorded(run):
    said = run(f"infer trips.ipf --period 11-14 {BY_WARD} --out f.csv")
    summary = json.loads(Path("f.csv.json").read_text())
    assert set(pd.read_csv("f.csv")["origin"]) == {"Ward 0", "Ward 1", "Ward 2", "Outside the districts"}
    assert said.err.count("Station 13") == 1 and "without the flows inside each district" in said.out
    assert summary["districts"]["sha256"] == hashlib.sha256(Path("wards.csv").read_bytes()).hexdigest()
    assert summary["districts"]["column"] == "ward" and 0.9 < summary["expected_cosine"] < 1
    run(f"infer trips.ipf --hour 2024-09-04T12 {BY_WARD} --out f.csv")
    assert Path("f.csv").read_text().startswith("hour,origin,destination,flow\n2024-09-04T12,Ward 0,")


def test_a_routes_tables_are_summed_like_its_flows(run):
    Path("route.csv").write_text(ROUTE)
    run("infer route.csv --period 07-09 --out f.csv --load-profile l.csv --stop-to-stop s.csv")
    assert pd.read_csv("l.csv")["load"].tolist() == pytest.approx([15, 12, 0])
    assert pd.read_csv("s.csv")["flow"].tolist() == pytest.approx([8, 7, 5])


def test_a_summed_total_takes_the_least_certain_mark(run):
    Path("gates.csv").write_text("hour,place,departures,arrivals\n7,A,4,4\n7,B,4,4\n8,A,3,6\n8,B,3,6\n")
    run("infer gates.csv --period 07-09 --out f.csv --totals t.csv")
    first = pd.read_csv("t.csv").iloc[0]
    assert first[["arrivals", "arrivals_counted", "arrivals_status"]].tolist() == [7, 10, "scaled"]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("infer --period 07-10 --hour 2024-09-04T08 --out f.csv", "--hour names one hour"),
        ("infer --days weekdays --all-hours --out f.csv", "--all-hours writes each hour"),
        ("infer --days weekdays --day 2024-09-04 --out f.csv", "both name the days"),
        ("infer --days holidays --out f.csv", "not a choice of days"),
        (f"infer {BY_WARD} --out f.csv", "--period 07-10"),
        (f"infer --days all {BY_WARD} --out wards.csv", "would destroy"),
        (f"infer --days all {BY_WARD} --out f.csv --totals wards.csv", "named twice"),
        ("infer --days all --districts none.csv --out f.csv", "none.csv"),
        (f"report --areas 5 {BY_WARD} --out r.html", "both group"),
        ("report --areas -1 --out r.html", "2 or more"),
        ("app --districts wards.csv --district-column borough", "borough"),
    ],
)
def test_flags_that_do_not_go_together_are_refused_and_nothing_is_written(run, monkeypatch, line, reason):
    monkeypatch.setattr(runpy, "run_module", lambda *_, **__: pytest.fail("the server started"))
    assert reason in run(line.replace(" ", " trips.ipf ", 1), status=2).err
    assert sorted(os.listdir()) == ["trips.ipf", "wards.csv"] and Path("wards.csv").read_text() == WARDS


@pytest.mark.parametrize("flags", ["--district-column ward", "--mean", f"{BY_WARD} --totals t.csv"])
def test_a_flag_with_no_effect_is_noted(run, flags):
    assert "has no effect" in run(f"infer trips.ipf --hour 2024-09-04T12 {flags} --out f.csv").err


def test_evaluate_and_report_take_a_period_and_districts(run):
    said = run(f"evaluate trips.ipf --period 11-14 --days weekends {BY_WARD} --method ipf --json")
    found = json.loads(said.out)
    assert (found["period"], found["days"], found["hours_scored"]) == (
        "11-14",
        ["2024-09-07", "2024-09-08"],
        6,
    )
    assert "without the flows inside each district" in said.err
    run(f"report trips.ipf --period 11-14 --days weekends --mean {BY_WARD} --out r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "a day from 11:00 to 14:00 on 2 weekend days" in page
    assert f">{found['mean_cosine']['ipf']:.3f}<" in page


def test_app_hands_its_districts_to_the_dashboard(run, monkeypatch):
    monkeypatch.setattr(runpy, "run_module", lambda *_, **__: None)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(sys, "argv", [])
    run(f"app trips.ipf {BY_WARD}")
    assert json.loads(os.environ[DISTRICTS_VARIABLE]) == {
        "path": os.path.abspath("wards.csv"),
        "column": "ward",
    }
