"""Tables that go beside the flows: each place's totals, and each route's loads and rides."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.inference.estimate import Estimate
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
