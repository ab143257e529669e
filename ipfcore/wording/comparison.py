"""How the methods score, which suits the data, and what must be said beside a score."""

import numpy as np
import pandas as pd

from ipfcore.analysis.evaluation import mean_scores
from ipfcore.analysis.method_names import method_name, method_phrase
from ipfcore.analysis.scores import Scores
from ipfcore.analysis.timed_gain import WORTHWHILE_GAIN
from ipfcore.analysis.trip_dating import likelier_trip_hour
from ipfcore.analysis.trust import FAIR, GOOD, grade
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted, percent
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.wording.periods import in_own_time, when

INFLATED_SCORE_NOTE = (
    "An aggregate that contains the hour flatters the score, a day's most of all: "
    "the hour's own trips helped to build it."
)
_SCALE = f"{GOOD:g} or more is good, {FAIR:g} to {GOOD:g} fair, and less is weak"
_TIE = 0.005
_UNSEEN_SHARE = 0.02
_REASONS = {
    "timed": "real counters see a trip's two ends at different times, and only Timed allows for that",
    "joint": "the aggregate is the sum of hours whose totals are all known, and only Joint uses that",
    "smoothed": "the aggregate lacks pairs that this hour may use, and Smoothed fills them in from distance, "
    "return trips and nearby places",
    "ipf": "the aggregate already shows which pairs are used, and nothing more elaborate does clearly better",
}


def mean_cosine_phrase(dataset: Dataset, weighted: bool) -> str:
    return f"{dataset.words.trip}-weighted mean cosine" if weighted else "mean cosine"


def _means(scores: pd.DataFrame, window: str, weighted: bool) -> pd.Series:
    return mean_scores(scores[scores["window"] == window], "method", "cosine", weighted)


def advice(
    study: Study, hour: int, settings: Settings, scores: pd.DataFrame | None = None, weighted: bool = False
) -> str:
    """Which method suits this data and window, and why. With scores they decide; without, the window does."""
    evidence = study.evidence(hour, settings)
    if scores is None:
        return _advice_without_scores(study, hour, settings)
    means = _means(scores, settings.window, weighted)
    best = means.idxmax()
    plain = means["ipf"]
    if study.dataset.needs_baseline:
        if means[best] - plain < _TIE:
            return f"The default suits this data: no other method beats {method_phrase(evidence, 'ipf')}."
        figures = f"{means[best]:.3f} against the default's {plain:.3f}"
        return f"{method_name(evidence, best)} does best, at {figures}."
    if means[best] - plain < _TIE:
        said = f"IPF suits this data and window: {_REASONS['ipf']}."
    elif best == "timed" and means[best] - plain < WORTHWHILE_GAIN:
        said = (
            "Either IPF or Timed suits this data and window: Timed allows for travel time, "
            f"but gains little over this day, at {means[best]:.3f} against IPF's {plain:.3f}."
        )
    else:
        reason = _REASONS.get(best, "this aggregate says too little about which pairs are used")
        said = (
            f"{METHODS[best].label} suits this data and window, "
            f"at {means[best]:.3f} against IPF's {plain:.3f}: {reason}."
        )
        if best == "timed" and not weighted:
            by_trips = _means(scores, settings.window, True)
            if (gain := by_trips["timed"] - by_trips["ipf"]) < WORTHWHILE_GAIN:
                said += f" Busy hours gain little: {gain:+.3f}, weighted by {study.dataset.words.trip}s."
    for method in ("smoothed", "joint"):
        if method in means and plain - means[method] >= _TIE:
            why = (
                "it gives flow to pairs that the aggregate rightly shows as unused"
                if method == "smoothed"
                else "the hourly totals and the aggregate disagree"
            )
            said += f" {METHODS[method].label} loses to IPF by {plain - means[method]:.3f}: {why}."
    return said


