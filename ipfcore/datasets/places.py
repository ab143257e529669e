"""The places of a data set and the distances between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from ipfcore.cached import cached_property
from ipfcore.types import Floats, Ints, Mask

EARTH_RADIUS_KM = 6371.0088

Outline = tuple[tuple[Floats, ...], ...]
"""A zone's polygons. Each is its outer ring and then any holes, as rows of longitude and latitude."""


@dataclass(frozen=True, eq=False)
class Places:
    """Parallel arrays, one entry a place. Text is held as `str` objects; unknown coordinates are NaN."""

    ids: NDArray[Any]
    names: NDArray[Any]
    latitude: Floats
    longitude: Floats
    categories: NDArray[Any]

    @classmethod
    def of(
        cls,
        ids: Sequence[str] | NDArray[Any],
        names: Sequence[str] | NDArray[Any] | None = None,
        latitude: ArrayLike | None = None,
        longitude: ArrayLike | None = None,
        categories: Sequence[str] | NDArray[Any] | None = None,
    ) -> Places:
        """Build from whatever is known: names default to the ids, categories to ""."""
        unknown = np.full(len(ids), np.nan)
        return cls(
            np.array(ids, dtype=object),
            np.array(ids if names is None else names, dtype=object),
            np.array(unknown if latitude is None else latitude, dtype=float),
            np.array(unknown if longitude is None else longitude, dtype=float),
            np.array([""] * len(ids) if categories is None else categories, dtype=object),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: slice | Ints | Mask) -> Places:
        return Places(*(column[which] for column in self._columns))

    def __add__(self, other: Places) -> Places:
        return Places(*map(np.concatenate, zip(self._columns, other._columns, strict=True)))

    @property
    def _columns(self) -> tuple[NDArray[Any], ...]:
        return self.ids, self.names, self.latitude, self.longitude, self.categories

    @cached_property
    def located(self) -> Mask:
        """Which places have both coordinates."""
        return np.isfinite(self.latitude) & np.isfinite(self.longitude)

    @cached_property
    def labels(self) -> NDArray[Any]:
        """Names, with the id added where two places share one."""
        shared = pd.Series(self.names).duplicated(keep=False).to_numpy()
        return np.where(shared, self.names + " (" + self.ids + ")", self.names)

    @cached_property
    def points(self) -> Floats:
        """Positions in space, in km from the Earth's centre; nearer on the ground is nearer here too."""
        north, east = np.radians(self.latitude), np.radians(self.longitude)
        unit = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        return EARTH_RADIUS_KM * unit

    def to_frame(self) -> pd.DataFrame:
        """One row a place, with its id, name, latitude, longitude and category."""
        names = ["id", "name", "latitude", "longitude", "category"]
        return pd.DataFrame(dict(zip(names, self._columns, strict=True)))


def wrap_longitude(longitude: ArrayLike) -> Floats:
    """Longitudes that run past the date line, brought back to between -180 and 180."""
    east = np.asarray(longitude, dtype=float)
    return np.where(np.abs(east) > 180, np.round((east + 180) % 360 - 180, 10), east)


def distance_km(origins: Places, rows: Ints, destinations: Places, columns: Ints) -> Floats:
    """Great-circle distances, NaN where a place has no coordinates. `rows` and `columns` broadcast."""
    squared = sum((origins.points[rows, k] - destinations.points[columns, k]) ** 2 for k in range(3))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.sqrt(squared) / (2 * EARTH_RADIUS_KM), 1))


def all_distances_km(origins: Places, destinations: Places) -> Floats:
    """`distance_km` for every pair, as origins by destinations, worked out in the one table."""
    table = cdist(origins.points, destinations.points)
    table /= 2 * EARTH_RADIUS_KM
    np.arcsin(np.minimum(table, 1, out=table), out=table)
    table *= 2 * EARTH_RADIUS_KM
    return table
