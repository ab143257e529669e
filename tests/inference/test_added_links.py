"""What is said of an hour that travels on added links, or that has very many blocking sets."""

import json

import pytest

import ipfcore
from ipfcore.cli import main
from tests.samples import THIN_HOUR, thin_patterns

HOME_ONLY = "origin,destination,count\nA,A,50\nB,B,50\n"


def totals(*moved):
    """In each hour, this many of 100 trips can only go from A to B."""
    rows = (
        f"2024-05-06 0{hour}:00,A,{50 + count},50\n2024-05-06 0{hour}:00,B,{50 - count},50\n"
        for hour, count in enumerate(moved)
    )
    return "hour,place,departures,arrivals\n" + "".join(rows)


@pytest.mark.parametrize(("moved", "warned"), [(0, False), (4, False), (5, False), (6, True)])
def test_the_warning_starts_above_five_percent(read_texts, moved, warned):
    estimate = ipfcore.infer(read_texts(pairs=HOME_ONLY, totals=totals(moved)), "2024-05-06T00")
    assert estimate.added_share == pytest.approx(moved / 100)
    assert bool(estimate.warning) == warned == bool(estimate.notes)


@pytest.mark.parametrize(
    ("pairs", "settings", "cause", "remedy"),
    [
        (HOME_ONLY, {}, "count different things", "the smoothed method"),
        (HOME_ONLY + "A,B,20\n", {"suppress_below": 30}, "counts under 30 took 17%", "a lower threshold"),
        ("origin,destination,count\nB,B,5\n", {}, "not in the aggregate at all", "the same id"),
        (
            "hour,origin,destination,count\n2024-05-05 00:00,A,A,50\n2024-05-05 00:00,B,B,50\n",
            {"window": "previous-day"},
            "from another period",
            "a longer window",
        ),
    ],
)
def test_the_warning_gives_the_cause_and_a_remedy(read_texts, pairs, settings, cause, remedy):
    said = ipfcore.infer(read_texts(pairs=pairs, totals=totals(20)), "2024-05-06T00", **settings).warning
    assert cause in said.partition("Likely cause")[2] and remedy in said.partition(". Try")[2]


@pytest.mark.parametrize("method", ["ipf", "joint"])
def test_the_command_and_the_summary_warn_once_for_all_hours(tmp_path, monkeypatch, capsys, method):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pairs.csv").write_text(HOME_ONLY)
    (tmp_path / "totals.csv").write_text(totals(0, 10, 20))
    assert main(f"infer pairs.csv totals.csv --all-hours --method {method} --out flows.csv".split()) == 0
    summary = json.loads((tmp_path / "flows.csv.json").read_text())
    assert [hour["added_share"] for hour in summary["hours"][:3]] == pytest.approx([0, 0.1, 0.2])
    assert summary["warning"].startswith("In 2 of 3 hours") and "(10% in all)" in summary["warning"]
    assert capsys.readouterr().err.count(f"Warning: {summary['warning']}") == 1


@pytest.mark.parametrize(("moved", "warnings"), [(0, 0), (20, 1)])
def test_the_report_command_warns_too(tmp_path, monkeypatch, capsys, moved, warnings):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pairs.csv").write_text(HOME_ONLY)
    (tmp_path / "totals.csv").write_text(totals(moved))
    assert main(["report", "pairs.csv", "totals.csv", "--out", "report.html"]) == 0
    assert capsys.readouterr().err.count("Warning: ") == warnings


@pytest.fixture(scope="module")
def thin():
    return ipfcore.load(ipfcore.Upload("patterns.csv", thin_patterns()))


def test_a_thin_sample_is_named_as_the_cause_and_its_remedy_works(thin):
    estimate = ipfcore.infer(thin, THIN_HOUR)
    on_added = sum(estimate.matrix[edge] for edge in estimate.repair.added) / estimate.matrix.sum()
    assert estimate.added_share == pytest.approx(on_added)
    assert "the sample is thin" in estimate.warning and "destinations-only" in estimate.warning
    assert ipfcore.infer(thin, THIN_HOUR, method="destinations-only").repair is None


def test_a_refusal_with_many_sets_is_a_summary_and_the_largest(thin):
    with pytest.raises(ipfcore.BlockedError) as caught:
        ipfcore.infer(thin, THIN_HOUR, repair="none")
    count = len(caught.value.diagnosis.blocking_sets)
    assert count > 1000 and f"There are {count:,} separate blocking sets" in str(caught.value)
    assert len(str(caught.value)) < 800


@pytest.mark.filterwarnings("error")
def test_an_export_announces_a_long_repair_before_it_writes(thin, tmp_path):
    with pytest.raises(UserWarning, match=r"will be slow.*The shortfall repair takes seconds"):
        ipfcore.export(thin, tmp_path / "flows.csv", repair="convipf-eigenvalue")
    assert not list(tmp_path.iterdir())
