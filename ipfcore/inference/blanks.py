"""Estimates for counts that were left blank."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.cached import cached_property
from ipfcore.datasets.counts import FineTotals, Totals
from ipfcore.inference.fine_blanks import missed_by_interval
from ipfcore.inference.usual_counts import levels, place_rhythms, place_sizes, time_kinds, with_unknown
from ipfcore.timing.counters import Counters
from ipfcore.types import Floats

_LEEWAY = 2.0
"""How many times its usual share a dead gate may be taken to have missed."""


@dataclass(frozen=True, eq=False)
class Usual:
    """How busy each place usually is, over the whole data. Only the proportions within a side matter."""

    departures: Floats
    arrivals: Floats
    sums_agree: bool
    """As far as the known counts show, departures and arrivals have the same sum in every hour."""
    rhythms: tuple[sparse.csr_array, sparse.csr_array]
    """For each side, kinds of hour by the places with blanks: the log of how much busier than usual."""
    levels: tuple[dict[int, float], dict[int, float]]
    """For each side, by hour: how busy it is, as a multiple of the sizes."""
    missed: Counters | None
    """With counts finer than an hour: the estimate for each blank interval."""

    @classmethod
    def of(
        cls, totals: Totals, aggregate: sparse.csr_array, counted: Counters, fine: FineTotals | None
    ) -> Usual:
        """A place that is never counted is sized by the aggregate, or else by its other side."""
        sides = (totals.departures, totals.unknown_departures), (totals.arrivals, totals.unknown_arrivals)
        sizes = [place_sizes(*side) for side in sides]
        filled = [
            with_unknown(own, [aggregate.sum(axis=1 - at), *([sizes[1 - at]] if counted.same_places else [])])
            for at, own in enumerate(sizes)
        ]
        leaving, arriving = (
            place_rhythms(totals.hours, *side, size) for side, size in zip(sides, filled, strict=True)
        )
        first, second = (
            {}
            if blanks is None
            else dict(zip(totals.hours.tolist(), levels(totals.hours, 1, counts, blanks, size), strict=True))
            for (counts, blanks), size in zip(sides, filled, strict=True)
        )
        missed = missed_by_interval(totals, fine, counted, filled) if fine and totals.blanks else None
        return cls(
            filled[0], filled[1], _sums_agree(totals, filled), (leaving, arriving), (first, second), missed
        )

    @cached_property
    def missed_by_hour(self) -> Counters | None:
        return self.missed and self.missed.coarsened(60)

    def at(self, hour: int) -> list[Floats]:
        """Each side's sizes at this time of day, on this kind of day."""
        kind = time_kinds(np.array([hour]))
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


def fill_blanks(totals: Totals, hour: int, usual: Usual) -> tuple[Floats, Floats]:
    """The hour's departures and arrivals, with an estimate for each blank. No known count is changed.

    A blank is its place's usual share of such an hour. If the data's two sums always agree, a side's blanks
    then move together until they do here. Real gates' sums do not, and a blank that took up the difference,
    as a free total in the fit would, is several times further from the true count.
    """
    counts, blanks = totals.at(hour), totals.unknown_at(hour)
    if usual.missed_by_hour:
        leaving, arriving = (side.toarray()[0] for side in usual.missed_by_hour.at(np.array([hour])))
        return counts[0] + leaving, counts[1] + arriving
    sizes = usual.at(hour)
    sums = [float(side.sum()) for side in counts]
    guesses = []
    for own, blank, size, other_sum, by_hour in zip(
        counts, blanks, sizes, sums[::-1], usual.levels, strict=True
    ):
        known = size[~blank].sum()
        level = own[~blank].sum() / known if known else other_sum / (size.sum() or 1)
        if not (known or (other_sum and usual.sums_agree)):
            level = by_hour.get(hour) or level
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
