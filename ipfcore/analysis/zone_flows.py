"""A period's flows between zones, and how far each can be expected to miss.

A sum misses by chance, which matters less as it grows, and because the period's pattern is not the
aggregate's, which does not shrink. The constants were fitted on real cities: see docs/periods.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.analysis.scores import values_at
from ipfcore.analysis.zoning import Zoning
from ipfcore.balancing.problem import cell_rows, keep_cells, per_cell, with_values
from ipfcore.cached import cached_property
from ipfcore.datasets.hour_sets import HourSet, clock_volumes, days_like
from ipfcore.datasets.hours import weekday
from ipfcore.inference.period_sum import PeriodSum
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.poisson.flows import count_bounds, variance_left
from ipfcore.types import Floats, Ints

_WEEKEND_COMPANY = 0.2
_LAG_CHANCE = 0.3
"""What counters add to chance in one hour, by counting a trip's two ends at different times."""
_LAG_GAP, _LAG_PATTERN = 0.1, 0.15
_STRAYS = {None: (0.09, 0.003), "learnt": (0.35, 0.12), "curve": (0.8, 0.2)}
"""By what stands in for the aggregate: the squared relative miss of a pair of places, and of zones."""
_LEAST_APART, _PER_SHIFT = 0.8, 3.0
"""Pairs stray further in a period whose totals are unlike the aggregate's, as a morning peak's are."""
_TYPICAL_OVER_LARGEST = 2.0
"""The largest flows, which decide a cosine, stray less than the typical one that an interval is for."""
_HABIT, _MOST_DAYS_OF_HABIT = 0.08, 25
"""What each further day adds to chance in an interval, as one person can make the same trip every day."""
_LEAST_LEVEL_MISS = 0.02


@dataclass(frozen=True)
class Noise:
    """A flow's variance, before its totals are known, for each unit of three measures of its size."""

    per_trip: float
    per_pair_square: float
    per_zone_square: float
    level: float
    """The relative miss that every flow shares, from sums of departures and arrivals that differ."""
    days: int


def expected_noise(study: Study, period: PeriodSum, settings: Settings, dispersion: float | None) -> Noise:
    """Made without the true flows. A stand-in with no constants of its own is given the aggregate's."""
    dataset, hours = study.dataset, period.hours
    busiest = hours.busiest_hour(dataset)
    evidence = study.evidence(busiest, settings)
    on_weekend = dataset.dated * float(np.mean(weekday(np.array(hours.days)) >= 5))
    chance = dispersion or 1 + _WEEKEND_COMPANY * on_weekend
    gap = abs(period.counted[0] - period.counted[1]) / (max(period.counted) or 1) * (not evidence.lone_side)
    if evidence.has_curve:
        return Noise(chance, *_STRAYS[evidence.stand_in], gap + _LEAST_LEVEL_MISS, period.day_count)
    lags = evidence.counters.has_lags / hours.length
    own = _share_of_aggregate(study, period, settings)
    apart = (1 - _share_of_traffic(study, hours)) ** 2 if evidence.dated else 1.0  # it may be from any time
    apart *= _LEAST_APART + _PER_SHIFT * _shift(period.matrix, evidence.counts)
    pair, zone = _STRAYS[None]
    return Noise(
        chance * (1 - own) * (1 + _LAG_CHANCE * lags) + evidence.unseen_share(busiest),
        pair * apart,
        zone * apart + _LAG_PATTERN * (gap + _LAG_GAP * lags) ** 2,
        gap + _LEAST_LEVEL_MISS,
        period.day_count,
    )


def _shift(flows: sparse.csr_array, aggregate: sparse.csr_array) -> float:
    """The mean squared relative gap between places' shares of the two tables, less what chance explains."""
    gaps = []
    for axis in (0, 1):
        own, usual = flows.sum(axis=axis), aggregate.sum(axis=axis)
        usual = usual * own.sum() / (usual.sum() or 1)
        used = own + usual > 0
        chi_square = float(np.sum(2 * (own - usual)[used] ** 2 / (own + usual)[used]))
        gaps.append(max(chi_square - used.sum(), 0) / (own.sum() or 1))
    return float(np.mean(gaps)) if aggregate.nnz else 0.0


