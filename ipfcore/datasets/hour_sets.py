"""A period: a range of hours on each of some days, and how users name one."""

import datetime as dt
import re
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import period_named
from ipfcore.datasets.hours import day_code, day_start, to_hour, weekday
from ipfcore.datasets.periods import MOST_PERIODS
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.types import Floats, Ints

DaysLike = str | dt.date | np.datetime64 | Iterable[str | dt.date | np.datetime64]
DAY_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
DAY_GROUPS: dict[str, tuple[int, ...]] = {
    "weekdays": (0, 1, 2, 3, 4),
    "weekends": (5, 6),
    "all": tuple(range(7)),
    **{name: (number,) for number, name in enumerate(DAY_NAMES)},
}
PARTS_OF_DAY = {"Morning peak": (7, 3), "Midday": (10, 6), "Evening peak": (16, 3), "Evening": (19, 5)}
"""The first hour and the length of each."""
_SHORT_NAMES = {name[:3]: name for name in DAY_NAMES} | {name.rstrip("s"): name for name in DAY_GROUPS}
_CLOCK_RANGE = re.compile(r"(\d\d?)(?::00)?(?:\s*(?:-|\u2013|\.\.|to)\s*(\d\d?)(?::00)?)?")
_SLIVER = 0.1
_A_YEAR = 24 * 366
_FULL_RUNS: weakref.WeakKeyDictionary[Dataset, list[Ints]] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class HourSet:
    """The same times of day on each of some days. A range past midnight belongs to the day of its start."""

    first: int
    """The first hour of the clock, or the position of the first named period."""
    length: int
    by_day: tuple[tuple[int, ...], ...]
    """Each day's hours, in order."""
    days_code: str = ""
    """The days as flags and links spell them; empty for a day with no date."""
    partial_days: tuple[int, ...] = ()
    """Days that were left out because the data begins or ends within their hours."""
    absent_days: tuple[int, ...] = ()
    """Days in a range of dates that the data lacks."""

    @classmethod
    def single(cls, dataset: Dataset, hour: int) -> "HourSet":
        return cls(hour % 24, 1, ((hour,),), day_code(hour) if dataset.dated else "")

    @property
    def hours(self) -> list[int]:
        return [hour for day in self.by_day for hour in day]

    @property
    def days(self) -> list[int]:
        """The first hour of each day."""
        return [day_start(hours[0]) for hours in self.by_day]

    @property
    def is_single(self) -> bool:
        return self.length == len(self.by_day) == 1

    def on(self, days: Iterable[int]) -> "HourSet":
        """Only those of its days that are listed."""
        kept = set(days)
        return replace(self, by_day=tuple(each for each in self.by_day if day_start(each[0]) in kept))

    def at(self, dataset: Dataset, first: int, length: int) -> "HourSet":
        """Other times on the very same days."""
        return replace(self, first=first, length=length, by_day=_by_day(dataset, first, length, self.days))

    def busiest_hour(self, dataset: Dataset) -> int:
        if self.is_single:
            return self.hours[0]
        totals = dataset.totals
        inside = np.flatnonzero(np.isin(totals.hours, self.hours))
        return int(totals.hours[inside[np.argmax(totals.volumes[inside])]]) if len(inside) else self.hours[0]


def times_code(dataset: Dataset, first: int, length: int) -> str:
    """Times of day as flags and links spell them: "07-10", "AM peak" or "AM peak..Midday"."""
    if dataset.timeless:
        return "all"
    if dataset.periods:
        ends = dict.fromkeys(dataset.periods[at].name for at in (first, first + length - 1))
        return "..".join(ends)
    return f"{first:02d}-{(first + length - 1) % 24 + 1:02d}"


def find_hour_set(
    dataset: Dataset, period: str | None = None, days: DaysLike | None = None, for_mean: bool = True
) -> HourSet:
    """The hours that a user named. With no `period` it is the whole day, and with no `days` every day.

    A day that the data covers only in part is left out of a mean. A total takes whatever it has.
    """
    first, length = find_times(dataset, period)
    code = _days_code(days)
    if not dataset.dated:
        if code != "all":
            raise InputError(
                f"The days '{code}' cannot be chosen: the data has no dates. "
                "If its files hold several kinds of day, choose one as they are read, with --where."
            )
        return HourSet(first, length, _by_day(dataset, first, length, [0]))
    named = [_days_named(dataset, part) for part in code.split(",")]
    chosen = sorted({day for each in named for day in each})
    # A date that is named by itself is taken as it is.
    exact = {each[0] for part, each in zip(code.split(","), named, strict=True) if _is_date(part)}
    partial = [day for day in _partial_days(dataset, first, length) if day in chosen and day not in exact]
    partial = partial if len(partial) < len(chosen) else []
    kept = [day for day in chosen if day not in partial]
    if not for_mean:
        counted = dataset.totals.hours[dataset.totals.volumes > 0]
        kept += [day for day in partial if np.isin(day + first + np.arange(length), counted).any()]
        kept, partial = sorted(kept), []
    return HourSet(
        first, length, _by_day(dataset, first, length, kept), code, tuple(partial), _absent(dataset, code)
    )


