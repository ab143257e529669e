"""How the methods score, which suits the data, and what must be said beside a score."""

import numpy as np
import pandas as pd

from ipfcore.analysis.scores import Scores
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted, percent
from ipfcore.inference.methods import METHODS, MethodName
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.wording.periods import when

INFLATED_SCORE_NOTE = (
    "An aggregate that contains the hour flatters the score, a day's most of all: "
    "the hour's own trips helped to build it."
)
_TIE = 0.005
_UNSEEN_SHARE = 0.02
_REASONS = {
    "joint": "the aggregate is the sum of hours whose totals are all known, and only Joint uses that",
    "smoothed": "the aggregate lacks pairs that this hour may use, and Smoothed fills them in from distance, "
    "return trips and nearby places",
    "ipf": "the aggregate already shows which pairs are used, and nothing more elaborate does clearly better",
}


def advice(study: Study, hour: int, settings: Settings, scores: pd.DataFrame | None = None) -> str:
    """Which method suits this data and window, and why. With scores they decide; without, the window does."""
    evidence = study.evidence(hour, settings)
    # The share of trips on pairs seen just once estimates the share that will be on pairs never seen.
    counts = evidence.counts.data
    thin = np.sum(counts == 1) > _UNSEEN_SHARE * counts.sum()
    incomplete = settings.suppress_below > 1 or (thin and not evidence.coverage.holds(hour))
    if scores is None:
        usable = study.methods(hour, settings)
        if incomplete and "smoothed" in usable:
            return (
                f"Smoothed is likely to suit this window: {_REASONS['smoothed']}. On timetabled routes, "
                "where no trips means no route, keep IPF."
            )
        if (estimate := study.estimate(hour, settings.with_repaired_ipf())).warning:
            share = percent(estimate.added_share)
            return (
                f"IPF is doubtful here: "
                f"it meets the totals only by putting {share} of the hour on links that the aggregate lacks."
            )
        if "joint" in usable and evidence.dated and study.dataset.aggregate is None:
            return f"Joint is likely to suit this window: {_REASONS['joint']}."
        return (
            "IPF is the safe choice here: "
            "it keeps the aggregate's sparse network and meets this hour's totals."
        )
    means = scores[scores["window"] == settings.window].groupby("method")["cosine"].mean()
    best = means.idxmax()
    plain = means["ipf"]
    if means[best] - plain < _TIE:
        said = f"IPF suits this data and window: {_REASONS['ipf']}."
    else:
        reason = _REASONS.get(best, "this aggregate says too little about which pairs are used")
        said = (
            f"{METHODS[best].label} suits this data and window, "
            f"at {means[best]:.3f} against IPF's {plain:.3f}: {reason}."
        )
    for method in ("smoothed", "joint"):
        if method in means and plain - means[method] >= _TIE:
            why = (
                "it gives flow to pairs that the aggregate rightly shows as unused"
                if method == "smoothed"
                else "the hourly totals and the aggregate disagree"
            )
            said += f" {METHODS[method].label} loses to IPF by {plain - means[method]:.3f}: {why}."
    return said


def inflated_score_note(study: Study, hour: int, settings: Settings) -> str | None:
    """What must be said beside a comparison with this hour's truth; None if the aggregate leaves it out."""
    evidence = study.evidence(hour, settings)
    truth = study.truth(hour)
    if truth is None or (evidence.dated and not evidence.coverage.holds(hour)):
        return None
    own = f"this {study.dataset.time_noun}'s true flows"
    if abs(evidence.counts - truth).sum() <= 1e-9 * truth.sum():
        return f"The aggregate here is exactly {own}, so the match says nothing about accuracy."
    if evidence.dated:
        return f"The aggregate includes {own}, which flatters the match."
    return f"The aggregate has no dates: if it includes {own}, that flatters the match."


def day_headline(dataset: Dataset, hour: int, window: str, scores: pd.DataFrame) -> str:
    """IPF's mean score over the hour's day, beside that of the best of the paper's other methods."""
    means = scores[scores["window"] == window].groupby("method")["cosine"].mean()
    simple = [name for name in means.index if name != "ipf" and not METHODS[name].beyond_paper]
    baseline = means[simple].idxmax()
    return (
        f"Over {counted(scores['hour'].nunique(), dataset.time_noun)} of {dataset.day_label(hour)}, "
        f"IPF matches the truth with a mean cosine of {means['ipf']:.2f}; "
        f"the best simple alternative, {METHODS[baseline].label.lower()}, reaches {means[baseline]:.2f}."
    )


def hour_headline(dataset: Dataset, hour: int, method: MethodName, scores: Scores) -> str:
    """One method's scores in one hour."""
    label = METHODS[method].label
    period = when(dataset, hour)
    return (
        f"{label} puts {scores.common_part:.0%} of the {dataset.words.trip}s {period} on the right pair: "
        f"cosine {scores.cosine:.2f}, RMSE {scores.rmse:.2g}."
    )


def sensitivity_headline(windows: pd.DataFrame, thresholds: pd.DataFrame) -> str:
    """How far the window and the suppression threshold move IPF's score."""
    by_window, by_threshold = (
        table[table["method"] == "ipf"].groupby(key)["cosine"].mean()
        for table, key in ((windows, "window"), (thresholds, "threshold"))
    )
    highest = by_threshold.index[-1]
    before, after = by_threshold.iloc[0], by_threshold.iloc[-1]
    if len(by_window) == 1:
        return f"Suppressing counts below {highest:,g} takes IPF's cosine from {before:.2f} to {after:.2f}."
    return (
        f"IPF's cosine runs from {by_window.min():.2f} to {by_window.max():.2f} with the window; "
        f"suppressing counts below {highest:,g} takes it from {before:.2f} to {after:.2f}."
    )
