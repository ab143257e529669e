"""How far to trust a view, what it can be used for, and what a period's sum leaves out."""

from collections.abc import Sequence

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import FAIR, GOOD, Trust
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import HourSet, days_with_truth
from ipfcore.datasets.hours import day_label
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.period_sum import PeriodSum
from ipfcore.wording.periods import during, period_label

SCALE_SENTENCE = (
    "The match is the cosine between the estimated and the true flows: 1 is perfect, "
    f"{GOOD} or more is good, and under {FAIR} is weak."
)
_USES = {
    "good": "Fit for sizing the main flows",
    "fair": "Take the sizes as rough",
    "weak": "Single flows here are mostly chance",
}
_UNRANKED = "Even the largest flows may be wrong"


def coarser_view_sentence(dataset: Dataset, old: FlowSelection, new: FlowSelection) -> str:
    """What a step to a surer level changed. Both selections have their periods set."""
    assert old.period and new.period
    changes = []
    if new.period != old.period:
        changes.append(f"the time is now {period_label(dataset, new.period)}")
    if new.areas != old.areas:
        changes.append(f"places are grouped into {new.areas} areas")
    was_alone = old.alone if old.areas or old.districts else old.chosen_places
    if new.areas or new.districts:
        zone = "district" if new.districts else "area"
        grouped = [at for at in dict.fromkeys(old.chosen_places) if at in was_alone and at not in new.alone]
        changes += [f"{dataset.places.labels[at]} stands for its whole {zone}" for at in grouped]
    return f"To be surer, {'; '.join(changes)}."


def no_surer_view_sentence(dataset: Dataset, map_flows: MapFlows) -> str:
    """What is left to try where neither more hours nor areas help."""
    if map_flows.zoning.grouped:
        return "No coarser view is surer."
    return (
        "Sums by district are surer."
        if dataset.both_ends_located
        else "Add districts or coordinates, for surer sums."
    )


def trust_word(trust: Trust) -> str:
    """One or two words to lead the line."""
    if trust.basis == "given":
        return "As given"
    if trust.grade is None:
        return "Not known"
    return (
        f"Probably {trust.grade}" if trust.basis == "rough" and trust.grade != "weak" else trust.grade.title()
    )


def trust_figure(trust: Trust) -> str:
    """The cosine, which reads 1.00 only when it is."""
    assert trust.cosine is not None
    return f"{min(trust.cosine, 1 if trust.cosine > 1 - 1e-9 else 0.99):.2f}"


def period_score_headline(dataset: Dataset, hours: HourSet, trust: Trust) -> str:
    """How close a period's flows between single places are."""
    places = "place" if dataset.destination_offset else dataset.words.origin
    if trust.cosine is None:
        return f"There are no flows to score {during(dataset, hours)}."
    if trust.basis == "at best":
        return f"The accuracy of the flows {during(dataset, hours)} cannot be forecast, as {trust.doubt}."
    if trust.basis == "measured":
        hours = hours.on(days_with_truth(dataset, hours))
    flows = f"The flows between single {places}s {during(dataset, hours)}, added up,"
    verb = "match" if trust.basis == "measured" else "are expected to match"
    said = (
        f"{flows} {verb} the true ones with a cosine of {trust_figure(trust)}: {trust_word(trust).lower()}."
    )
    if trust.common_part is not None:
        said += f" Of every 100 {dataset.words.trip}s, {100 * trust.common_part:.0f} are on the right pair."
    return said


