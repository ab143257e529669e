"""Methods, windows and suppression thresholds compared over one day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ipfcore.analysis.evaluation import score_hours, scored_hours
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
        not study.evidence(hour, settings).empty_window and settings.method in study.methods(hour, settings)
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


def method_label(method: str, window: str | None) -> str:
    """A method's name in a comparison, with the window if there is one and it is compared in several."""
    label = METHODS[method].label
    if window and method in _IN_EVERY_WINDOW:
        return f"{label}, {get_window(window).label.lower() if window in WINDOWS else 'date range'}"
    return METHODS[method].full_label


def _score_all(study: Study, hours: list[int], entries: list[Settings], progress: Progress) -> pd.DataFrame:
    """`compare_day`'s columns for each of these settings."""
    tables = [
        score_hours(study, hours, entry, stage(progress, done, len(entries))).assign(
            method=entry.method,
            window=entry.window,
            threshold=entry.suppress_below,
            label=method_label(entry.method, entry.window if study.dataset.has_windows else None),
        )
        for done, entry in enumerate(entries)
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def compare_day(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> pd.DataFrame:
    """The day's scores. Columns hour, cosine, common_part, rmse, method, window, threshold and label."""
    hours = scored_hours(study, hour, settings)
    settings = settings.with_repaired_ipf()
    return study.remember(
        ("comparison", hours[0], settings),
        lambda: _score_all(study, hours, compared_settings(study, hour, settings), progress),
        progress,
    )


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
        for name in study.methods(hour, settings)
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
        methods = study.methods(hour, settings)[1:]
        rows = []
        window = settings.window if study.dataset.has_windows else None
        for done, name in enumerate(methods):
            estimate = study.estimate(
                hour, replace(settings, method=name), stage(progress, done, len(methods))
            )
            rows.append((method_label(name, window), name, score(estimate.matrix, plain).cosine))
        return pd.DataFrame(rows, columns=["label", "method", "cosine"])

    return study.remember(("agreement", hour, settings), compute, progress)
