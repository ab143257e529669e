"""Methods, windows and suppression thresholds compared over one day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ipfcore.analysis.evaluation import expected_cosine, score_hours, scored_hours
from ipfcore.analysis.method_names import is_beyond_paper, method_name, repeats_default
from ipfcore.analysis.scores import score
from ipfcore.datasets.windows import WINDOWS, get_window
from ipfcore.inference.methods import METHOD_NAMES, METHODS, MethodName
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent, stage

_PAPER_WINDOWS = ("month", "week", "day")
_IN_EVERY_WINDOW: tuple[MethodName, ...] = ("ipf", "scaled")
_SENSITIVITY_HOURS = 6


def _has_hourly_windows(study: Study) -> bool:
    return study.dataset.dated and study.dataset.history.span == 1


def _applies(study: Study, hours: list[int], settings: Settings) -> bool:
    """Whether the method applies, and the window holds flows, in every one of these hours."""
    return all(
        not study.evidence(hour, settings).empty_window
        and settings.method in distinct_methods(study, hour, settings)
        for hour in hours
    )


def compared_settings(study: Study, hour: int, settings: Settings) -> list[Settings]:
    """The paper's ten methods and ours. Those with no window of their own use the chosen one."""
    windows = (
        dict.fromkeys([settings.window, *_PAPER_WINDOWS]) if _has_hourly_windows(study) else [settings.window]
    )
    hours = scored_hours(study, hour, settings)
    every = [
        replace(settings, window=window, method=method)
        for window in windows
        for method in (METHOD_NAMES if window == settings.window else _IN_EVERY_WINDOW)
    ]
    return [each for each in every if _applies(study, hours, each)]


def method_label(study: Study, hour: int, settings: Settings) -> str:
    """A method's name in a comparison, with the window if there is one and it is compared in several."""
    method, window = settings.method, settings.window
    label = method_name(study.evidence(hour, settings), method)
    if study.dataset.has_windows and method in _IN_EVERY_WINDOW:
        return f"{label}, {get_window(window).label.lower() if window in WINDOWS else 'date range'}"
    return f"{label} (beyond the paper)" if is_beyond_paper(study.evidence(hour, settings), method) else label


def distinct_methods(study: Study, hour: int, settings: Settings) -> list[MethodName]:
    """The methods that apply, less Timed where it gives what the default gives."""
    evidence = study.evidence(hour, settings)
    return [name for name in study.methods(hour, settings) if not repeats_default(evidence, name)]


def _score_all(study: Study, hours: list[int], entries: list[Settings], progress: Progress) -> pd.DataFrame:
    """`compare_day`'s columns for each of these settings."""
    tables = [
        score_hours(study, hours, entry, stage(progress, done, len(entries))).assign(
            method=entry.method,
            window=entry.window,
            threshold=entry.suppress_below,
            label=method_label(study, hours[0], entry),
        )
        for done, entry in enumerate(entries)
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def compare_day(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> pd.DataFrame:
    """The day's scores: the columns of `score_hours`, with method, window, threshold and label."""
    hours = scored_hours(study, hour, settings)
    settings = settings.with_repaired_ipf()
    return study.remember(
        ("comparison", hours[0], settings),
        lambda: _score_all(study, hours, compared_settings(study, hour, settings), progress),
        progress,
    )


def forecasts(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> pd.DataFrame:
    """`compare_day`'s rows for IPF and Timed on the chosen window, with expected_cosine.

    A method is left out unless every hour has one, so that its means are over the same hours as the scores'.
    """
    scores = compare_day(study, hour, settings, progress)
    rows = scores[(scores["window"] == settings.window) & scores["method"].isin(["ipf", "timed"])]
    expected = []
    for done, (each, method) in enumerate(zip(rows["hour"], rows["method"], strict=True)):
        progress(done / len(rows), "Forecasting the scores without the truth")
        expected.append(expected_cosine(study, each, replace(settings.with_repaired_ipf(), method=method)))
    rows = rows.assign(expected_cosine=expected)
    return rows[~rows["method"].isin(rows["method"][rows["expected_cosine"].isna()])]


def round_thresholds(most: float) -> list[int]:
    """Suppression thresholds to try: 2, 5, 10, 20, 50 and so on, up to `most`."""
    return [step * 10**power for power in range(12) for step in (2, 5, 10) if step * 10**power <= most]


def sensitivity(
    study: Study, hour: int, settings: Settings, progress: Progress = silent
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`compare_day`'s columns for IPF and Smoothed, by window and by threshold, on six sample hours."""
    every = scored_hours(study, hour, settings)
    settings = settings.with_repaired_ipf()
    step = max(len(every) // _SENSITIVITY_HOURS, 1)
    hours = every[len(every) // (2 * _SENSITIVITY_HOURS) :: step][:_SENSITIVITY_HOURS]

    def scores(group: list[Settings], done: int) -> pd.DataFrame:
        entries = [replace(each, method=method) for each in group for method in ("ipf", "smoothed")]
        applying = [each for each in entries if _applies(study, hours, each)]
        return _score_all(study, hours, applying, stage(progress, done, 2))

    def compute() -> tuple[pd.DataFrame, pd.DataFrame]:
        counts = study.evidence(hours[0], replace(settings, suppress_below=0)).counts.data
        ceiling = np.quantile(counts, 0.85) if len(counts) else 0
        thresholds = [0, *round_thresholds(max(ceiling, 5))[-5:]]
        windows = list(WINDOWS) if _has_hourly_windows(study) else ["all"]
        return (
            scores([replace(settings, window=window) for window in windows], 0),
            scores([replace(settings, suppress_below=threshold) for threshold in thresholds], 1),
        )

    return study.remember(("sensitivity", hours[0], settings), compute, progress)


def compare_hour(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> pd.DataFrame:
    """`compare_day`'s columns for one hour: the chosen method, IPF and the paper's baselines."""
    methods = [
        name
        for name in distinct_methods(study, hour, settings)
        if name == settings.method or not METHODS[name].beyond_paper
    ]
    return _score_all(
        study, [hour], [replace(settings.with_repaired_ipf(), method=name) for name in methods], progress
    )


def agreement(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> pd.DataFrame:
    """For data with no truth: each other method's cosine to IPF. Columns label, method and cosine."""
    settings = settings.with_repaired_ipf()

    def compute() -> pd.DataFrame:
        plain = study.estimate(hour, settings, progress).matrix
        methods = distinct_methods(study, hour, settings)[1:]
        rows = []
        for done, name in enumerate(methods):
            own = replace(settings, method=name)
            estimate = study.estimate(hour, own, stage(progress, done, len(methods)))
            rows.append((method_label(study, hour, own), name, score(estimate.matrix, plain).cosine))
        return pd.DataFrame(rows, columns=["label", "method", "cosine"])

    return study.remember(("agreement", hour, settings), compute, progress)
