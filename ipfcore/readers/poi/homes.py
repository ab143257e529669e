"""The visitors to each POI from each home block group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.readers.poi.panel import Panel
from ipfcore.readers.poi.patterns import PoiWeek
from ipfcore.types import Floats, Ints, Mask


@dataclass(frozen=True)
class HomeVisitors:
    """Visitors, weighted to the population, by week's start, home block group and POI."""

    start: Ints
    group: Ints
    poi: Ints
    visitors: Floats

    @classmethod
    def of(cls, weeks: list[PoiWeek], panel: Panel, notes: list[str]) -> HomeVisitors:
        """The rows' visitors, with counts of devices weighted by the panel."""
        sizes = [len(week.homes) for week in weeks]
        start = np.repeat([week.start for week in weeks], sizes)
        is_raw = np.repeat([not week.is_plus for week in weeks], sizes)
        group = np.concatenate([week.homes for week in weeks])
        visitors = np.concatenate([week.visitors for week in weeks])
        visitors[is_raw] *= panel.weights(start[is_raw], group[is_raw])
        notes += panel.notes(start[is_raw], group[is_raw])
        return cls(start, group, np.repeat([week.poi for week in weeks], sizes), visitors).where(visitors > 0)

    def where(self, kept: Mask) -> HomeVisitors:
        return HomeVisitors(self.start[kept], self.group[kept], self.poi[kept], self.visitors[kept])

    def usual_week(self, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
        """Block groups by POIs, each POI averaged over the weeks in which its homes are known."""
        known = np.unique(self.start * len(columns) + self.poi) % len(columns)
        means = self.visitors / np.bincount(known)[self.poi]
        return sparse.csr_array((means, (rows[self.group], columns[self.poi])), shape)
