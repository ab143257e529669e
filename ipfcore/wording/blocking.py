"""A blocked hour and its repair.

The sentences on a single set are part of a `BlockedError` too, so they are in `inference/blocked_message.py`.
"""

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.strategies import STRATEGIES, StrategyName
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.hour_totals import TrustedTotals
from ipfcore.inference.moved_totals import SIDE_NAMES, left_out, moved_share
from ipfcore.wording.periods import when


def blocking_headline(dataset: Dataset, hour: int, status: str, shortfall: float, total: float) -> str:
    """How much of the hour cannot be placed, or why nothing blocks it."""
    period = when(dataset, hour)
    if status == "blocked":
        unplaced = f"{amount(shortfall)} of {counted(total, dataset.words.trip)}"
        return f"{unplaced} {period} cannot be placed on any pair in the aggregate."
    if status == "empty":
        return f"There is nothing to block {period}: the {dataset.time_noun} is empty."
    if status == "no aggregate":
        return f"There is nothing to block {period}: the window is empty."
    if status == "boundary":
        return f"Nothing blocks {period}: the totals can be met, though only with some pairs at zero."
    return f"Nothing blocks {period}: the totals can be met."


def unlocated_set_sentence(names: list[str]) -> str:
    """For the members of a blocking set that a map cannot mark."""
    has, it = ("has", "it") if len(names) == 1 else ("have", "them")
    return f"{listed(names, 3)} {has} no position, so no map can mark {it}. Add positions on the Data page."


def convipf_sentence(default: StrategyName | None = None) -> str:
    """What ConvIPF adds to plain IPF, and how the `default` repair differs, or any default."""
    strategy = STRATEGIES[default] if default else None
    instead = "links only where that lets stuck flow through, and usually invents fewer routes"
    if strategy and strategy.moves_totals:
        instead = "adds no link, and changes the counts"
    elif strategy and strategy.needs_points:
        instead = "adds the shortest links that let stuck flow through, and usually invents fewer routes"
    name = f", “{strategy.label}”," if strategy else " on the other pages"
    return (
        "Plain IPF cannot use a pair that the aggregate lacks, so when blocked it never settles. "
        "ConvIPF, the repair in Chang et al.'s paper, adds links until it does, one stuck group at a time, "
        "even to places that are already full. "
        f"The default repair{name} {instead}. "
        "Choose ConvIPF to follow the paper, and otherwise keep the default."
    )


def repair_headline(fixed: Repair) -> str:
    return f"“{STRATEGIES[fixed.strategy].label}” repairs it with {counted(len(fixed.added), 'new link')}."


def moved_headline(fixed: Repair) -> str:
    return f"“{STRATEGIES[fixed.strategy].label}” repairs it by moving {counted(len(fixed.moved), 'total')}."


def moved_sentence(dataset: Dataset, fixed: Repair, trust: TrustedTotals) -> str:
    """Which side gave way and by how much, and what was lost."""
    noun = dataset.words.trip
    share = moved_share(fixed)
    amount_moved = f"{counted(share * fixed.before.problem.total, noun)} in all ({percent(share)})"
    if trust == "mean":
        said = f"Departures and arrivals meet halfway, moving by {amount_moved}."
    else:
        other = "arrivals" if trust == "departures" else "departures"
        said = f"{trust.title()} are kept, and {other} give way by {amount_moved}."
        if stranded := sum(SIDE_NAMES[each.side] == trust for each in fixed.moved):
            place = dataset.words.origin if trust == "departures" else dataset.words.destination
            said = (
                f"{trust.title()} are kept, except at {counted(stranded, place)} with no usable pair, "
                f"where they fall to 0. The totals give way by {amount_moved}."
            )
    if lost := left_out(fixed):
        said += f" That leaves out {counted(lost, noun)} with no place for the other end."
    return said


def round_sentence(dataset: Dataset, fixed: Repair, done: int) -> str:
    """What the last round done has achieved; before the first, the shortfall."""
    noun = dataset.words.trip
    if not done:
        return f"Before the repair, {counted(fixed.before.shortfall, noun)} cannot be placed."
    latest = fixed.rounds[done - 1]
    left = (
        f"leaves {counted(latest.shortfall, noun)} unplaced"
        if latest.shortfall
        else f"leaves nothing unplaced: the {dataset.time_noun} is repaired"
    )
    return (
        f"Round {done:,}: "
        f"a set of {counted(len(latest.rows), dataset.words.origin)} has a gap of {amount(latest.gap)}. "
        f"Adding {counted(len(latest.added), 'link')} {left}."
    )


def beyond_links_sentence(dataset: Dataset, best: Diagnosis) -> str:
    """For an hour that stays blocked whatever links are added."""
    return (
        "That cannot be the whole story. Even with a link on every pair that can happen, "
        f"{counted(best.shortfall, dataset.words.trip)} could not be placed."
    )


def gave_way_headline(dataset: Dataset, estimate: Estimate) -> str:
    """For data with no aggregate, whose totals the order of the stops or the allowed pairs rule out."""
    cause = "without riding backwards" if dataset.routes else "on the pairs that can happen"
    return (
        f"The counts {when(dataset, estimate.hour)} cannot all be met {cause}, "
        f"so {counted(len(estimate.moved), 'total')} gave way."
    )
