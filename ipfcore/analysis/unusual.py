"""The places that are unusually busy or quiet in one hour, going by the counts alone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ipfcore.datasets.counts import SIDES, Side, Totals
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.inference.usual_counts import time_kinds
from ipfcore.poisson.unusual import ShareTest, compare_shares
from ipfcore.types import Floats, Ints

_MOST_DAYS = 20


@dataclass(frozen=True, eq=False)
class Unusual:
    """One side's test, and what stood for "usual" in it."""

    side: Side
    test: ShareTest | None
    """None if there are too few counts to test."""
    usual: Literal["like days", "nearest hours", "aggregate"]
    like_days: int = 0


def _counts(totals: Totals, side: Side, hours: Ints) -> Floats:
    """Hours by places, with NaN for a blank."""
    at = SIDES.index(side)
    return np.array([np.where(totals.unknown_at(hour)[at], np.nan, totals.at(hour)[at]) for hour in hours])


def unusual_places(
    study: Study, hour: int, settings: Settings, side: Side, dispersion: float | None = None
) -> Unusual:
    """Test each place against the same time on the nearest other weekdays, or weekend days.

    Without any, its share of the two nearest hours stands in; and without those, its share of the aggregate.
    """
    totals = study.dataset.totals

    def compute() -> Unusual:
        table = getattr(totals, side)
        counts = _counts(totals, side, np.array([hour]))[0]
        others = totals.hours[(totals.hours != hour) & (table.sum(axis=1) > 0)]
        others = others[np.argsort(np.abs(others - hour), kind="stable")]
        alike = others[time_kinds(others) == time_kinds(np.array(hour))][:_MOST_DAYS]
        least = dispersion or 1.0
        if len(others):
            test = compare_shares(counts, _counts(totals, side, alike if len(alike) else others[:2]), least)
            return Unusual(side, test, "like days" if len(alike) else "nearest hours", len(alike))
        sums = study.evidence(hour, settings).counts.sum(axis=1 - SIDES.index(side))
        return Unusual(side, compare_shares(counts, sums[None], least), "aggregate")

    return study.remember(("unusual", hour, settings, side, dispersion), compute)
