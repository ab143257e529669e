"""Every hour of the paper-size month, against an earlier commit: python -m benchmarks.hours [PART...]

The parts are compact, intervals, parquet and growth; by default, all. Times are of the whole command, by the
clock. Both versions run from compiled bytecode, as an installed copy does, with one BLAS thread.
"""

import filecmp
import json
import os
import sys
import tempfile
from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np

import ipfcore
from benchmarks.measure import best_of, fresh, paper_city
from benchmarks.released import RELEASED, unpack_released
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study

ROOT = Path(__file__).resolve().parent.parent
RUNS = 2
SAVE_CITY = "import sys, ipfcore, benchmarks.measure as m; ipfcore.save(m.paper_city(), sys.argv[1])"
WEEK_WITH_INTERVALS = """
import sys, ipfcore
city = ipfcore.load(sys.argv[1])
week = ipfcore.Study(city).hours[72:240]
ipfcore.export(city, sys.argv[2], week, intervals=True, min_flow=0.1, workers=int(sys.argv[3]))
"""


def busiest_hour_cost(city, window):
    block = Study(city).diagnose(city.busiest_hour, Settings(window)).problem.block
    seconds, _ = best_of(7, lambda: ipfcore.fit(block.cells, block.row_totals, block.col_totals).matrix)
    return block.cells.nnz, seconds


def python_in(code, *arguments):
    """The seconds and the peak MB of Python run on the version of ipfcore in this folder."""
    os.environ["PYTHONPATH"] = str(code)
    with chdir(code):
        return fresh(*arguments)[1:]


def infer(code, data, out, workers, *flags):
    return python_in(code, "-m", "ipfcore", "infer", data, *flags, "--workers", workers, "--out", out)


def earlier_version(folder):
    """The commit's code from this clone's history, and the city in the saved form that it reads."""
    unpack_released(folder / "earlier")
    python_in(folder / "earlier", "-c", SAVE_CITY, folder / "earlier.ipf")
    return folder / "earlier", folder / "earlier.ipf"


def same_bytes(first, second):
    same = all(filecmp.cmp(f"{first}{end}", f"{second}{end}", shallow=False) for end in ("", ".json"))
    return f"One worker and two wrote {'the same' if same else 'DIFFERENT'} bytes."


def agreement(earlier, today):
    """Whether the two versions solved the same hours alike."""
    old, new = (json.loads(Path(f"{path}.json").read_text())["hours"] for path in (earlier, today))
    same = sum(
        all(a[key] == b[key] for key in ("hour", "total", "status")) for a, b in zip(old, new, strict=True)
    )
    errors = (max(hour["error"] for hour in hours) for hours in (old, new))
    flows = [ipfcore.read_compact(path) for path in (earlier, today)]
    apart = np.max([abs(flows[0][hour] - flows[1][hour]).max() for hour in list(flows[0])[::7]])
    return (
        f"{same} of {len(new)} hours have the same total and status in both. "
        f"Largest miss: {' then, '.join(f'{error:.1e}' for error in errors)} now. "
        f"In every seventh hour, no flow differs by over {apart:.1e}."
    )


def compact(folder, data):
    versions = {RELEASED: earlier_version(folder), "today": (ROOT, data)}
    for code, _ in versions.values():
        python_in(code, "-m", "ipfcore", "--help")
    flags = "--all-hours", "--format", "compact"
    best = {}
    for workers in (1, 2):
        runs = {name: [] for name in versions}
        for _ in range(RUNS):
            for name, version in versions.items():
                runs[name].append(infer(*version, folder / f"{name}-{workers}", workers, *flags))
        (then, peak_then), (best[workers], peak) = map(min, runs.values())
        print(
            f"720 hours, compact, {workers} at a time, best of {RUNS}: {best[workers]:.1f} s, {peak:.0f} MB; "
            f"{RELEASED}: {then:.1f} s, {peak_then:.0f} MB. Ratio {best[workers] / then:.2f} (target 0.50)."
        )
    start, _ = python_in(ROOT, "-m", "ipfcore", "inspect", data)
    print(f"Two workers are {best[1] / best[2]:.2f} times as fast as one.", end=" ")
    print(f"Starting and loading take {start:.1f} s.")
    print(f"The file has {(folder / 'today-1').stat().st_size / 1e6:.0f} MB.", end=" ")
    print(same_bytes(folder / "today-1", folder / "today-2"))
    print(agreement(folder / f"{RELEASED}-1", folder / "today-1"))


def on_one_and_two(label, folder, export):
    outs, seconds = [folder / f"{workers}.parquet" for workers in (1, 2)], []
    for workers, out in enumerate(outs, 1):
        taken, peak = export(out, workers)
        seconds.append(taken)
        size = out.stat().st_size / 1e6
        print(f"{label} ({size:,.0f} MB), {workers} at a time: {taken:.1f} s, {peak:.0f} MB")
    print(f"Two workers are {seconds[0] / seconds[1]:.2f} times as fast as one. {same_bytes(*outs)}")
    for out in outs:
        out.unlink()


def intervals(folder, data):
    label = "A week with intervals, flows of 0.1 or more"
    on_one_and_two(label, folder, partial(python_in, ROOT, "-c", WEEK_WITH_INTERVALS, data))


def parquet(folder, data):
    on_one_and_two("720 hours as Parquet", folder, lambda *where: infer(ROOT, data, *where, "--all-hours"))


def growth(folder, data):
    city, small = ipfcore.load(data), ipfcore.example("bike-city", stations=330, trips=440_000)
    for window in ("month", "day"):
        few, quick = busiest_hour_cost(small, window)
        many, slow = busiest_hour_cost(city, window)
        print(
            f"{window} window, {few:,} to {many:,} cells ({many / few:.1f} times): "
            f"{slow / quick:.1f} times the time"
        )


PARTS = {part.__name__: part for part in (compact, intervals, parquet, growth)}


def main():
    parts = [PARTS[name] for name in sys.argv[1:] or PARTS]
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.update(PYTHONPYCACHEPREFIX=str(folder / "bytecode"), OMP_NUM_THREADS="1")
        ipfcore.save(paper_city(), data := folder / "city.ipf")
        python_in(ROOT, "-m", "ipfcore", "inspect", data)
        for part in parts:
            part(folder, data)


if __name__ == "__main__":
    main()
