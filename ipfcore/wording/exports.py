"""How an export went, told from its table with a row for each hour, or from its period's sum."""

from collections import Counter

import pandas as pd

from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import Trust
from ipfcore.analysis.zoning import Zoning
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted, percent
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.period_sum import PeriodSum
from ipfcore.wording.periods import dates_phrase, during
from ipfcore.wording.trust import period_notes, period_repair_sentence


def export_headline(dataset: Dataset, hours: int, selection: FlowSelection, noun: str, method: str) -> str:
    """What an export will hold. `noun` is what its flows are between, and `method` fits after "by"."""
    between = f" between {noun}s" * (noun != "place")
    if period := selection.period:
        summed = "daily mean" if selection.per_day and len(period.days) > 1 else "total"
        return f"Take away the {summed}{between} {during(dataset, period)}, estimated by {method}."
    time = "the period" if dataset.timeless else counted(hours, dataset.time_noun)
    return f"Estimate {time} by {method}, and take the flows{between} away."


def export_sentences(hours: pd.DataFrame, resumed: int, noun: str = "hour") -> list[str]:
    """How many hours had each status, and what was left out."""
    statuses = ", ".join(f"{count:,} {status}" for status, count in Counter(hours["status"]).items())
    said = [f"{counted(len(hours), noun)}: {statuses}."]
    if resumed:
        said.append(f"Resumed: {counted(resumed, noun)} came from an interrupted run.")
    total = hours["total"].sum() or 1
    shares = (hours[column] @ hours["total"] / total for column in ("dropped_share", "undrawn_share"))
    return said + dropped_sentences(*shares)


def dropped_sentences(too_small: float, undrawn: float) -> list[str]:
    return [
        f"Flows {reason} were dropped: {percent(share)} of the total."
        for share, reason in ((too_small, "under the threshold"), (undrawn, "without coordinates"))
        if share
    ]


def sum_sentence(dataset: Dataset, period: PeriodSum, noun: str, is_mean: bool, flows: int) -> str:
    """What a period's file holds."""
    days = period.day_count
    total = counted(period.total / (days if is_mean else 1), dataset.words.trip)
    per = " a day" if is_mean else " in all" * (days > 1)
    dates = f" ({dates_phrase(period.hours)})" if days > 1 else ""
    return (
        f"{total}{per} {during(dataset, period.hours)}{dates}, in {counted(flows, 'flow')} between {noun}s."
    )


def sum_notes(dataset: Dataset, period: PeriodSum) -> list[str]:
    """What a period's sum leaves out, scales and owes to repairs."""
    return list(filter(None, [*period_notes(dataset, period), period_repair_sentence(dataset, period)]))


def forecast_sentence(forecast: Trust, zones: Zoning) -> str:
    """The expected cosine of a sum, or why there is none."""
    if forecast.cosine is None:
        return f"There are no flows between two {zones.noun}s, so there is no accuracy to forecast."
    figure = f"{min(forecast.cosine, 0.99):.2f}{without_inner_flows(zones.noun) * (not zones.offset)}"
    if forecast.basis == "at best":
        return f"Accuracy cannot be forecast, as {forecast.doubt}. At best, the cosine would be {figure}."
    rough = " With no aggregate, that is only a rough guide." * (forecast.basis == "rough")
    return f"Expected cosine to the true flows: {figure}.{rough}"


def doubtful_intervals_sentence(trust: Trust) -> str:
    """For intervals on flows whose accuracy cannot be forecast; otherwise nothing."""
    return f"The intervals may be too narrow, as {trust.doubt}." * bool(trust.doubt)


def without_inner_flows(noun: str) -> str:
    """To follow a score between areas or districts; empty for places."""
    return "" if noun == "place" else f", without the flows inside each {noun}, which would flatter it"


def no_intervals_sentence(dataset: Dataset, method: str) -> str:
    """Why flows that are summed over a period or to zones have none."""
    if side := dataset.totals.lone_side:
        reason = f"only {side} were counted"
    elif dataset.counts_alone:
        reason = "with no aggregate, they are known only for ipf and timed on places with coordinates"
    else:
        reason = f"they need a method that meets both sets of totals, which {method} does not"
    return f"No intervals can be given for these sums: {reason}."


def export_warning(hours: pd.DataFrame, noun: str = "hour") -> str:
    """One warning for all the hours that have one; empty if there are none."""
    warned = hours[hours["warning"] != ""]
    if warned.empty:
        return ""
    worst = warned.loc[warned["added_share"].idxmax()]
    if len(hours) == 1:
        return str(worst["warning"])
    if not worst["added_share"]:
        return (
            f"There are warnings for {len(warned):,} of {counted((hours['total'] > 0).sum(), noun)} "
            f"with counts. The first is for {worst['hour']}: {worst['warning']}"
        )
    overall = (hours["added_share"] @ hours["total"]) / hours["total"].sum()
    return (
        f"In {len(warned):,} of {counted((hours['total'] > 0).sum(), noun)} with counts, "
        f"over {percent(WORRYING_SHARE)} of the flow is on added links ({percent(overall)} in all). "
        f"In the worst, {worst['hour']}, {worst['warning']}"
    )
