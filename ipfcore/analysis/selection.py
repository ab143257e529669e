"""What a view shows: its period, its level of detail and its places."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ipfcore.analysis.zoning import Zoning, make_zoning, with_place_alone
from ipfcore.datasets.counts import SIDES, Side
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.districts import Districts
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.inference.study import Study
from ipfcore.types import Ints, Mask


@dataclass(frozen=True)
class FlowSelection:
    """`place`, `origin` and `destination` are positions in the data set's `places`. Each means its zone."""

    view: str = "estimate"
    most: int = 100
    areas: int = 0
    place: int | None = None
    """Show only the flows from it and to it."""
    categories: tuple[str, ...] = ()
    """Show only flows to destinations of these categories."""
    round_trips: bool = True
    dispersion: float | None = None
    districts: Districts | None = None
    """They take the place of `areas`."""
    origin: int | None = None
    destination: int | None = None
    period: HourSet | None = None
    """It takes the place of the one hour."""
    per_day: bool = False
    """Show a period of several days as a daily mean, and not as a total."""
    alone: tuple[int, ...] = ()
    """Those of the chosen places that mean themselves, and not the areas or districts that hold them."""

    @property
    def is_estimated(self) -> bool:
        """Whether it shows the estimate, alone or less the truth."""
        return self.view in ("estimate", "difference")

    @property
    def is_pair(self) -> bool:
        return self.origin is not None and self.destination is not None

    @property
    def names_places(self) -> bool:
        return bool(self.chosen_places)

    def hours(self, dataset: Dataset, hour: int) -> HourSet:
        return self.period or HourSet.single(dataset, hour)

    @property
    def chosen_places(self) -> list[int]:
        return [each for each in (self.place, self.origin, self.destination) if each is not None]

    def zoning(self, study: Study) -> Zoning:
        level = self.districts or self.areas
        zones = study.remember(
            ("zoning", level), lambda: make_zoning(study.dataset, self.areas, self.districts)
        )
        for place in sorted(set(self.alone) & set(self.chosen_places)):
            zones = study.remember(
                ("zoning", zones, place), partial(with_place_alone, zones, study.dataset, place)
            )
        return zones

    def counted_places(self, dataset: Dataset, side: Side) -> Mask:
        """The origins, or the destinations that are in the chosen categories."""
        if side == "arrivals" and self.categories:
            return np.isin(dataset.destinations.categories, self.categories)
        return np.ones(dataset.shape[SIDES.index(side)], bool)

    def chosen_sides(self, study: Study) -> list[tuple[Side, Mask]]:
        """Each side that the chosen places are counted on, with the origins or destinations in them."""
        zones, found = self.zoning(study), []
        ends = zones.of_origin, zones.of_destination + zones.offset
        for side, end, zone_of in zip(SIDES, (self.origin, self.destination), ends, strict=True):
            if (place := self.place if end is None else end) is not None:
                found.append(
                    (side, self.counted_places(study.dataset, side) & (zone_of == zones.zone_of(place)))
                )
        return [(side, members) for side, members in found if members.any()]

    def matches(self, zones: Zoning, starts: Ints, ends: Ints) -> Mask:
        """Which flows, between these positions in the zones' places, have the chosen ends."""
        kept = np.ones(len(starts), bool)
        if self.place is not None:
            kept &= (starts == zones.zone_of(self.place)) | (ends == zones.zone_of(self.place))
        if self.origin is not None:
            kept &= starts == zones.zone_of(self.origin)
        if self.destination is not None:
            kept &= ends == zones.zone_of(self.destination)
        return kept

    def wanted(self, starts: Ints, ends: Ints) -> Mask:
        """Which flows are not hidden as round trips. A pair is shown even if it is one."""
        return (starts != ends) | self.round_trips | self.is_pair
