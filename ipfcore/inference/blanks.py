"""Estimates for counts that were left blank."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import Totals
from ipfcore.types import Floats

_SWEEPS = 20
_LEEWAY = 3.0
"""How many times larger or smaller than usual a blank may be made, to bring the two sums together."""


@dataclass(frozen=True, eq=False)
class Usual:
    """How busy each place usually is, over the whole data. Only the proportions within a side matter."""

    departures: Floats
    arrivals: Floats
    sums_agree: bool
    """Wherever no count is blank, departures and arrivals have the same sum."""

    @classmethod
    def of(cls, totals: Totals, aggregate: sparse.csr_array, same_places: bool) -> Usual:
        """A place that is never counted is sized by the aggregate, or else by its other side."""
        sides = (totals.departures, totals.unknown_departures), (totals.arrivals, totals.unknown_arrivals)
        sizes = [_sizes(*side) for side in sides]
        filled = [
            _with_unknown(own, [aggregate.sum(axis=1 - at), *([sizes[1 - at]] if same_places else [])])
            for at, own in enumerate(sizes)
        ]
        whole = np.ones(len(totals.hours), bool)
        for _, blanks in sides:
            if blanks is not None:
                whole &= blanks.sum(axis=1) == 0
        agree = np.allclose(totals.departures.sum(axis=1)[whole], totals.arrivals.sum(axis=1)[whole])
        return cls(filled[0], filled[1], bool(agree and (whole.any() or len(whole) == 1)))


def _sizes(counts: sparse.csr_array, blanks: sparse.csr_array | None) -> Floats:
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


def _with_unknown(sizes: Floats, guides: list[Floats]) -> Floats:
    """Each NaN replaced from the first guide that has the place, and otherwise by the mean size."""
    known = ~np.isnan(sizes)
    for guide in map(np.nan_to_num, guides):
        scale = sizes[known].sum() / guide[known].sum() if guide[known].any() else 0.0
        if scale or not known.any():
            sizes = np.where(np.isnan(sizes) & (guide > 0), guide * (scale or 1), sizes)
    return np.nan_to_num(sizes, nan=float(np.nanmean(sizes)) if np.nansum(sizes) else 1.0)


def fill_blanks(totals: Totals, hour: int, usual: Usual) -> tuple[Floats, Floats]:
    """The hour's departures and arrivals, with an estimate for each blank. No known count is changed.

    A blank starts at its place's usual share of the hour. A side's blanks then move together towards
    making the two sums equal: all the way if the data's sums always agree, and otherwise within a limit,
    so that one small place does not take up the whole difference between entries and exits.
    """
    counts, blanks = totals.at(hour), totals.unknown_at(hour)
    sizes = usual.departures, usual.arrivals
    sums = [float(side.sum()) for side in counts]
    guesses = []
    for own, blank, size, other_sum in zip(counts, blanks, sizes, sums[::-1], strict=True):
        known = size[~blank].sum()
        level = own[~blank].sum() / known if known else other_sum / (size.sum() or 1)
        guesses.append(np.where(blank, np.maximum(level * size - own, 0), 0.0))
    if len(totals.given) == 1:
        return counts[0] + guesses[0], counts[1] + guesses[1]
    complete = [own_sum for own_sum, blank in zip(sums, blanks, strict=True) if not blank.any()]
    target = complete[0] if complete else max((sum(sums) + guesses[0].sum() + guesses[1].sum()) / 2, *sums)
    filled = []
    for own, blank, guess in zip(counts, blanks, guesses, strict=True):
        extra = target - own.sum()
        if not (usual.sums_agree and extra >= 0):
            extra = np.clip(extra, guess.sum() / _LEEWAY, guess.sum() * _LEEWAY)
        shares = guess if guess.any() else blank
        filled.append(own + extra * shares / (shares.sum() or 1))
    return filled[0], filled[1]
