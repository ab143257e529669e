"""ipfcore's solver against its peers, over the hours of one day: python -m benchmarks.solver
[TRIP_FILE...]"""

import argparse
import os
import platform

import numpy as np
import pandas as pd

import ipfcore
from benchmarks.measure import hard_city, paper_city, paper_metro
from benchmarks.peers import SOLVERS, paper_iterations
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study

SIMULATED = {
    "city": (paper_city, ("month", "day")),
    "second-city": (lambda: paper_city(seed=1), ("month", "day")),
    "hard-city": (hard_city, ("month", "day")),
    "metro": (paper_metro, ("month",)),
}
LARGE = 1_000_000  # positions in a day's largest table: from here the slowest peers get every sixth hour


def problems(dataset, day, window, step):
    """Each hour's non-empty rows and columns. Blocked hours, which no peer can solve, are left out."""
    study = Study(dataset)
    settings = Settings(window)
    for hour in dataset.hours_of_day(day)[::step]:
        found = study.diagnose(hour, settings)
        if found.problem.total and found.status != "blocked":
            block = found.problem.block
            yield hour % 24, found.status, (block.cells, block.row_totals, block.col_totals)


def compare(hours, tolerance, arguments):
    is_large = max(np.prod(problem[0].shape) for _, _, problem in hours) > LARGE
    rows = [
        (hour, name, *SOLVERS[name].run(*problem, tolerance))
        for hour, _, problem in hours
        for name in dict.fromkeys(["ipfcore", *arguments.peers])
        if not (SOLVERS[name].is_slow and is_large and hour % 6 != 2)
    ]
    runs = pd.DataFrame(rows, columns=["hour", "solver", "seconds", "error"])
    runs["ours"] = runs["hour"].map(runs[runs["solver"] == "ipfcore"].set_index("hour")["seconds"])
    runs["quicker"], runs["met"] = runs["seconds"] < runs["ours"], runs["error"] <= 1.5 * tolerance
    table = runs.groupby("solver", sort=False).agg(
        hours=("hour", "size"),
        seconds=("seconds", "sum"),
        ours=("ours", "sum"),
        worst_miss=("error", "max"),
        hours_met=("met", "sum"),
        hours_quicker=("quicker", "sum"),
    )
    table["times_ipfcore"] = table["seconds"] / table.pop("ours")
    print(f"Tolerance {tolerance:g}\n{table.to_string(float_format='{:.3g}'.format)}", flush=True)
    if arguments.by_hour:
        by_hour = runs.pivot(index="hour", columns="solver", values="seconds")
        print(by_hour.to_string(float_format="{:.5f}".format))


def datasets(arguments):
    for name in arguments.only:
        build, windows = SIMULATED[name]
        dataset = build()
        yield f"{name} (simulated)", dataset, int(dataset.days[0]), windows
    for file in arguments.files:
        trips = ipfcore.load(file)
        yield trips.name, trips, trips.busiest_hour, ("month", "day")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="trip files, each compared on its busiest day")
    parser.add_argument("--only", nargs="*", default=list(SIMULATED), choices=SIMULATED)
    parser.add_argument("--peers", nargs="*", default=list(SOLVERS), choices=SOLVERS)
    parser.add_argument("--step", type=int, default=1, help="use every STEP-th hour")
    parser.add_argument("--by-hour", action="store_true", help="print each hour's seconds")
    arguments = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name, dataset, day, windows in datasets(arguments):
        for window in windows:
            hours = list(problems(dataset, day, window, arguments.step))
            boundary = sum(status == "boundary" for _, status, _ in hours)
            iterations = np.median([paper_iterations(*problem) for _, _, problem in hours])
            print(
                f"\n{name}, {window} window: {len(hours)} hours, {boundary} on the boundary; "
                f"the paper's algorithm takes a median of {iterations:,.0f} iterations"
            )
            for tolerance in (1e-9, 1e-4):
                compare(hours, tolerance, arguments)


if __name__ == "__main__":
    main()
