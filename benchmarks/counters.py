"""Accuracy on real counters: python -m benchmarks.counters FILE... --days DAY...

Trip files are counted as counters would count them. Files that have their own counts, with --gates, are
read as they are. Each cell is the mean cosine, then that weighted by trips, then any expected cosine.
"""

import argparse
import time
from dataclasses import replace

import pandas as pd
from scipy import sparse

import ipfcore
from ipfcore.analysis.evaluation import mean_scores
from ipfcore.cli.reading import add_inputs, file_options
from ipfcore.threads import use_one_blas_thread


def scored(dataset, days, method):
    each_day = [ipfcore.evaluate(dataset, day, method) for day in days]
    scores = pd.concat([each.scores.merge(each.forecasts) for each in each_day], ignore_index=True)
    plain, weighted = (mean_scores(scores, "method", "cosine", each).item() for each in (False, True))
    expected = scores["expected_cosine"].mean()
    return f"{plain:.3f} {weighted:.3f}" + ("" if pd.isna(expected) else f" {expected:.3f}")


def learnt_against_true(counts):
    start = time.perf_counter()
    table = ipfcore.learn_aggregate(counts)
    seconds = time.perf_counter() - start
    ids = pd.Index(counts.origins.ids)
    cells = ids.get_indexer(table["origin"]), ids.get_indexer(table["destination"])
    true = counts.truth.during(range(len(counts.truth.starts)))
    learnt = sparse.csr_array((table["count"], cells), counts.shape)
    return f"{ipfcore.score(learnt, true).cosine:.3f}, {seconds:.0f} s"


def row(dataset, days):
    counts = replace(dataset, aggregate_withheld=True)
    timing = ipfcore.infer(dataset, dataset.busiest_hour, method="timed").timing
    return {
        "ipf": scored(dataset, days, "ipf"),
        "timed": scored(dataset, days, "timed"),
        "km/h": f"{timing.speed:.1f}" if timing and timing.speed else "",
        "learnt aggregate": learnt_against_true(counts),
        "counts alone": scored(counts, days, "ipf"),
        "curve": scored(counts, days, "gravity"),
        "product": scored(counts, days, "no-aggregate"),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_inputs(parser)
    parser.add_argument("--days", nargs="+", required=True)
    parser.add_argument("--gates", action="store_true")
    arguments = parser.parse_args()
    use_one_blas_thread()
    options = file_options(arguments)
    rows = {}
    for minutes in [None] if arguments.gates else [None, 60, 15, 5]:
        shared = replace(options.get("*", ipfcore.FileOptions()), counters=minutes)
        dataset = ipfcore.load(*arguments.files, options={**options, "*": shared})
        rows[f"{minutes} minutes" if minutes else "as read"] = row(dataset, arguments.days)
    print(dataset.name, *arguments.days)
    print(pd.DataFrame.from_dict(rows, orient="index").to_string())


if __name__ == "__main__":
    main()
