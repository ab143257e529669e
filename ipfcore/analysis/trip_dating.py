"""Which end of a trip dates the hourly flows, going by the counts that came with them."""

import numpy as np

from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.dataset import Dataset
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.types import TripHour

_CLEAR_RATIO = 0.5
_CLEAR_GAP = 0.02


def likelier_trip_hour(dataset: Dataset) -> TripHour | None:
    """The end whose counts the true flows clearly follow, if `trip_hour` names another moment.

    Each side is compared as shares of its sum, since the flows may be a sample.
    """
    if dataset.truth is None or not any(file.role == "hourly-flows" for file in dataset.report.files):
        return None
    hours = np.intersect1d(dataset.truth.starts, dataset.totals.hours)
    if not (len(hours) and CounterFacts.of(dataset).has_lags):
        return None
    flows, counts = dataset.truth.totals().during(hours), dataset.totals.during(hours)
    misses = []
    for side in SIDES:
        summed, counted = getattr(flows, side), getattr(counts, side)
        if not counted.sum():
            return None
        misses.append(abs(summed / summed.sum() - counted / counted.sum()).sum())
    best: TripHour = "start" if misses[0] < misses[1] else "end"
    is_clear = min(misses) < min(_CLEAR_RATIO * max(misses), max(misses) - _CLEAR_GAP)
    return best if is_clear and best != dataset.trip_hour else None
