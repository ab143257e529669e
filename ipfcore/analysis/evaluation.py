"""Scores methods against the true flows, hour by hour or on a period's sum."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Literal, TypedDict, cast, get_args

import pandas as pd

from ipfcore.analysis.named_selection import DistrictsLike, named_day, named_period, named_selection
from ipfcore.analysis.scores import Scores, score_scaled
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.sum_scores import score_sum, scored_trips
from ipfcore.arguments import lists_keywords, require_choice
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import find_day
from ipfcore.datasets.hour_sets import DaysLike, HourSet, days_with_truth, times_code
from ipfcore.datasets.hours import HourLike, day_code
from ipfcore.datasets.windows import WindowName
from ipfcore.errors import InputError
from ipfcore.inference.expected import mean_forecast
from ipfcore.inference.hour_totals import TrustedTotals
from ipfcore.inference.ignored_choices import check_settings, warn_no_effect
from ipfcore.inference.methods import METHOD_NAMES, MethodName
from ipfcore.inference.period_sum import PeriodSum, sum_period
from ipfcore.inference.settings import RepairName, Settings
from ipfcore.inference.study import Study
from ipfcore.inference.timed_model import timed_model
from ipfcore.inference.travel_times import Timing
from ipfcore.types import Progress, silent, stage

Measure = Literal["cosine", "common_part", "rmse"]
_MEASURES: tuple[Measure, ...] = get_args(Measure)


class EvaluationSummary(TypedDict):
    """The means are by method."""

    hours_scored: int
    hours_skipped: int
    blocked_hours: int
    shortfall: float
    mean_cosine: dict[str, float]
    mean_common_part: dict[str, float]
    mean_rmse: dict[str, float]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How close each method came to the true flows of one day or one period."""

    scores: pd.DataFrame
    """One row per hour and method: hour, method, cosine, common_part, rmse.

    A period has one row per method, whose hour is the period's times, such as "07-10".
    """
    blocked_hours: int
    """How many of the hours scored are blocked for IPF."""
    shortfall: float
    """What cannot be placed in those hours, all told."""
    hours_skipped: int
    """Hours with true flows but no totals, or an empty window."""
    forecasts: pd.DataFrame
    """The same rows as `scores`: hour, method, the true trips, and expected_cosine, NaN if there is none."""
    timing: Timing | None = None
    """The counts and travel times that `timed` used, if it was scored on real counters."""
    days: tuple[str, ...] = ()
    """The dates that were scored; none if the data has no dates."""
    period: PeriodSum | None = field(default=None, repr=False)
    """For a period: the first method's sum."""
    days_unknown: tuple[int, ...] = field(default=(), repr=False)
    """The days of a period that were left out because their true flows are not known."""

    @property
    def hours_scored(self) -> int:
        return len(self.period.hours.hours) if self.period else int(self.scores["hour"].nunique())

    @lists_keywords
    def mean(self, measure: Measure = "cosine", *, weighted: bool = False) -> dict[str, float]:
        """Each method's mean over the hours scored, which count equally, or if `weighted` by their trips."""
        for each in measure if pd.api.types.is_list_like(measure) else [measure]:  # 1.0 took a list too
            require_choice(each, _MEASURES, "a measure")
        return mean_scores(
            self.scores.assign(trips=self.forecasts["trips"]), "method", measure, weighted
        ).to_dict()

    def mean_expected(self) -> dict[str, float | None]:
        """Each method's mean forecast, made without the truth; None where there is no forecast."""
        return {
            str(method): mean_forecast(hours["expected_cosine"], hours["trips"], weighted=False)
            for method, hours in self.forecasts.groupby("method", sort=False)
        }

    def summary(self) -> EvaluationSummary:
        """The counts of hours, and the means in which hours count equally."""
        return {
            "hours_scored": self.hours_scored,
            "hours_skipped": self.hours_skipped,
            "blocked_hours": self.blocked_hours,
            "shortfall": self.shortfall,
            "mean_cosine": self.mean("cosine"),
            "mean_common_part": self.mean("common_part"),
            "mean_rmse": self.mean("rmse"),
        }


def mean_scores(scores: pd.DataFrame, by: str, measure: str, weighted: bool = False) -> pd.Series:
    """A measure's mean for each value of the column `by`, over hours that count equally or by their trips."""
    if not weighted:
        return scores.groupby(by, sort=False)[measure].mean()
    shares = scores["trips"] / scores.groupby(by)["trips"].transform("sum")
    return scores[measure].mul(shares, axis=0).groupby(scores[by], sort=False).sum()


