"""Which hours of a data set are blocked, and the blocking sets worth showing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from ipfcore.analysis.comparison import round_thresholds
from ipfcore.balancing.diagnosis import BlockingSet, Diagnosis, diagnose_problem
from ipfcore.balancing.easy_problems import try_scaling
from ipfcore.balancing.problem import Problem
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.datasets.hours import day_start
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent

_CALENDAR_DAYS = 35
_READABLE = 14  # places in a blocking set and its reach
_WORTH_SCALING = 5000  # cells from which scaling gives the verdict sooner than a maximum flow


def hour_status(study: Study, hour: int, settings: Settings) -> tuple[str, float, float]:
    """The verdict, or "empty" or "no aggregate"; the shortfall; and the total."""

    def compute() -> tuple[str, float, float]:
        totals = study.totals(hour, settings)
        if not (total := totals.total):
            return "empty", 0.0, 0.0
        evidence = study.evidence(hour, settings)
        if not evidence.coverage.periods:
            return "no aggregate", 0.0, total
        problem = evidence.problem(totals)
        if problem.block.cells.nnz > _WORTH_SCALING and (attempt := try_scaling(problem.block, 1e-4)).proven:
            return "converged" if attempt.groups is None else "boundary", 0.0, total
        found = diagnose_problem(problem)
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
    """The verdict on every hour of these days. Columns hour, status, shortfall and total."""

    def compute() -> pd.DataFrame:
        rows = []
        for done, day in enumerate(days):
            for hour in study.dataset.hours_of_day(day):
                progress((done + hour % 24 / 24) / len(days), f"Checking every {study.dataset.time_noun}")
                rows.append((hour, *hour_status(study, hour, settings)))
        return pd.DataFrame(rows, columns=["hour", "status", "shortfall", "total"])

    return study.remember(calendar_key(days, settings), compute, progress)


def calendar_key(days: Sequence[int], settings: Settings) -> tuple[object, ...]:
    """All that a calendar depends on."""
    return "calendar", tuple(days), settings.window, settings.suppress_below, settings.trust


def readable_set(diagnosis: Diagnosis) -> tuple[BlockingSet, bool]:
    """The blocking set that is easiest to take in, and whether it is a mirror set."""
    found = [(each, mirror) for mirror in (False, True) for each in diagnosis.smallest_sets(mirror)]
    return min(found, key=lambda option: _difficulty(option[0]))


def _difficulty(found: BlockingSet) -> int:
    """A set with no links is simple, but shows nothing."""
    return len(found.rows) + len(found.columns) if found.rows and found.columns else _READABLE + 1


def _blocked_cases(
    study: Study, hour: int, settings: Settings, progress: Progress
) -> Iterator[tuple[int, Settings]]:
    """A few blocked hours near this one: as things are, with an earlier window, and with counts hidden."""
    busy = study.dataset.totals.hours
    nearby = busy[np.argsort(np.abs(busy - hour), kind="stable")][:48].tolist()
    largest = study.evidence(hour, replace(settings, suppress_below=0)).counts.data.max(initial=0)
    causes = [(settings, nearby)]
    if study.dataset.has_windows:
        causes += [(replace(settings, window=name), nearby) for name in ("previous-week", "previous-day")]
    causes += [(replace(settings, suppress_below=each), nearby[:6]) for each in round_thresholds(5 * largest)]
    for done, (changed, hours) in enumerate(causes):
        found = 0
        for at, each in enumerate(hours):
            progress(
                (done + at / len(hours)) / len(causes), f"Looking for a blocked {study.dataset.time_noun}"
            )
            if hour_status(study, each, changed)[0] == "blocked":
                yield each, changed
                if (found := found + 1) == 5:
                    break


def find_blocked_case(
    study: Study, hour: int, settings: Settings, progress: Progress = silent
) -> tuple[int, Settings] | None:
    """A blocked hour with the settings that block it, if possible one with a set small enough to follow."""

    def compute() -> tuple[int, Settings] | None:
        tried = []
        for case in islice(_blocked_cases(study, hour, settings, progress), 20):
            tried.append((_difficulty(readable_set(study.diagnose(*case))[0]), case))
            if tried[-1][0] <= _READABLE:
                break
        return min(tried, key=lambda each: each[0])[1] if tried else None

    return study.remember(("blocked case", hour, settings), compute, progress)


def sets_table(words: Words, problem: Problem, sets: Sequence[BlockingSet]) -> pd.DataFrame:
    """The sets' sizes and sums, numbered from 1. Headings are for show."""
    rows = [
        (
            len(each.rows),
            problem.row_totals[list(each.rows)].sum(),
            len(each.columns),
            problem.col_totals[list(each.columns)].sum(),
            each.gap,
        )
        for each in sets
    ]
    origins, destinations = (f"{noun[0].upper()}{noun[1:]}s" for noun in (words.origin, words.destination))
    if origins == destinations:
        origins, destinations = "Origins", "Destinations"
    table = pd.DataFrame(rows, range(1, len(rows) + 1), [origins, "Sent", destinations, "Received", "Gap"])
    return table.round(1).rename_axis("Set")
