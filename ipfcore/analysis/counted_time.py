"""When each side was counted, so that a gap in the data is never taken for a time with no trips."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import SIDES, Side
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import main_days
from ipfcore.readers.roles import role_named
from ipfcore.types import Floats, Ints, Mask

_QUIET_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class CountedSide:
    """One side's counts over `main_days`."""

    sums: Floats
    """Days by times of day, summed over the places. NaN where nothing was counted."""
    mean_day: Floats
    """The sum of each place's mean, over the days on which its count is known."""

    @property
    def total(self) -> float:
        return float(np.nansum(self.sums))

    @property
    def has_day(self) -> Mask:
        return np.asarray(~np.isnan(self.sums).all(axis=1))


def counted_sides(dataset: Dataset) -> dict[Side, CountedSide]:
    """Both sides, or the one that was counted."""
    days, lone = main_days(dataset), dataset.totals.lone_side
    return {side: _counted(dataset, side, days) for side in SIDES if lone in (None, side)}


def true_trips_by_day(dataset: Dataset) -> dict[int, float]:
    """The sum of the true flows on each day that has any."""
    if (truth := dataset.truth) is None:
        return {}
    days, day = np.unique(truth.starts // 24 * 24, return_inverse=True)
    sums = np.bincount(day, np.add.reduceat(truth.counts, truth.offsets[:-1]))
    return dict(zip(days.tolist(), sums.tolist(), strict=True))


def _positions(dataset: Dataset, days: Ints) -> tuple[Ints, Ints, Ints]:
    """The rows of the totals that are on these days, with each one's day among them and its time of day."""
    hours = dataset.totals.hours
    inside = np.flatnonzero(np.isin(hours // 24 * 24, days))
    return inside, np.searchsorted(days, hours[inside] // 24 * 24), hours[inside] % 24


def _counted(dataset: Dataset, side: Side, days: Ints) -> CountedSide:
    inside, day, clock = _positions(dataset, days)
    counts = getattr(dataset.totals, side)[inside]
    blanks = getattr(dataset.totals, f"unknown_{side}")
    blanks = sparse.csr_array(counts.shape) if blanks is None else blanks[inside].astype(float)
    sums = np.full((len(days), dataset.day_length), np.nan)
    sums[day, clock] = counts.sum(axis=1)
    if has_count_files(dataset):
        sums[_is_closed(sums)] = 0
        sums[np.nansum(sums, axis=1) == 0] = np.nan
        all_blank = (blanks.sum(axis=1) > 0) & (counts.sum(axis=1) == 0)
        sums[day[all_blank], clock[all_blank]] = np.nan
    else:
        sums = np.nan_to_num(sums)

    is_counted = ~np.isnan(sums)
    by_clock = sparse.csr_array(
        (is_counted[day, clock].astype(float), (clock, np.arange(len(clock)))),
        shape=(dataset.day_length, len(clock)),
    )
    known_sums = (by_clock @ (counts - counts * blanks)).toarray()
    known_days = is_counted.sum(axis=0)[:, None] - (by_clock @ blanks).toarray()
    mean = (known_sums / np.maximum(known_days, 1)).sum(axis=1)
    return CountedSide(sums, np.where(is_counted.any(axis=0), mean, np.nan))


def has_count_files(dataset: Dataset) -> bool:
    """Whether the totals came from files of counts. In a record of trips, an hour with none is a zero."""
    return dataset.truth is None or any(
        role_named(file.role).family == "totals" for file in dataset.report.files
    )


def _is_closed(sums: Floats) -> Mask:
    """The hours with no count at a time of day that is nearly empty on the other days.

    A data set does not list an hour in which every count is zero, so only this tells it from a missing one.
    """
    listed = (~np.isnan(sums)).sum(axis=0)
    usual = np.nansum(sums, axis=0) / np.maximum(listed, 1)
    return np.isnan(sums) & (listed > 0) & (usual < _QUIET_SHARE * usual.max())