def scored_hours(study: Study, hour: int, settings: Settings) -> list[int]:
    """The hours of this hour's day that have true flows, totals and an aggregate."""
    hours = study.dataset.hours_of_day(hour)

    def compute() -> tuple[int, ...]:
        return tuple(
            each
            for each in hours
            if study.dataset.has_truth(each)
            and (study.totals(each, settings).total or _counts_its_trips(study.dataset, each))
            and not study.evidence(each, settings).empty_window
        )

    return list(study.remember(("scored hours", hours[0], replace(settings, method="ipf")), compute))


def _counts_its_trips(dataset: Dataset, hour: int) -> bool:
    """Whether one side counts exactly the hour's true trips, as counters do when all end in other hours."""
    assert dataset.truth is not None
    return dataset.truth.at(hour).sum() in [side.sum() for side in dataset.totals.at(hour)]


def score_hour(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> Scores:
    """The scores of an hour whose true flows are known."""

    def compute() -> Scores:
        truth = study.truth(hour)
        assert truth is not None
        return score_scaled(study.estimate(hour, settings, progress).scaled, truth)

    return study.remember(("score", hour, settings), compute, progress)


def _true_trips(study: Study, hour: int) -> float:
    truth = study.dataset.truth
    assert truth is not None
    return study.remember(("true trips", hour), lambda: float(truth.at(hour).sum()))


def expected_cosine(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> float:
    """The hour's forecast, or NaN."""

    def compute() -> float:
        estimate = study.estimate(hour, settings, progress)
        return math.nan if estimate.expected_cosine is None else estimate.expected_cosine

    return study.remember(("expected", hour, settings), compute, progress)


def score_hours(
    study: Study, hours: Sequence[int], settings: Settings, progress: Progress = silent
) -> pd.DataFrame:
    """Columns hour, cosine, common_part, rmse and trips, which is the true number."""
    rows = []
    window = f" on the {settings.window} window" if study.dataset.has_windows else ""
    for done, hour in enumerate(hours):
        step = stage(progress, done, len(hours))
        step(0, f"Scoring {settings.method}{window}")
        scores = score_hour(study, hour, settings, step)
        rows.append({"hour": hour, **asdict(scores), "trips": _true_trips(study, hour)})
    return pd.DataFrame(rows)


@lists_keywords
def evaluate(
    dataset: Dataset,
    day: HourLike | None = None,
    methods: Sequence[MethodName] | MethodName | None = None,
    progress: Progress = silent,
    *,
    period: str | None = None,
    days: DaysLike | None = None,
    districts: DistrictsLike | None = None,
    window: WindowName | str = "month",
    method: MethodName | None = None,
    repair: RepairName = "auto",
    suppress_below: float = 0,
    trust: TrustedTotals = "departures",
    speed: float | None = None,
    mean_trip_km: float | None = None,
) -> Evaluation:
    """Score one day's hours that have trips, by `methods`, by the one `method`, or by all that apply.

    With `period` or `days`, as in `infer_period`, it scores their sum over the days whose true flows are
    known. With `districts`, the scores leave out the flows inside a district, which would flatter them.
    `Settings` describes the other keywords. Raises `InputError` if there are no true flows to score against.

    >>> import ipfcore
    >>> scored = evaluate(ipfcore.example("flights"), "2001-03-15", ["ipf", "scaled"], window="previous-week")
    >>> {method: round(cosine, 2) for method, cosine in scored.mean().items()}
    {'ipf': 0.75, 'scaled': 0.52}
    """
    study = Study(dataset)
    settings = Settings(window, "ipf", repair, suppress_below, trust, speed, mean_trip_km)
    chosen = _methods_named(methods, method)
    if dataset.truth is None:
        raise InputError(
            f"{dataset.name} has no true hourly flows to score against. Scoring needs trips or hourly flows."
        )
    if day is not None and days is not None:
        raise InputError("day and days both name the days. Give one or the other.")
    if day is not None and period is not None:
        days = named_day(dataset, day)
    selection = named_selection(dataset, named_period(dataset, period, days), False, districts)
    if selection.period:
        return _evaluate_period(study, selection.period, settings, selection, chosen, progress)
    return _evaluate_day(study, find_day(dataset, day), settings, selection, chosen, progress)


def _evaluate_day(
    study: Study,
    first: int,
    settings: Settings,
    selection: FlowSelection,
    chosen: list[MethodName],
    progress: Progress,
) -> Evaluation:
    dataset = study.dataset
    named = day_code(first) if dataset.dated else "the day"
    hours = scored_hours(study, first, settings)
    known = sum(map(dataset.has_truth, dataset.hours_of_day(first)))
    if not known:
        raise InputError(f"There are no true flows on {named} to score against.")
    if not hours:
        raise InputError(
            f"No {dataset.time_noun} of {named} can be scored: "
            f"the {settings.window} window holds no flows, or there are no totals."
        )
    if selection.districts:
        hours = [hour for hour in hours if scored_trips(study, HourSet.single(dataset, hour), selection)]
        if not hours:
            raise InputError(f"There are no true flows between two districts on {named} to score against.")
    chosen = _methods_to_score(study, hours, settings, chosen)
    rows = []
    for done, name in enumerate(chosen):
        own = replace(settings, method=name)
        for at, hour in enumerate(hours):  # hour by hour, while each estimate is still remembered
            step = stage(progress, done * len(hours) + at, len(chosen) * len(hours))
            if selection.districts:
                step(0, f"Scoring {name}")
                row = score_sum(study, HourSet.single(dataset, hour), own, selection, step)
            else:
                row = score_hours(study, [hour], own, step).iloc[0].to_dict()
                row["expected_cosine"] = expected_cosine(study, hour, own)
            rows.append({**row, "hour": dataset.hour_code(hour), "method": name})
    return _evaluation(study, pd.DataFrame(rows), hours, known - len(hours), settings)


def _evaluate_period(
    study: Study,
    asked: HourSet,
    settings: Settings,
    selection: FlowSelection,
    chosen: list[MethodName],
    progress: Progress,
) -> Evaluation:
    dataset = study.dataset
    known = asked.on(days_with_truth(dataset, asked))
    if not known.by_day or not scored_trips(study, known, selection):
        between = " between two districts" * bool(selection.districts)
        raise InputError(f"There are no true flows{between} in this period to score against.")
    usable = [hour for hour in known.hours if not study.evidence(hour, settings).empty_window]
    if not usable:
        raise InputError(f"This period cannot be scored: the {settings.window} window holds no flows.")
    chosen = _methods_to_score(study, usable, settings, chosen)
    summed = sum_period(study, known, replace(settings, method=chosen[0]), stage(progress, 0, len(chosen)))
    if not scored_trips(study, summed.hours, selection):
        raise InputError("The days of this period that can be estimated have no true flows to score against.")
    code = times_code(dataset, known.first, known.length)
    rows = []
    for done, name in enumerate(chosen):
        step = stage(progress, done, len(chosen))
        row = score_sum(study, known, replace(settings, method=name), selection, step)
        rows.append({**row, "hour": code, "method": name})
    hours = summed.hours.hours
    scored = _evaluation(study, pd.DataFrame(rows), hours, len(known.hours) - len(hours), settings)
    return replace(
        scored,
        days=tuple(map(day_code, summed.hours.days)) if dataset.dated else (),
        period=summed,
        days_unknown=tuple(sorted(set(asked.days) - set(known.days))),
    )


def _methods_to_score(
    study: Study, hours: list[int], settings: Settings, chosen: list[MethodName]
) -> list[MethodName]:
    """Those chosen, or else all that apply in every hour. Warns of settings that none of them uses."""
    if not chosen:
        applying = [study.methods(hour, settings) for hour in hours]
        chosen = [name for name in applying[0] if all(name in each for each in applying)]
    check_settings(study.dataset, settings, chosen)
    return chosen


def _evaluation(
    study: Study, table: pd.DataFrame, hours: list[int], skipped: int, settings: Settings
) -> Evaluation:
    """From the rows of scores, which rest on these hours."""
    dataset = study.dataset
    shortfalls = (
        [] if dataset.needs_baseline else [study.diagnose(hour, settings).shortfall for hour in hours]
    )
    evidence = study.evidence(hours[-1], settings)
    is_timed = any(map(evidence.is_timed, table["method"].unique()))
    return Evaluation(
        table[["hour", "method", *_MEASURES]],
        blocked_hours=sum(shortfall > 0 for shortfall in shortfalls),
        shortfall=sum(shortfalls),
        hours_skipped=skipped,
        forecasts=table[["hour", "method", "trips", "expected_cosine"]],
        timing=timed_model(evidence, settings.speed).timing if is_timed else None,
        days=(day_code(hours[0]),) if dataset.dated else (),
    )


def _methods_named(
    methods: Sequence[MethodName] | MethodName | None, method: MethodName | None
) -> list[MethodName]:
    """The methods that either argument asks for, checked and without repeats; empty if neither does."""
    named = [cast(MethodName, methods)] if isinstance(methods, str) else list(methods or ())
    single = [] if method is None else [method]
    for name in named + single:
        require_choice(name, METHOD_NAMES, "a choice of method")
    if named and single and set(named) != {method}:
        warn_no_effect("The method", "methods is given too, and those are scored")
    return list(dict.fromkeys(named or single))
