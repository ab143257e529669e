import json

import numpy as np
import pandas as pd
import pytest

import ipfcore
from ipfcore.cli import main
from ipfcore.cli.app import streamlit_options, take_streamlit_options
from ipfcore.cli.parser import build_parser
from ipfcore.inference.methods import METHODS
from tests.samples import trips_csv, trips_frame


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trips.csv").write_bytes(trips_csv())

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


def test_inspect_accounts_for_every_row(run):
    frame = trips_frame()
    frame.loc[:4, ["end_station_id", "end_station_name"]] = None
    frame.to_csv("gaps.csv", index=False)
    found = json.loads(run("inspect gaps.csv --json").out)
    assert (found["rows"], found["trips"], sum(found["dropped"].values()), found["places"]) == (
        2340,
        2335,
        5,
        14,
    )
    assert "2,335" in run("inspect gaps.csv").out


def test_a_converted_file_gives_the_same_flows(run):
    run("convert trips.csv --out saved")
    run("infer trips.csv --day 2024-09-10 --out a.csv")
    run("infer saved --day 2024-09-10 --out b.csv")
    flows = pd.read_csv("a.csv")
    assert list(flows) == ["hour", "origin", "destination", "flow"] and flows.equals(pd.read_csv("b.csv"))
    assert flows["flow"].sum() == pytest.approx((trips_frame()["started_at"].dt.day == 10).sum())


def test_evaluate_scores_every_method_that_applies(run):
    found = json.loads(run("evaluate trips.csv --day 2024-09-10 --json").out)
    assert list(found["mean_cosine"]) == list(METHODS) and found["blocked_hours"] == 0
    found = json.loads(run("evaluate trips.csv --day 2024-09-10 --window previous-day --json").out)
    assert "joint" not in found["mean_cosine"] and found["blocked_hours"] > 0
    assert "beyond the paper" in run("evaluate trips.csv --method smoothed --method ipf").out


def test_a_repair_is_announced_and_simulated_data_is_labelled(run):
    notes = run("infer --example toy --repair convipf-eigenvalue --out toy.csv").err
    assert "repaired by convipf-eigenvalue" in notes and "simulated" in notes
    assert pd.read_csv("toy.csv")[["origin", "destination"]].sum(axis=1).tolist() == [
        "R0C2",
        "R1C0",
        "R2C1",
        "R3C2",
    ]


def test_flags_settle_an_ambiguous_file(run, tmp_path):
    (tmp_path / "odd.csv").write_text("a,b,c\n03/04/2021 08:10,X,Y\n")
    assert "--" in run("inspect odd.csv", status=2).err
    flags = "--role odd.csv:trips --column start=a --column origin=b --column odd.csv:destination=c"
    assert "--date-order" in run(f"inspect odd.csv {flags}", status=2).err
    assert (
        json.loads(run(f"inspect odd.csv {flags} --date-order day-first --json").out)["first_hour"]
        == "2021-04-03T08"
    )


