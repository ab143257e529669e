"""Accuracy by period and level, and how well it is forecast: python -m benchmarks.levels FILE...

The files must have true flows and coordinates. The forecasts and intervals are made without the true flows.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

import ipfcore
from ipfcore.analysis.map_flows import select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import expected_trust, view_scores
from ipfcore.cli.reading import add_inputs, read_inputs
from ipfcore.datasets.hour_sets import days_with_truth, find_hour_set
from ipfcore.datasets.hours import day_code, weekday
from ipfcore.inference.period_sum import sum_period
from ipfcore.threads import use_one_blas_thread

SETTINGS = ipfcore.Settings()


def periods(dataset):
    """On the last four weeks that have true flows."""
    days = days_with_truth(dataset, find_hour_set(dataset))[-28:]
    weekdays = [day_code(day) for day in days if weekday(day) < 5]
    sundays = [day_code(day) for day in days if weekday(day) == 6]
    return {
        "17-18, one day": ("17-18", weekdays[-5]),
        "16-19, one day": ("16-19", weekdays[-5]),
        "07-10, weekdays": ("07-10", weekdays),
        "16-19, weekdays": ("16-19", weekdays),
        "12-16, Sundays": ("12-16", sundays),
    }


def rows(dataset):
    study = ipfcore.Study(dataset, 10**9)
    for name, named in periods(dataset).items():
        hours = find_hour_set(dataset, *named)
        hour = hours.busiest_hour(dataset)
        for areas in 0, 20:
            selection = FlowSelection(period=hours, areas=areas, round_trips=not areas)
            flows = select_flows(study, hour, SETTINGS, selection).flows.query("estimate >= 1")
            # One hour's single places have intervals of their own, which learn from other hours' truth.
            is_summed = "low" in flows and len(flows) >= 10 and (areas or not hours.is_single)
            yield {
                "period": name,
                "areas": areas,
                "cosine": view_scores(study, hour, SETTINGS, selection).cosine,
                "expected": expected_trust(
                    study, sum_period(study, hours, SETTINGS), SETTINGS, selection
                ).cosine,
                "held": flows["truth"].between(flows["low"], flows["high"]).mean() if is_summed else np.nan,
            }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_inputs(parser)
    arguments = parser.parse_args()
    use_one_blas_thread()
    dataset = read_inputs(arguments, quiet=True)
    for name, each in ("aggregate", dataset), ("counts alone", replace(dataset, aggregate_withheld=True)):
        table = pd.DataFrame(rows(each))
        miss = table["expected"] - table["cosine"]
        print(f"{dataset.name}, {name}", table.round(3).to_string(index=False), sep="\n")
        print(f"forecast less cosine {miss.min():+.3f} to {miss.max():+.3f}; ", end="")
        print(f"intervals held {table['held'].mean():.0%}, at least {table['held'].min():.0%}")


if __name__ == "__main__":
    main()
