"""Finding the period and the level of detail at which an estimate is good."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipfcore.analysis.map_flows import select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import Trust, view_trust
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import PARTS_OF_DAY, HourSet, clock_volumes, find_hour_set, times_code
from ipfcore.datasets.hours import weekday
from ipfcore.datasets.uncounted import times_never_counted
from ipfcore.errors import IpfError
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent

AREA_LEVELS = (200, 60, 20, 8)
_SUGGESTED_AREAS = (20, 8)
_PEAK_HOURS = 3
_MOST_WORK = 1e8
"""Cells times hours that are fitted without being asked for: a few seconds' worth."""
_INSTANT_WORK = 5e6
_TIMED_COST, _PLACE_COST = 20, 30
_LEAST_DRAWN = 0.12
"""A map that draws less of the traffic than this opens on areas, however good its flows are."""


def opening_hours(study: Study, settings: Settings) -> HourSet:
    """The busier peak of all weekdays; or of the busiest day, if there are none or they take long."""
    dataset = study.dataset
    busiest = dataset.busiest_hour
    times = busiest % 24, 1
    if not dataset.periods:
        weekdays = dataset.days[weekday(dataset.days) < 5]
        volumes = clock_volumes(dataset, (weekdays if len(weekdays) else dataset.days).tolist())
        peaks = PARTS_OF_DAY["Morning peak"], PARTS_OF_DAY["Evening peak"]
        peak = max(peaks, key=lambda each: volumes[each[0] : sum(each)].sum())
        is_counted = volumes[peak[0] : sum(peak)].min() > 0
        times = peak if is_counted else _around(dataset, times[0])
    hours = HourSet.single(dataset, busiest).at(dataset, *times)
    return _on_like_days(study, settings, hours, "weekdays") or hours


def _around(dataset: Dataset, clock: int) -> tuple[int, int]:
    """Three hours that hold this one: its peak, or those around it. Fewer, if some are never counted."""
    peaks = (PARTS_OF_DAY[name][0] for name in ("Morning peak", "Evening peak"))
    middle = int(np.clip(clock - 1, 0, 24 - _PEAK_HOURS))
    first = next((each for each in peaks if 0 <= clock - each < _PEAK_HOURS), middle)
    never = times_never_counted(dataset)
    kept = [each for each in range(first, first + _PEAK_HOURS) if not never[each]] or [clock]
    return kept[0], kept[-1] - kept[0] + 1


def _on_like_days(study: Study, settings: Settings, hours: HourSet, days: str) -> HourSet | None:
    """The same times on a group of days, if there are several and fitting them all is quick."""
    dataset = study.dataset
    if not dataset.dated or np.count_nonzero((weekday(dataset.days) < 5) == (days == "weekdays")) < 2:
        return None
    wider = find_hour_set(dataset, times_code(dataset, hours.first, hours.length), days)
    is_empty = study.evidence(wider.busiest_hour(dataset), settings).empty_window
    return wider if _work(study, settings, wider) <= _MOST_WORK and not is_empty else None


def _work(study: Study, settings: Settings, hours: HourSet) -> int:
    """About how much it takes to fit these hours, in cells times hours."""
    dataset = study.dataset
    evidence = study.evidence(hours.busiest_hour(dataset), settings)
    cells = max(evidence.counts.nnz or int(np.prod(dataset.shape)), _PLACE_COST * sum(dataset.shape))
    return cells * len(hours.hours) * (_TIMED_COST if evidence.is_timed(settings.method) else 1)


def is_instant(study: Study, settings: Settings, hours: HourSet) -> bool:
    """Whether these hours are fitted in well under a second."""
    return _work(study, settings, hours) <= _INSTANT_WORK


def can_group(dataset: Dataset, areas: int) -> bool:
    """Whether this many areas are fewer than the places that have coordinates."""
    return areas < max(dataset.origins.located.sum(), dataset.destinations.located.sum())


def coarser_views(
    study: Study, hour: int, settings: Settings, selection: FlowSelection
) -> Iterator[FlowSelection]:
    """Views with more hours, fewer zones or both, the nearest first. A chosen place is kept longest."""
    dataset = study.dataset
    hours = selection.hours(dataset, hour)
    periods = [hours]
    if hours.length < _PEAK_HOURS and not (dataset.periods or dataset.timeless):
        periods.append(hours.at(dataset, *_around(dataset, hours.busiest_hour(dataset) % 24)))
    if len(hours.by_day) == 1:
        kind = "weekdays" if weekday(hours.days[0]) < 5 else "weekends"
        periods += filter(None, [_on_like_days(study, settings, periods[-1], kind)])
    levels = [selection.areas]
    if not selection.districts:
        levels += [
            each
            for each in _SUGGESTED_AREAS
            if can_group(dataset, 2 * each) and each < (selection.areas or np.inf)
        ]
    views = [(areas, period) for areas in levels for period in periods]
    if not selection.names_places:  # with no place to keep, the chosen day matters more than the detail
        views.sort(key=lambda view: (view[0] == _SUGGESTED_AREAS[-1], len(view[1].by_day)))
    if periods[-1].length < dataset.day_length and not times_never_counted(dataset).any():
        views.append((levels[-1], periods[-1].at(dataset, 0, dataset.day_length)))
    coarser = [
        replace(
            selection,
            areas=areas,
            period=period,
            round_trips=selection.round_trips and areas == selection.areas,
        )
        for areas, period in views
    ]
    # A pair keeps its destination, as one end must be grouped for anything to change.
    single = selection.alone if selection.zoning(study).grouped else tuple(selection.chosen_places)
    for alone in dict.fromkeys([single[-1:], ()]):
        for each in coarser:
            own = replace(each, alone=alone if each.areas or each.districts else ())
            zones = {own.zoning(study).zone_of(place) for place in own.chosen_places}
            is_new = replace(own, period=None) != replace(selection, period=None) or own.period != hours
            if is_new and len(zones) == len(set(own.chosen_places)):
                yield own


def _sureness(trust: Trust) -> float:
    return -trust.margin if trust.margin is not None else trust.cosine or -np.inf


def better_view(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> FlowSelection:
    """The nearest coarser view that is good; or the surest of them, this one included, if none is."""
    best = selection, _sureness(view_trust(study, hour, settings, selection, progress))
    for each in coarser_views(study, hour, settings, selection):
        try:
            trust = view_trust(study, hour, settings, each, progress)
        except IpfError:
            continue
        if trust.level == "good":
            return each
        best = max(best, (each, _sureness(trust)), key=lambda found: found[1])
    return best[0]


def opening_view(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> FlowSelection:
    """This view if it is good and its map draws enough of the traffic; otherwise a coarser one."""
    areas = _SUGGESTED_AREAS[0]
    is_hairball = select_flows(study, hour, settings, selection, progress).share_drawn < _LEAST_DRAWN
    if (
        not can_group(study.dataset, 2 * _SUGGESTED_AREAS[-1])
        and len(selection.hours(study.dataset, hour).hours) > 1
    ):
        return selection  # only the whole day is left to try, which would take long and say little
    if is_hairball and not selection.districts and can_group(study.dataset, 2 * areas):
        selection = replace(selection, areas=areas, round_trips=False)
    if view_trust(study, hour, settings, selection, progress).level in ("good", None):
        return selection
    return better_view(study, hour, settings, selection, progress)
