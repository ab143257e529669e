import hashlib
import json
import socket
import subprocess
import sys
import zipfile
from contextlib import ExitStack

import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import ipfcore
from ipfcore.exporting import worker
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.inference.methods import METHODS
from tests.samples import trips_csv, trips_frame

HOUR = "2024-09-10T13"
DAY = [f"2024-09-10T{hour:02d}" for hour in range(24)]


def as_matrix(dataset, rows):
    table = rows.pivot(index="origin", columns="destination", values="flow")
    return table.reindex(index=dataset.origins.ids, columns=dataset.destinations.ids).fillna(0).to_numpy()


def read_geojson(path):
    return pd.DataFrame(feature["properties"] for feature in json.loads(path.read_text())["features"])


def read_flowmap(path):
    with zipfile.ZipFile(path) as archive:
        flows, places = (pd.read_csv(archive.open(name)) for name in ("flows.csv", "locations.csv"))
    assert list(places) == ["id", "name", "lat", "lon"] and flows["origin"].isin(places["id"]).all()
    return flows.rename(columns={"dest": "destination", "count": "flow"}).assign(
        hour=flows["time"].str[:13].str.replace(" ", "T")
    )


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        (".csv", pd.read_csv),
        (".parquet", pd.read_parquet),
        (".geojson", read_geojson),
        (".zip", read_flowmap),
    ],
)
def test_row_formats_hold_the_estimate(trips, tmp_path, suffix, read):
    done = ipfcore.export(trips, tmp_path / f"flows{suffix}", DAY)
    rows = read(done.path)
    np.testing.assert_allclose(
        as_matrix(trips, rows[rows["hour"] == HOUR]), ipfcore.infer(trips, HOUR).matrix.toarray()
    )
    assert rows["flow"].sum() == pytest.approx((trips_frame()["started_at"].dt.day == 10).sum())
    assert done.hours["status"].iloc[0] == "empty"
    assert sorted(path.name for path in tmp_path.iterdir()) == [done.path.name, done.summary_path.name]


def test_omx_is_written_and_read_back(trips, tmp_path):
    path, expected = (
        ipfcore.export(trips, tmp_path / "flows.omx", DAY).path,
        ipfcore.infer(trips, HOUR).matrix,
    )
    with h5py.File(path) as file:
        np.testing.assert_allclose(file["data"][HOUR], expected.toarray())
    again = ipfcore.load(path, options=ipfcore.FileOptions(matrix=HOUR))
    assert again.aggregate.counts.sum() == pytest.approx(expected.sum())
    assert set(again.origins.ids) <= set(trips.origins.ids)


@pytest.mark.filterwarnings("ignore:The window has no effect")
@pytest.mark.parametrize(
    "settings",
    [
        *({"method": method, "window": "day"} for method in METHODS),
        {"suppress_below": 40},
        {"suppress_below": 40, "repair": "fill-zeros"},
    ],
)
def test_the_compact_form_rebuilds_every_hour(trips, tmp_path, settings):
    hours = ["2024-09-09T02", "2024-09-09T12", "2024-09-10T08", HOUR]
    flows = ipfcore.read_compact(ipfcore.export(trips, tmp_path / "flows.ipfx", hours, **settings).path)
    assert list(flows) == hours
    for hour in hours:
        np.testing.assert_allclose(
            flows[hour].toarray(), ipfcore.infer(trips, hour, **settings).matrix.toarray()
        )


def test_provenance_names_the_inputs_settings_and_version(trips, tmp_path):
    done = ipfcore.export(trips, tmp_path / "flows.parquet", [HOUR], window="week")
    for text in (done.summary_path.read_text(), pq.read_metadata(done.path).metadata[b"ipfcore"]):
        record = json.loads(text)
        assert record["inputs"] == [{"name": "trips.csv", "sha256": hashlib.sha256(trips_csv()).hexdigest()}]
        assert (record["settings"]["window"], record["ipfcore_version"]) == ("week", ipfcore.__version__)


def test_a_threshold_reports_the_share_that_it_drops(trips, tmp_path):
    done = ipfcore.export(trips, tmp_path / "flows.csv", [HOUR], min_flow=0.3, intervals=True, dispersion=2)
    rows, summary = pd.read_csv(done.path), done.hours.iloc[0]
    assert rows["flow"].min() >= 0.3 and rows["flow"].round().between(rows["low"], rows["high"]).all()
    assert 0 < summary["dropped_share"] == pytest.approx(1 - rows["flow"].sum() / summary["total"])


