"""Reading a month of trips: `ipfcore.load` against pandas' `read_csv` and a group-by.

    python -m benchmarks.reading [--ten-times] [--repeats N]

Both contenders do the same job: count trips by midpoint hour, origin and destination, and find each
station's name and median position. Each runs in a fresh process, and imports are not timed. The file is
written to a temporary folder: about 0.7 GB, or 7 GB with --ten-times.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

_CHUNK_ROWS = 500_000
_JITTERED_SHARE = 0.3


def write_paper_city(path: Path, times: int) -> None:
    from ipfcore.datasets.examples.city import PAPER_STATIONS, PAPER_TRIPS, bike_city

    write_trips(path, bike_city(PAPER_STATIONS, PAPER_TRIPS * times))


def write_trips(path: Path, city) -> None:
    """A simulated month in Citi Bike's 13 columns, in no order, with GPS jitter on some starts."""
    truth = city.history
    places = city.origins
    random = np.random.default_rng(0)
    hours = np.repeat(truth.starts, np.diff(truth.offsets))
    entries = random.permutation(np.repeat(np.arange(len(hours)), truth.counts.astype(int)))
    ids = pa.array(places.ids)
    names = pa.array(places.names)
    with path.open("wb") as file:
        for first in range(0, len(entries), _CHUNK_ROWS):
            chunk = entries[first : first + _CHUNK_ROWS]
            size = len(chunk)
            start = truth.origins[chunk]
            end = truth.destinations[chunk]
            middle = hours[chunk] * 3_600_000 + random.integers(0, 3_600_000, size)
            half = random.integers(60_000, 900_000, size)
            jitter = random.normal(0, 1e-4, (2, size)) * (random.random(size) < _JITTERED_SHARE)
            columns = {
                "ride_id": np.frombuffer(random.bytes(8 * size).hex().upper().encode(), "S16").astype(str),
                "rideable_type": pa.array(["classic_bike", "electric_bike"]).take(
                    random.integers(0, 2, size)
                ),
                "started_at": (middle - half).astype("datetime64[ms]"),
                "ended_at": (middle + half).astype("datetime64[ms]"),
                "start_station_name": names.take(start),
                "start_station_id": ids.take(start),
                "end_station_name": names.take(end),
                "end_station_id": ids.take(end),
                "start_lat": np.round(places.latitude[start] + jitter[0], 9),
                "start_lng": np.round(places.longitude[start] + jitter[1], 9),
                "end_lat": np.round(places.latitude[end], 9),
                "end_lng": np.round(places.longitude[end], 9),
                "member_casual": pa.array(["member", "casual"]).take(random.integers(0, 2, size)),
            }
            arrow_csv.write_csv(pa.table(columns), file, arrow_csv.WriteOptions(include_header=not first))


def with_ipfcore() -> Callable[[str], tuple[int, int, int]]:
    from ipfcore.readers import load

    def read(path: str) -> tuple[int, int, int]:
        dataset = load(path)
        return int(dataset.history.counts.sum()), len(dataset.history.counts), len(dataset.places)

    return read


def with_pandas() -> Callable[[str], tuple[int, int, int]]:
    details = ["station_id", "station_name", "lat", "lng"]

    def read(path: str) -> tuple[int, int, int]:
        times = ["started_at", "ended_at"]
        trips = pd.read_csv(
            path,
            usecols=[*times, *(f"{side}_{detail}" for side in ("start", "end") for detail in details)],
            dtype={"start_station_id": str, "end_station_id": str},
            parse_dates=times,
            date_format="ISO8601",
        )
        hour = (trips.started_at + (trips.ended_at - trips.started_at) / 2).dt.floor("h")
        flows = trips.groupby([hour, "start_station_id", "end_station_id"]).size()
        ends = [
            trips[[f"{side}_{d}" for d in details]].set_axis(details, axis=1) for side in ("start", "end")
        ]
        places = (
            pd.concat(ends)
            .groupby("station_id")
            .agg({"station_name": "first", "lat": "median", "lng": "median"})
        )
        return int(flows.sum()), len(flows), len(places)

    return read


CONTENDERS = {"ipfcore": with_ipfcore, "pandas": with_pandas}


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def in_fresh_process(*arguments: object) -> str:
    command = [sys.executable, "-m", "benchmarks.reading", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure(contender: str, path: Path, repeats: int) -> tuple[float, float, list[int]]:
    """The best time, the highest peak of memory, and the answer."""
    runs = [json.loads(in_fresh_process("--run", contender, path)) for _ in range(repeats)]
    seconds = min(run[0] for run in runs)
    peak = max(run[1] for run in runs)
    answer = runs[0][2]
    print(
        f"{contender:8} {path.stat().st_size / 1e6:6,.0f} MB file  {answer[0]:11,} trips  "
        f"{answer[1]:11,} hourly flows  {seconds:6.2f} s  {peak:6,.0f} MB peak  "
        f"{min(run[3] for run in runs):6.2f} s of CPU",
        flush=True,
    )
    return seconds, peak, answer


def compare(ten_times: bool, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trips.csv"
        in_fresh_process("--write", 1, path)  # a child's peak memory starts from its parent's
        seconds, peak, answer = measure("ipfcore", path, repeats)
        their_seconds, their_peak, their_answer = measure("pandas", path, repeats)
        if answer != their_answer:
            sys.exit(f"The contenders disagree: {answer} and {their_answer}.")
        print(f"{their_seconds / seconds:.1f} times pandas' speed in {peak / their_peak:.0%} of its memory")
        if ten_times:
            in_fresh_process("--write", 10, path)
            more_seconds, more_peak, more = measure("ipfcore", path, 1)
            growth = more[1] / answer[1]
            print(
                f"Ten times the trips: {more_seconds / seconds:.1f} times the time, "
                f"and {more_peak / peak:.1f} times the memory for {growth:.1f} times the hourly flows"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--ten-times", action="store_true", help="also read ten times the trips")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--run", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--write", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.write:
        write_paper_city(Path(arguments.write[1]), int(arguments.write[0]))
    elif arguments.run:
        read = CONTENDERS[arguments.run[0]]()
        began = time.perf_counter()
        worked = time.process_time()
        answer = read(arguments.run[1])
        print(
            json.dumps([time.perf_counter() - began, peak_megabytes(), answer, time.process_time() - worked])
        )
    else:
        compare(arguments.ten_times, arguments.repeats)


if __name__ == "__main__":
    main()
