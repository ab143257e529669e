"""Aggregation windows: which counts make up the aggregate for an hour."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import day_label, day_start, to_datetime, to_hour, weekday
from ipfcore.errors import InputError

WindowName = Literal["day", "week", "month", "all", "previous-day", "previous-week", "same-hour"]

Spans = tuple[tuple[int, int], ...]
"""Runs of hours, each from its first hour up to but not including its second."""


@dataclass(frozen=True)
class Window:
    """A rule that gives, for a data set and an hour, the spans of time to aggregate."""

    label: str
    explanation: str
    spans: Callable[[Dataset, int], Spans]


def _days(first: int, count: int) -> Spans:
    """This many whole days, from the one that holds the hour `first`."""
    return ((day_start(first), day_start(first) + 24 * count),)


def _calendar_month(hour: int) -> tuple[int, int]:
    month = np.datetime64(to_datetime(hour), "M")
    return to_hour(month), to_hour(month + 1)


def _month_has_flows(dataset: Dataset, hour: int) -> bool:
    start, end = _calendar_month(hour)
    first, last = np.searchsorted(dataset.history.starts, [start - dataset.history.span + 1, end])
    return bool(last > first)


def borrows_other_months(dataset: Dataset) -> bool:
    """Whether the flows are for other months than the counts, as when last month's are the newest."""
    return dataset.has_windows and not _month_has_flows(dataset, dataset.busiest_hour)


def _month(dataset: Dataset, hour: int) -> Spans:
    if borrows_other_months(dataset) and not _month_has_flows(dataset, hour):
        return _everything(dataset, hour)
    return (_calendar_month(hour),)


def _everything(dataset: Dataset, hour: int) -> Spans:
    starts = np.concatenate([dataset.history.starts, dataset.totals.hours])
    return ((int(starts.min(initial=hour)), int(starts.max(initial=hour)) + 1),)


def _same_hour(dataset: Dataset, hour: int) -> Spans:
    """This hour of the day on every other weekday, or on every other weekend day."""
    if dataset.history.span != 1:
        raise InputError("The same-hour window needs flows by the hour, and this aggregate is not hourly.")
    alike = (int(start) for start in dataset.history.starts if start % 24 == hour % 24 and start != hour)
    return tuple((start, start + 1) for start in alike if (weekday(start) < 5) == (weekday(hour) < 5))


WINDOWS: dict[WindowName, Window] = {
    "day": Window("Day", "the calendar day holding the hour", lambda _, hour: _days(hour, 1)),
    "week": Window(
        "Week",
        "the Monday-to-Sunday week holding the hour",
        lambda _, hour: _days(hour - 24 * weekday(hour), 7),
    ),
    "month": Window(
        "Month", "the calendar month holding the hour, or all the flows if they are for other months", _month
    ),
    "all": Window("All the data", "everything that was loaded", _everything),
    "previous-day": Window("Previous day", "the day before", lambda _, hour: _days(hour - 24, 1)),
    "previous-week": Window("Previous week", "the seven days before", lambda _, hour: _days(hour - 168, 7)),
    "same-hour": Window("Same hour, other days", "this hour on other days of the same kind", _same_hour),
}


def get_window(name: str) -> Window:
    """A window from `WINDOWS`, or a date range such as "2023-09-01..2023-09-07", both days included."""
    if name in WINDOWS:
        return WINDOWS[name]
    first, dots, last = name.partition("..")
    if not dots:
        raise InputError(
            f"'{name}' is not a window. Use {', '.join(WINDOWS)} or a range such as 2023-09-01..2023-09-07."
        )
    start, end = day_start(to_hour(first)), day_start(to_hour(last))
    if end < start:
        raise InputError(f"The window {name} ends before it starts.")
    label = f"{day_label(start)} to {day_label(end)}"
    return Window(label, label, lambda _, hour: ((start, end + 24),))


@dataclass(frozen=True)
class Coverage:
    """What a window takes from a data set. Hours with equal coverage share one aggregate."""

    periods: tuple[int, ...]
    """Positions in `dataset.history.starts`."""
    spans: Spans

    def holds(self, hour: int) -> bool:
        return any(start <= hour < end for start, end in self.spans)


def cover(dataset: Dataset, window: str, hour: int) -> Coverage:
    """The periods that the window overlaps. Flows without dates are taken whole by every window."""
    history = dataset.history
    chosen = get_window(window)
    if history.span == 0:
        return Coverage(tuple(range(len(history.starts))), ())
    wanted = np.array((chosen.spans if dataset.dated else _everything)(dataset, hour), np.int64).reshape(
        -1, 2
    )
    runs = np.searchsorted(history.starts, wanted - [history.span - 1, 0])
    periods = np.concatenate([np.arange(0), *(np.arange(*run) for run in runs)])
    starts = history.starts[periods]
    apart = np.flatnonzero(np.diff(starts) > history.span)
    firsts, lasts = np.append(starts[:1], starts[apart + 1]), np.append(starts[apart], starts[-1:])
    spans = zip(firsts.tolist(), (lasts + history.span).tolist(), strict=True)
    return Coverage(tuple(periods.tolist()), tuple(spans))


def aggregate_counts(dataset: Dataset, coverage: Coverage) -> sparse.csr_array:
    """The window's counts (for POI data their weekly mean)."""
    counts = dataset.history.during(coverage.periods)
    if dataset.visitor_shares is not None and coverage.periods:
        counts.data /= len(coverage.periods)
    counts.eliminate_zeros()
    return counts
