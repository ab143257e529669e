"""Estimates for blanks among counts that are finer than an hour, made interval by interval."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.datasets.counts import SIDES, FineTotals, Totals
from ipfcore.inference.usual_counts import levels, place_rhythms, place_sizes, time_kinds, with_unknown
from ipfcore.timing.counters import Counters, one_in_each_column
from ipfcore.types import Floats


def missed_by_interval(totals: Totals, fine: FineTotals, counted: Counters, sizes: list[Floats]) -> Counters:
    """What each blank is likely to have counted. `sizes` says how busy places are that never have a count.

    An hour that is unknown at a place, with no interval named, is blank throughout.
    """
    per_hour = counted.per_hour
    intervals = (totals.hours[:, None] * per_hour + np.arange(per_hour)).ravel()
    to_hours = one_in_each_column(np.arange(len(intervals)) // per_hour, len(totals.hours))
    marks = [getattr(fine, f"unknown_{side}") for side in SIDES]
    tables = [
        own * 0 if mark is None else mark.astype(float)
        for own, mark in zip((fine.departures, fine.arrivals), marks, strict=True)
    ]
    named = replace(counted, departures=tables[0], arrivals=tables[1]).at(intervals)
    missed = []
    for side, counts, blank, guide in zip(SIDES, counted.at(intervals), named, sizes, strict=True):
        if (hourly := getattr(totals, f"unknown_{side}")) is not None:
            blank = blank + to_hours.T @ (hourly > (to_hours @ blank > 0)).astype(float)
        blank = sparse.csr_array(blank > 0)
        size = with_unknown(place_sizes(counts, blank), [guide])
        hours = intervals // per_hour
        rhythms = place_rhythms(hours, counts, blank, size)
        rows = cell_rows(blank)
        level = levels(intervals, per_hour, counts, blank, size)[rows]
        usual = level * size[blank.indices]
        if blank.nnz:
            usual = (
                usual * np.exp(rhythms[time_kinds(hours[rows]), blank.indices]) - counts[rows, blank.indices]
            )
        missed.append(with_values(blank, np.maximum(usual, 0)))
    return replace(counted, intervals=intervals, departures=missed[0], arrivals=missed[1])
