"""How each hour's visitors are shared among the home block groups."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed, percent
from ipfcore.readers.poi.patterns import PoiWeek
from ipfcore.readers.poi.study_area import has_usual_rate, is_frequent
from ipfcore.types import Floats, Ints, Mask

MOST_TOTALS = 200_000_000
"""Home block groups times hours with visits. Each takes 12 bytes."""
_NOTABLE_SHARE = 0.2


@dataclass(frozen=True)
class DepartureWeights:
    """Block groups in the study area send in proportion to population, and the others to their visitors."""

    visitors: sparse.csr_array
    """Block groups by POIs, in a usual week."""
    population: Floats
    is_near: Mask

    def sizes(self, pois: Mask) -> tuple[Floats, Mask]:
        """What each block group sends to these POIs, in proportion; and for which its population set that."""
        visitors = self.visitors @ pois.astype(float)
        local = has_usual_rate(visitors, self.population, self.is_near & is_frequent(self.visitors))
        if local.any():
            visitors[local] = self.population[local] * visitors[local].sum() / self.population[local].sum()
        return visitors, local

    def notes(self, by_population: Mask) -> list[str]:
        return self._exceptions(by_population) + self._disagreement()

    def _disagreement(self) -> list[str]:
        """A warning if populations take the totals far from the homes that the patterns show."""
        sizes, _ = self.sizes(np.ones(self.visitors.shape[1], bool))
        moved = np.abs(sizes - self.visitors.sum(axis=1)).sum() / (2 * sizes.sum())
        if moved < _NOTABLE_SHARE:
            return []
        return [
            f"Populations give {percent(moved)} of the visits to other block groups than the patterns do. "
            "That suits data with most of an area's POIs. For a few POIs, leave the populations out."
        ]

    def _exceptions(self, by_population: Mask) -> list[str]:
        """Why the other block groups' totals do not follow their populations."""
        if by_population.all() or np.isnan(self.population).all():
            return []
        left = ~by_population
        reasons = []
        for holds, reason in (
            (~(self.population > 0), "with no population"),
            (~self.is_near, "far from the POIs"),
            (~is_frequent(self.visitors), "seen at few POIs"),
            (left, "with very few or very many visitors for their population"),
        ):
            if count := int((left & holds).sum()):
                reasons.append(f"{count:,} {reason}")
            left = left & ~holds
        sent = self.visitors.sum(axis=1)
        groups = counted((~by_population).sum(), "block group")
        share = percent(sent[~by_population].sum() / sent.sum())
        return [
            f"Totals follow visitors, not population, for {groups} with {share} of the visitors: "
            f"{listed(reasons)}."
        ]


def counted_pois(
    weeks: list[PoiWeek], columns: Ints, hours: Ints, arrivals: sparse.csr_array
) -> Iterator[Mask]:
    """For each hour, the POIs whose homes have a part in it: those with visits in the hour or its week."""
    starts = np.unique([week.start for week in weeks])
    visited = np.zeros((len(starts), arrivals.shape[1]), bool)
    for week in weeks:
        visited[np.searchsorted(starts, week.start), columns[week.poi]] = week.visits.any()
    for row, week_number in enumerate(np.searchsorted(starts, hours, "right") - 1):
        pois = visited[week_number].copy()
        pois[arrivals.indices[arrivals.indptr[row] : arrivals.indptr[row + 1]]] = True
        yield pois


def require_room(names: str, groups: int, hours: int) -> None:
    """Refuse more hourly totals than `MOST_TOTALS`."""
    if groups * hours > MOST_TOTALS:
        size = f"{groups:,} home block groups over {hours:,} hours"
        raise InputError(
            f"{names}: {size} is more than the limit of {MOST_TOTALS:,} hourly totals. "
            "Load fewer weeks, or add a file of the block groups to keep."
        )


def hourly_departures(
    weights: DepartureWeights, pois: Iterator[Mask], out_of_home: Iterator[Floats | float], volumes: Floats
) -> tuple[sparse.csr_array, Mask]:
    """Hours by block groups, summing to `volumes`; and which block groups always follow population."""
    groups = len(weights.population)
    data = np.empty(len(volumes) * groups)
    indices = np.empty(len(volumes) * groups, np.int32)
    offsets = np.zeros(len(volumes) + 1, np.int32)
    ever = np.zeros(groups, bool)
    always = np.ones(groups, bool)
    last = None
    for row, (volume, counting, out) in enumerate(zip(volumes, pois, out_of_home, strict=True)):
        if last is None or not np.array_equal(counting, last):
            sizes, local = weights.sizes(counting)
            last = counting
            ever |= local
            always &= local | (sizes == 0)
        parts = away if (away := sizes * out).any() else sizes
        sending = np.flatnonzero(parts)
        offsets[row + 1] = offsets[row] + len(sending)
        run = slice(offsets[row], offsets[row + 1])
        data[run] = parts[sending] / parts.sum() * volume
        indices[run] = sending
    table = sparse.csr_array((data[: offsets[-1]], indices[: offsets[-1]], offsets), (len(volumes), groups))
    return table, ever & always