def find_times(dataset: Dataset, period: str | None) -> tuple[int, int]:
    """The first hour or named period of a range, and how many it has."""
    if period is not None and not isinstance(period, str):
        raise TypeError(f'period must be text, such as "07-10", not {period!r}.')
    if dataset.periods and period is not None and (named := period_named(dataset, period)) is not None:
        return named, 1
    if period is None or period.strip().casefold() == "all":
        return 0, dataset.day_length
    if dataset.timeless:
        raise InputError(f"The period '{period}' cannot be chosen: the data has no times.")
    if dataset.periods:
        return _named_range(dataset, period)
    found = _CLOCK_RANGE.fullmatch(period.strip())
    start = int(found[1]) if found else 24
    end = int(found[2] or start + 1) if found else start
    if start > 23 or end > 24 or start == end:
        raise InputError(
            f"'{period}' is not a range of whole hours. Write 07-10 for 07:00 to 10:00, "
            "22-02 for one that passes midnight, or 00-24 for the whole day."
        )
    return start, (end - start - 1) % 24 + 1


def _named_range(dataset: Dataset, period: str) -> tuple[int, int]:
    for dots in re.finditer(r"(?=\.\.)", period):
        first = period_named(dataset, period[: dots.start()])
        last = period_named(dataset, period[dots.start() + 2 :])
        if first is not None and last is not None and first <= last:
            return first, last - first + 1
    names = listed((f"'{each.name}'" for each in dataset.periods), MOST_PERIODS)
    raise InputError(
        f"'{period}' is not one of the data's periods, which are {names}. "
        f"Name one, or a run of them in that order, as in '{times_code(dataset, 0, dataset.day_length)}'."
    )


def _days_code(days: DaysLike | None) -> str:
    """In one spelling, with commas between the parts."""
    if days is None:
        return "all"
    given = [days] if isinstance(days, str | dt.date | np.datetime64) else days
    if not isinstance(given, Iterable):
        raise TypeError(f'days must be text, such as "weekdays", or dates, not {days!r}.')
    texts = [each if isinstance(each, str) else day_code(to_hour(each)) for each in given]
    parts = [part.strip().casefold() for part in ",".join(texts).split(",")]
    return ",".join(dict.fromkeys(_SHORT_NAMES.get(part, part) for part in parts))


def _absent(dataset: Dataset, code: str) -> tuple[int, ...]:
    ranges = [list(map(to_hour, part.split(".."))) for part in code.split(",") if ".." in part]
    start, end = dataset.days[[0, -1]]
    # A range that runs on for years past the data means "from then on".
    ends = [
        (first if start - first < _A_YEAR else start, last if last - end < _A_YEAR else end)
        for first, last in ranges
    ]
    named = [np.arange(first, last + 1, 24) for first, last in ends]
    return tuple(np.setdiff1d(np.concatenate(named), dataset.days).tolist()) if named else ()


def _is_date(part: str) -> bool:
    return bool(re.fullmatch(r"\d{4}-\d\d-\d\d", part))