def _advice_without_scores(study: Study, hour: int, settings: Settings) -> str:
    evidence = study.evidence(hour, settings)
    if study.dataset.needs_baseline:
        if evidence.is_timed("timed") and not evidence.is_timed("ipf"):
            return f"Timed is worth trying: {_REASONS['timed']}."
        return f"Keep the default, {method_phrase(evidence, 'ipf')}: the others use less of what is known."
    # The share of trips on pairs seen just once estimates the share that will be on pairs never seen.
    counts = evidence.counts.data
    thin = np.sum(counts == 1) > _UNSEEN_SHARE * counts.sum()
    incomplete = settings.suppress_below > 1 or (thin and not evidence.coverage.holds(hour))
    usable = study.methods(hour, settings)
    if incomplete and "smoothed" in usable:
        return (
            f"Smoothed is likely to suit this window: {_REASONS['smoothed']}. On timetabled routes, "
            "where no trips means no route, keep IPF."
        )
    estimate = study.estimate(hour, settings.with_repaired_ipf())
    if estimate.warning and estimate.moved:
        changed = counted(len(estimate.moved), "total is", "totals are")
        return f"IPF is doubtful here: it fits only once {changed} changed."
    if estimate.warning:
        return (
            "IPF is doubtful here: it meets the totals only by putting "
            f"{percent(estimate.added_share)} of the hour on links that the aggregate lacks."
        )
    if evidence.is_timed("timed"):
        return f"Timed is likely to do at least as well as IPF: {_REASONS['timed']}."
    if "joint" in usable and evidence.dated and study.dataset.aggregate is None:
        return f"Joint is likely to suit this window: {_REASONS['joint']}."
    return (
        "IPF is the safe choice here: it keeps the aggregate's sparse network and meets this hour's totals."
    )


def score_meaning(dataset: Dataset, scores: pd.DataFrame, method: str = "ipf", weighted: bool = False) -> str:
    """Whether a method's score is good, and what it means in trips, beside the best simple method's.

    `scores` has the columns of `compare_day`, for one window.
    """
    cosines, parts = (mean_scores(scores, "method", each, weighted) for each in ("cosine", "common_part"))
    cosine = cosines[method]
    word = grade(cosine)
    yardstick = ""
    if rival := _best_simple(cosines, method):
        yardstick = f", against {100 * parts[rival]:.0f} for the simple method “{METHODS[rival].label}”"
    level = (
        "Sums over hours and areas, on Flows, usually score higher still."
        if word == "good"
        else "Single pairs of places in one hour are mostly chance: "
        "sums over hours and areas, on Flows, score higher."
    )
    return in_own_time(
        dataset,
        f"A cosine of {cosine:.2f} is {word}: 1 means the same pattern of flows as the truth, "
        f"{_SCALE}. "
        f"Of every 100 {dataset.words.trip}s, {100 * parts[method]:.0f} are put on the right pair "
        f"(the “common part”){yardstick}. {level}",
    )


def agreement_meaning(dataset: Dataset) -> str:
    """For an hour without truth: what can be said of accuracy all the same."""
    return in_own_time(
        dataset,
        "Agreement is not accuracy: the methods could all be wrong alike. "
        "Small flows in one hour are mostly chance, and sums over hours and areas are surer. "
        f"Where it can, the Flows page says what cosine to expect: {_SCALE}.",
    )


def _best_simple(cosines: pd.Series, besides: str = "ipf") -> str | None:
    """The paper's baseline with the highest of these cosines, which are by method."""
    simple = [
        name for name in cosines.index if name not in ("ipf", besides) and not METHODS[name].beyond_paper
    ]
    return cosines[simple].idxmax() if simple else None


def forecasts_sentence(table: pd.DataFrame, weighted: bool) -> str:
    """Each method's expected cosine beside the one that it reached; nothing if there are none."""
    if table.empty:
        return ""
    expected, reached = (
        mean_scores(table, "method", each, weighted) for each in ("expected_cosine", "cosine")
    )
    said = "; ".join(
        f"{METHODS[name].label} expected {expected[name]:.2f} and reached {reached[name]:.2f}"
        for name in expected.index
    )
    return f"Forecast from the counts, without the truth: {said}."


