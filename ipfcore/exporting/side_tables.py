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


def encode_tables(estimate: Estimate, names: Iterable[str], code: str) -> dict[str, str]:
    """These of `SIDE_TABLES` as CSV, with the hour as the first column."""
    texts = {}
    for name in names:
        table = SIDE_TABLES[name](estimate).round(DECIMALS)
        table.insert(0, "hour", code)
        texts[name] = to_csv(table).decode()
    return texts


def write_side_tables(hours: Iterable[Mapping[str, str]], paths: Mapping[str, Path]) -> None:
    """Join each hour's encoded tables, under one header."""
    with ExitStack() as stack:
        files = {
            name: stack.enter_context(stack.enter_context(atomic(path)).open("wb"))
            for name, path in paths.items()
        }
        for texts in hours:
            for name, text in texts.items():
                files[name].write((text.partition("\n")[2] if files[name].tell() else text).encode())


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
