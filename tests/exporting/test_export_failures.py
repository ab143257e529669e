"""Exports that meet another export, are killed, or lose their workers."""

import errno
import logging
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pandas as pd
import pytest

import ipfcore
from ipfcore.exporting import cluster, runners

PAUSED_EXPORT = """
import sys, ipfcore
def pause(share, label):
    if share:
        print(flush=True)
        input()
ipfcore.export(ipfcore.load(sys.argv[1]), sys.argv[2], sys.argv[3:], progress=pause)
"""
HOURS = ["2024-05-06T08", "2024-05-06T09", "2024-05-06T10"]


@pytest.fixture
def three_hours(read_texts):
    """IPF gives two flows of 4 in each hour, where no-aggregate gives four of 2."""
    rows = (f"{hour}:00,{pair},4\n" for hour in HOURS for pair in ("A,B", "B,A"))
    return read_texts(flows="hour,origin,destination,count\n" + "".join(rows))


@pytest.mark.parametrize("method", ["ipf", "no-aggregate"])
def test_a_second_export_to_the_same_path_is_refused(three_hours, tmp_path, method):
    out, refusals = tmp_path / "flows.csv", []

    def intrude(share, label):
        if share:
            with ThreadPoolExecutor() as pool:
                refusals.append(pool.submit(ipfcore.export, three_hours, out, method=method).exception())

    ipfcore.export(three_hours, out, HOURS, progress=intrude)
    assert ["another export is writing" in str(each) for each in refusals] == [True, True]
    assert pd.read_csv(out)["flow"].tolist() == pytest.approx([4] * 6)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["flows.csv", "flows.csv.json"]


def test_another_process_holds_the_path_until_it_is_killed(three_hours, tmp_path):
    ipfcore.save(three_hours, saved := tmp_path / "data.ipf")
    dataset, out = ipfcore.load(saved), tmp_path / "flows.csv"
    command = [sys.executable, "-c", PAUSED_EXPORT, saved, out, *HOURS]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            with pytest.raises(ipfcore.InputError, match="another export is writing"):
                ipfcore.export(dataset, out, HOURS, method="no-aggregate")
        finally:
            process.kill()
    assert ipfcore.export(dataset, out, HOURS).resumed == 1
    assert pd.read_csv(out)["flow"].tolist() == pytest.approx([4] * 6)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.ipf", "flows.csv", "flows.csv.json"]


def test_a_local_worker_that_dies_is_reported_and_the_run_can_be_repeated(city, tmp_path, monkeypatch):
    pools, make = [], runners.loky.ProcessPoolExecutor
    monkeypatch.setattr(
        runners.loky,
        "ProcessPoolExecutor",
        lambda *given, **named: pools.append(make(*given, **named)) or pools[0],
    )

    def kill(share, label):
        if not share:
            os.kill(next(iter(pools[0]._processes)), signal.SIGTERM)

    with pytest.raises(ipfcore.IpfError, match="worker process died"):
        ipfcore.export(city, tmp_path / "flows.csv", workers=2, progress=kill)
    hours = ipfcore.export(city, tmp_path / "flows.csv", workers=1).hours
    assert len(hours) == len(city.hours) and "failed" not in set(hours["status"])


def test_workers_that_cannot_start_are_not_blamed_on_the_output(three_hours, tmp_path, monkeypatch):
    def refuse(*given, **named):
        raise OSError(errno.EMFILE, "Too many open files")

    monkeypatch.setattr(runners.loky, "ProcessPoolExecutor", refuse)
    with pytest.raises(ipfcore.IpfError, match="Worker processes cannot be started: Too many open files"):
        ipfcore.export(three_hours, tmp_path / "flows.csv", workers=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("lost", "cause"), [("worker", "no worker was available"), ("scheduler", "")])
def test_a_lost_cluster_gives_one_error_and_the_run_resumes(city, tmp_path, monkeypatch, caplog, lost, cause):
    from distributed import Client

    def kill(share, label):
        if share:
            processes[lost].kill()
            monkeypatch.setattr(cluster, "_LATER_WAIT", 0.5)

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, out = f"tcp://127.0.0.1:{port}", tmp_path / "flows.csv"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    roles = {"scheduler": ["--port", str(port)], "worker": [address, "--no-nanny", "--nthreads", "1"]}
    with ExitStack() as stack:
        processes = {}
        for role, words in roles.items():
            command = [sys.executable, "-m", "dask", role, *words, *local]
            processes[role] = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(processes[role].kill)
        Client(address, timeout=60, set_as_default=False).close()
        with pytest.raises(ipfcore.IpfError, match=f"cluster at {address} could not finish .{cause}.*resume"):
            ipfcore.export(city, out, scheduler=address, progress=kill)
    assert not [record for record in caplog.records if record.exc_info]
    assert ipfcore.export(city, out, workers=1).resumed >= 1


def test_the_clients_own_warnings_are_held_back_only_while_it_is_connected(monkeypatch, caplog):
    from distributed import Scheduler, SpecCluster

    logger = logging.getLogger("distributed.client")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    options = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with SpecCluster(scheduler={"cls": Scheduler, "options": options}, silence_logs=False) as local:
        with cluster.connect(local.scheduler_address):
            logger.warning("while connected")
        logger.warning("afterwards")
    assert "while connected" not in caplog.messages
    assert "afterwards" in caplog.messages


@pytest.mark.parametrize("name", ["flows.csv", "flows.parquet"])
def test_hours_that_can_have_no_intervals_are_refused_and_not_listed_as_written(trips, tmp_path, name):
    with pytest.raises(ipfcore.InputError, match="which scaled does not"):
        ipfcore.export(trips, tmp_path / name, "2024-09-10T13", method="scaled", intervals=True, dispersion=1)
    assert not list(tmp_path.iterdir())
