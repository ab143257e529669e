"""An hour and a window, as phrases."""

import re

from ipfcore.datasets.dataset import Dataset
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
