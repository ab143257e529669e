"""Time and memory of timed on the paper-size city with five-minute counts: python -m benchmarks.timed"""

import tempfile
from pathlib import Path

import ipfcore
from benchmarks.measure import fresh
from ipfcore.datasets.examples.city import PAPER_STATIONS, PAPER_TRIPS

RUN = """
import dataclasses, sys, time, ipfcore
from ipfcore.threads import use_one_blas_thread
use_one_blas_thread()
path, method, days, withheld = sys.argv[1:]
dataset = dataclasses.replace(ipfcore.load(path), aggregate_withheld=withheld == "True")
hours = ipfcore.Study(dataset).hours[4 * 24 :][: 24 * int(days)]
start = time.perf_counter()
ipfcore.export(dataset, path + ".parquet", hours, method=method, min_flow=0.01, workers=1)
print(time.perf_counter() - start)
"""
CASES = {
    "ipf, a day": ("ipf", 1, False),
    "timed, a day": ("timed", 1, False),
    "timed, ten days": ("timed", 10, False),
    "counts alone, a day": ("ipf", 1, True),
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "city.ipf"
        ipfcore.save(
            ipfcore.example("bike-city", stations=PAPER_STATIONS, trips=PAPER_TRIPS, counters=5), path
        )
        times = {}
        for name, case in CASES.items():
            output, _, peak = fresh("-c", RUN, path, *case)
            times[name] = float(output)
            ratio = times[name] / times["ipf, a day"]
            print(f"{name:<22}{times[name]:7.1f} s{ratio:7.1f} times ipf{peak:7.0f} MB")
    print(f"Ten days take {times['timed, ten days'] / times['timed, a day']:.1f} times as long as one.")


if __name__ == "__main__":
    main()
