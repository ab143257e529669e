"""Reshaping count files: how the time of `ipfcore.load` grows with ten times the rows.

    python -m benchmarks.reshaping [--days N] [--repeats N]

Each layout holds the hourly entries and exits of 400 stations, for N days and for ten times as many.
Each load runs in a fresh process and its sums are checked. Times are CPU times, without imports.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import fresh

_STATIONS = np.array([f"Station {number}" for number in range(400)])
_CLOCKS = np.array([f"{hour:02d}:00" for hour in range(24)])
_SIDES = np.array(["entries", "exits"])
_MOST_GROWTH = 12


def _labelled(values, columns, **labels):
    """A row for each combination of the labels."""
    index = pd.MultiIndex.from_product(labels.values(), names=list(labels))
    return pd.DataFrame(values.reshape(len(index), -1), index, columns)


def hours_as_columns(counts, days):
    """`counts` is by day, hour, station and side."""
    return _labelled(counts.transpose(0, 2, 3, 1), _CLOCKS, date=days, station=_STATIONS, direction=_SIDES)


def paired_columns(counts, days):
    headers = [f"{clock} {side}" for clock in _CLOCKS for side in _SIDES]
    return _labelled(counts.transpose(0, 2, 1, 3), headers, date=days, station=_STATIONS)


def places_as_columns(counts, days):
    return _labelled(counts.transpose(0, 1, 3, 2), _STATIONS, date=days, hour=_CLOCKS, direction=_SIDES)


def running_totals(counts, days):
    """Two gates a station, each read at the start of every hour."""
    steps = np.stack([counts // 2, (counts + 1) // 2], axis=3).reshape(len(days) * 24, -1, 2)
    readings = np.random.default_rng(1).integers(10**6, 10**8, steps.shape[1:]) + steps.cumsum(axis=0) - steps
    return _labelled(readings, _SIDES, date=days, time=_CLOCKS, station=_STATIONS, gate=["A", "B"])


LAYOUTS = [hours_as_columns, paired_columns, places_as_columns, running_totals]


def write(layout, size, path):
    """Returns the file's rows and the sums that it should give."""
    counts = np.random.default_rng(0).integers(0, 900, (size, 24, len(_STATIONS), 2))
    counts[-1, -1] = 0  # no counter is read after the last hour
    table = layout(counts, (np.datetime64("2031-01-01") + np.arange(size)).astype(str))
    table.to_csv(path)
    return len(table), counts.sum(axis=(0, 1, 2)).tolist()


def run(path):
    from ipfcore.readers import load

    began = time.process_time()
    totals = load(path).totals
    print(json.dumps([time.process_time() - began, [totals.departures.sum(), totals.arrivals.sum()]]))


def measure(layout, days, repeats, folder):
    """Print the best time at each size, taking the sizes in turn. Returns the growth."""
    paths = [Path(folder) / f"{size}.csv" for size in (days, 10 * days)]
    written = [write(layout, int(path.stem), path) for path in paths]
    times, peaks = np.zeros((2, repeats, 2))
    for repeat, at in np.ndindex(repeats, 2):
        output, _, peaks[repeat, at] = fresh("-m", "benchmarks.reshaping", "--run", paths[at])
        times[repeat, at], sums = json.loads(output)
        if sums != written[at][1]:
            sys.exit(f"{layout.__name__}: read {sums}, and not {written[at][1]}.")
    for path, (rows, _), seconds, peak in zip(paths, written, times.min(0), peaks.max(0), strict=True):
        size = f"{rows:10,} rows {path.stat().st_size / 1e6:4.0f} MB"
        print(f"{layout.__name__:18} {size} {seconds:6.2f} s {peak:6,.0f} MB peak")
    growth = times[:, 1].min() / times[:, 0].min()
    print(
        f"{'':18} {growth:.1f} times the time{', which is too much' * int(growth > _MOST_GROWTH)}", flush=True
    )
    return growth


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--days", type=int, default=36)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--run", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.run:
        run(arguments.run)
        return
    with tempfile.TemporaryDirectory() as folder:
        growths = [measure(layout, arguments.days, arguments.repeats, folder) for layout in LAYOUTS]
    sys.exit(int(max(growths) > _MOST_GROWTH))


if __name__ == "__main__":
    main()