@pytest.mark.parametrize("method", ["ipf", "joint", "smoothed"])
def test_whole_number_tables_keep_the_totals_and_follow_the_seed(trips, tmp_path, method):
    def table(seed):
        done = ipfcore.export(
            trips, tmp_path / "flows.csv", [HOUR], whole_numbers=True, seed=seed, method=method, window="day"
        )
        return as_matrix(trips, pd.read_csv(done.path, dtype={"flow": int}))

    totals, first = ipfcore.infer(trips, HOUR).totals, table(1)
    assert (first.sum(axis=1) == totals.departures).all() and (first.sum(axis=0) == totals.arrivals).all()
    assert (first == table(1)).all() and (first != table(2)).any()


def test_blocked_and_failed_hours_do_not_stop_the_rest(trips, tmp_path):
    done = ipfcore.export(trips, tmp_path / "flows.csv", window="previous-day", repair="none", workers=1)
    assert set(done.hours["status"]) == {"empty", "failed", "blocked", "converged", "boundary"}
    solved = done.hours[done.hours["status"].isin(["converged", "boundary"])]
    assert set(pd.read_csv(done.path)["hour"]) == set(solved["hour"])


def interrupt(share, label):
    if share > 0.5:
        raise KeyboardInterrupt


@pytest.mark.parametrize("suffix", [".csv", ".ipfx"])
def test_an_interrupted_run_keeps_the_old_output_and_resumes(trips, tmp_path, suffix, monkeypatch):
    expected = ipfcore.export(trips, tmp_path / f"whole{suffix}", DAY).path.read_bytes()
    (out := tmp_path / f"flows{suffix}").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        ipfcore.export(trips, out, DAY, progress=interrupt)
    assert out.read_text() == "old"
    latest = max(tmp_path.glob("*.partial/*.part"))
    latest.write_bytes(latest.read_bytes()[:-9])
    made, original = [], worker.encode_hour
    monkeypatch.setattr(worker, "encode_hour", lambda *given: made.append(1) or original(*given))
    assert (ipfcore.export(trips, out, DAY).resumed, len(made)) == (12, 12)
    assert out.read_bytes() == expected


def test_a_missing_extra_is_named_and_leaves_nothing_behind(trips, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ipfcore.InputError, match="omx extra"):
        ipfcore.export(trips, tmp_path / "flows.omx", DAY)
    assert not list(tmp_path.iterdir())


def test_a_run_with_other_settings_starts_afresh(trips, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        ipfcore.export(trips, tmp_path / "flows.csv", DAY, progress=interrupt)
    assert ipfcore.export(trips, tmp_path / "flows.csv", DAY, window="day").resumed == 0


def test_local_workers_give_the_same_file(city, tmp_path):
    alone, together = (
        ipfcore.export(city, tmp_path / f"{n}.csv", window="day", workers=n).path for n in (1, 2)
    )
    assert alone.read_bytes() == together.read_bytes()


def test_a_cluster_that_loses_a_worker_gives_the_same_file(city, tmp_path):
    from distributed import Client

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def start(*words):
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", "dask", *words, *local], cwd=tmp_path)
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        victim, _ = (start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2))
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        done = ipfcore.export(
            city,
            tmp_path / "far.csv",
            window="week",
            scheduler=address,
            progress=lambda share, _: share > 0.3 and victim.kill(),
        )
        assert victim.poll() is not None
    assert (
        done.path.read_bytes()
        == ipfcore.export(city, tmp_path / "near.csv", window="week", workers=1).path.read_bytes()
    )


def test_users_text_is_never_a_formula(read_texts, tmp_path):
    dataset = read_texts(flows='origin,destination,count\n=1+1,@x,2\n@x,"a,""b""",1\n-7,=1+1,1\n')
    rows = pd.read_csv(ipfcore.export(dataset, tmp_path / "flows.csv").path, dtype=str)
    assert {*rows["origin"], *rows["destination"]} == {"'=1+1", "'@x", 'a,"b"', "-7"}
    assert (
        to_csv(pd.DataFrame({"name": ["+x", "a;=1"], "km": [1.5, np.nan]})) == b'name,km\n\'+x,1.5\n"a;=1",\n'
    )


def test_map_formats_cut_at_the_date_line_and_count_what_they_leave_out(read_texts, tmp_path):
    dataset = read_texts(
        flows="origin,destination,count\nA,B,5\nA,C,2\n", places="id,lat,lon\nA,-10,170\nB,-20,-170\n"
    )
    done = ipfcore.export(dataset, tmp_path / "flows.geojson")
    (feature,) = json.loads(done.path.read_text())["features"]
    assert feature["geometry"]["coordinates"] == [[[170, -10], [180, -15]], [[-180, -15], [-170, -20]]]
    assert done.hours["undrawn_share"][0] == pytest.approx(2 / 7)