def test_experiment_and_report(run, tmp_path):
    found = json.loads(run("experiment misspecification --trials 2 --json").out)
    assert len(found) == 5 and found["poisson"]["cosine"] > found["exponential"]["cosine"]
    run("report trips.csv --hour 2024-09-10T13 --out report.html")
    assert "from 13:00 to 14:00 on Tue 10 Sep 2024" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("inspect missing.csv", "missing.csv"),
        ("inspect", "--example"),
        ("inspect trips.csv --decimal dot", "point, comma"),
        ("infer trips.csv --out x.csv", "--all-hours"),
        ("infer trips.csv --hour noon --out x.csv", "2024-09-24T08"),
        ("infer trips.csv --day 2024-09-10 --out x.doc", ".parquet"),
        ("infer trips.csv --day 2024-09-10 --out nowhere/x.csv", "cannot be written"),
        ("infer trips.csv --day 2024-09-10 --out trips.csv", "one of the input files"),
        (
            "infer --example toy --repair none --out x.csv",
            "Blocking set: Row 0 (R0), Row 1 (R1) and Row 2 (R2)",
        ),
        ("evaluate --example toy", "no true hourly flows"),
        ("report trips.csv --hour 2024-09-10T02 --out x.html", "no trips"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_no_file(run, tmp_path, line, message):
    output = run(line, status=2)
    assert message in output.err.splitlines()[-1] and not output.out
    assert [path.name for path in tmp_path.iterdir()] == ["trips.csv"]


def options(*words):
    words = ["app", *words]
    passed = take_streamlit_options(words)
    arguments = build_parser().parse_args(words)
    arguments.for_streamlit = passed
    return streamlit_options(arguments)


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("", []),
        ("--host 127.0.0.1", []),
        ("--workshop --host ::1", []),
        ("--host 127.0.0.2", ["localhost", "127.0.0.1", "::1", "127.0.0.2"]),
        ("--workshop", ["*"]),
        ("--host 192.0.2.7", ["*"]),
        ("--server.address 0.0.0.0", ["*"]),
        ("--workshop --server.allowedHosts=room.example", ["room.example"]),
    ],
)
def test_the_bundled_host_names_are_widened_only_where_needed(line, names):
    given = [each.partition("=")[2] for each in options(*line.split()) if "allowedHosts" in each]
    assert given == names


def test_only_a_workshop_listens_beyond_loopback():
    assert options("a.csv", "--server.port", "9000", "b.csv") == ["--server.port", "9000"]
    assert "--server.address=0.0.0.0" in options("--workshop")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("infer --example toy --out x.csv --seed 3", "The random seed has no effect"),
        ("infer --example toy --out x.csv --method scaled --method ipf", "the earlier scaled has no effect"),
        ("inspect --example toy --timezone Europe/Oslo", "The reading flags have no effect"),
        ("evaluate trips.csv --method scaled --repair shortfall", "The repair has no effect"),
    ],
)
def test_a_flag_without_effect_gets_a_note(run, line, said):
    notes = run(line).err
    assert said in notes and "UserWarning" not in notes


def test_flags_that_count_get_no_such_note(run):
    assert "no effect" not in run("infer --example toy --out x.csv --whole-numbers --seed 3").err


def test_output_is_not_written_into_an_input_folder(run, tmp_path):
    assert "inside an input folder" in run("infer . --all-hours --out flows.csv", status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["trips.csv"]


def test_reading_flags_get_a_note_with_a_saved_data_set(run):
    run("convert trips.csv --out saved")
    assert "reading options have no effect" in run("inspect saved --timezone Europe/Oslo").err
    assert "no effect" not in run("inspect saved").err


def test_evaluate_on_counters_gives_weighted_means_forecasts_and_the_speed(run):
    found = json.loads(run("evaluate trips.csv --counters 5 --method timed --speed 12 --json").out)
    data = ipfcore.load("trips.csv", options=ipfcore.FileOptions(counters=5))
    hours = [hour for hour in data.hours_of_day(data.busiest_hour) if data.has_truth(hour)]
    truths = [data.truth.at(hour) for hour in hours]
    estimates = [ipfcore.infer(data, hour, method="timed", speed=12).matrix for hour in hours]
    cosines = [ipfcore.score(*both).cosine for both in zip(estimates, truths, strict=True)]
    weighted = np.average(cosines, weights=[truth.sum() for truth in truths])
    assert found["weighted_cosine"]["timed"] == pytest.approx(weighted)
    assert found["timing"]["speed"] == 12 and 0 < found["mean_expected_cosine"]["timed"] < 1


def test_a_learnt_aggregate_is_written_and_can_be_loaded_as_the_aggregate(run):
    run("learn --example gated-metro-counts --out learnt.csv")
    said = run(
        "infer --example gated-metro-counts --day 2024-03-12 --out a.csv --learnt-aggregate again.csv"
    ).err
    assert said.count("learnt from the counts") == said.count("km/h") == 1
    assert pd.read_csv("learnt.csv").equals(pd.read_csv("again.csv"))
    assert json.loads(run("inspect learnt.csv --json").out)["aggregate"] == pytest.approx(80_000)
    assert "by the clock" in run("learn --example toy --out no.csv", 2).err
