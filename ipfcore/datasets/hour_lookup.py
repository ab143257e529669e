"""Finds the hour, period or day that a user named, in a data set with any kind of time."""

import datetime as dt
import re
import unicodedata

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import HourLike, day_code, day_start, hour_code, to_hour
from ipfcore.datasets.periods import MOST_PERIODS, period_holding
from ipfcore.errors import InputError, warn
from ipfcore.formatting import listed

STAND_IN_DAY = to_hour("2001-01-01")
"""The date on which earlier releases put undated hours. It still names them, and is never shown."""

_CLOCK = re.compile(r"(\d\d?)(?::([0-5]\d)(?::00)?)?")
_DATE_FIRST = re.compile(r"(\d{4}-\d\d-\d\d)(?:(?:T|\s+)(.+))?", re.DOTALL)


def find_hour(dataset: Dataset, value: HourLike | None) -> int:
    """The hour or period that a user named, which must be one of the data set's. A lone one needs no name."""
    if dataset.timeless:
        if value not in (None, 0, "all", ""):
            warn("The hour has no effect: the data is for one period, with no times.")
        return 0
    if value is None:
        if len(dataset.hours) == 1:
            return int(dataset.hours[0])
        named = "a period" if dataset.periods else "an hour"
        raise InputError(f"Name {named}, such as {dataset.hour_code(dataset.busiest_hour)}.")
    if dataset.dated and not dataset.periods:
        hour = to_hour(value)
    elif isinstance(value, str):
        hour = _from_text(dataset, value)
    else:
        hour = _from_number(dataset, value)
    return _inside(dataset, hour)


def find_day(dataset: Dataset, value: HourLike | None) -> int:
    """The first hour of the day that a user named, by its date or by one of its hours."""
    if dataset.undated and not dataset.timeless and value is None:
        return 0
    if dataset.periods and isinstance(value, dt.date | np.datetime64):
        value = day_code(to_hour(value))
    return day_start(find_hour(dataset, value))


def _inside(dataset: Dataset, hour: int) -> int:
    hours = dataset.hours
    if day_start(hours[0]) <= hour <= hours[-1]:
        return hour
    ends = dataset.days[0], dataset.days[-1] + dataset.day_length - 1
    first, last = map(dataset.hour_code, ends)
    raise InputError(f"{dataset.hour_code(hour)} is outside the data, which runs from {first} to {last}.")


def _from_text(dataset: Dataset, text: str) -> int:
    """Reads "08", "08:00" or a period's name, after a date where the data has several days."""
    if dataset.undated and (named := period_named(dataset, text)) is not None:
        return named
    if dated := _DATE_FIRST.fullmatch(text.strip()):
        day, time = _own_day(dataset, to_hour(dated[1]), text), dated[2]
    elif len(dataset.days) == 1:
        day, time = int(dataset.days[0]), text
    else:
        raise _not_found(dataset, text)
    if time is None:
        return day
    if (named := period_named(dataset, time)) is not None:
        return day + named
    clock = _CLOCK.fullmatch(time.strip())
    if not clock or int(clock[1]) > 23 or (int(clock[2] or 0) and not dataset.periods):
        raise _not_found(dataset, text)
    return _at_clock(dataset, day, 60 * int(clock[1]) + int(clock[2] or 0), text)


def _from_number(dataset: Dataset, value: HourLike) -> int:
    """A date or a datetime is a clock time. A number is first of all one of `dataset.hours`."""
    hour = to_hour(value)
    is_number = not isinstance(value, dt.date | np.datetime64)
    if is_number and hour % 24 < dataset.day_length and (dataset.dated or 0 <= hour < 24):
        return hour
    if is_number and dataset.undated and not 0 <= hour - STAND_IN_DAY < 24:
        if not 0 <= hour < 24:
            raise _not_found(dataset, str(hour))
        found = _at_clock(dataset, 0, 60 * hour, str(hour))
        warn(
            f"{hour} was read as {hour:02d}:00, but the numbers 0 to {dataset.day_length - 1} "
            f'are the periods in order. Give a clock time as text, such as "{hour:02d}:00".'
        )
        return found
    spelled = hour_code(hour)
    return _at_clock(dataset, _own_day(dataset, day_start(hour), spelled), 60 * (hour % 24), spelled)


def _own_day(dataset: Dataset, day: int, spelled: str) -> int:
    """The day as the data set holds it."""
    if dataset.undated and day != STAND_IN_DAY:
        raise InputError(f"'{spelled}' has a date, but the data is one day with none. {_choices(dataset)}")
    return 0 if dataset.undated else day


def _at_clock(dataset: Dataset, day: int, minute: int, spelled: str) -> int:
    """The hour or period that holds this minute of the day."""
    if not dataset.periods:
        return day + minute // 60
    if (held := period_holding(dataset.periods, minute)) is not None:
        return day + held
    if (held := period_holding(dataset.periods, minute + 24 * 60)) is not None:  # it began the day before
        return day + held - (24 if dataset.dated else 0)
    raise _not_found(dataset, spelled)


def period_named(dataset: Dataset, text: str) -> int | None:
    """The period with exactly this name, or else the only one that differs just in case and spacing."""
    names = [period.name for period in dataset.periods]
    if text in names:
        return names.index(text)
    alike = [at for at, name in enumerate(names) if _folded(name) == _folded(text)]
    return alike[0] if len(alike) == 1 else None


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _not_found(dataset: Dataset, spelled: str) -> InputError:
    return InputError(f"'{spelled}' is not one of the data's {dataset.time_noun}s. {_choices(dataset)}")


def _choices(dataset: Dataset) -> str:
    busiest = dataset.hour_code(dataset.busiest_hour)
    if not dataset.periods:
        return f"Its hours are 00 to 23, and the busiest is {busiest}."
    names = listed((f"'{period.name}'" for period in dataset.periods), MOST_PERIODS)
    return f"Its periods are {names}" + (f", after a date, as in '{busiest}'." if dataset.dated else ".")
