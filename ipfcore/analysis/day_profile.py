"""How the flow of a pair, or the counts of a place, change over the day."""

from dataclasses import dataclass, replace

import numpy as np

from ipfcore.analysis.map_flows import selected_intervals
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zone_flows import in_categories, true_flows
from ipfcore.datasets.counts import Side
from ipfcore.datasets.hour_sets import HourSet, days_like, has_truth
from ipfcore.datasets.uncounted import uncounted
from ipfcore.inference.period_sum import each_estimate, sum_period
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Floats, Ints, Mask, Progress, silent, stage

_FEWEST_DAYS = 5


@dataclass(frozen=True, eq=False)
class Profile:
    """The mean over some days at each time of day; NaN where nothing is known."""

    hours: HourSet
    """The period in view, whose days were used."""
    values: Floats
    side: Side | None = None
    """What is counted at a place. None for a pair's estimated flow."""
    is_counted: bool = False
    bounds: tuple[Floats, Floats] | None = None
    """For a pair, the 90% interval. For a place, the range that nine of its days in ten are in."""
    truth: Floats | None = None
    added: Mask | None = None
    """The times at which a pair's flow is mostly on links that a repair added."""

    @property
    def peak(self) -> int | None:
        """The busiest time of day, leaving aside a repair's guesses; None if there is nothing."""
        known = np.nan_to_num(self.values if self.added is None else self.values * ~self.added)
        return int(np.argmax(known)) if known.any() else None


def day_profiles(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> list[Profile]:
    """One for a pair. Otherwise one for each side that the selection is about, or for all the places."""

    def compute() -> list[Profile]:
        if selection.is_pair:
            return [_pair_profile(study, hour, settings, plain, progress)]
        return [_place_profile(study, hour, settings, plain, *each) for each in _sides(study, plain)]

    plain = replace(selection, view="estimate", most=0, per_day=True, round_trips=True)
    return study.remember(("profile", hour, settings, plain), compute, progress)


def _pair_profile(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress
) -> Profile:
    dataset, zones = study.dataset, selection.zoning(study)
    assert selection.origin is not None and selection.destination is not None
    cell = zones.zone_of(selection.origin), zones.zone_of(selection.destination) - zones.offset
    hours = sum_period(study, selection.hours(dataset, hour), settings, progress).hours
    steps = dataset.day_length
    if study.evidence(hour, settings).is_timed(settings.method):  # which solves neighbouring hours together
        for _ in each_estimate(study, hours.at(dataset, 0, steps), settings, progress):
            pass
    values, added, truth, low, high = np.zeros((5, steps))
    is_known, has_bounds = has_truth(dataset, hours.at(dataset, 0, steps)), True
    for step in range(steps):
        report = stage(progress, step, steps)
        report(0, f"Following the pair through the day: {dataset.clock_label(step)}")
        at_step = hours.at(dataset, step, 1)
        if uncounted(dataset, at_step.hours).all():
            values[step] = truth[step] = low[step] = high[step] = np.nan
            continue
        period = sum_period(study, at_step, settings, report)
        tables = [(values, period.matrix), (added, period.added)]
        for found, table in tables + ([(truth, true_flows(study, period.hours))] if is_known else []):
            found[step] = (
                zones.merge(in_categories(study, table, selection.categories))[cell] / period.day_count
            )
        if added[step] > values[step] / 2:  # nothing can be said of how far off a guess is
            low[step] = high[step] = np.nan
        elif values[step]:
            cells = np.array(cell[:1]), np.array(cell[1:])
            bounds = selected_intervals(study, period, settings, selection, cells, like=hour)
            has_bounds &= bounds is not None
            low[step], high[step] = np.ravel(bounds or (0, 0)) / period.day_count
    return Profile(
        hours,
        values,
        bounds=(low, high) if has_bounds else None,
        truth=truth if is_known else None,
        added=added > values / 2,
    )


def _sides(study: Study, selection: FlowSelection) -> list[tuple[Side, Mask]]:
    """Each side to show, with the origins or the destinations that it adds up."""
    dataset = study.dataset
    if selection.names_places:
        return selection.chosen_sides(study)
    side = dataset.totals.lone_side or ("arrivals" if dataset.destination_offset else "departures")
    return [(side, selection.counted_places(dataset, side))]


def _place_profile(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, side: Side, members: Mask
) -> Profile:
    dataset = study.dataset
    hours = selection.hours(dataset, hour)
    is_counted = dataset.totals.lone_side in (None, side)
    days = np.array(hours.days)
    by_day = (
        _counts(study, side, members, days) if is_counted else _modelled(study, settings, side, members, days)
    )
    is_modelled = side == "departures" and dataset.visitor_shares is not None
    alike = days_like(dataset, hours.days)
    sample = by_day if len(days) >= _FEWEST_DAYS or not is_counted else _counts(study, side, members, alike)
    sample = sample[np.isfinite(sample[:, np.isfinite(sample).any(axis=0)]).all(axis=1)]
    bounds = tuple(np.quantile(sample, [0.05, 0.95], axis=0)) if len(sample) >= _FEWEST_DAYS else None
    known = np.isfinite(by_day)
    values = np.where(known, by_day, 0).sum(axis=0) / np.where(known.any(axis=0), known.sum(axis=0), np.nan)
    truth = None
    if has_truth(dataset, hours.at(dataset, 0, dataset.day_length)):
        truth = np.full(dataset.day_length, np.nan)
        for step in np.flatnonzero(known.any(axis=0)).tolist():  # on the very days that were counted
            counted = hours.on(days[known[:, step]].tolist()).at(dataset, step, 1)
            sums = true_flows(study, counted).sum(axis=int(side == "departures"))
            truth[step] = sums[members].sum() / len(counted.days)
        truth = None if np.allclose(truth, values, rtol=1e-3, equal_nan=True) else truth
    return Profile(hours, values, side, is_counted and not is_modelled, bounds, truth)


def _counts(study: Study, side: Side, members: Mask, days: Ints) -> Floats:
    """Days by times of day. NaN marks a blank, an hour that is missing, and a day that lacks this side."""
    totals, steps = study.dataset.totals, study.dataset.day_length
    table, blanks = getattr(totals, side), getattr(totals, f"unknown_{side}")
    counts = table @ members.astype(float)
    if blanks is not None:
        counts = np.where(blanks @ members.astype(float) > 0, np.nan, counts)
    inside = np.flatnonzero(np.isin(totals.hours // 24 * 24, days))
    cells = np.searchsorted(days, totals.hours[inside] // 24 * 24), totals.hours[inside] % 24
    found, anything = np.zeros((2, len(days), steps))
    found[cells], anything[cells] = counts[inside], table.sum(axis=1)[inside]
    is_missing = uncounted(study.dataset, days[:, None] + np.arange(steps))
    return np.where(anything.any(axis=1, keepdims=True) & ~is_missing, found, np.nan)


def _modelled(study: Study, settings: Settings, side: Side, members: Mask, days: Ints) -> Floats:
    """Like `_counts`, for the side that was not counted."""
    hours = days[:, None] + np.arange(study.dataset.day_length)
    sums = [
        [getattr(study.totals(hour, settings), side)[members].sum() for hour in day] for day in hours.tolist()
    ]
    return np.where(uncounted(study.dataset, hours), np.nan, sums)
