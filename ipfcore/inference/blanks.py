"""Estimates for counts that were left blank."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import Totals
from ipfcore.datasets.hours import weekday
from ipfcore.types import Floats, Ints

_SWEEPS = 20
_LEEWAY = 2.0
"""How many times its usual share a dead gate may be taken to have missed."""
_PRIOR_COUNT = 5.0
"""Added to what a place counted at a time of day and to what it was expected to, so that a few say little."""


@dataclass(frozen=True, eq=False)
class Usual:
    """How busy each place usually is, over the whole data. Only the proportions within a side matter."""

    departures: Floats
    arrivals: Floats
    sums_agree: bool
    """As far as the known counts show, departures and arrivals have the same sum in every hour."""
    rhythms: tuple[sparse.csr_array, sparse.csr_array]
    """For each side, kinds of hour by the places with blanks: the log of how much busier than usual."""

    @classmethod
    def of(cls, totals: Totals, aggregate: sparse.csr_array, same_places: bool) -> Usual:
        """A place that is never counted is sized by the aggregate, or else by its other side."""
        sides = (totals.departures, totals.unknown_departures), (totals.arrivals, totals.unknown_arrivals)
        sizes = [_sizes(*side) for side in sides]
        filled = [
            _with_unknown(own, [aggregate.sum(axis=1 - at), *([sizes[1 - at]] if same_places else [])])
            for at, own in enumerate(sizes)
        ]
        leaving, arriving = (
            _rhythm(totals.hours, *side, size) for side, size in zip(sides, filled, strict=True)
        )
        return cls(filled[0], filled[1], _sums_agree(totals, filled), (leaving, arriving))

    def at(self, hour: int) -> list[Floats]:
        """Each side's sizes at this time of day, on this kind of day."""
        kind = _kinds(np.array([hour]))
        sides = zip((self.departures, self.arrivals), self.rhythms, strict=True)
        return [sizes * np.exp(rhythm[kind].toarray()[0]) for sizes, rhythm in sides]


def _sums_agree(totals: Totals, sizes: list[Floats]) -> bool:
    """Judged by the hours with no blank. If there are none, by whether one side's blanks explain the gaps."""
    blanks = totals.unknown_departures, totals.unknown_arrivals
    sums = totals.departures.sum(axis=1), totals.arrivals.sum(axis=1)
    missing = [
        np.zeros(len(totals.hours)) if blank is None else blank.astype(float) @ size / (size.sum() or 1)
        for blank, size in zip(blanks, sizes, strict=True)
    ]
    whole = np.ones(len(totals.hours), bool)
    for blank in blanks:
        if blank is not None:
            whole &= blank.sum(axis=1) == 0
    if whole.any() or len(whole) == 1:
        return bool(np.allclose(sums[0][whole], sums[1][whole]))
    side = int(missing[1].any())
    gaps = sums[1 - side] - sums[side]
    explained = _LEEWAY * missing[side] @ sums[1 - side]
    return bool(
        not missing[1 - side].any() and (gaps >= -1e-9 * sums[side]).all() and gaps.sum() <= explained
    )


def _kinds(hours: Ints) -> Ints:
    """The time of day, counted on from 24 at weekends."""
    return hours % 24 + 24 * (weekday(hours) >= 5)


def _rhythm(
    hours: Ints, counts: sparse.csr_array, blanks: sparse.csr_array | None, sizes: Floats
) -> sparse.csr_array:
    """For each kind of hour and each place with blanks, the log of its known counts over its usual share."""
    if blanks is None:
        return sparse.csr_array((48, len(sizes)))
    blank = blanks.astype(float)
    known = counts - counts.multiply(blank)
    places = np.unique(blank.indices)
    kinds = sparse.csr_array((np.ones(len(hours)), (_kinds(hours), np.arange(len(hours)))), (48, len(hours)))
    levels = kinds * _ratio(known.sum(axis=1), sizes.sum(), blank @ sizes)
    expected = (levels.sum(axis=1)[:, None] - (levels @ blank[:, places]).toarray()) * sizes[places]
    seen = (kinds @ known[:, places]).toarray()
    # A blank is judged by the other places alone, so the place's own counts are taken out of the levels.
    share = sizes[places] / (sizes.sum() or 1)
    expected = np.maximum(expected - seen * share, 0) / np.maximum(1 - share, 1e-9)
    logs = np.log((seen + _PRIOR_COUNT) / (expected + _PRIOR_COUNT))
    cells = np.repeat(np.arange(48), len(places)), np.tile(places, 48)
    return sparse.csr_array((logs.ravel(), cells), shape=(48, len(sizes)))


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

    A blank is its place's usual share of such an hour. If the data's two sums always agree, a side's blanks
    then move together until they do here. Real gates' sums do not, and a blank that took up the difference,
    as a free total in the fit would, is several times further from the true count.
    """
    counts, blanks = totals.at(hour), totals.unknown_at(hour)
    sizes = usual.at(hour)
    sums = [float(side.sum()) for side in counts]
    guesses = []
    for own, blank, size, other_sum in zip(counts, blanks, sizes, sums[::-1], strict=True):
        known = size[~blank].sum()
        level = own[~blank].sum() / known if known else other_sum / (size.sum() or 1)
        guesses.append(np.where(blank, np.maximum(level * size - own, 0), 0.0))
    if len(totals.given) == 1 or not usual.sums_agree:
        return counts[0] + guesses[0], counts[1] + guesses[1]
    complete = [own_sum for own_sum, blank in zip(sums, blanks, strict=True) if not blank.any()]
    target = complete[0] if complete else max((sum(sums) + guesses[0].sum() + guesses[1].sum()) / 2, *sums)
    filled = []
    for own, blank, guess in zip(counts, blanks, guesses, strict=True):
        extra = target - own.sum()
        if extra < 0:
            extra = guess.sum()
        shares = guess if guess.any() else blank
        filled.append(own + extra * shares / (shares.sum() or 1))
    return filled[0], filled[1]
