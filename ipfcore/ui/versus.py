"""Two periods side by side, on one scale."""

from dataclasses import replace

import numpy as np
import streamlit as st

from ipfcore.analysis.changes import side_by_side
from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import PARTS_OF_DAY, HourSet, has_truth, times_code
from ipfcore.datasets.hours import weekday
from ipfcore.datasets.uncounted import times_never_counted
from ipfcore.figures.day_profile import profile_chart
from ipfcore.figures.ranked import pair_names, paired_flows
from ipfcore.ui import flow_panel, maps, notes, state, time_choice, time_controls, trust, widgets
from ipfcore.ui.view import View
from ipfcore.wording.periods import days_phrase, period_label
from ipfcore.wording.profiles import change_headline, profile_name, unequal_periods_sentence

_NAMES = ("versus", "versus_period", "versus_days")


def read(dataset: Dataset, first: HourSet) -> HourSet | None:
    """The second period, if any. Whichever of its days and its times are not named follow the first's."""
    if dataset.timeless or not any(map(state.get, _NAMES)):
        return None
    second = first
    if state.get("versus"):
        clock = time_choice.read_hour(dataset, "versus", _other_times(dataset, first)[0]) % 24
        second = first.at(dataset, clock, min(first.length, dataset.day_length - clock))
    if state.get("versus_period") or state.get("versus_days"):
        period = state.get("versus_period") or times_code(dataset, second.first, second.length)
        second = time_choice.find_or(dataset, period, state.get("versus_days") or first.days_code, second)
    return second


def _codes(dataset: Dataset, first: HourSet, second: HourSet) -> dict[str, str]:
    """What tells the second period from the first."""
    if first.is_single and second.is_single and first.days == second.days:
        return {"versus": dataset.hour_code(second.hours[0])}
    codes = {"versus_days": second.days_code} if second.days_code != first.days_code else {}
    if not codes or (second.first, second.length) != (first.first, first.length):
        codes["versus_period"] = times_code(dataset, second.first, second.length)
    return codes


def _store(dataset: Dataset, second: HourSet | None) -> None:
    state.forget(*_NAMES)
    if second:
        state.put(**_codes(dataset, time_choice.read_hours(dataset), second))


def _other_times(dataset: Dataset, first: HourSet) -> tuple[int, int]:
    """The day's other peak; among named periods, the busiest other one."""
    if dataset.periods:
        others = [hour for hour in dataset.hours_of_day(first.days[0]) if hour % 24 != first.first]
        busiest = max(others, key=lambda hour: max(map(np.sum, dataset.totals.at(hour))), default=first.first)
        return busiest % 24, 1
    peak = PARTS_OF_DAY["Morning peak" if first.first >= 12 else "Evening peak"]
    peak = (peak[0] + 1, 1) if first.length == 1 else peak
    never = times_never_counted(dataset)
    nearest = sorted(set(range(24)) - {first.first}, key=lambda start: abs(start - peak[0]))
    ranges = [peak, *((start, length) for length in (first.length, 1) for start in nearest)]
    return next((each for each in ranges if not never[np.arange(each[0], sum(each)) % 24].any()), peak)


def _usual_second(dataset: Dataset, first: HourSet) -> HourSet:
    """For several days, the other kind of day at the same times; otherwise the other peak."""
    groups = time_controls.day_groups(dataset)
    wanted = ("weekdays",) if min(map(weekday, first.days)) >= 5 else ("sundays", "weekends")
    days = next((name for name in wanted if name in groups), None)
    if days and (len(first.by_day) > 1 or first.length == dataset.day_length):
        return time_choice.find_or(dataset, times_code(dataset, first.first, first.length), days, first)
    return first.at(dataset, *_other_times(dataset, first))