def _days_named(dataset: Dataset, part: str) -> list[int]:
    """The data's days that a group's name, a date or a range of dates stands for. There is at least one."""
    days = dataset.days
    if part in DAY_GROUPS:
        found, lack = days[np.isin(weekday(days), DAY_GROUPS[part])], f"no {part}"
    elif _is_date(part):
        days = np.union1d(days, dataset.totals.hours // 24 * 24)
        found, lack = days[days == to_hour(part)], f"no counts on {part}"
    elif len(ends := part.split("..")) == 2 and all(map(_is_date, ends)):
        found, lack = days[(to_hour(ends[0]) <= days) & (days <= to_hour(ends[1]))], f"no day in {part}"
    else:
        raise InputError(
            f"'{part}' is not a choice of days. Use weekdays, weekends, all, a day such as sundays, "
            "a date such as 2024-09-24, a range such as 2024-09-02..2024-09-06, or several joined by commas."
        )
    if not len(found):
        first, last = map(day_code, dataset.days[[0, -1]])
        raise InputError(f"The data has {lack}. It runs from {first} to {last}.")
    return found.tolist()


def _by_day(dataset: Dataset, first: int, length: int, days: list[int]) -> tuple[tuple[int, ...], ...]:
    """In a day with no date, the hours after midnight are that day's own. None is past the last day."""
    steps = [step if dataset.dated else step % 24 for step in range(first, first + length)]
    end = dataset.hours[-1] // 24 * 24 + 24
    return tuple(tuple(day + step for step in steps if day + step < end) for day in days)


def clock_volumes(dataset: Dataset, days: Iterable[int]) -> Floats:
    """How busy each of the 24 times of day is, over these days."""
    totals = dataset.totals
    inside = np.isin(totals.hours // 24 * 24, list(days))
    return np.bincount(totals.hours[inside] % 24, totals.volumes[inside], 24).astype(float)


def _full_runs(dataset: Dataset) -> list[Ints]:
    """The runs of consecutive days, less any days at their ends with only a sliver of a like day's counts."""
    if dataset not in _FULL_RUNS:
        _FULL_RUNS[dataset] = _find_full_runs(dataset)
    return _FULL_RUNS[dataset]


def _find_full_runs(dataset: Dataset) -> list[Ints]:
    totals, days = dataset.totals, dataset.days
    sums = np.append(0, np.cumsum(totals.volumes))
    volume = sums[np.searchsorted(totals.hours, days + 24)] - sums[np.searchsorted(totals.hours, days)]
    is_full = volume > _SLIVER**2 * volume.max()
    for kind in weekday(days) < 5, weekday(days) >= 5:
        if volume[kind].any():
            usual = np.quantile(volume[kind], 0.5, weights=volume[kind], method="inverted_cdf")
            is_full[kind] &= volume[kind] >= _SLIVER * usual
    runs = np.split(np.arange(len(days)), np.flatnonzero(np.diff(days) > 24) + 1)
    return [days[full[0] : full[-1] + 1] for run in runs if len(full := run[is_full[run]])]


def _partial_days(dataset: Dataset, first: int, length: int) -> list[int]:
    """Days whose few counts in these hours would pull a daily mean down.

    They are outside `_full_runs`, or at an end of a run that misses hours which are usually busy.
    """
    totals, runs = dataset.totals, _full_runs(dataset)
    steps = np.arange(first, first + length)
    usual = clock_volumes(dataset, dataset.days.tolist())
    allowed = _SLIVER * max(usual[steps % 24].sum(), _SLIVER**2 * usual.sum())
    partial = set(dataset.days.tolist())
    for run in runs:
        start, end = np.searchsorted(totals.hours, [run[0], run[-1] + 24])
        counted = totals.hours[start:end][totals.volumes[start:end] > 0]
        missed = (run[:, None] + steps < counted[0]) | (run[:, None] + steps > counted[-1])
        partial -= set(run[missed @ usual[steps % 24] <= allowed].tolist())
    return sorted(partial)


def main_days(dataset: Dataset) -> Ints:
    """`dataset.days`, less the nearly empty ones at the ends, such as those of a bike returned late."""
    runs = _full_runs(dataset)
    return np.concatenate(runs) if runs else dataset.days


def days_like(dataset: Dataset, days: list[int]) -> Ints:
    """The data's full days that are of the same kinds as these: weekdays, weekend days or both."""
    every = main_days(dataset)
    return every[np.isin(weekday(every) < 5, weekday(np.array(days)) < 5)]


def days_with_truth(dataset: Dataset, hours: HourSet) -> list[int]:
    """The period's days whose true flows are known. An hour that has none, on such a day, had no trips."""
    if dataset.truth is None or hours.is_single:
        return hours.days if dataset.has_truth(hours.hours[0]) else []
    known = set((dataset.truth.starts // 24).tolist())
    return [day_start(day[0]) for day in hours.by_day if all(hour // 24 in known for hour in day)]


def has_truth(dataset: Dataset, hours: HourSet) -> bool:
    """Whether the true flows of all the period's days are known."""
    return days_with_truth(dataset, hours) == hours.days
