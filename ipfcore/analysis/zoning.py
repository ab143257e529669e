"""Nearby places merged into areas, so that a map of thousands stays legible."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.cluster.vq import kmeans2

from ipfcore.balancing.problem import cell_rows
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.types import Floats, Ints

CROWDED = 1200
"""Above this many places, maps group them unless told not to."""
DEFAULT_AREAS = 60


@dataclass(frozen=True, eq=False)
class Zoning:
    """`places` holds the origins' zones and then, from `offset` on, the destinations'."""

    places: Places
    offset: int
    of_origin: Ints
    of_destination: Ints
    grouped: bool

    def merge(self, flows: sparse.csr_array) -> sparse.csr_array:
        """Flows between places, summed to flows between zones."""
        if not self.grouped:
            return flows
        cells = self.of_origin[cell_rows(flows)], self.of_destination[flows.indices]
        shape = self.offset or len(self.places), len(self.places) - self.offset
        return sparse.csr_array((flows.data, cells), shape=shape)

    def zone_of(self, place: int) -> int:
        """The zone that holds one of the data set's `places`."""
        origins = len(self.of_origin)
        return int(
            self.of_origin[place] if place < origins else self.offset + self.of_destination[place - origins]
        )


def default_areas(dataset: Dataset) -> int:
    return DEFAULT_AREAS if dataset.both_ends_located and len(dataset.places) > CROWDED else 0


def make_zoning(dataset: Dataset, areas: int = 0) -> Zoning:
    """At most `areas` areas on each side, or with 0 the places themselves."""
    m, n = dataset.shape
    if not areas:
        return Zoning(dataset.places, dataset.destination_offset, np.arange(m), np.arange(n), grouped=False)
    leaving, arriving = dataset.totals.departures.sum(axis=0), dataset.totals.arrivals.sum(axis=0)
    if not dataset.destination_offset:
        zones, members = _areas(dataset.places, leaving + arriving, areas)
        return Zoning(zones, 0, members, members, grouped=True)
    origins, of_origin = _areas(dataset.origins, leaving, areas)
    destinations, of_destination = _areas(dataset.destinations, arriving, areas)
    return Zoning(origins + destinations, len(origins), of_origin, of_destination, grouped=True)


def _areas(places: Places, volume: Floats, count: int) -> tuple[Places, Ints]:
    """Areas are named after their busiest place. Places without coordinates stay on their own."""
    cluster = np.arange(len(places)) + count
    located = places.located
    points = places.points[located]
    count = min(count, len(np.unique(points, axis=0)))
    if count:
        with warnings.catch_warnings(action="ignore"):  # an empty cluster does no harm
            cluster[located] = kmeans2(points - points.mean(axis=0), count, minit="++", rng=0)[1]
    _, members, sizes = np.unique(cluster, return_inverse=True, return_counts=True)
    busiest = np.lexsort((-volume, members))[np.cumsum(sizes) - sizes]
    x, y, z = (np.bincount(members, axis) for axis in places.points.T)
    names = [
        name if size == 1 else f"{name} area"
        for name, size in zip(places.labels[busiest], sizes, strict=True)
    ]
    north, east = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    return Places.of(places.ids[busiest], names, north, east), members
