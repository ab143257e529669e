"""Hours as whole numbers: clock hours since 1970-01-01T00, with no time zone."""

import datetime as dt
import re
from typing import TypeVar

import numpy as np

from ipfcore.errors import InputError
from ipfcore.types import Ints

_EPOCH = dt.datetime(1970, 1, 1)
_HOUR = dt.timedelta(hours=1)
_SPELLING = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d?)(?::00){0,2})?")

Hours = TypeVar("Hours", int, Ints)
HourLike = int | str | dt.date | np.datetime64


def to_datetime(hour: int) -> dt.datetime:
    return _EPOCH + int(hour) * _HOUR


def to_hour(value: HourLike) -> int:
    """Read "2024-09-24T08", a date (its first hour), a datetime or an hour number."""
    if isinstance(value, np.datetime64):
        return int(value.astype("datetime64[h]").astype(np.int64))
    if isinstance(value, dt.datetime):
        return (value.replace(tzinfo=None) - _EPOCH) // _HOUR
    if isinstance(value, dt.date):
        return (value - _EPOCH.date()).days * 24
    if not isinstance(value, str):
        return int(value)
    match = _SPELLING.fullmatch(value.strip())
    if not match:
        raise InputError(f"'{value}' is not a day such as 2024-09-24 or an hour such as 2024-09-24T08.")
    year, month, day, hour = (int(part or 0) for part in match.groups())
    try:
        return to_hour(dt.datetime(year, month, day, hour))
    except ValueError as error:
        raise InputError(f"'{value}' is not on the calendar: {error}.") from error


def hour_code(hour: int) -> str:
    """The spelling used in files, flags and links: "2024-09-24T08"."""
    return to_datetime(hour).isoformat(timespec="hours")


def day_code(hour: int) -> str:
    """The day that holds the hour, as files, flags and links spell it: "2024-09-24"."""
    return to_datetime(hour).date().isoformat()


def day_label(hour: int) -> str:
    """The spelling used in sentences: "Tue 24 Sep 2024"."""
    moment = to_datetime(hour)
    return f"{moment:%a} {moment.day} {moment:%b %Y}"


def hour_label(hour: int) -> str:
    """The spelling used in sentences: "08:00 on Tue 24 Sep 2024"."""
    return f"{hour % 24:02d}:00 on {day_label(hour)}"


def day_start(hour: int) -> int:
    return hour - hour % 24


def weekday(hour: Hours) -> Hours:
    """Monday is 0."""
    return (hour // 24 + 3) % 7
