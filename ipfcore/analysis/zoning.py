"""Places merged into areas of nearby ones, or into the user's districts."""

import warnings
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.cluster.vq import kmeans2

from ipfcore.balancing.problem import per_cell
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.districts import OUTSIDE, Districts
from ipfcore.datasets.places import Outline, Places
from ipfcore.errors import InputError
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
    noun: Literal["place", "area", "district"] = "place"
    outlines: tuple[Outline, ...] = ()
    """One for each zone, empty where it has none; or none at all."""
    alone: tuple[int, ...] = ()
    """The zones that are single places, taken out of their areas or districts."""

    @property
    def grouped(self) -> bool:
        return self.noun != "place"

    @property
    def of_place(self) -> Ints:
        """The zone of each origin, and then of each destination."""
        return np.append(self.of_origin, self.of_destination + self.offset)

    def merge(self, flows: sparse.csr_array) -> sparse.csr_array:
        """Flows between places, summed to flows between zones."""
        if not self.grouped:
            return flows
        cells = per_cell(flows, self.of_origin), self.of_destination[flows.indices]
        shape = self.offset or len(self.places), len(self.places) - self.offset
        if shape[0] * shape[1] > flows.nnz:
            return sparse.csr_array((flows.data, cells), shape=shape)
        pairs = cells[0].astype(np.int64, copy=False) * shape[1] + cells[1]  # counted, and so never sorted
        used = np.flatnonzero(np.bincount(pairs))
        sums = np.bincount(pairs, flows.data)[used].astype(flows.dtype, copy=False)
        return sparse.csr_array((sums, np.divmod(used, shape[1])), shape=shape)

    def zone_of(self, place: int) -> int:
        """The zone that holds one of the data set's `places`."""
        origins = len(self.of_origin)
        return int(
            self.of_origin[place] if place < origins else self.offset + self.of_destination[place - origins]
        )


def with_place_alone(zones: Zoning, dataset: Dataset, place: int) -> Zoning:
    """The zoning with one of the data set's `places` as a zone by itself, if it is not one already."""
    members, origins = zones.of_place, len(dataset.origins)
    if np.count_nonzero(members[: len(dataset.places)] == members[place]) == 1:
        return zones
    is_origin = place < origins
    at = zones.offset if zones.offset and is_origin else len(zones.places)
    members = members + (members >= at)
    members[[place, place + origins * (not dataset.destination_offset)]] = at
    offset = zones.offset + bool(zones.offset and is_origin)
    own = f"{dataset.places.labels[place]} area"
    rest = replace(
        zones.places, names=np.where(zones.places.names == own, f"Rest of {own}", zones.places.names)
    )
    return Zoning(
        rest[:at] + dataset.places[place : place + 1] + rest[at:],
        offset,
        members[:origins],
        members[origins:] - offset,
        zones.noun,
        zones.outlines and (*zones.outlines[:at], (), *zones.outlines[at:]),
        (*(zone + (zone >= at) for zone in zones.alone), at),
    )


def default_areas(dataset: Dataset) -> int:
    return DEFAULT_AREAS if dataset.both_ends_located and len(dataset.places) > CROWDED else 0


def make_zoning(dataset: Dataset, areas: int = 0, districts: Districts | None = None) -> Zoning:
    """The districts, if any; or at most `areas` areas on each side; or with 0 the places themselves."""
    m, n = dataset.shape
    if districts:
        return _district_zoning(dataset, districts)
    if not areas:
        outlines = (
            tuple(dataset.outlines.get(id_, ()) for id_ in dataset.places.ids) if dataset.outlines else ()
        )
        return Zoning(
            dataset.places, dataset.destination_offset, np.arange(m), np.arange(n), "place", outlines
        )
    leaving, arriving = dataset.totals.departures.sum(axis=0), dataset.totals.arrivals.sum(axis=0)
    if not dataset.destination_offset:
        zones, members = _areas(dataset.places, leaving + arriving, areas)
        return Zoning(zones, 0, members, members, "area")
    origins, of_origin = _areas(dataset.origins, leaving, areas)
    destinations, of_destination = _areas(dataset.destinations, arriving, areas)
    return Zoning(origins + destinations, len(origins), of_origin, of_destination, "area")


def _district_zoning(dataset: Dataset, districts: Districts) -> Zoning:
    """A district stands in the middle of its places. What is outside them all has no position."""
    places, members, names = dataset.places, districts.of_place, districts.names
    if len(members) != len(places):
        raise InputError("These districts were read for another data set. Load them again for this one.")
    located = places.located & (np.array(names, dtype=object)[members] != OUTSIDE)
    north, east = _middles(places[located], members[located], len(names))
    zones = Places.of(names, names, north, east)
    ends = members[: len(dataset.origins)], members[dataset.destination_offset :]
    return Zoning(zones, 0, *ends, "district", districts.outlines)


def _middles(places: Places, members: Ints, count: int) -> tuple[Floats, Floats]:
    """The latitude and longitude of each group's middle; NaN for a group with no place."""
    x, y, z = (np.bincount(members, axis, count) for axis in places.points.T)
    z = np.where(np.bincount(members, minlength=count), z, np.nan)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x + 0 * z))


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
    names = [
        name if size == 1 else f"{name} area"
        for name, size in zip(places.labels[busiest], sizes, strict=True)
    ]
    return Places.of(places.ids[busiest], names, *_middles(places, members, len(sizes))), members
