"""Scores flows that are summed, over a period or to districts, against the true flows summed alike."""

import math
from dataclasses import asdict, replace

from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import Trust, expected_trust, view_scores
from ipfcore.analysis.zone_flows import true_flows
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.inference.period_sum import PeriodSum, sum_period
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress


def _between(selection: FlowSelection) -> FlowSelection:
    return replace(selection, round_trips=not (selection.districts or selection.areas))


def scored_trips(study: Study, hours: HourSet, selection: FlowSelection) -> float:
    """The true trips that a score rests on. Those inside a district would flatter it, and are left out."""
    truth = selection.zoning(study).merge(true_flows(study, hours)).tocoo()
    return float(truth.data[_between(selection).wanted(truth.row, truth.col)].sum())


def sum_forecast(study: Study, period: PeriodSum, settings: Settings, selection: FlowSelection) -> Trust:
    """Made without the true flows, for the same flows that are scored."""
    return expected_trust(study, period, settings, _between(selection))


def score_sum(
    study: Study, hours: HourSet, settings: Settings, selection: FlowSelection, progress: Progress
) -> dict[str, float]:
    """The fields of `Scores`, with trips and expected_cosine, for hours that have `scored_trips`."""
    period = sum_period(study, hours, settings, progress)
    scores = view_scores(study, hours.hours[0], settings, replace(_between(selection), period=hours))
    assert scores
    if selection.districts:  # the mean is over the pairs that are scored
        count = len(selection.districts.names)
        scores = replace(scores, rmse=scores.rmse * math.sqrt(count / (count - 1)))
    forecast = sum_forecast(study, period, settings, selection)
    expected = math.nan if forecast.basis == "at best" or forecast.cosine is None else forecast.cosine
    return {
        **asdict(scores),
        "trips": scored_trips(study, period.hours, selection),
        "expected_cosine": expected,
    }
