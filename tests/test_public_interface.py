"""Every public name is documented, typed, and refuses a wrong keyword or choice by listing the right ones."""

import doctest
import inspect
import subprocess
import sys
from dataclasses import fields
from functools import partial
from typing import get_args

import pytest

import ipfcore
import ipfcore.readers
from ipfcore.examples import EXAMPLES, ExampleName
from ipfcore.exporting.formats import FORMATS, FormatName
from ipfcore.inference.hour_totals import TRUST, TrustedTotals
from ipfcore.inference.settings import REPAIRS
from ipfcore.paths import app_root

PUBLIC = {name: getattr(package, name) for package in (ipfcore, ipfcore.readers) for name in package.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
RELEASED = """
    BlockedError BlockingSet Dataset Diagnosis Estimate Evaluation FileOptions Fit InputError IpfError
    NotConvergedError Repair Scores Trace Upload __version__ diagnose evaluate example export fit infer load
    read_compact repair round_table save score trace
"""
RELEASED_READERS = (
    "LIMITS ROLES TEMPLATES AmbiguousError FileOptions Preview Role Template Upload load preview"
)
HOUR = "2024-09-10T13"

# mypy reports a right call that it rejects, and an ignore comment on a wrong call that it lets through.
PROGRAM = """
import datetime
import pathlib

import numpy as np

import ipfcore

data = ipfcore.load("trips.csv", pathlib.Path("places.csv"), options=ipfcore.FileOptions(role="trips"))
ipfcore.infer(data, datetime.date(2024, 9, 10), window="2024-09-01..2024-09-07", repair="convipf-edges")
means: dict[str, float] = ipfcore.evaluate(data, "2024-09-10", ["ipf", "scaled"], trust="mean").mean("rmse")
ipfcore.export(data, "flows.csv", ["2024-09-10T08"], method="joint", format="csv").path.unlink()
ipfcore.fit(np.ones((2, 2)), [1, 2], {"a": 1.5, "b": 1.5}, trust="rows")
ipfcore.example("bike-city", stations=50)
study = ipfcore.Study(data)
methods: list[ipfcore.MethodName] = ["ipf", "smoothed"]
errors: list[float] = [study.estimate(study.hours[0], ipfcore.Settings(method=m)).error for m in methods]
wards: ipfcore.Districts = ipfcore.load_districts(data, "wards.geojson", "name")
peak: ipfcore.PeriodEstimate = ipfcore.infer_period(data, "07-10", [datetime.date.today()], districts=wards)
ipfcore.export(data, "flows.csv", period="07-10", days="weekdays", mean=True, districts={"A": "North"})

ipfcore.infer_period(data, (7, 10))  # type: ignore[arg-type]
ipfcore.infer(data, windw="week")  # type: ignore[call-arg]
ipfcore.infer(data, method="smooth")  # type: ignore[arg-type]
ipfcore.infer(data, repair="closest")  # type: ignore[arg-type]
ipfcore.infer(data, trust="rows")  # type: ignore[arg-type]
ipfcore.infer("trips.csv")  # type: ignore[arg-type]
ipfcore.infer(data).matrx  # type: ignore[attr-defined]
ipfcore.evaluate(data, methods=["smooth"])  # type: ignore[list-item]
ipfcore.evaluate(data).mean("cos")  # type: ignore[arg-type]
ipfcore.export(data, "flows.csv", format="cvs")  # type: ignore[arg-type]
ipfcore.export(data, "flows.csv", supress_below=5)  # type: ignore[call-arg]
ipfcore.Settings(method="smooth")  # type: ignore[arg-type]
ipfcore.Study(data).estimate(method="ipf")  # type: ignore[call-arg]
ipfcore.FileOptions(role="trip")  # type: ignore[arg-type]
ipfcore.fit([[1]], [1], [1], trust="departures")  # type: ignore[arg-type]
ipfcore.repair([[1]], [1], [1], "closest")  # type: ignore[arg-type]
ipfcore.example("bike-city", pois=50)  # type: ignore[call-overload]
ipfcore.example("flight")  # type: ignore[call-overload]
ipfcore.inferr(data)  # type: ignore[attr-defined]
"""


def test_every_released_name_is_still_public():
    assert set(RELEASED.split()) <= set(ipfcore.__all__)
    assert set(RELEASED_READERS.split()) <= set(ipfcore.readers.__all__)


def test_every_public_name_is_in_the_reference():
    reference = (app_root() / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if f"`{name}" not in reference] == []


@pytest.mark.parametrize("name", [*FUNCTIONS, "Settings", "Study"])
def test_the_docstring_has_an_example(name):
    """test_docs.py runs them."""
    assert doctest.DocTestParser().get_examples(inspect.getdoc(PUBLIC[name]))


@pytest.mark.parametrize("name", [*FUNCTIONS, "FileOptions", "Settings", "Study", "Upload"])
def test_a_wrong_keyword_is_refused_with_the_right_ones(name):
    public = PUBLIC[name]
    parameters = inspect.signature(public).parameters
    arguments, last = (["bike-city"], "counters") if name == "example" else ([], list(parameters)[-1])
    with pytest.raises(TypeError, match=rf"'wrong'\. Use .*{last}\.$"):
        public(*arguments, wrong=1)


@pytest.mark.parametrize("function", [ipfcore.infer, ipfcore.infer_period, ipfcore.evaluate, ipfcore.export])
def test_every_setting_is_a_keyword_with_the_same_default(function):
    parameters = inspect.signature(function).parameters
    for setting in fields(ipfcore.Settings):
        every_method = (function, setting.name) == (ipfcore.evaluate, "method")
        assert parameters[setting.name].default == (None if every_method else setting.default)


@pytest.mark.parametrize(
    ("setting", "listed"),
    [
        ({"window": "wek"}, "day, week, month"),
        ({"window": 7}, "day, week, month"),
        ({"method": "smooth"}, "ipf, smoothed, joint"),
        ({"method": ["ipf"]}, "ipf, smoothed, joint"),
        ({"repair": "closest"}, "auto, nearest, .*, none"),
        ({"trust": "rows"}, "departures, arrivals, mean"),
    ],
)
def test_a_wrong_setting_is_refused_with_the_choices(trips, tmp_path, setting, listed):
    for call in (
        lambda: ipfcore.Settings(**setting),
        lambda: ipfcore.infer(trips, HOUR, **setting),
        lambda: ipfcore.infer_period(trips, "13-14", **setting),
        lambda: ipfcore.evaluate(trips, HOUR, **setting),
        lambda: ipfcore.export(trips, tmp_path / "flows.csv", **setting),
    ):
        with pytest.raises(ipfcore.InputError, match=f"Use {listed}"):
            call()


def test_other_wrong_choices_are_refused_with_the_choices(trips, tmp_path):
    for call, listed in (
        (lambda: ipfcore.evaluate(trips, HOUR, ["ipf", "smooth"]), "ipf, smoothed"),
        (lambda: ipfcore.evaluate(trips, HOUR, ["scaled"]).mean("cos"), "cosine, common_part, rmse"),
        (lambda: ipfcore.export(trips, tmp_path / "flows.csv", format="cvs"), "'cvs'.*csv, parquet"),
        (lambda: ipfcore.example("flight"), "flights, bike-city"),
    ):
        with pytest.raises(ipfcore.InputError, match=listed):
            call()


def test_text_where_a_number_belongs_is_refused_by_its_keyword(trips, tmp_path):
    problem = [[1]], [1], [1]
    export = partial(ipfcore.export, trips, tmp_path / "flows.csv", HOUR, intervals=True)
    for call, keywords in (
        (partial(ipfcore.fit, *problem), ["tolerance"]),
        (partial(ipfcore.repair, *problem), ["tolerance", "weight"]),
        (partial(ipfcore.trace, *problem), ["half_steps"]),
        (partial(ipfcore.example, "bike-city"), ["stations"]),
        (partial(ipfcore.Study, trips), ["memory"]),
        (export, ["suppress_below", "min_flow", "seed", "dispersion", "workers"]),
    ):
        for keyword in keywords:
            with pytest.raises(TypeError, match=f"{keyword} must be a number, not '2'"):
                call(**{keyword: "2"})


def test_an_argument_of_the_wrong_class_is_told_how_to_make_the_right_one(trips, tmp_path):
    upload = ipfcore.Upload("pairs.csv", b"origin,destination,count\nA,B,1\n")
    for call, advice in (
        (lambda: ipfcore.Study(trips).estimate(HOUR, "ipf"), "ipfcore.Settings"),
        (lambda: ipfcore.load(upload, options={"role": "trips"}), "ipfcore.FileOptions"),
        (lambda: ipfcore.load(upload, options="trips"), "ipfcore.FileOptions"),
        (lambda: ipfcore.save("trips.csv", tmp_path / "trips.ipf"), "ipfcore.load"),
    ):
        with pytest.raises(TypeError, match=advice):
            call()


def test_one_hour_can_be_exported_without_a_list(trips, tmp_path):
    assert ipfcore.export(trips, tmp_path / "flows.csv", HOUR).hours["hour"].tolist() == [HOUR]


@pytest.mark.parametrize(
    ("names", "listed"),
    [(ExampleName, EXAMPLES), (FormatName, FORMATS), (TrustedTotals, TRUST), (ipfcore.RepairName, REPAIRS)],
)
def test_the_type_of_a_choice_agrees_with_its_list(names, listed):
    assert sorted(get_args(names)) == sorted(listed)


def test_a_users_type_checker_accepts_right_calls_and_catches_wrong_ones(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--warn-unused-ignores", tmp_path / "program.py"]
    checked = subprocess.run(command, cwd=app_root(), capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
