import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.saved import MANIFEST, to_bytes
from ipfcore.exporting.provenance import digest
from tests import counted

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("name", ["trips", "poi-metro", "toy"])
def test_a_data_set_reopens_whole(name, trips, tmp_path):
    size = {"pois": 40, "neighbourhoods": 12} if name == "poi-metro" else {}
    before = trips if name == "trips" else ipfcore.example(name, **size)
    ipfcore.save(before, tmp_path / "saved")
    after = ipfcore.load(tmp_path / "saved")
    assert digest(after) == digest(before)
    assert after.places.to_frame().equals(before.places.to_frame())
    for field in ("report", "words", "credit", "simulated", "timeless", "name", "destination_offset"):
        assert getattr(after, field) == getattr(before, field)
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]


def test_trips_saved_in_version_1_still_open():
    dataset = ipfcore.load(FIXTURES / "trips-v1.ipf")
    assert dataset.origins.names.tolist() == ["Harbour", "Market", "Park"]
    assert dataset.truth.at(int(dataset.totals.hours[0])).toarray().tolist() == [
        [0, 3, 1],
        [1, 0, 0],
        [0, 2, 0],
    ]
    assert (dataset.summary()["trips"], dataset.summary()["first_hour"]) == (14, "2024-09-24T08")


def test_poi_data_saved_in_version_1_still_opens():
    dataset = ipfcore.load(FIXTURES / "patterns-v1.ipf")
    assert dataset.destinations.categories.tolist() == ["Restaurants", "Grocery Stores"]
    assert dataset.aggregate.during([0]).toarray().tolist() == [[12, 8], [4, 20]]
    assert ipfcore.infer(dataset, "2024-09-24T10").status == "converged"


def test_a_newer_version_is_refused():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(MANIFEST, json.dumps({"format": "ipfcore-dataset", "version": 3}))
    with pytest.raises(ipfcore.InputError, match=r"later\.ipf.*version 3.*Upgrade"):
        ipfcore.load(ipfcore.Upload("later.ipf", buffer.getvalue()))


def test_damage_is_refused_or_harmless(trips):
    data, random, refused = to_bytes(trips), np.random.default_rng(0), 0
    for _ in range(60):
        damaged = bytearray(data)
        damaged[random.integers(len(data))] ^= 0xFF
        try:
            assert digest(ipfcore.load(ipfcore.Upload("x.ipf", bytes(damaged)))) == digest(trips)
        except ipfcore.InputError:
            refused += 1
    assert refused > 40


def test_a_failed_save_leaves_the_old_file(trips, tmp_path, monkeypatch):
    def full(path, data):
        raise OSError(28, "No space left on device")

    (tmp_path / "saved").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(ipfcore.InputError, match="No space"):
        ipfcore.save(trips, tmp_path / "saved")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("source", ["fixture", "fresh"])
def test_version_2_holds_every_kind_of_count(source):
    before = counted.everything()
    data = (FIXTURES / "counts-v2.ipf").read_bytes() if source == "fixture" else to_bytes(before)
    after = ipfcore.load(ipfcore.Upload("counts.ipf", data))
    assert digest(after) == digest(before)
    assert (after.periods, after.report) == (before.periods, before.report)
    assert after.undated and after.interpolated and after.counts_alone
    assert after.totals.given == ("departures",) and after.totals.unknown_arrivals is None
    assert after.totals.unknown_at(1)[0].tolist() == [False, True, False]
    assert (after.fine.minutes, after.fine.starts.tolist()) == (30, [0, 30, 60, 120])
    assert after.fine.departures.toarray()[1].tolist() == [20, 0, 10]
    assert [(route.name, route.stops.tolist()) for route in after.routes] == [("loop", [0, 1, 2, 0])]
    assert [[ring[1].tolist() for ring in polygon] for polygon in after.outlines["Alder"]] == [
        [[4, 0], [2, 1]],
        [[14, 10]],
    ]


def rewritten(dataset, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(to_bytes(dataset))) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, json.dumps(change(json.loads(data))) if name == MANIFEST else data)
    return ipfcore.load(ipfcore.Upload("x.ipf", buffer.getvalue()))


@pytest.mark.parametrize(
    "change",
    [
        {"periods": [{"name": "only"}]},
        {"periods": [{"name": "same"}] * 3},
        {"given": ["arrivals"]},
        {"given": ["exits"]},
        {"given": []},
        {"fine_minutes": 7},
        {"routes": [{"name": "", "stops": [0, 3]}]},
        {"spans": {"aggregate": 0}},
    ],
)
def test_a_manifest_that_contradicts_the_tables_is_refused(change):
    with pytest.raises(ipfcore.InputError, match="damaged"):
        rewritten(counted.everything(), lambda manifest: manifest | change)


def test_version_1_says_which_sides_were_counted():
    def sums(dataset):
        kept = ("format", "name", "credit", "simulated", "timeless", "words", "spans", "report")
        old = rewritten(dataset, lambda manifest: {"version": 1, **{key: manifest[key] for key in kept}})
        return [old.summary()[key] for key in ("departures", "arrivals", "aggregate")]

    one_period = {"first": 0, "timeless": True, "undated": False}
    assert sums(counted.counts([[600, 400, 400]], [[450, 650, 300]], **one_period)) == [None, None, 1400]
    assert sums(counted.counts([[30, 20, 10]], [[15, 25, 20]], **one_period)) == [60, 60, 1400]


def test_the_hash_covers_all_that_changes_an_estimate_or_its_labels():
    blank = [[0, 1, 0], [0, 0, 0], [0, 0, 0]]
    kinds = [
        {},
        {"undated": False},
        {"periods": counted.PERIODS},
        {"interpolated": True},
        {"blanks": (blank, None)},
        {"blanks": (None, blank)},
        {"routes": counted.everything().routes},
        {"arrivals": None},
        {"arrivals": [[0] * 3] * 3},
    ]
    assert len({digest(counted.counts(first=0, **kind)) for kind in kinds}) == len(kinds)
