"""How busy each place and each time usually is, going by the counts that are known."""

import numpy as np
from scipy import sparse

from ipfcore.datasets.hours import weekday
from ipfcore.timing.counters import one_in_each_column
from ipfcore.types import Floats, Ints

_SWEEPS = 20
_LEAST_KNOWN = 0.1  # of the places' sizes
_PRIOR_COUNT = 5.0
"""Added to what a place counted at a time of day and to what it was expected to, so that a few say little."""


def time_kinds(hours: Ints) -> Ints:
    """The time of day, counted on from 24 at weekends."""
    return hours % 24 + 24 * (weekday(hours) >= 5)


def place_rhythms(
    hours: Ints, counts: sparse.csr_array, blanks: sparse.csr_array | None, sizes: Floats
) -> sparse.csr_array:
    """For each kind of hour and each place with blanks, the log of its known counts over its usual share."""
    if blanks is None:
        return sparse.csr_array((48, len(sizes)))
    blank = blanks.astype(float)
    known = counts - counts.multiply(blank)
    places = np.unique(blank.indices)
    kinds = one_in_each_column(time_kinds(hours), 48)
    levels = kinds * _ratio(known.sum(axis=1), sizes.sum(), blank @ sizes)
    expected = (levels.sum(axis=1)[:, None] - (levels @ blank[:, places]).toarray()) * sizes[places]
    seen = (kinds @ known[:, places]).toarray()
    # A blank is judged by the other places alone, so the place's own counts are taken out of the levels.
    share = sizes[places] / (sizes.sum() or 1)
    expected = np.maximum(expected - seen * share, 0) / np.maximum(1 - share, 1e-9)
    logs = np.log((seen + _PRIOR_COUNT) / (expected + _PRIOR_COUNT))
    cells = np.repeat(np.arange(48), len(places)), np.tile(places, 48)
    return sparse.csr_array((logs.ravel(), cells), shape=(48, len(sizes)))


def place_sizes(counts: sparse.csr_array, blanks: sparse.csr_array | None) -> Floats:
    """The places' factors in a fit of hour times place to the known counts; NaN for a place with none."""
    if blanks is None:
        return np.asarray(counts.sum(axis=0), dtype=float)
    blank = blanks.astype(float)
    known = counts - counts.multiply(blank)
    by_hour, by_place = known.sum(axis=1), known.sum(axis=0)
    sizes = by_place
    for _ in range(_SWEEPS):
        levels = _ratio(by_hour, sizes.sum(), blank @ sizes)
        sizes = _ratio(by_place, levels.sum(), blank.T @ levels)
    return np.where(blank.T @ (by_hour > 0) < np.count_nonzero(by_hour), sizes, np.nan)


def _ratio(counts: Floats, whole: float, blank: Floats) -> Floats:
    """Counts over the part of the whole that is not blank; zero where there is none."""
    return np.divide(counts, whole - blank, out=np.zeros(len(counts)), where=whole - blank > 1e-12 * whole)


def with_unknown(sizes: Floats, guides: list[Floats]) -> Floats:
    """Each NaN replaced from the first guide that has the place, and otherwise by the mean size."""
    known = ~np.isnan(sizes)
    for guide in map(np.nan_to_num, guides):
        scale = sizes[known].sum() / guide[known].sum() if guide[known].any() else 0.0
        if scale or not known.any():
            sizes = np.where(np.isnan(sizes) & (guide > 0), guide * (scale or 1), sizes)
    return np.nan_to_num(sizes, nan=float(np.nanmean(sizes)) if np.nansum(sizes) else 1.0)


def levels(
    times: Ints, per_hour: int, counts: sparse.csr_array, blanks: sparse.csr_array, sizes: Floats
) -> Floats:
    """Each time's counts over its places' sizes. `times` are intervals, of which an hour has `per_hour`.

    A time that is nearly all blank takes the mean of that time on other such days or, within an hour
    of known times on both sides, the line between them. Failing both it keeps what little is known.
    """
    blank = blanks.astype(float)
    found = _ratio((counts - counts.multiply(blank)).sum(axis=1), sizes.sum(), blank @ sizes)
    known = blank @ sizes < (1 - _LEAST_KNOWN) * sizes.sum()
    if known.all() or not known.any():
        return found
    slots = time_kinds(times // per_hour) * per_hour + times % per_hour
    seen = np.bincount(slots, known)
    usual = np.bincount(slots, found * known) / np.maximum(seen, 1)
    after = np.searchsorted(times[known], times)
    ends = np.concatenate([[-np.inf], times[known], [np.inf]])
    between = np.where(
        ends[after + 1] - ends[after] <= per_hour + 1, np.interp(times, times[known], found[known]), found
    )
    return np.where(known, found, np.where(seen[slots] > 0, usual[slots], between))
