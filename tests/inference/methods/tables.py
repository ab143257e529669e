"""Data sets made straight from small tables, so that answers can be worked by hand."""

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import PairCounts, Totals
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import to_hour
from ipfcore.datasets.places import EARTH_RADIUS_KM, Places
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study

DAY = "2024-05-06"
FIRST, SECOND, THIRD = (f"{DAY}T0{hour}" for hour in range(3))


def along_a_road(*km):
    """Places at these distances along the equator. One at NaN has no coordinates."""
    east = np.degrees(np.array(km, dtype=float) / EARTH_RADIUS_KM)
    return Places.of([f"P{number}" for number in range(len(km))], latitude=0 * east, longitude=east)


def unlocated(count):
    return along_a_road(*[np.nan] * count)


def with_totals(aggregate, *totals, origins=None, destinations=None):
    """An aggregate without dates, and the (departures, arrivals) of each hour from `FIRST` on."""
    aggregate = np.array(aggregate, dtype=float)
    origins = origins or unlocated(len(aggregate))
    if destinations is None:
        destinations = origins if len(origins) == aggregate.shape[1] else unlocated(aggregate.shape[1])
    sides = (sparse.csr_array(np.array(side, dtype=float)) for side in zip(*totals, strict=True))
    rows, columns = np.nonzero(aggregate)
    return Dataset(
        "The table",
        origins,
        destinations,
        Totals(to_hour(FIRST) + np.arange(len(totals)), *sides),
        aggregate=PairCounts.of(aggregate.shape, 0, rows, columns, aggregate[rows, columns], span=0),
    )


def totals_of(table):
    return np.sum(table, axis=1), np.sum(table, axis=0)


def evidence_of(aggregate, origins=None, destinations=None, suppress_below=0):
    """What a method sees of an aggregate, for tests to which the hour does not matter."""
    dataset = with_totals(aggregate, totals_of(aggregate), origins=origins, destinations=destinations)
    return Study(dataset).evidence(to_hour(FIRST), Settings(suppress_below=suppress_below))
