"""Exports, briefings and commands, on each kind of time and with counts alone."""

import json
import re
import zipfile

import pandas as pd
import pytest

import ipfcore
from ipfcore.cli import main
from tests.counted import ARRIVALS, ODD, counts, in_periods, route, with_truth

KINDS = {
    "undated": counts(),
    "periods": in_periods(),
    "alone": in_periods(aggregate=None),
    "entries": counts(arrivals=None, aggregate=[[0, 4, 0], [6, 0, 0], [0, 0, 0]]),
    "entries alone": counts(arrivals=None, aggregate=None),
    "blank": counts(arrivals=[[15, 0, 20], *ARRIVALS[1:]], blanks=(None, [[0, 1, 0], [0] * 3, [0] * 3])),
    "blocked route": route([5, 7, 0], [0, 6, 6]),
    "truth": with_truth(),
}
INVENTED = re.compile(r"(?<![\w.])(1970|2001)\b")


@pytest.mark.parametrize("kind", KINDS)
def test_exports_hold_what_infer_gives_and_no_date(kind, tmp_path):
    dataset = KINDS[kind]
    compact = ipfcore.read_compact(ipfcore.export(dataset, tmp_path / "flows.ipfx").path)
    assert list(compact) == ipfcore.Study(dataset).hours
    for code, matrix in compact.items():
        assert matrix.toarray() == pytest.approx(ipfcore.infer(dataset, code).matrix.toarray())
    whole = ipfcore.export(dataset, tmp_path / "flows.csv", whole_numbers=True)
    assert pd.read_csv(whole.path)["flow"].sum() == dataset.summary()["trips"]
    assert not INVENTED.search(whole.path.read_text() + whole.summary_path.read_text())


def test_the_stand_in_date_still_names_an_undated_hour(tmp_path):
    compact = ipfcore.read_compact(ipfcore.export(counts(), tmp_path / "a.ipfx", "2001-01-01T08").path)
    assert list(compact) == ["08"] and compact["2001-01-01T08"].sum() == pytest.approx(100)


def test_a_period_s_name_stays_text_and_makes_no_folder(tmp_path):
    def written(name):
        return ipfcore.export(in_periods(), tmp_path / name).path

    assert pd.read_csv(written("a.csv"))["hour"].unique().tolist() == ["AM peak", f"'{ODD}", "Night"]
    assert pd.read_parquet(written("a.parquet"))["hour"].unique().tolist() == ["AM peak", ODD, "Night"]
    with zipfile.ZipFile(written("a.ipfx")) as archive:
        assert max(name.count("/") for name in archive.namelist()) == 1
    with pytest.importorskip("h5py").File(written("a.omx")) as file:
        assert sorted(matrix[:].sum().round() for matrix in file["data"].values()) == [40, 60, 100]


@pytest.mark.parametrize(
    ("dataset", "times"),
    [
        (counts(), ["07:00", "08:00", "09:00"]),
        (in_periods(dated=True), ["2031-03-04 06:00", f"2031-03-04 {ODD}", "2031-03-04 22:00"]),
    ],
)
def test_flowmap_times_say_only_what_is_known(dataset, times, tmp_path):
    with zipfile.ZipFile(ipfcore.export(dataset, tmp_path / "map.zip").path) as archive:
        assert pd.read_csv(archive.open("flows.csv"))["time"].unique().tolist() == times


@pytest.mark.parametrize("kind", KINDS)
def test_every_command_works_and_states_the_assumptions_once(kind, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dataset = KINDS[kind]
    ipfcore.save(dataset, "x.ipf")
    lines = ["infer x.ipf --all-hours --out a.csv", "inspect x.ipf", "report x.ipf --out a.html"]
    lines += ["evaluate x.ipf", "infer x.ipf --day 2001-01-01 --out a.csv"] if dataset.truth else []
    for line in lines:
        assert main(line.split()) == 0
        said = "".join(capsys.readouterr())
        assumptions = json.loads((tmp_path / "a.csv.json").read_text())["assumptions"]
        assert [said.count(each) for each in assumptions] == [1] * dataset.needs_baseline
        assert not INVENTED.search(said)
    page = (tmp_path / "a.html").read_text()
    assert "<b>x</b>" not in page and "Jan" not in page
    assert all(each[:25] in page for each in assumptions)
