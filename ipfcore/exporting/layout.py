"""What the rows of an export stand for."""

from dataclasses import dataclass, replace

from ipfcore.analysis.zoning import Zoning
from ipfcore.datasets.places import Places


@dataclass(frozen=True, eq=False)
class Layout:
    """`destinations is origins` when one set of places plays both parts."""

    origins: Places
    destinations: Places
    by_hour: bool = True
    """False for a period that is summed, whose file has no column of hours."""

    @classmethod
    def of(cls, zones: Zoning, by_hour: bool = True) -> "Layout":
        """Areas and districts go by their names."""
        places = replace(zones.places, ids=zones.places.labels) if zones.grouped else zones.places
        if zones.offset:
            return cls(places[: zones.offset], places[zones.offset :], by_hour)
        return cls(places, places, by_hour)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origins), len(self.destinations)

    @property
    def places(self) -> Places:
        return self.origins if self.destinations is self.origins else self.origins + self.destinations
