"""Tables that go beside the flows: each place's totals, and each route's loads and rides."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ipfcore.exporting.period_estimate import PeriodEstimate
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.load_profile import Rides
from ipfcore.inference.period_sum import each_estimate
from ipfcore.inference.place_totals import SideTotals, totals_frame
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.paths import atomic
from ipfcore.types import Progress, silent

DECIMALS = 8
"""The fit leaves noise past these."""
SIDE_TABLES: dict[str, Callable[[Estimate], pd.DataFrame]] = {
    "totals": Estimate.totals_frame,
    "load_profile": Estimate.load_profile,
    "stop_to_stop": lambda estimate: estimate.rides.to_frame(),
}


_SUREST_FIRST = ("no count", "counted", "matched", "scaled", "moved", "estimated")


def hour_table(estimate: Estimate, name: str, code: str) -> pd.DataFrame:
    """One of `SIDE_TABLES`, with the hour as its first column."""
    table = SIDE_TABLES[name](estimate).round(DECIMALS)
    table.insert(0, "hour", code)
    return table


def write_side_tables(
    study: Study,
    codes: Iterable[str],
    settings: Settings,
    paths: Mapping[str, Path],
    progress: Progress = silent,
) -> None:
    """Write each named table as CSV, hour after hour. Every hour must have an estimate."""
    codes = list(codes)
    with ExitStack() as stack:
        files = {
            name: stack.enter_context(stack.enter_context(atomic(path)).open("wb"))
            for name, path in paths.items()
        }
        for done, code in enumerate(codes):
            progress(done / len(codes), f"Tables for {code}")
            estimate = study.estimate(code, settings)
            for name, file in files.items():
                text = to_csv(hour_table(estimate, name, code))
                file.write(text.partition(b"\n")[2] if done else text)


def write_period_tables(
    period: PeriodEstimate, paths: Mapping[str, Path], progress: Progress = silent
) -> None:
    """Write each named table as CSV, summed or averaged like the period's flows, with no column of hours."""
    dataset, share = period.study.dataset, 1 / period.divisor
    sides: list[SideTotals] = []
    rides: Rides | None = None
    for estimate in each_estimate(period.study, period.summed.hours, period.settings, progress):
        sides = list(map(_added, sides, estimate.sides) if sides else estimate.sides)
        if set(paths) - {"totals"}:
            own = estimate.rides
            rides = replace(own, flows=own.flows + rides.flows) if rides else own
    sides = [replace(side, values=side.values * share, counts=side.counts * share) for side in sides]
    tables = {"totals": totals_frame(dataset.origins, dataset.destinations, sides)}
    if rides:
        rides = replace(rides, flows=rides.flows * share)
        tables |= {"load_profile": rides.load_profile(), "stop_to_stop": rides.to_frame()}
    for name, path in paths.items():
        with atomic(path) as scratch:
            scratch.write_bytes(to_csv(tables[name].round(DECIMALS)))


def _added(first: SideTotals, second: SideTotals) -> SideTotals:
    """A sum takes the less certain mark, and has a count if any hour has one."""
    ranks = np.maximum(*(pd.Index(_SUREST_FIRST).get_indexer(side.marks) for side in (first, second)))
    counts = np.where(np.isnan(first.counts), second.counts, first.counts + np.nan_to_num(second.counts))
    return SideTotals(first.values + second.values, counts, np.array(_SUREST_FIRST, dtype=object)[ranks])
