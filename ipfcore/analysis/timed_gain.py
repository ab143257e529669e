"""What `timed` can expect to gain over hourly IPF on real counters."""

from dataclasses import dataclass, replace

from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import IpfError
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent

WORTHWHILE_GAIN = 0.02
"""In cosine. A smaller one is not called a gain."""


@dataclass(frozen=True)
class Forecasts:
    """One hour's two expected cosines."""

    hour: int
    ipf: float
    timed: float

    @property
    def is_gain(self) -> bool:
        return self.timed - self.ipf >= WORTHWHILE_GAIN


def both_forecasts(
    study: Study, hour: int, settings: Settings, progress: Progress = silent
) -> Forecasts | None:
    """None if either is unknown, or if a warning on `timed`, by which both are judged, puts them in doubt."""
    if not study.evidence(hour, settings).counters.can_forecast:
        return None
    try:
        timed = study.estimate(hour, replace(settings, method="timed"), progress)
        plain = study.estimate(hour, settings.with_repaired_ipf(), progress)
        if timed.warning or plain.expected_cosine is None or timed.expected_cosine is None:
            return None
    except IpfError:
        return None
    return Forecasts(hour, plain.expected_cosine, timed.expected_cosine)


def middling_hour(dataset: Dataset, hour: int) -> int:
    """The hour of this day with the median count. Quiet hours gain more than the peak."""
    totals = dataset.totals.during(dataset.hours_of_day(hour))
    busy = sorted((volume, each) for volume, each in zip(totals.volumes, totals.hours, strict=True) if volume)
    return int(busy[len(busy) // 2][1]) if busy else hour
