"""Scores methods against the true flows, hour by hour."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from ipfcore.analysis.scores import Scores, score
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import HourLike, day_code
from ipfcore.errors import InputError
from ipfcore.inference.ignored_choices import check_settings
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study, find_hour
from ipfcore.types import Progress, silent, stage


@dataclass(frozen=True, eq=False)
class Evaluation:
    scores: pd.DataFrame
    """One row per hour and method: hour, method, cosine, common_part, rmse."""
    blocked_hours: int
    shortfall: float
    hours_skipped: int
    """Hours with true flows but no totals, or an empty window."""

    @property
    def hours_scored(self) -> int:
        return int(self.scores["hour"].nunique())

    def mean(self, measure: str = "cosine") -> dict[str, float]:
        return self.scores.groupby("method", sort=False)[measure].mean().to_dict()

    def summary(self) -> dict[str, Any]:
        """The figures that `ipfcore evaluate` prints."""
        means = {f"mean_{measure}": self.mean(measure) for measure in ("cosine", "common_part", "rmse")}
        counts = {
            "hours_scored": self.hours_scored,
            "hours_skipped": self.hours_skipped,
            "blocked_hours": self.blocked_hours,
        }
        return {**counts, "shortfall": self.shortfall, **means}


def scored_hours(study: Study, hour: int, settings: Settings) -> list[int]:
    """The hours of this hour's day that have true flows, totals and an aggregate."""
    return [
        each
        for each in study.dataset.hours_of_day(hour)
        if study.dataset.has_truth(each)
        and study.totals(each, settings).total
        and study.evidence(each, settings).coverage.periods
    ]


def score_hour(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> Scores:
    def compute() -> Scores:
        return score(study.estimate(hour, settings, progress).matrix, study.truth(hour))

    return study.remember(("score", hour, settings), compute, progress)


def score_hours(
    study: Study, hours: Sequence[int], settings: Settings, progress: Progress = silent
) -> pd.DataFrame:
    """Columns hour, cosine, common_part and rmse."""
    rows = []
    for done, hour in enumerate(hours):
        step = stage(progress, done, len(hours))
        step(0, f"Scoring {settings.method} on the {settings.window} window")
        rows.append({"hour": hour, **asdict(score_hour(study, hour, settings, step))})
    return pd.DataFrame(rows)


def evaluate(
    dataset: Dataset,
    day: HourLike | None = None,
    methods: Sequence[str] | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> Evaluation:
    """Score one day's hours that have trips, by `methods`, by the one `method`, or by all that apply."""
    methods = [methods] if isinstance(methods, str) else methods
    if "method" in settings:
        if methods and set(methods) != {settings["method"]}:
            raise InputError("Give either method or methods, not both.")
        methods = [settings["method"]]
    if dataset.truth is None:
        raise InputError(
            f"{dataset.name} has no true hourly flows to score against. Scoring needs trips or hourly flows."
        )
    study, chosen = Study(dataset), Settings(**settings)
    first = find_hour(dataset, day)
    hours, known = (
        scored_hours(study, first, chosen),
        sum(map(dataset.has_truth, dataset.hours_of_day(first))),
    )
    if not known:
        raise InputError(f"There are no true flows on {day_code(first)} to score against.")
    if not hours:
        raise InputError(
            f"No hour of {day_code(first)} can be scored: the {chosen.window} window holds no flows, "
            "or there are no totals."
        )
    if not methods:
        applying = [study.methods(hour, chosen) for hour in hours]
        methods = [method for method in applying[0] if all(method in each for each in applying)]
    check_settings(dataset, chosen, methods)
    tables = [
        score_hours(study, hours, replace(chosen, method=method), stage(progress, done, len(methods))).assign(
            method=method
        )
        for done, method in enumerate(dict.fromkeys(methods))
    ]
    table = pd.concat(tables, ignore_index=True)[["hour", "method", "cosine", "common_part", "rmse"]]
    shortfalls = [study.diagnose(hour, chosen).shortfall for hour in hours]
    table["hour"] = table["hour"].map(dataset.hour_code)
    return Evaluation(
        table, sum(shortfall > 0 for shortfall in shortfalls), sum(shortfalls), known - len(hours)
    )
