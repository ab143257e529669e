"""The controls that choose days and times of day."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import DAY_GROUPS, PARTS_OF_DAY, HourSet, find_hour_set, times_code
from ipfcore.datasets.hours import day_code, day_label, day_start, to_hour, weekday
from ipfcore.errors import InputError
from ipfcore.ui import hour_part, state, time_choice
from ipfcore.wording.periods import in_own_time, times_label

Store = Callable[[HourSet], None]
Latest = Callable[[], HourSet]
_DATES, _ONE, _OTHER = "dates", "one", "other"
_PER = {"day": "Daily mean", "total": "Total"}


def draw_hour(dataset: Dataset, hour: int) -> None:
    """A day and an hour, for a page that shows one."""

    def change(day: int | None = None, clock: int | None = None) -> None:
        now = time_choice.read_hours(dataset).busiest_hour(dataset)
        time_choice.go_to(
            dataset, (day_start(now) if day is None else day) + (now % 24 if clock is None else clock)
        )

    if dataset.dated:
        days = _dates(dataset, [day_start(hour)])
        state.draw_widget(
            st.selectbox,
            "Day",
            "day",
            day_code(hour),
            lambda new: change(day=to_hour(new)),
            options=list(days),
            format_func=days.get,
        )
    if dataset.periods:
        _named_periods(
            dataset, HourSet.single(dataset, hour), "", lambda first, _: change(clock=first), False
        )
    else:
        _hour_slider("", hour % 24, lambda new: change(clock=new))


def draw_period(dataset: Dataset, hours: HourSet) -> None:
    """Days and times, and for several days whether to show their mean or their total."""
    draw_days_and_times(
        dataset,
        hours,
        lambda: time_choice.read_hours(dataset),
        lambda new: time_choice.go_to_hours(dataset, new),
    )
    if len(hours.by_day) > 1:
        state.tabs("Show", "per", _PER)


def draw_days_and_times(
    dataset: Dataset, hours: HourSet, latest: Latest, store: Store, prefix: str = ""
) -> None:
    """`latest` gives the hours now stored, which an earlier control may just have changed."""

    def change(times: tuple[int, int] | None = None, days: str | None = None) -> None:
        now = latest()
        if times and times[1] == 1 and now == HourSet.single(dataset, now.hours[0]):  # no days to look up
            store(now.at(dataset, *times))
            return
        period = times_code(dataset, *(times or (now.first, now.length)))
        try:
            store(find_hour_set(dataset, period, days or now.days_code or None))
        except InputError:  # a day between two runs of the data, which only a link can name
            store(now.at(dataset, *(times or (now.first, now.length))))

    if dataset.dated:
        _days(dataset, hours, latest, prefix, lambda new: change(days=new))
    if dataset.periods:
        _named_periods(dataset, hours, prefix, lambda *times: change(times), True)
    else:
        _clock_times(dataset, hours, latest, prefix, lambda *times: change(times))


def _label(prefix: str) -> str:
    """The controls with a prefix stand above a map, where their values say enough."""
    return "collapsed" if prefix else "visible"


def _dates(dataset: Dataset, also: list[int]) -> dict[str, str]:
    return {day_code(each): day_label(each) for each in np.union1d(dataset.days, also).tolist()}


def day_groups(dataset: Dataset) -> dict[str, str]:
    """Labels by code, for the groups of days that the data has."""
    if len(dataset.days) < 2 or not dataset.dated:
        return {}
    had = set(weekday(dataset.days).tolist())
    names = sorted(
        DAY_GROUPS, key=lambda name: name not in ("weekdays", "weekends", "saturdays", "sundays", "all")
    )
    return {
        name: "All days" if name == "all" else name.title() for name in names if had & set(DAY_GROUPS[name])
    }


def _days(
    dataset: Dataset, hours: HourSet, latest: Latest, prefix: str, store: Callable[[str], None]
) -> None:
    groups, dates = day_groups(dataset), _dates(dataset, hours.days)
    labels = {**groups, **({_DATES: "Chosen dates…"} if groups else {}), **dates}
    picking = f"_{prefix}picking dates"
    is_picked = hours.days_code not in labels or (st.session_state.get(picking) and hours.days_code in dates)
    chosen = (
        _DATES
        if is_picked and groups
        else hours.days_code
        if hours.days_code in labels
        else day_code(hours.days[0])
    )

    def choose(new: str) -> None:
        st.session_state[picking] = new == _DATES
        store(day_code(latest().busiest_hour(dataset)) if new == _DATES else new)

    def pick(new: list[str]) -> None:
        st.session_state[picking] = True
        if new:
            store(",".join(sorted(new)))

    state.draw_widget(
        st.selectbox,
        "Days",
        f"{prefix}day",
        chosen,
        choose,
        label_visibility=_label(prefix),
        options=list(labels),
        format_func=labels.get,
    )
    if chosen == _DATES:
        picked = [day_code(day) for day in hours.days]
        state.draw_widget(
            st.multiselect,
            "Dates",
            f"{prefix}picked-dates",
            picked,
            pick,
            options=list(dates),
            format_func=dates.get,
        )


def _hour_slider(prefix: str, clock: int, store: Callable[[int], None]) -> None:
    state.draw_widget(
        st.slider,
        "Hour",
        f"{prefix}hour",
        clock,
        hour_part.on_change(store),
        min_value=0,
        max_value=23,
        format="%02d:00",
    )


def _clock_times(
    dataset: Dataset, hours: HourSet, latest: Latest, prefix: str, store: Callable[[int, int], None]
) -> None:
    """A list of the usual parts of the day, with a slider for one hour and two lists for any other range."""
    parts = {f"{name}, {times_code(dataset, *times)}": times for name, times in PARTS_OF_DAY.items()}
    parts["Whole day"] = 0, 24
    labels = {**{name: name for name in parts}, _ONE: "One hour", _OTHER: "Other hours…"}
    own = f"_{prefix}own hours"
    times = hours.first, hours.length
    named = next((name for name, each in parts.items() if each == times), _OTHER)
    chosen = _ONE if hours.length == 1 else named
    chosen = _OTHER if st.session_state.get(own) == times else chosen

    def choose(new: str) -> None:
        now = latest()
        st.session_state[own] = (now.first, now.length) if new == _OTHER else None
        if new != _OTHER:
            store(*parts.get(new, (now.busiest_hour(dataset) % 24, 1)))

    def move(first: int, end: int) -> None:
        st.session_state[own] = first, (end - first - 1) % 24 + 1
        store(*st.session_state[own])

    state.draw_widget(
        st.selectbox,
        "Time of day",
        f"{prefix}times",
        chosen,
        choose,
        label_visibility=_label(prefix),
        options=list(labels),
        format_func=labels.get,
    )
    if chosen == _ONE:
        _hour_slider(prefix, hours.first, lambda new: store(new, 1))
    elif chosen == _OTHER:
        end = (hours.first + hours.length - 1) % 24 + 1
        clock = {"format_func": "{:02d}:00".format, "width": 115}
        with st.container(horizontal=True, gap="xsmall", width="content"):
            state.draw_widget(
                st.selectbox,
                "From",
                f"{prefix}first",
                hours.first,
                lambda new: move(new, end),
                options=range(24),
                **clock,
            )
            state.draw_widget(
                st.selectbox,
                "Until",
                f"{prefix}end",
                end,
                lambda new: move(hours.first, new),
                options=range(1, 25),
                **clock,
            )


def _named_periods(
    dataset: Dataset, hours: HourSet, prefix: str, store: Callable[[int, int], None], with_runs: bool
) -> None:
    """A list of the data's own periods, followed `with_runs` by the whole day and each run of them."""
    count = dataset.day_length
    runs = [(first, 1) for first in range(count)]
    if with_runs and count > 1:
        longer = [(first, length) for first in range(count) for length in range(2, count - first + 1)]
        runs += [(0, count), *(longer if count <= 8 else []), (hours.first, hours.length)]
    by_label = {dataset.clock_label(first): (first, length) for first, length in runs if length == 1}
    for first, length in runs:
        label = "Whole day" if length == count > 1 else times_label(dataset, first, length)
        if (first, length) not in by_label.values():
            by_label[label + " (added up)" * (label in by_label)] = first, length
    state.draw_widget(
        st.selectbox,
        in_own_time(dataset, "Hour"),
        f"{prefix}hour-period",
        next(label for label, run in by_label.items() if run == (hours.first, hours.length)),
        lambda new: store(*by_label[new]),
        options=list(by_label),
        label_visibility=_label(prefix),
    )
