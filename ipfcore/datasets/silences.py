"""Stretches in which a busy place counts nobody, as happens when its gates are dead."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import SIDES, Side
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import weekday
from ipfcore.types import Floats, Ints, Mask

_BUSY = 20
"""An hour tells against the gates only if the place usually counts this many in it."""
_LEAST_MISSING = 100
_LEAST_COMPARED = 2
_USUAL_ZEROS = 0.2
"""An hour of the day that is empty this often at other times is no surprise."""
_LONGEST_READING_GAP = 8
_TRIAL_SHARE = 0.005
_FEWEST_OPENING = 3


@dataclass(frozen=True)
class Silence:
    """A place's counts are zero from the `first` hour to the `last`."""

    place: str
    """Its id."""
    sides: tuple[Side, ...]
    first: int
    last: int
    expected: float
    """What it would have counted, at its usual share of the other places' counts."""


def find_silences(dataset: Dataset) -> list[Silence]:
    """The largest first. Each hour is compared with the same hour on other weekdays, Saturdays or Sundays."""
    totals = dataset.totals
    if not dataset.dated or not len(totals.hours):
        return []
    days, day_of = np.unique(totals.hours // 24, return_inverse=True)
    kinds = np.array([max(weekday(24 * day) - 4, 0) for day in days.tolist()], np.int64)
    slots = 24 * kinds[day_of] + totals.hours % 24
    found: list[Silence] = []
    for side, places in zip(SIDES, (dataset.origins, dataset.destinations), strict=True):
        counts = sparse.csc_array(getattr(totals, side))
        blanks = getattr(totals, f"unknown_{side}")
        unknown = sparse.csc_array(counts.shape, dtype=bool) if blanks is None else blanks.tocsc()
        volumes = counts.sum(axis=1)
        busy = np.unique(counts.tocoo().col[counts.data >= _BUSY])
        for place, opening in zip(busy.tolist(), _openings(counts, busy, totals.hours), strict=True):
            own, is_unknown = (_column(table, place) for table in (counts, unknown))
            for first, last, expected in _stretches(own, is_unknown > 0, volumes - own, slots):
                hours = int(totals.hours[first]), int(totals.hours[last])
                is_between_readings = dataset.interpolated and hours[1] - hours[0] < _LONGEST_READING_GAP
                if hours[1] > opening and not is_between_readings:
                    found.append(Silence(places.ids[place], (side,), *hours, expected))
    return sorted(_with_sides_joined(found), key=lambda each: -each.expected)


def _openings(counts: sparse.csc_array, places: Ints, hours: Ints) -> Ints:
    """When each place opened, where several opened late together, as on a new line; else before `hours`."""
    running = (np.cumsum(_column(counts, place)) for place in places)
    starts = hours[[int(np.searchsorted(sums, _TRIAL_SHARE * sums[-1])) for sums in running]]
    days = starts // 24
    together = (np.abs(days[:, None] - np.unique(days)) <= 1).sum(axis=0)[
        np.unique(days, return_inverse=True)[1]
    ]
    is_new = (together >= _FEWEST_OPENING) & (days > hours[0] // 24 + 2)
    return np.where(is_new, starts, hours[0] - 1)


def _column(table: sparse.csc_array, column: int) -> Floats:
    values = np.zeros(table.shape[0])
    run = slice(*table.indptr[column : column + 2])
    values[table.indices[run]] = table.data[run]
    return values


def _stretches(own: Floats, unknown: Mask, others: Floats, slots: Ints) -> Iterator[tuple[int, int, float]]:
    """The first and last position of each run of zeros that is very unlikely, and what it lacks."""

    def by_slot(values: Floats | Mask, run: slice = slice(None)) -> Floats:
        return np.bincount(slots[run], values[run], 72)[slots[run]].astype(float)

    counting = (own > 0) & ~unknown
    zero = (own == 0) & ~unknown
    compared = by_slot(counting)
    usual = by_slot(own * counting)
    expected = others * usual / np.maximum(by_slot(others * counting), 1)
    expected = np.minimum(expected, 2 * usual / np.maximum(compared, 1)) * zero
    telling = (expected >= _BUSY) & (compared >= _LEAST_COMPARED)
    zeros = by_slot(zero)
    edges = np.flatnonzero(np.diff(own == 0, prepend=False, append=False)).reshape(-1, 2)
    for start, end in edges[np.unique(np.searchsorted(edges[:, 1], np.flatnonzero(telling), "right"))]:
        run = slice(start, end)
        sure = telling[run] & (zeros[run] - by_slot(zero, run) <= _USUAL_ZEROS * compared[run])
        if expected[run][sure].sum() >= _LEAST_MISSING:
            missed = start + np.flatnonzero(expected[run] >= 1)
            yield missed[0], missed[-1], float(expected[run].sum())


def _with_sides_joined(found: list[Silence]) -> list[Silence]:
    """One entry where a place's two sides fall silent within an hour of each other."""
    by_place: dict[str, list[Silence]] = {}
    for each in found:
        earlier = by_place.setdefault(each.place, [])
        for at, other in enumerate(earlier):
            is_twin = abs(other.first - each.first) <= 1 and abs(other.last - each.last) <= 1
            if is_twin and other.sides == ("departures",) != each.sides:
                first, last = max(other.first, each.first), min(other.last, each.last)
                if first <= last:
                    earlier[at] = replace(
                        each, sides=SIDES, first=first, last=last, expected=other.expected + each.expected
                    )
                    break
        else:
            earlier.append(each)
    return [each for own in by_place.values() for each in own]
