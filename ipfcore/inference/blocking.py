"""Blocked hours across a data set, and the repair strategies side by side."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ipfcore.balancing.problem import cell_rows
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import day_start
from ipfcore.inference.evaluation import score_hour
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods import MOST_DENSE_PAIRS
from ipfcore.inference.scores import values_at
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Ints, Progress, silent

_CALENDAR_DAYS = 35


def hour_status(study: Study, hour: int, settings: Settings) -> tuple[str, float, float]:
    """The verdict, or "empty" or "no aggregate"; the shortfall; and the total."""

    def compute() -> tuple[str, float, float]:
        total = study.totals(hour, settings).total
        if not total:
            return "empty", 0.0, 0.0
        if not study.evidence(hour, settings).coverage.periods:
            return "no aggregate", 0.0, total
        found = study.diagnose(hour, settings)
        return found.status, found.shortfall, total

    return study.remember(("status", hour, settings.window, settings.suppress_below, settings.trust), compute)


def calendar_days(dataset: Dataset, hour: int) -> tuple[int, ...]:
    """All the days if they fit on one calendar; otherwise those in the hour's month."""
    days = np.union1d(dataset.days, [day_start(hour)])
    if days[-1] - days[0] >= 24 * _CALENDAR_DAYS:
        days = days[
            days.astype("datetime64[h]").astype("datetime64[M]")
            == np.datetime64(hour, "h").astype("datetime64[M]")
        ]
    return tuple(days.tolist())


def calendar(
    study: Study, days: Sequence[int], settings: Settings, progress: Progress = silent
) -> pd.DataFrame:
    """Columns hour, status, shortfall and total."""

    def compute() -> pd.DataFrame:
        rows = []
        for done, day in enumerate(days):
            for hour in study.dataset.hours_of_day(day):
                progress((done + hour % 24 / 24) / len(days), "Checking every hour")
                rows.append((hour, *hour_status(study, hour, settings)))
        return pd.DataFrame(rows, columns=["hour", "status", "shortfall", "total"])

    key = "calendar", tuple(days), settings.window, settings.suppress_below, settings.trust
    return study.remember(key, compute, progress)


def find_blocked_case(study: Study, hour: int, settings: Settings) -> tuple[int, Settings] | None:
    """A blocked hour near this one: with an earlier aggregate if there is one, else with small counts hidden."""
    dataset = study.dataset
    busy = dataset.totals.hours
    nearby = busy[np.argsort(np.abs(busy - hour), kind="stable")][:48].tolist()
    if dataset.history.span:
        for window in ("previous-week", "previous-day"):
            for each in nearby:
                if hour_status(study, each, changed := replace(settings, window=window))[0] == "blocked":
                    return each, changed
    largest = study.evidence(hour, replace(settings, suppress_below=0)).counts.data.max(initial=0)
    for threshold in (step * 10**power for power in range(12) for step in (2, 5, 10)):
        for each in nearby[:6]:
            if (
                hour_status(study, each, changed := replace(settings, suppress_below=threshold))[0]
                == "blocked"
            ):
                return each, changed
        if threshold > largest:
            break
    return None


def edge_ends(fixed: Repair) -> tuple[Ints, Ints]:
    """The rows and columns of the added edges."""
    if fixed.fill:
        rows, columns = np.nonzero(~fixed.before.problem.seed.astype(bool).toarray())
        return rows, columns
    rows, columns = np.array(fixed.added, dtype=np.int64).reshape(-1, 2).T
    return rows, columns


def edges_table(study: Study, hour: int, settings: Settings) -> pd.DataFrame:
    """The edges that the hour's repair added, with their lengths and any true trips on them."""
    dataset, evidence = study.dataset, study.evidence(hour, settings)
    rows, columns = edge_ends(study.repair(hour, settings))
    table = pd.DataFrame(
        {
            "origin": dataset.origins.ids[rows],
            "destination": dataset.destinations.ids[columns],
            "origin_name": dataset.origins.names[rows],
            "destination_name": dataset.destinations.names[columns],
            "km": evidence.distances(rows, columns).round(3),
        }
    )
    truth = study.truth(hour)
    return table if truth is None else table.assign(true_flow=values_at(truth, rows, columns))


def usable_strategies(evidence: Evidence) -> list[str]:
    unusable = {
        "nearest": not evidence.located,
        "fill-zeros": np.prod(evidence.counts.shape) > MOST_DENSE_PAIRS,
    }
    return [name for name in STRATEGIES if not unusable.get(name)]


def strategy_figures(
    study: Study, hour: int, settings: Settings, progress: Progress = silent
) -> dict[str, Any]:
    """One row of the comparison: edges, eigenvalue_change, rounds, km and, with the truth, real and cosine."""
    settings = replace(settings, method="ipf")

    def compute() -> dict[str, Any]:
        fixed, evidence = study.repair(hour, settings, progress), study.evidence(hour, settings)
        row: dict[str, Any] = {
            "edges": len(fixed.added),
            "eigenvalue_change": fixed.eigenvalue_change,
            "rounds": len(fixed.rounds),
        }
        if evidence.located:
            row["km"] = _mean_length(evidence, fixed)
        if (truth := study.truth(hour)) is not None:
            if fixed.fill:
                real = np.sum(values_at(evidence.seed, cell_rows(truth), truth.indices) == 0)
            else:
                real = np.sum(values_at(truth, *edge_ends(fixed)) > 0)
            row |= {
                "real": real / (len(fixed.added) or 1),
                "cosine": score_hour(study, hour, settings).cosine,
            }
        return row

    return study.remember(("strategy", hour, settings), compute, progress)


def _mean_length(evidence: Evidence, fixed: Repair) -> float:
    if fixed.fill:
        km = evidence.distances()
        km[cell_rows(evidence.seed), evidence.seed.indices] = np.nan
    else:
        km = evidence.distances(*edge_ends(fixed))
    known = np.isfinite(km)
    return float(km.sum(where=known) / known.sum()) if known.any() else np.nan
