"""Totals that give way, and pairs that cannot happen, in one hour's estimate."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.routes import Route
from ipfcore.inference.methods import METHODS

PAIRS = "origin,destination,count\nA,A,5\nB,A,2\nB,B,3\nC,C,4\n"
COUNTS = "hour,place,departures,arrivals\n" + "".join(
    f"2024-05-06 {hour},A,7,4\n2024-05-06 {hour},B,3,6\n2024-05-06 {hour},C,2,2\n"
    for hour in ("08:00", "09:00")
)
PLACES = "id,lat,lon\nA,50,8\nB,50.01,8\nC,50.03,8\n"
HOUR = "2024-05-06T08"


def load(folder, *forbidden):
    for name, text in {"pairs": PAIRS, "counts": COUNTS, "places": PLACES}.items():
        (folder / f"{name}.csv").write_text(text)
    data = ipfcore.load(*(folder / f"{name}.csv" for name in ("pairs", "counts", "places")))
    table = np.zeros((3, 3), dtype=bool)
    for origin, destination in forbidden:
        table["ABC".index(origin), "ABC".index(destination)] = True
    return replace(data, allowed=AllowedPairs(sparse.csr_array(table), forbids=True)) if forbidden else data


@pytest.mark.parametrize(
    ("trust", "flows", "said"),
    [
        ("departures", [7, 3, 2], "arrivals at A from 4 to 7"),
        ("arrivals", [4, 6, 2], "departures at B from 3 to 6"),
    ],
)
def test_the_side_that_is_not_trusted_gives_way(tmp_path, trust, flows, said):
    estimate = ipfcore.infer(load(tmp_path), HOUR, repair="adjust-totals", trust=trust)
    assert estimate.matrix.toarray() == pytest.approx(np.diag(flows))
    assert (estimate.status, estimate.error) == ("repaired", pytest.approx(6 / 12))
    assert estimate.totals.departures.tolist() == estimate.totals.arrivals.tolist() == flows
    assert said in estimate.warning
    assert "by 3 trips in all (25%)" in estimate.warning


def test_whole_numbers_and_intervals_keep_to_the_moved_totals(tmp_path):
    out = tmp_path / "flows.csv"
    ipfcore.export(load(tmp_path), out, [HOUR], repair="adjust-totals", whole_numbers=True)
    assert sorted(pd.read_csv(out)["flow"]) == [2, 3, 7]
    ipfcore.export(load(tmp_path), out, [HOUR], repair="adjust-totals", intervals=True)
    table = pd.read_csv(out)
    assert ((table["low"] <= table["flow"] + 1e-6) & (table["flow"] <= table["high"] + 1e-6)).all()


@pytest.mark.parametrize("forbidden", [["AB", "CA"], ["AB", "AC"]])
@pytest.mark.parametrize("method", METHODS)
def test_no_method_uses_a_pair_that_cannot_happen(tmp_path, method, forbidden):
    data = load(tmp_path, *forbidden)
    flows = ipfcore.infer(data, HOUR, method=method).matrix.toarray()
    assert not flows[~data.allowed.to_dense()].any()
    ipfcore.export(data, tmp_path / "flows.ipfx", [HOUR], method=method)
    assert ipfcore.read_compact(tmp_path / "flows.ipfx")[HOUR].toarray() == pytest.approx(flows)


@pytest.mark.parametrize("repair", [name for name in STRATEGIES if not STRATEGIES[name].moves_totals])
def test_links_avoid_a_forbidden_pair_or_the_hour_is_refused(tmp_path, repair):
    data = load(tmp_path, "AB", "CA")
    with pytest.raises(ipfcore.BlockedError, match=r"1 of 12 trips.*not allowed.*adjust-totals"):
        ipfcore.infer(data, HOUR, repair=repair)
    data = load(tmp_path, "AC")
    estimate = ipfcore.infer(data, HOUR, repair=repair)
    assert (0, 2) not in list(estimate.repair.added)
    ipfcore.export(data, tmp_path / "flows.ipfx", [HOUR], repair=repair)
    assert ipfcore.read_compact(tmp_path / "flows.ipfx")[HOUR].toarray() == pytest.approx(
        estimate.matrix.toarray()
    )


def test_the_automatic_repair_adjusts_totals_only_when_links_cannot_do(tmp_path):
    assert ipfcore.infer(load(tmp_path, "AC"), HOUR).repair.strategy == "nearest"
    estimate = ipfcore.infer(load(tmp_path, "AB", "AC"), HOUR)
    assert estimate.repair.strategy == "adjust-totals"
    assert any("No links between allowed pairs" in note for note in estimate.notes)


def test_on_a_route_the_automatic_repair_adjusts_totals(tmp_path):
    (tmp_path / "pairs.csv").write_text("origin,destination,count\nA,B,1\nB,C,1\n")
    (tmp_path / "counts.csv").write_text("place,departures,arrivals\nA,5,0\nB,1,3\nC,0,3\n")
    data = ipfcore.load(tmp_path / "pairs.csv", tmp_path / "counts.csv")
    data = replace(data, routes=(Route(name="1", stops=np.arange(3)),))
    assert ipfcore.infer(data).matrix.toarray() == pytest.approx(np.diag([5, 1], 1))
    assert ipfcore.infer(data, repair="shortfall").repair.added == [(0, 2)]
