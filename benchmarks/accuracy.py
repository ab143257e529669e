"""Accuracy and interval coverage on files with true flows: python -m benchmarks.accuracy FILE... --days
DAY..."""

import argparse

import numpy as np
import pandas as pd

import ipfcore
from ipfcore.analysis.evaluation import score_hours, scored_hours
from ipfcore.analysis.intervals import covered, learn_spread
from ipfcore.datasets.hours import to_hour
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.threads import use_one_blas_thread

CASES = {
    "previous day": {"window": "previous-day"},
    "previous week": {"window": "previous-week"},
    "month, under 5 hidden": {"suppress_below": 5},
    "month": {},
    "day": {"window": "day"},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--days", nargs="+", required=True)
    arguments = parser.parse_args()
    use_one_blas_thread()
    study = Study(ipfcore.load(*arguments.files))
    hours = [hour for day in arguments.days for hour in scored_hours(study, to_hour(day), Settings())]
    rows = {}
    for name, case in CASES.items():
        plain = Settings(**case)
        methods = [
            method for method in ("ipf", "smoothed", "joint") if method in study.methods(hours[0], plain)
        ]
        rows[name] = {
            method: score_hours(study, hours, Settings(method=method, **case))["cosine"].mean()
            for method in methods
        }
        counts = [
            covered(study.estimate(hour, plain), study.truth(hour), learn_spread(study, hour, plain))
            for hour in hours
        ]
        rows[name]["ipf coverage"] = np.divide(*np.sum(counts, axis=0))
    print(f"{study.dataset.name}: mean cosine over {len(hours)} hours")
    print(pd.DataFrame.from_dict(rows, orient="index").to_string(float_format="{:.3f}".format, na_rep=""))


if __name__ == "__main__":
    main()
