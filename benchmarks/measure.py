"""Time and peak memory of work done in a fresh process, and the paper-size data sets."""

import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil

import ipfcore
from ipfcore.datasets.examples.city import PAPER_STATIONS, PAPER_TRIPS, stretched_city
from ipfcore.datasets.examples.metro import PAPER_NEIGHBOURHOODS, PAPER_POIS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def paper_city(seed=0):
    return ipfcore.example("bike-city", stations=PAPER_STATIONS, trips=PAPER_TRIPS, seed=seed)


def hard_city():
    """Drawn out until plain IPF on the month's aggregate takes about the paper's median of 372 iterations."""
    return stretched_city(PAPER_STATIONS, PAPER_TRIPS, days=30, seed=0, counters=None, stretch=2.2)


def paper_metro():
    return ipfcore.example("poi-metro", pois=PAPER_POIS, neighbourhoods=PAPER_NEIGHBOURHOODS)


def memory_mb(pid):
    """The resident memory of a process and all its children."""
    total = 0
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                total += each.memory_info().rss
    return total / 1e6


def fresh(*arguments):
    """Run Python with these arguments. Returns its output, the seconds and the peak MB, sampled ten times
    a second."""
    start = time.perf_counter()
    peak = 0.0
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        while process.poll() is None:
            peak = max(peak, memory_mb(process.pid))
            time.sleep(0.1)
        output = process.stdout.read()
    if process.returncode:
        raise SystemExit(f"{arguments} failed")
    return output.strip(), time.perf_counter() - start, peak


def best_of(runs, work):
    """The shortest time of several runs, and the last result."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def unit_seconds(dataset):
    """The time of 1,000 products of the month's aggregate with a vector: the median of five timings."""
    aggregate = Study(dataset).evidence(dataset.busiest_hour, Settings("month")).counts
    vector = np.ones(aggregate.shape[1])
    timings = [best_of(1, lambda: [aggregate @ vector for _ in range(200)])[0] for _ in range(5)]
    return 5 * float(np.median(timings))
