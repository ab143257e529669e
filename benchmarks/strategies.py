"""The repairs over one day, with small counts hidden: python -m benchmarks.strategies FILE... --day DAY"""

import argparse

import numpy as np
import pandas as pd

import ipfcore
from ipfcore.analysis.evaluation import scored_hours
from ipfcore.analysis.repairs import strategy_figures
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.hours import to_hour
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--day", required=True)
    parser.add_argument("--suppress-below", type=float, default=5)
    arguments = parser.parse_args()
    study = Study(ipfcore.load(*arguments.files))
    for strategy in STRATEGIES:
        settings = Settings(repair=strategy, suppress_below=arguments.suppress_below)
        hours = scored_hours(study, to_hour(arguments.day), settings)
        table = pd.DataFrame([strategy_figures(study, hour, settings) for hour in hours])
        if STRATEGIES[strategy].moves_totals:
            print(
                f"{strategy:<24}{table['moved'].sum():>10,} totals moved, cosine {table['cosine'].mean():.4f}"
            )
            continue
        repaired = table[table["edges"] > 0]
        km, real = (np.average(repaired[name], weights=repaired["edges"]) for name in ("km", "real"))
        print(
            f"{strategy:<24}{table['edges'].sum():>10,} edges, {km:.2f} km each, {real:.2%} with real trips, "
            f"cosine {table['cosine'].mean():.4f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