def trust_line(dataset: Dataset, trust: Trust, map_flows: MapFlows, brief: bool = False) -> str:
    """One plain line on the flows that are shown. A `brief` one does not say what they are fit for."""
    if trust.basis == "given":
        return "This is the table that was loaded. With no counts beside it, nothing is estimated."
    if map_flows.selection.is_pair:
        return _pair_line(dataset, trust, map_flows)
    if trust.cosine is None:
        return "There are no flows here to judge."
    figure = f"{trust_figure(trust)} out of 1"
    is_unranked = trust.basis == "rough" and trust.level != "good"
    use = "" if brief else f" {_UNRANKED if is_unranked else _USES[trust.level or 'weak']}."
    if trust.basis == "measured":
        days = len(map_flows.hours.by_day)
        known = f" on the {counted(trust.days_measured, 'day')} with true flows" * (
            trust.days_measured < days
        )
        flattered = " (flattered, as the usual pattern may include them)" * trust.is_flattered
        return f"Match with the true flows: {figure}, measured{known}{flattered}.{use}"
    if trust.basis == "at best":
        if trust.grade is None:  # a best case that is high says nothing, and would be taken for a score
            return f"The match with the true flows cannot be forecast, as {trust.doubt}."
        return f"Match with the true flows: at best {figure}, and likely less, as {trust.doubt}."
    rough = trust.basis == "rough"
    how = "a rough forecast, as there is no aggregate" if rough else "a forecast from the counts"
    return f"Expected match with the true flows: {figure}, {how}.{use}"


def _pair_line(dataset: Dataset, trust: Trust, map_flows: MapFlows) -> str:
    flows = map_flows.flows
    if flows.empty:
        return "The estimate has no flow for this pair, which does not prove that nobody travelled."
    flow = flows.iloc[0]
    truth = f" The true flow was {amount(flow['truth'])}." if "truth" in flow else ""
    if "low" not in flow or flow.get("added"):
        return f"No interval can be given, as {trust.doubt or 'this method has none'}.{truth}"
    said = (
        f"Nine times in ten, a flow like this is really between {amount(flow['low'])} "
        f"and {counted(flow['high'], dataset.words.trip)}{map_flows.per}."
    )
    return said + f" It may be further off, as {trust.doubt}." * bool(trust.doubt) + truth


def trust_details(dataset: Dataset, trust: Trust, map_flows: MapFlows) -> list[str]:
    """What the line's figure means, and what it cannot know."""
    if trust.basis == "given":
        return []
    trip, noun = dataset.words.trip, map_flows.zoning.noun
    said = [] if map_flows.selection.is_pair else [SCALE_SENTENCE]
    if trust.common_part is not None:
        said.append(f"Here {percent(trust.common_part)} of the {trip}s are put on the right pair of {noun}s.")
    if trust.is_flattered and dataset.has_windows:
        said.append(
            "An aggregate from other days would score less: choose a previous week as the window to see."
        )
    if trust.basis == "rough":
        said.append(
            "With no aggregate, the figure goes by how such estimates did in cities that were checked."
        )
    elif trust.basis != "measured":
        said.append(
            "The forecast cannot know of a stale aggregate or a wrong counter: expect less if there is one."
        )
    return said


def decisions(dataset: Dataset) -> tuple[str, str]:
    """What a good view can support, and what no view can."""
    trip, origin = dataset.words.trip, dataset.words.origin
    return (
        f"which corridors carry the most {trip}s, and so need capacity or a direct service; "
        f"where a {dataset.words.destination}'s {trip}s come from; and how peaks and kinds of day differ.",
        f"the count between two {origin}s in one {dataset.time_noun}; who travelled, why or by which way; "
        "or what a new line, fare or closure would change.",
    )


def period_warning(dataset: Dataset, period: PeriodSum) -> str:
    """What makes a period's sum doubtful; nothing if all is well."""
    trip, noun = dataset.words.trip, dataset.time_noun
    if missing := uncounted_warning(dataset, period.hours, period.uncounted):
        return missing
    if period.lost > WORRYING_SHARE * (period.total + period.lost):
        return f"This sum is too low. {_lost_sentence(dataset, period)}"
    if period.warned_share <= WORRYING_SHARE or 0 < period.added_share <= WORRYING_SHARE:
        return ""
    if len(period.hours.hours) == 1:
        return period.warnings[0]
    return (
        f"{counted(len(period.warnings), noun)} with {percent(period.warned_share)} of these {trip}s "
        f"came with a warning. In the busiest: {period.warnings[0]}"
    )