def switch(view: View) -> HourSet | None:
    """Draw the switch, and return the second period if it is on."""
    dataset = view.dataset
    if len(dataset.hours) < 2:
        return None
    first = time_choice.read_hours(dataset)
    second = read(dataset, first)
    state.draw_widget(
        st.toggle,
        "Compare days" if len(first.by_day) > 1 else "Compare times",
        "two-periods",
        second is not None,
        lambda new: _store(dataset, _usual_second(dataset, time_choice.read_hours(dataset)) if new else None),
    )
    for name, code in _codes(dataset, first, second).items() if second else ():
        state.show_in_url(name, code)
    return second


def both_flows(views: tuple[View, View], selection: FlowSelection) -> tuple[MapFlows, MapFlows]:
    """They are the estimates if the second period lacks a truth that is asked for."""
    hours = views[1].hours
    if selection.view in ("truth", "difference") and not has_truth(views[1].dataset, hours):
        selection = replace(selection, view="estimate")
    first, second = (maps.flows_for(each, replace(selection, period=each.hours)) for each in views)
    return first, second


def headline(view: View, both: tuple[MapFlows, MapFlows]) -> str:
    return change_headline(view.dataset, *both, side_by_side(view.study, view.settings, *both))


def draw(views: tuple[View, View], both: tuple[MapFlows, MapFlows], second: HourSet) -> None:
    """Each map under the controls that choose its period, and then the two as bars and over the day."""
    view = views[0]
    dataset = view.dataset
    widgets.note(unequal_periods_sentence(dataset, *both))
    for number, column in enumerate(st.columns(2)):
        own, map_flows = views[number], both[number]
        with column, st.container(gap="xxsmall"):
            with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
                _controls(dataset, second if number else None)
            row = st.container(gap=None)
            maps.draw_flows(
                own, f"map-{number}", map_flows, both[1 - number], True, (views[0].hour, views[1].hour)
            )
            with row:
                trust.draw(own, map_flows, brief=True)
                notes.draw_alert(own, map_flows)
            notes.draw_for_flows(own, map_flows, offer=False)
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap="xxsmall"):
        _draw_changes(view, both)
    with right, st.container(gap="xxsmall"):
        _draw_days(views, both)


def _controls(dataset: Dataset, second: HourSet | None) -> None:
    """Those of the second period, or with None a copy of the first's."""

    def latest() -> HourSet:
        first = time_choice.read_hours(dataset)
        return (second and read(dataset, first)) or first

    def store(new: HourSet) -> None:
        (_store if second else time_choice.go_to_hours)(dataset, new)

    time_controls.draw_days_and_times(dataset, latest(), latest, store, "versus-" if second else "first-")


def _labels(dataset: Dataset, both: tuple[MapFlows, MapFlows]) -> tuple[str, str]:
    first, second = (period_label(dataset, each.hours) for each in both)
    return first, second


def _draw_changes(view: View, both: tuple[MapFlows, MapFlows]) -> None:
    top = side_by_side(view.study, view.settings, *both).head(7)
    if len(top):
        widgets.section("The flows that change most")
        axis = flow_panel.axis_title(view, max(both, key=lambda each: each.per))
        figure = paired_flows(
            top, pair_names(top, flow_panel.letters(0.48)), _labels(view.dataset, both), axis
        )
        widgets.chart(figure, "The flows that change most, with a bar for each period", key="changes")


def _draw_days(views: tuple[View, View], both: tuple[MapFlows, MapFlows]) -> None:
    """One line for each period's days, or one for both if their days are the same."""
    dataset = views[0].dataset
    if views[0].hours.days == views[1].hours.days:
        flow_panel.draw_profile(views[0], both[0].selection, 380)
        return
    profiles = {}
    for view, map_flows in zip(views, both, strict=True):
        found = flow_panel.profiles_or_reason(view, map_flows.selection)
        if found is None:
            return
        for each in found[:1]:
            name = f"{days_phrase(each.hours)}: {profile_name(each)}"
            profiles[name + " " * (name in profiles)] = each
    if profiles:
        widgets.section("Over the day")
        figure = profile_chart(dataset, profiles, 380, compared=True)
        widgets.chart(figure, "Each period's mean day, on one scale", key="profile")
