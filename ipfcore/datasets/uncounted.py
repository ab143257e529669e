"""Hours with no counts that are more likely missing from the data than empty of trips."""

import numpy as np
from numpy.typing import ArrayLike

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import HourSet, clock_volumes, main_days
from ipfcore.datasets.hours import weekday
from ipfcore.types import Mask

_BUSY, _ABRUPT = 0.1, 0.25
"""Shares of the busiest time of day."""
_BEYOND_CHANCE = 30
"""Where this many trips are usual, none at all is no accident."""


def times_never_counted(dataset: Dataset) -> Mask:
    """Which of the 24 times of day have no counts on any day, and begin or end while it is busy.

    A network that closes for the night tails off first. A file of the morning alone does not.
    """
    volumes = clock_volumes(dataset, dataset.days.tolist())
    never = np.zeros(24, bool)
    if dataset.periods or dataset.timeless or volumes.max() < _BEYOND_CHANCE:
        return never
    counted = np.flatnonzero(volumes)
    for before, after in zip(counted, np.append(counted[1:], counted[0] + 24), strict=True):
        edges = volumes[[before, after % 24]]
        is_abrupt = edges.max() > _ABRUPT * volumes.max() or edges.min() > _BUSY * volumes.max()
        never[np.arange(before + 1, after) % 24] = is_abrupt and edges.max() >= _BEYOND_CHANCE
    return never


def uncounted(dataset: Dataset, hours: ArrayLike) -> Mask:
    """Which of these hours have no counts, at a time that is never counted or that is busy on like days."""
    totals, hours = dataset.totals, np.asarray(hours)
    listed = totals.hours[totals.volumes > 0]
    missing = times_never_counted(dataset)[hours % 24]
    days = main_days(dataset)
    for is_weekday in True, False:
        alike = days[(weekday(days) < 5) == is_weekday]
        usual = clock_volumes(dataset, alike.tolist()) / max(len(alike), 1)
        is_busy = usual >= max(_BUSY * usual.max(), _BEYOND_CHANCE)
        missing |= ((weekday(hours) < 5) == is_weekday) & is_busy[hours % 24]
    return missing & ~np.isin(hours, listed)


def uncounted_hours(dataset: Dataset, hours: HourSet) -> tuple[int, ...]:
    every = np.array(hours.hours)
    return tuple(every[uncounted(dataset, every)].tolist())
