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


def _applies(study: Study, hours: list[int], settings: Settings) -> bool:
    return all(
        study.evidence(hour, settings).coverage.periods and settings.method in study.methods(hour, settings)
        for hour in hours
    )


def compared_settings(study: Study, hour: int, settings: Settings) -> list[Settings]:
    """The paper's ten methods and ours. Those with no window of their own use the chosen one."""
    windows = (
        dict.fromkeys([settings.window, *_PAPER_WINDOWS])
        if study.dataset.history.span == 1
        else [settings.window]
    )
    hours = scored_hours(study, hour, settings)
    every = [
        replace(settings, window=window, method=method)
        for window in windows
        for method in (METHOD_NAMES if window == settings.window else _IN_EVERY_WINDOW)
    ]
    return [each for each in every if _applies(study, hours, each)]


def method_label(method: str, window: str) -> str:
    label = METHODS[method].label
    if method in _IN_EVERY_WINDOW:
        return f"{label}, {get_window(window).label.lower() if window in WINDOWS else 'date range'}"
    return METHODS[method].full_label


def _score_all(study: Study, hours: list[int], entries: list[Settings], progress: Progress) -> pd.DataFrame:
    tables = [
        score_hours(study, hours, entry, stage(progress, done, len(entries))).assign(
            method=entry.method,
            window=entry.window,
            threshold=entry.suppress_below,
            label=method_label(entry.method, entry.window),
        )
        for done, entry in enumerate(entries)
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def compare_day(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> pd.DataFrame:
    """Columns hour, cosine, common_part, rmse, method, window, threshold and label."""
    hours, settings = scored_hours(study, hour, settings), settings.with_repaired_ipf()
    return study.remember(
        ("comparison", hours[0], settings),
        lambda: _score_all(study, hours, compared_settings(study, hour, settings), progress),
        progress,
    )


def sensitivity(
    study: Study, hour: int, settings: Settings, progress: Progress = silent
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`compare_day`'s columns for IPF and Smoothed: by window, and by threshold. Six hours stand for the
    day."""
    every, settings = scored_hours(study, hour, settings), settings.with_repaired_ipf()
    hours = every[len(every) // (2 * _SENSITIVITY_HOURS) :: max(len(every) // _SENSITIVITY_HOURS, 1)][
        :_SENSITIVITY_HOURS
    ]

    def compute() -> tuple[pd.DataFrame, pd.DataFrame]:
        counts = study.evidence(hours[0], replace(settings, suppress_below=0)).counts.data
        ceiling = np.quantile(counts, 0.85) if len(counts) else 0
        steps = [
            step * 10**power
            for power in range(9)
            for step in (2, 5, 10)
            if step * 10**power <= max(ceiling, 5)
        ]
        thresholds = [0, *steps[-5:]]
        groups = (
            [
                replace(settings, window=window)
                for window in WINDOWS
                if study.dataset.history.span == 1 or window == "all"
            ],
            [replace(settings, suppress_below=threshold) for threshold in thresholds],
        )
        tables = []
        for done, group in enumerate(groups):
            entries = [replace(each, method=method) for each in group for method in ("ipf", "smoothed")]
            tables.append(
                _score_all(
                    study,
                    hours,
                    [each for each in entries if _applies(study, hours, each)],
                    stage(progress, done, 2),
                )
            )
        return tables[0], tables[1]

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
        plain, methods = study.estimate(hour, settings, progress).matrix, study.methods(hour, settings)[1:]
        rows = []
        for done, name in enumerate(methods):
            estimate = study.estimate(
                hour, replace(settings, method=name), stage(progress, done, len(methods))
            )
            rows.append((method_label(name, settings.window), name, score(estimate.matrix, plain).cosine))
        return pd.DataFrame(rows, columns=["label", "method", "cosine"])

    return study.remember(("agreement", hour, settings), compute, progress)
