"""ipfcore's solver against its peers, over the hours of one day: python -m benchmarks.solver
[TRIP_FILE...]"""

import argparse
import os
import platform

import numpy as np
import pandas as pd

import ipfcore
from benchmarks.measure import paper_city, paper_metro
from benchmarks.peers import SOLVERS, SWEEPS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def problems(dataset, day, window, step):
    """Each hour's non-empty rows and columns. Blocked hours, which no peer can solve, are left out."""
    study = Study(dataset)
    settings = Settings(window)
    for hour in dataset.hours_of_day(day)[::step]:
        found = study.diagnose(hour, settings)
        if found.problem.total and found.status != "blocked":
            block = found.problem.block
            yield hour % 24, found.status, (block.cells, block.row_totals, block.col_totals)


def compare(dataset, day, window, tolerance, arguments):
    rows = [
        (hour, status, name, *SOLVERS[name].run(*problem, tolerance))
        for hour, status, problem in problems(dataset, day, window, arguments.step)
        for name in dict.fromkeys(["ipfcore", "POT", *arguments.peers])
    ]
    runs = pd.DataFrame(rows, columns=["hour", "status", "solver", "seconds", "error"])
    table = runs.groupby("solver", sort=False).agg(
        seconds=("seconds", "sum"),
        worst_error=("error", "max"),
        hours_met=("error", lambda errors: np.sum(errors <= 1.5 * tolerance)),
    )
    table["times_ipfcore"] = table["seconds"] / table.loc["ipfcore", "seconds"]
    table["sweep_cap"] = ["none" if name == "ipfcore" else SOLVERS[name].sweeps for name in table.index]
    by_hour = runs.pivot(index=["hour", "status"], columns="solver", values="seconds")
    lead = by_hour["POT"] / by_hour["ipfcore"]
    boundary = np.sum(by_hour.index.get_level_values("status") == "boundary")
    print(
        f"\n{dataset.name}, {window} window, tolerance {tolerance:g}: "
        f"{len(lead)} hours, {boundary} on the boundary"
    )
    print(table.to_string(float_format="{:.3g}".format))
    rivals = [name for name in table.index if SOLVERS[name].outside and SOLVERS[name].sweeps == SWEEPS]
    fastest = table.loc[rivals, "times_ipfcore"]
    print(
        f"Fastest outside peer at the full cap: {fastest.idxmin()}, {fastest.min():.1f} times ipfcore's time."
    )
    print(
        f"Closest hour to POT: {lead.idxmin()[0]:02d}:00, POT {lead.min():.2f} times; "
        f"{np.sum(lead < 1)} hours slower than POT.",
        flush=True,
    )
    if arguments.by_hour:
        print(by_hour.to_string(float_format="{:.4f}".format))


def datasets(arguments):
    if "city" in arguments.only:
        city = paper_city()
        yield city, int(city.days[0]), ("month", "day")
    if "metro" in arguments.only:
        metro = paper_metro()
        yield metro, int(metro.days[0]), ("month",)
    for file in arguments.files:
        trips = ipfcore.load(file)
        yield trips, trips.busiest_hour, ("month", "day")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="trip files, each compared on its busiest day")
    parser.add_argument(
        "--only", nargs="*", default=["city", "metro"], help="simulated data sets: city, metro"
    )
    parser.add_argument("--peers", nargs="*", default=list(SOLVERS), choices=SOLVERS)
    parser.add_argument("--step", type=int, default=1, help="use every STEP-th hour")
    parser.add_argument("--by-hour", action="store_true", help="print each hour's seconds")
    arguments = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for dataset, day, windows in datasets(arguments):
        for window in windows:
            for tolerance in (1e-9, 1e-4):
                compare(dataset, day, window, tolerance, arguments)


if __name__ == "__main__":
    main()
