import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.saved import MANIFEST, to_bytes
from ipfcore.exporting.provenance import digest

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