def inflated_score_note(study: Study, hour: int, settings: Settings) -> str | None:
    """What must be said beside a comparison with this hour's truth; None if the aggregate leaves it out."""
    evidence = study.evidence(hour, settings)
    truth = study.truth(hour)
    if truth is None or evidence.stand_in or (evidence.dated and not evidence.coverage.holds(hour)):
        return None
    own = f"this {study.dataset.time_noun}'s true flows"
    if abs(evidence.counts - truth).sum() <= 1e-9 * truth.sum():
        return f"The aggregate here is exactly {own}, so the match says nothing about accuracy."
    if evidence.dated:
        return f"The aggregate includes {own}, which flatters the match."
    return f"The aggregate has no dates: if it includes {own}, that flatters the match."


def trip_hour_warning(dataset: Dataset) -> str:
    """For hourly flows that seem to be dated by another moment than Timed is told; otherwise nothing."""
    moment = likelier_trip_hour(dataset)
    if moment is None:
        return ""
    side, other = ("arrivals", "departures") if moment == "end" else ("departures", "arrivals")
    return (
        f"The hourly flows seem to be dated by each {dataset.words.trip}'s {moment}, "
        f"but Timed dates it by its {dataset.trip_hour}, and so scores too low. "
        f"Their sums follow the counted {side} much better than the {other}. "
        f"Use --trip-hour {moment}, or on the Data page choose “Its {moment}” under “Counters and gates”."
    )


def day_headline(study: Study, hour: int, settings: Settings, scores: pd.DataFrame, weighted: bool) -> str:
    """The default's mean score over the hour's day, beside Timed's and the best of the paper's others."""
    dataset = study.dataset
    means = _means(scores, settings.window, weighted)
    phrase = method_phrase(study.evidence(hour, settings), "ipf")
    said = (
        f"Over {counted(scores['hour'].nunique(), dataset.time_noun)} of {dataset.day_label(hour)}, "
        f"{phrase} matches the truth with a {mean_cosine_phrase(dataset, weighted)} of {means['ipf']:.2f}"
    )
    if "timed" in means:
        said += f", and Timed with {means['timed']:.2f}"
    if best := _best_simple(means):
        said += f"; the best simple alternative, {METHODS[best].label.lower()}, reaches {means[best]:.2f}"
    return f"{said}."


def hour_headline(dataset: Dataset, hour: int, phrase: str, scores: Scores) -> str:
    """One method's scores in one hour."""
    label = phrase[0].upper() + phrase[1:]
    period = when(dataset, hour)
    return (
        f"{label} puts {scores.common_part:.0%} of the {dataset.words.trip}s {period} on the right pair: "
        f"cosine {scores.cosine:.2f}, RMSE {scores.rmse:.2g}."
    )


def sensitivity_headline(windows: pd.DataFrame, thresholds: pd.DataFrame, weighted: bool = False) -> str:
    """How far the window and the suppression threshold move IPF's score."""
    by_window, by_threshold = (
        mean_scores(table[table["method"] == "ipf"], key, "cosine", weighted)
        for table, key in ((windows, "window"), (thresholds, "threshold"))
    )
    cosine = "weighted cosine" if weighted else "cosine"
    highest = by_threshold.index[-1]
    before, after = by_threshold.iloc[0], by_threshold.iloc[-1]
    if len(by_window) == 1:
        return f"Suppressing counts below {highest:,g} takes IPF's {cosine} from {before:.2f} to {after:.2f}."
    return (
        f"IPF's {cosine} runs from {by_window.min():.2f} to {by_window.max():.2f} with the window; "
        f"suppressing counts below {highest:,g} takes it from {before:.2f} to {after:.2f}."
    )
