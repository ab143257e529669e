"""Methods, windows and suppression thresholds compared over one day."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ipfcore.analysis.evaluation import expected_cosine, score_hours, scored_hours
from ipfcore.analysis.method_names import is_beyond_paper, method_name, repeats_default
from ipfcore.analysis.scores import score_scaled
from ipfcore.datasets.windows import WINDOWS, get_window
from ipfcore.formatting import listed
from ipfcore.inference.methods import METHOD_NAMES, METHODS, MethodName
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent, stage

_PAPER_WINDOWS = ("month", "week", "day")
_IN_EVERY_WINDOW: tuple[MethodName, ...] = ("ipf", "scaled")
_SENSITIVITY_HOURS = 6

Batch = Literal["paper", "more", "together"]
"""The parts of a comparison, quickest first: the paper's methods on the chosen window; the other methods and
windows; and the methods that fit all the window's hours together."""


def _has_hourly_windows(study: Study) -> bool:
    return study.dataset.dated and study.dataset.history.span == 1


def _applies(study: Study, hours: list[int], settings: Settings) -> bool:
    """Whether the method applies, and the window holds flows, in every one of these hours."""
    shared = replace(settings, method="ipf")

    def in_every_hour() -> set[MethodName]:
        if any(study.evidence(hour, shared).empty_window for hour in hours):
            return set()
        return set(METHOD_NAMES).intersection(*(distinct_methods(study, hour, shared) for hour in hours))

    return settings.method in study.remember(("methods that apply", tuple(hours), shared), in_every_hour)


def _in_batches(entries: list[Settings], settings: Settings) -> dict[Batch, list[Settings]]:
    """Empty batches are left out."""

    def batch_of(entry: Settings) -> Batch:
        method = METHODS[entry.method]
        if method.fits_hours_together:
            return "together"
        return "more" if method.beyond_paper or entry.window != settings.window else "paper"

    found = {batch: [each for each in entries if batch_of(each) == batch] for batch in get_args(Batch)}
    return {batch: own for batch, own in found.items() if own}


def day_batches(study: Study, hour: int, settings: Settings) -> dict[Batch, list[Settings]]:
    """The paper's ten methods and ours. Those with no window of their own use the chosen one.

    Another window may yet prove not to apply: telling needs its aggregate, which can wait.
    """
    hours = scored_hours(study, hour, settings)
    own = [replace(settings, method=method) for method in METHOD_NAMES]
    others = [
        replace(settings, window=window, method=method)
        for window in _PAPER_WINDOWS
        for method in _IN_EVERY_WINDOW
        if window != settings.window and _has_hourly_windows(study)
    ]
    return study.remember(
        ("day batches", hours[0], settings),
        lambda: _in_batches([each for each in own if _applies(study, hours, each)] + others, settings),
    )


def agreement_batches(study: Study, hour: int, settings: Settings) -> dict[Batch, list[Settings]]:
    """The methods that can be set beside the default."""
    methods = distinct_methods(study, hour, settings)[1:]
    return _in_batches([replace(settings, method=name) for name in methods], settings)


def batch_label(doing: str, settings: Settings, entries: list[Settings]) -> str:
    """As in "Scoring Smoothed and other windows"."""
    names = [METHODS[each.method].label for each in entries if each.window == settings.window]
    return f"{doing} {listed(names + ['other windows'] * (len(names) < len(entries)))}"


def joined(tables: list[pd.DataFrame], settings: Settings) -> pd.DataFrame:
    """Batches as one table: the chosen window first, and in it the methods in their usual order."""
    table = pd.concat([each for each in tables if len(each)] or tables, ignore_index=True)
    order = table["method"].map(METHOD_NAMES.index).where(table["window"] == settings.window, len(METHODS))
    return table.iloc[np.argsort(order.to_numpy(), kind="stable")].reset_index(drop=True)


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


def compare_day(
    study: Study, hour: int, settings: Settings, batch: Batch, progress: Progress = silent
) -> pd.DataFrame:
    """One batch of the day's scores: `score_hours`' columns, with method, window, threshold and label."""
    hours = scored_hours(study, hour, settings)
    settings = settings.with_repaired_ipf()

    def compute() -> pd.DataFrame:
        entries = [each for each in day_batches(study, hour, settings)[batch] if _applies(study, hours, each)]
        if batch != "together":
            return _score_all(study, hours, entries, progress)
        for done, entry in enumerate(entries):  # the first hour takes nearly all the time
            study.estimate(hours[0], entry, stage(progress, done, len(entries)))
        return _score_all(study, hours, entries, lambda _, label: progress(1, label))

    return study.remember(("comparison", hours[0], settings, batch), compute, progress)


def repaired_hours(study: Study, hour: int, settings: Settings) -> int:
    """In how many of the day's scored hours IPF is blocked."""
    hours = scored_hours(study, hour, settings)
    settings = settings.with_repaired_ipf()
    return study.remember(
        ("repaired hours", hours[0], settings),
        lambda: sum(study.estimate(each, settings).status == "repaired" for each in hours),
    )


def forecasts(
    study: Study, scores: pd.DataFrame, settings: Settings, progress: Progress = silent
) -> pd.DataFrame:
    """The rows of `compare_day` for IPF and Timed on the chosen window, with expected_cosine.

    A method is left out unless every hour has one, so that its means are over the same hours as the scores'.
    """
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
    study: Study, hour: int, settings: Settings, method: MethodName, progress: Progress = silent
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`compare_day`'s columns for one method, by window and by threshold, on six sample hours."""
    every = scored_hours(study, hour, settings)
    settings = settings.with_repaired_ipf()
    step = max(len(every) // _SENSITIVITY_HOURS, 1)
    hours = every[len(every) // (2 * _SENSITIVITY_HOURS) :: step][:_SENSITIVITY_HOURS]

    def scores(group: list[Settings], done: int) -> pd.DataFrame:
        entries = [replace(each, method=method) for each in group]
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

    return study.remember(("sensitivity", hours[0], settings, method), compute, progress)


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


def agreement(
    study: Study, hour: int, settings: Settings, batch: Batch, progress: Progress = silent
) -> pd.DataFrame:
    """For data with no truth: one batch of methods' cosines to IPF. Columns label, method, window, cosine."""
    settings = settings.with_repaired_ipf()

    def compute() -> pd.DataFrame:
        plain = study.estimate(hour, settings, progress).matrix
        entries = agreement_batches(study, hour, settings).get(batch, [])
        rows = []
        for done, own in enumerate(entries):
            step = stage(progress, done, len(entries))
            step(0, f"Comparing {own.method}")
            cosine = score_scaled(study.estimate(hour, own, step).scaled, plain).cosine
            rows.append((method_label(study, hour, own), own.method, own.window, cosine))
        return pd.DataFrame(rows, columns=["label", "method", "window", "cosine"])

    return study.remember(("agreement", hour, settings, batch), compute, progress)
