"""An hour, a period and a window, as phrases."""

import re

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import DAY_NAMES, HourSet
from ipfcore.datasets.hours import day_label
from ipfcore.datasets.windows import Coverage

_FOR_PERIODS = {
    "an hour": "a period",
    "An hour": "A period",
    "hour": "period",
    "Hour": "Period",
    "hourly ": "",
}
_HOUR_WORDS = re.compile(r"\b(hourly |(?:[Aa]n hour|[Hh]our)(?=s?\b))")


def in_own_time(dataset: Dataset, text: str) -> str:
    """Our own text, saying "period" for "hour" if the data has named periods. Not for users' text."""
    return _HOUR_WORDS.sub(lambda found: _FOR_PERIODS[found[0]], text) if dataset.periods else text


def when(dataset: Dataset, hour: int) -> str:
    """Fits after a verb: "from 08:00 to 09:00 on Tue 24 Sep 2024", or "in the period “AM peak”"."""
    if dataset.timeless:
        return "in the period"
    day = f" on {day_label(hour)}" if dataset.dated else ""
    if dataset.periods:
        return f"in the period “{dataset.clock_label(hour)}”{day}"
    return f"from {hour % 24:02d}:00 to {hour % 24 + 1:02d}:00{day}"


def times_label(dataset: Dataset, first: int, length: int) -> str:
    """Times of day for a menu or a caption: "07:00 to 10:00", "whole day" or "AM peak"."""
    if length == dataset.day_length:
        return "whole day"
    if dataset.periods:
        return " to ".join(dict.fromkeys(dataset.clock_label(at) for at in (first, first + length - 1)))
    return f"{first:02d}:00 to {(first + length - 1) % 24 + 1:02d}:00"


def days_phrase(hours: HourSet) -> str:
    """Fits after "on": "Tue 24 Sep 2024", "22 weekdays" or "3 chosen days"."""
    days = hours.days
    if len(days) == 1:
        return day_label(days[0])
    nouns = {"weekdays": "weekdays", "weekends": "weekend days", "all": "days"}
    noun = (
        hours.days_code.title() if hours.days_code in DAY_NAMES else nouns.get(hours.days_code, "chosen days")
    )
    return f"{len(days):,} {noun}"


def dates_phrase(hours: HourSet) -> str:
    """The first day and the last: "Wed 1 Apr 2020 to Thu 30 Apr 2020"."""
    return " to ".join(dict.fromkeys(day_label(day) for day in (hours.days[0], hours.days[-1])))


def during(dataset: Dataset, hours: HourSet) -> str:
    """Like `when`, for a period: "from 07:00 to 10:00 on 22 weekdays"."""
    if hours.is_single:
        return when(dataset, hours.hours[0])
    days = f"on {days_phrase(hours)}" if dataset.dated else ""
    if hours.length == dataset.day_length:
        return days or "over the whole day"
    times = times_label(dataset, hours.first, hours.length)
    if dataset.periods:
        return f"in the period{'s' * (hours.length > 1)} “{times}” {days}".strip()
    return f"from {times} {days}".strip()


def period_label(dataset: Dataset, hours: HourSet) -> str:
    """A caption: "22 weekdays, 07:00 to 10:00"."""
    times = times_label(dataset, hours.first, hours.length)
    return f"{days_phrase(hours)}, {times}" if dataset.dated else times[0].upper() + times[1:]


def window_phrase(dataset: Dataset, coverage: Coverage) -> str:
    """The time that an aggregate covers."""
    spans = coverage.spans
    if spans and not dataset.dated:
        return "the whole day"
    if not spans:
        return "the aggregate as given" if coverage.periods else "no data"
    if (
        len(spans) > 1
        and len({start % 24 for start, _ in spans}) == 1
        and all(end - start == 1 for start, end in spans)
    ):
        return f"this {dataset.time_noun} on {len(spans)} other days"
    first, last = day_label(spans[0][0]), day_label(spans[-1][1] - 1)
    return first if first == last else f"{first} to {last}"