def _share_of_aggregate(study: Study, period: PeriodSum, settings: Settings) -> float:
    """How much of the aggregate is the period's own trips, about which it leaves nothing to chance."""
    hours = period.hours.hours
    windows = {coverage: hour for hour in hours if (coverage := study.coverage(hour, settings)).holds(hour)}
    if study.dataset.visitor_shares is not None or not windows:
        return 0.0
    held = np.mean([study.coverage(hour, settings).holds(hour) for hour in hours])
    counts = sum(float(study.evidence(hour, settings).counts.sum()) for hour in windows.values())
    return float(held * min(held * period.total / (counts or np.inf), 1.0))


def _share_of_traffic(study: Study, hours: HourSet) -> float:
    """How much of all the traffic is at these times, on days of these kinds."""
    dataset = study.dataset
    alike = days_like(dataset, hours.days)
    volumes = clock_volumes(dataset, alike.tolist())[(hours.first + np.arange(hours.length)) % 24]
    return float(volumes.sum() / (dataset.totals.volumes.sum() or 1))


@dataclass(frozen=True, eq=False)
class ZoneFlows:
    """Each array has an entry for each stored cell of `flows`."""

    by_place: sparse.csr_array
    zoning: Zoning
    noise: Noise
    sample: sparse.csr_array | None = None
    """The aggregate, where it counts only a sample, so that a pair's share is no surer than its count."""

    @cached_property
    def flows(self) -> sparse.csr_array:
        return self.zoning.merge(self.by_place)

    def variances(self, at: Ints, pattern_weight: float = 1.0, chance_weight: float = 1.0) -> Floats:
        """Of the cells at these positions, given their zones' totals."""
        flows, noise = self.flows, self.noise
        mean = flows.data[at]
        squares = mean**2
        if self.zoning.grouped:
            squares = self.zoning.merge(with_values(self.by_place, self.by_place.data**2)).data[at]
        between = flows.data[cell_rows(flows) != flows.indices + self.zoning.offset]
        typical = float(between @ between) / (float(between.sum()) or 1)
        pattern = noise.per_pair_square * squares + noise.per_zone_square * mean * np.sqrt(mean * typical)
        if self.sample is not None and len(at):
            cells = self.by_place
            seen = np.maximum(values_at(self.sample, cell_rows(cells), cells.indices), 1)
            pattern += self.zoning.merge(with_values(cells, cells.data**2 / seen)).data[at]
        free = variance_left(mean, *self._totals(at))
        return free * (chance_weight * noise.per_trip * mean + pattern_weight * pattern)

    def intervals(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        """90% intervals for the total flows between these zones."""
        low, high = np.zeros((2, len(rows)))
        if not (len(rows) and self.flows.nnz):
            return low, high
        found = np.asarray(with_values(self.flows, np.arange(self.flows.nnz) + 1.0)[rows, columns])
        at = found[found > 0].astype(np.int64) - 1
        mean = self.flows.data[at]
        habit = 1 + _HABIT * (min(self.noise.days, _MOST_DAYS_OF_HABIT) - 1)
        variance = self.variances(at, _TYPICAL_OVER_LARGEST, habit) + (self.noise.level * mean) ** 2
        most = np.minimum(*self._totals(at)) * (1 + 2 * (self.noise.level - _LEAST_LEVEL_MISS))
        low[found > 0], high[found > 0] = count_bounds(mean, variance / np.maximum(mean, 1e-300), most)
        return low, high

    def _totals(self, at: Ints) -> tuple[Floats, Floats]:
        flows = self.flows
        return per_cell(flows, flows.sum(axis=1))[at], flows.sum(axis=0)[flows.indices[at]]


def in_categories(study: Study, table: sparse.csr_array, categories: tuple[str, ...]) -> sparse.csr_array:
    """The flows to destinations of these categories; with none, all."""
    if not categories:
        return table
    return keep_cells(table, np.isin(study.dataset.destinations.categories, categories)[table.indices])


def has_sum_intervals(study: Study, period: PeriodSum, settings: Settings) -> bool:
    """Only where the misses have been checked: flows that meet both sides, or rest on a distance curve."""
    evidence = study.evidence(period.hours.busiest_hour(study.dataset), settings)
    if evidence.lone_side:
        return False
    if evidence.stand_in:
        return evidence.has_curve and settings.method in ("ipf", "timed")
    return period.meets_totals


def true_flows(study: Study, hours: HourSet) -> sparse.csr_array:
    """The sum of a period's true flows, for scoring and display only."""
    truth = study.dataset.truth
    assert truth is not None
    return truth.during(np.flatnonzero(np.isin(truth.starts, hours.hours)))
