"""Factor intervals against statsmodels, and their memory at the paper's size: python -m benchmarks.factors"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import statsmodels.api as sm

import ipfcore
from benchmarks.measure import best_of, fresh, paper_city
from ipfcore.analysis.checks import check_hour
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.poisson.factors import factor_intervals
from ipfcore.poisson.simulation import SIZE, simulate


def check_busiest_hour(path):
    city = ipfcore.load(path)
    seconds, checks = best_of(1, lambda: check_hour(Study(city), city.busiest_hour, Settings()))
    factors = len(checks.origins.values) + len(checks.destinations.values)
    print(f"{factors:,} factors and every other check in {seconds:.1f} s")


def main():
    trial = simulate(np.random.default_rng(0))
    rows, columns = np.divmod(np.arange(SIZE**2), SIZE)
    design = np.hstack([np.eye(SIZE)[rows], np.eye(SIZE)[columns, 1:]])
    counts = trial.counts.ravel()
    offset = np.log(trial.seed.ravel())
    theirs, _ = best_of(3, lambda: sm.GLM(counts, design, sm.families.Poisson(), offset=offset).fit().bse)
    ours, _ = best_of(3, lambda: factor_intervals(ipfcore.fit(trial.seed, *trial.totals)))
    print(
        "100 by 100, fit and standard errors: "
        f"ipfcore {ours * 1e3:.1f} ms, statsmodels {theirs:.2f} s, {theirs / ours:.0f} times"
    )
    with tempfile.TemporaryDirectory() as folder:
        ipfcore.save(paper_city(), path := Path(folder) / "city.ipf")
        output, _, peak = fresh("-m", "benchmarks.factors", path)
    print(f"Paper-size city (simulated), busiest hour: {output}, peak {peak:.0f} MB")


if __name__ == "__main__":
    check_busiest_hour(sys.argv[1]) if sys.argv[1:] else main()
