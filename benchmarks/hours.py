"""Every hour of the paper-size month, and how the solver scales: python -m benchmarks.hours [FORMAT...]"""

import sys
import tempfile
from pathlib import Path

import ipfcore
from benchmarks.measure import best_of, fresh, paper_city
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def busiest_hour_cost(city, window):
    block = Study(city).diagnose(city.busiest_hour, Settings(window)).problem.block
    seconds, _ = best_of(7, lambda: ipfcore.fit(block.cells, block.row_totals, block.col_totals).matrix)
    return block.cells.nnz, seconds


def main():
    city = paper_city()
    small = ipfcore.example("bike-city", stations=330, trips=440_000)
    for window in ("month", "day"):
        few, quick = busiest_hour_cost(small, window)
        many, slow = busiest_hour_cost(city, window)
        print(
            f"{window} window, {few:,} to {many:,} cells ({many / few:.1f} times): "
            f"{slow / quick:.1f} times the time"
        )
    with tempfile.TemporaryDirectory() as folder:
        ipfcore.save(city, path := Path(folder) / "city.ipf")
        for name in sys.argv[1:] or ["compact", "parquet"]:
            out = Path(folder) / "flows"
            seconds = {}
            for workers in (1, 2):
                flags = ["--all-hours", "--format", name, "--workers", workers, "--out", out]
                _, seconds[workers], peak = fresh("-m", "ipfcore", "infer", path, *flags)
                size = out.stat().st_size / 1e6
                out.unlink()
                print(
                    f"720 hours as {name} ({size:,.0f} MB), {workers} at a time: "
                    f"{seconds[workers]:.1f} s, peak {peak:.0f} MB"
                )
            print(f"Two workers are {seconds[1] / seconds[2]:.2f} times as fast as one.", flush=True)


if __name__ == "__main__":
    main()
