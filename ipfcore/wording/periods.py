"""An hour and a window, as phrases."""

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import day_label
from ipfcore.datasets.windows import Coverage


def when(dataset: Dataset, hour: int) -> str:
    """Fits after a verb: "from 08:00 to 09:00 on Tue 24 Sep 2024"."""
    if dataset.timeless:
        return "in the period"
    return f"from {hour % 24:02d}:00 to {hour % 24 + 1:02d}:00 on {day_label(hour)}"


def window_phrase(coverage: Coverage) -> str:
    """The time that an aggregate covers."""
    spans = coverage.spans
    if not spans:
        return "the aggregate as given" if coverage.periods else "no data"
    if (
        len(spans) > 1
        and len({start % 24 for start, _ in spans}) == 1
        and all(end - start == 1 for start, end in spans)
    ):
        return f"this hour on {len(spans)} other days"
    first, last = day_label(spans[0][0]), day_label(spans[-1][1] - 1)
    return first if first == last else f"{first} to {last}"
