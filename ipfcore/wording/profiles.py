"""A place or a pair over the day, and the change between two periods."""

import pandas as pd

from ipfcore.analysis.day_profile import Profile
from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted, percent
from ipfcore.wording.maps import subject_phrase
from ipfcore.wording.periods import days_phrase, during


def profile_name(profile: Profile) -> str:
    """For a legend."""
    if profile.side is None:
        return "estimate"
    return f"{profile.side}, {'counted' if profile.is_counted else 'estimated'}"


def profile_title(dataset: Dataset, profile: Profile) -> str:
    hours = profile.hours
    if not dataset.dated:
        return "Over the day"
    return f"Over the day: {'mean of ' * (len(hours.by_day) > 1)}{days_phrase(hours)}"


def profile_sentence(dataset: Dataset, profile: Profile) -> str:
    """When a pair's flow peaks, and how sure that is."""
    peak, trip = profile.peak, dataset.words.trip
    if peak is None:
        return f"The estimate has no {trip}s on known links for this pair at any time of day."
    said = f"It peaks at {dataset.clock_label(peak)}, with {counted(profile.values[peak], trip)}"
    if profile.bounds is None:
        return f"{said}. No interval can be given for this data and method."
    low, high = profile.bounds
    said += f"; nine times in ten the real figure is between {amount(low[peak])} and {amount(high[peak])}."
    rivals = int((high >= profile.values[peak]).sum()) - 1
    if rivals:
        said += f" It could be as busy in {counted(rivals, f'other {dataset.time_noun}')}."
    if profile.truth is not None:
        used = (profile.values > 0) | (profile.truth > 0)
        held = used & (low - 1e-9 <= profile.truth) & (profile.truth <= high + 1e-9)
        times = counted(used.sum(), dataset.time_noun)
        said += f" The band holds the truth in {held.sum()} of the {times} with a flow."
    return said


def change_headline(dataset: Dataset, first: MapFlows, second: MapFlows, changes: pd.DataFrame) -> str:
    """How the second period differs from the first, in total and in the pair that changes most."""
    view = first.selection.view
    unit = dataset.words.unit(view) if view != "difference" else f"misplaced {dataset.words.trip}"
    for each in first, second:
        if each.is_uncounted:
            return f"There is nothing to compare: the data has no counts {during(dataset, each.hours)}."
    subject = subject_phrase(first)
    subject += "," * bool(subject)
    if view == "aggregate":
        return (
            f"The aggregates behind the two periods hold {counted(first.total, unit)}{subject} "
            f"and {amount(second.total)}. Each covers its whole window, and not the chosen times alone."
        )
    said = (
        f"{counted(first.total, unit)}{first.per}{subject} {during(dataset, first.hours)}, "
        f"against {amount(second.total)}{second.per} {during(dataset, second.hours)}"
    )
    if first.total and second.total and amount(first.total) != amount(second.total):
        ratio = second.total / first.total
        change = (
            f"{amount(ratio)} times as many"
            if ratio >= 2
            else f"{percent(abs(ratio - 1))} {'more' if ratio > 1 else 'fewer'}"
        )
        said += f" ({change})"
    top = changes[~changes["added"]].head(1)
    if (
        first.selection.is_pair
        or top.empty
        or view == "difference"
        or top["first"].item() == top["second"].item()
    ):
        return f"{said}."
    origin, destination, before, after = top[["origin", "destination", "first", "second"]].iloc[0]
    return f"{said}. {origin} → {destination} changes most, from {amount(before)} to {amount(after)}."


def unequal_periods_sentence(dataset: Dataset, first: MapFlows, second: MapFlows) -> str:
    """A caution where two periods' figures add up different numbers of hours; otherwise nothing."""
    sizes = [
        each.length if first.selection.per_day else len(each.hours) for each in (first.hours, second.hours)
    ]
    if sizes[0] == sizes[1] or first.selection.view == "aggregate":
        return ""
    advice = " Choose the daily mean to compare like with like." * (first.hours.length == second.hours.length)
    return f"The two differ in length: {sizes[0]:,} and {counted(sizes[1], dataset.time_noun)}.{advice}"
