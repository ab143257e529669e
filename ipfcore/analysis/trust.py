"""How far to trust one view: measured against the true flows where they are known, and otherwise expected."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from ipfcore.analysis.map_flows import select_flows, zone_flows
from ipfcore.analysis.scores import Scores, score
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zone_flows import in_categories, true_flows
from ipfcore.analysis.zoning import Zoning
from ipfcore.balancing.problem import cell_rows, keep_cells
from ipfcore.datasets.hour_sets import days_with_truth
from ipfcore.formatting import percent
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.counter_facts import UNEVEN_LEVELS
from ipfcore.inference.expected import MOST_UNSEEN
from ipfcore.inference.period_sum import PeriodSum, sum_period
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Mask, Progress, silent

Grade = Literal["good", "fair", "weak"]
Basis = Literal["measured", "expected", "rough", "at best", "given"]
GOOD, FAIR = 0.9, 0.75
_GOOD_MARGIN, _FAIR_MARGIN = 0.35, 0.7
_MOSTLY = 0.5


def grade(cosine: float) -> Grade:
    """Of the figure as it is shown, to two decimals."""
    shown = round(cosine, 2)
    return "good" if shown >= GOOD else "fair" if shown >= FAIR else "weak"


@dataclass(frozen=True)
class Trust:
    """A view of many flows has a cosine. One pair has a margin, if it has an interval."""

    basis: Basis
    """A "rough" figure rests on a stand-in for the aggregate. "at best" allows only for what can be known.
    "given" is a table that was loaded with no counts beside it, and so is its own estimate."""
    cosine: float | None = None
    margin: float | None = None
    """Half the width of the 90% interval, as a share of the flow."""
    doubt: str = ""
    """For "at best": what cannot be allowed for, as a clause."""
    common_part: float | None = None
    days_measured: int = 0
    is_flattered: bool = False
    """Whether the aggregate holds, or may hold, the true flows that the score was measured against."""

    @property
    def level(self) -> Grade | None:
        """What the figure alone would earn; None if there is none."""
        if self.margin is not None:
            return (
                "good" if self.margin <= _GOOD_MARGIN else "fair" if self.margin <= _FAIR_MARGIN else "weak"
            )
        return None if self.cosine is None else grade(self.cosine)

    @property
    def grade(self) -> Grade | None:
        """None where it cannot be said. A best case proves only that a view is weak."""
        return None if self.basis == "at best" and self.level != "weak" else self.level


def view_trust(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> Trust:
    """For the estimate in this view, whichever table the map shows."""
    plain = replace(selection, view="estimate", most=FlowSelection.most, per_day=False)
    return study.remember(
        ("trust", hour, settings, plain), lambda: _trust(study, hour, settings, plain, progress), progress
    )


def _trust(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress
) -> Trust:
    period = sum_period(study, selection.hours(study.dataset, hour), settings, progress)
    if not study.dataset.totals.given and not settings.suppress_below and period.meets_totals:
        return Trust("given")
    if selection.is_pair:
        return _pair_trust(study, hour, settings, selection, period)
    known = days_with_truth(study.dataset, period.hours)
    if known and (
        scores := view_scores(study, hour, settings, replace(selection, period=period.hours.on(known)))
    ):
        evidence = study.evidence(period.hours.on(known).hours[0], settings)
        holds = not evidence.dated or any(
            study.coverage(each, settings).holds(each) for each in period.hours.hours
        )
        return Trust(
            "measured",
            scores.cosine,
            common_part=scores.common_part,
            days_measured=len(known),
            is_flattered=holds and not evidence.stand_in,
        )
    return expected_trust(study, period, settings, selection)


def _shown(table: sparse.csr_array, zones: Zoning, selection: FlowSelection) -> Mask:
    starts, ends = cell_rows(table), table.indices + zones.offset
    return selection.matches(zones, starts, ends) & selection.wanted(starts, ends)


def view_scores(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> Scores | None:
    """Of the flows that a view selects, on days whose true flows are known; None if it has none at all."""
    zones = selection.zoning(study)
    period = sum_period(study, selection.hours(study.dataset, hour), settings, progress)
    merged = [
        zones.merge(in_categories(study, table, selection.categories))
        for table in (period.matrix, true_flows(study, period.hours))
    ]
    estimate, truth = (keep_cells(table, _shown(table, zones, selection)) for table in merged)
    return score(estimate, truth) if estimate.nnz or truth.nnz else None


def expected_trust(study: Study, period: PeriodSum, settings: Settings, selection: FlowSelection) -> Trust:
    """The forecast for a view of many flows, made without the true ones."""
    summed = zone_flows(study, period, settings, selection)
    at = np.flatnonzero(_shown(summed.flows, summed.zoning, selection))
    size = float(summed.flows.data[at] @ summed.flows.data[at])
    basis, doubt = _basis(study, period, settings)
    if not size:
        return Trust(basis, doubt=doubt)
    busiest = period.hours.busiest_hour(study.dataset)
    is_whole_hour = period.hours.is_single and not summed.zoning.grouped and len(at) == period.matrix.nnz
    if is_whole_hour and (own := study.estimate(busiest, settings).expected_cosine) is not None:
        return Trust(basis, own, doubt=doubt)
    cosine = math.sqrt(size / (size + summed.variances(at).sum()))
    if period.added.nnz:  # a repair's guesses are taken to be wrong, and they can be among the largest flows
        added = summed.zoning.merge(in_categories(study, period.added, selection.categories))
        guessed = added.data[_shown(added, summed.zoning, selection)]
        cosine *= math.sqrt(max(1 - float(guessed @ guessed) / size, 0))
    evidence = study.evidence(busiest, settings)
    if not (summed.zoning.grouped or evidence.stand_in):  # trips on unseen pairs land on wrong ones
        cosine *= 1 - min(evidence.unseen_share(busiest) * 2 * (1 - cosine**2), 0.75)
    return Trust(basis, cosine, doubt=doubt)


def _pair_trust(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, period: PeriodSum
) -> Trust:
    flows = select_flows(study, hour, settings, selection).flows
    basis, doubt = _basis(study, period, settings)
    if "added" in flows and flows["added"].any():
        return Trust("at best", margin=math.inf, doubt="a repair added this link, so its flow is a guess")
    if "low" not in flows or flows.empty:
        return Trust(basis, doubt=doubt)
    low, high, flow = flows[["low", "high", "estimate"]].iloc[0]
    return Trust(basis, margin=max(high - low, 1) / 2 / flow, doubt=doubt)


def _basis(study: Study, period: PeriodSum, settings: Settings) -> tuple[Basis, str]:
    doubt = _doubt(study, period, settings)
    return "at best" if doubt else "rough" if study.dataset.counts_alone else "expected", doubt


def _doubt(study: Study, period: PeriodSum, settings: Settings) -> str:
    """What makes the forecast only a best case, as a clause; empty if nothing does."""
    busiest = period.hours.busiest_hour(study.dataset)
    evidence, words = study.evidence(busiest, settings), study.dataset.words
    timing = study.estimate(busiest, settings).timing
    if evidence.lone_side:
        return f"only {evidence.lone_side} were counted"
    if evidence.stand_in and not evidence.has_curve:
        return "nothing in the data says who travels where"
    if evidence.visitor_shares is not None:
        return "visitors' homes come from a sample"
    if settings.method not in ("ipf", "timed", "smoothed", "joint") or not (
        period.meets_totals or evidence.stand_in
    ):
        return "the forecast is not made for this method"
    if period.added_share > WORRYING_SHARE:
        return f"{percent(period.added_share)} of the {words.trip}s are on links that a repair added"
    if period.warned_share > _MOSTLY or (timing and timing.doubt):
        return "the estimate comes with a warning"
    if abs(evidence.level - 1) > UNEVEN_LEVELS:
        return f"departures and arrivals differ by {percent(abs(evidence.level - 1))} overall"
    if study.dataset.interpolated and period.hours.length < study.dataset.day_length:
        return "the counters were read less often than hourly"
    if not evidence.stand_in and (unseen := evidence.unseen_share(busiest)) > MOST_UNSEEN:
        return f"about {percent(unseen)} of the {words.trip}s are on pairs that the aggregate lacks"
    return ""
