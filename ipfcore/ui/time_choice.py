"""The chosen hour or period, as it is kept in a visitor's choices.

One hour is kept as `hour`. Several are kept as `period` and `days`, which then take its place.
"""

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import find_hour
from ipfcore.datasets.hour_sets import HourSet, find_hour_set, times_code
from ipfcore.datasets.hours import day_code
from ipfcore.errors import InputError
from ipfcore.ui import state


def read_hour(dataset: Dataset, name: str, default: int) -> int:
    """The hour stored under `name`, or the default if it cannot be read."""
    if not state.get(name):
        return default
    try:
        return find_hour(dataset, state.get(name))
    except InputError:
        return default


def read_hours(dataset: Dataset) -> HourSet:
    """The chosen period, or else the chosen hour, or else the busiest."""
    hour = 0 if dataset.timeless else read_hour(dataset, "hour", dataset.busiest_hour)
    single = HourSet.single(dataset, hour)
    if dataset.timeless or not (state.get("period") or state.get("days")):
        return single
    days = state.get("days") or (day_code(hour) if state.has("hour") else None)
    return find_or(dataset, state.get("period") or None, days, single)


def find_or(dataset: Dataset, period: str | None, days: str | None, fallback: HourSet) -> HourSet:
    """What a link names. Times or days that the data lacks give way to the fallback's."""
    own = times_code(dataset, fallback.first, fallback.length), fallback.days_code
    for times, code in (period, days), (period, own[1]), (own[0], days):
        try:
            return find_hour_set(dataset, times, code if dataset.dated else None, is_per_day())
        except InputError:
            continue
    return fallback


def go_to(dataset: Dataset, hour: int) -> None:
    """Choose this hour, and forget any period, and the blocking set and the round chosen in the last."""
    state.put(hour=dataset.hour_code(hour))
    state.forget("set", "round", "period", "days")


def go_to_hours(dataset: Dataset, hours: HourSet) -> None:
    """Choose these hours. A group of days is kept by its name, even if the data has only one such day."""
    if hours.is_single and hours == HourSet.single(dataset, hours.hours[0]):
        go_to(dataset, hours.hours[0])
        return
    state.forget("set", "round", "hour")
    state.put(period=times_code(dataset, hours.first, hours.length), days=hours.days_code)


def show_in_url(dataset: Dataset, hours: HourSet, always: bool) -> None:
    """An hour that nobody chose is left out unless `always`, so that Flows can still open on a period."""
    if dataset.timeless:
        return
    if hours != HourSet.single(dataset, hours.hours[0]):
        state.show_in_url("period", times_code(dataset, hours.first, hours.length))
        state.show_in_url("days", hours.days_code, "")
        if len(hours.by_day) > 1 and not is_per_day():
            state.show_in_url("per", "total")
    elif always or state.has("hour") or state.has("period"):
        state.show_in_url("hour", dataset.hour_code(hours.hours[0]))


def is_per_day() -> bool:
    return state.get("per") != "total"