def period_repair_sentence(dataset: Dataset, period: PeriodSum) -> str:
    """What repairs did to a period's hours; nothing if there were none."""
    repaired, trip = period.statuses.get("repaired", 0), dataset.words.trip
    if not repaired:
        return ""
    hours = counted(len(period.hours.hours), dataset.time_noun)
    said = f"In {repaired:,} of {hours} the counts did not fit the known pairs."
    if period.added.nnz:
        said += (
            f" The repair added {counted(period.added.nnz, 'link')} that the aggregate lacks, "
            f"and guesses that {percent(period.added_share)} of the {trip}s took them."
        )
    if period.moved_hours:
        said += f" In {period.moved_hours:,}, some totals were changed to fit."
    return said


def period_notes(dataset: Dataset, period: PeriodSum) -> list[str]:
    """The days and the counts that a period's sum leaves out or scales."""
    said = []
    if partial := period.hours.partial_days:
        named = listed(map(day_label, partial))
        said.append(f"Left out of the mean, as the data has stray or partial counts then: {named}.")
    if absent := period.hours.absent_days:
        said.append(f"Left out, as the data has no counts then: {listed(map(day_label, absent), 3)}.")
    for cause in dict.fromkeys(period.skipped.values()):
        days = [day for day, why in period.skipped.items() if why == cause]
        said.append(f"Left out, as {cause}: {listed(map(day_label, days), 3)}.")
    if 0 < period.lost <= WORRYING_SHARE * (period.total + period.lost):
        said.append(_lost_sentence(dataset, period))
    if 0 < len(period.uncounted) <= WORRYING_SHARE * len(period.hours.hours):
        said.append(_uncounted_sentence(dataset, period.hours, period.uncounted))
    departures, arrivals = period.counted
    if departures and arrivals and abs(departures - arrivals) > 1e-3 * departures:
        said.append(
            f"The period has {amount(departures)} departures and {amount(arrivals)} arrivals in all. "
            f"Each {dataset.time_noun}'s were made to agree, and the flows add up to {amount(period.total)}."
        )
    return said


def uncounted_warning(dataset: Dataset, hours: HourSet, missing: Sequence[int]) -> str:
    """For a period of which much seems to be missing from the data; otherwise nothing."""
    if len(missing) <= WORRYING_SHARE * len(hours.hours):
        return ""
    said = _uncounted_sentence(dataset, hours, missing)
    return f"{said} Any {dataset.words.trip}s made then are missing from these figures."


def _uncounted_sentence(dataset: Dataset, hours: HourSet, missing: Sequence[int]) -> str:
    if hours.is_single:
        return f"The data has no counts for this {dataset.time_noun}."
    every = counted(len(hours.hours), dataset.time_noun)
    first = dataset.hour_label(missing[0])
    return f"The data has no counts for {len(missing):,} of these {every}, starting with {first}."


def _lost_sentence(dataset: Dataset, period: PeriodSum) -> str:
    return (
        f"It leaves out {counted(period.lost, 'count')}, from {dataset.time_noun}s "
        "in which only departures or only arrivals were counted."
    )


def counted_here_sentence(dataset: Dataset, map_flows: MapFlows) -> str:
    """Why the flows to or from one place do not add up to its own count; nothing if they do."""
    if not map_flows.differs_from_count:
        return ""
    assert map_flows.count is not None
    side = "departure" if map_flows.selection.destination is None else "arrival"
    return (
        f"{counted(map_flows.count, side).capitalize()}{map_flows.per} were counted here in these hours. "
        f"The flows add up to {amount(map_flows.total)}, as departures and arrivals were made to agree: "
        f"a {dataset.words.trip} can be counted leaving in one {dataset.time_noun} and arriving in the next."
    )


def totals_gap_sentence(dataset: Dataset, estimated: float, true: float, per: str) -> str:
    """Why the estimate and the true flows add up differently; nothing if they agree."""
    if abs(estimated - true) <= 1e-3 * max(estimated, true) or amount(estimated) == amount(true):
        return ""
    trip = dataset.words.trip
    return (
        f"The estimate adds up to {counted(estimated, trip)}{per} and the truth to {amount(true)}. "
        f"The estimate follows the counters, which can put a {trip}'s two ends in different hours. "
        f"The true flows are a separate record, which dates each {trip} once."
    )
