"""One IPF over a few hours, from (origin, interval of departure) to (destination, interval of arrival)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import keep_cells, per_cell, with_values
from ipfcore.timing.counters import Counters
from ipfcore.timing.kernels import Singles, choose_kernel
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.types import Floats, TripHour

_SOFTNESS = 0.98
"""Each factor is raised to this power, so that totals which cannot all be met give way a little."""
_STRAYS = 0.002
"""The weight of a trip whose other end is not among the counts."""
SWEEPS = (40, *[4] * 8)
"""Plain sweeps, and then those after each correction for whole trips."""
QUICK_SWEEPS = (8, 3, 3, 3)
_MARGIN_COVER = 0.9  # of trips end within the margin
_LEAST_MARGIN = 45  # minutes
_SURELY_UNCOUNTED = 10  # trips due in an interval, or an hour, that has no count at all
_LEAST_MATCHED = 0.001


@dataclass(frozen=True, eq=False)
class MatchedFlows:
    """The trips that one stretch of time dates."""

    flows: sparse.csr_array
    miss: float
    """The L1 miss on the counts at the trips' other end, once those are at the same level, as a share."""
    level: float
    """Arrivals over departures in the whole block."""
    unmatched: float
    """Trips for which the counts hold no likely other end. They follow the seed."""
    lost: float
    """Those of them that the seed has no pair for either."""


def margin(lagged: LaggedSeed, minutes: int) -> int:
    """How many intervals are solved on either side of those that are wanted."""
    covering = int(np.searchsorted(np.cumsum(lagged.mean_lags), _MARGIN_COVER)) + 1
    return 0 if lagged.lags == 1 else max(covering, -(-_LEAST_MARGIN // minutes))


class Matching:
    """The fit for the hours from `first` up to `end`, with enough time around them to settle their trips.

    The counts at the moment that dates a trip are met exactly (for "middle", the departures).
    """

    def __init__(
        self,
        lagged: LaggedSeed,
        counters: Counters,
        first: int,
        end: int,
        moment: TripHour = "start",
        sweeps: tuple[int, ...] = SWEEPS,
    ) -> None:
        self._lagged, self._moment, self._per_hour = lagged, moment, counters.per_hour
        around = margin(lagged, counters.minutes)
        self._first = first * counters.per_hour - around - (moment != "start") * (lagged.lags - 1)
        leaving, arriving = block_counts(lagged, counters, self._first, end * counters.per_hour + around)
        self._level = float(arriving.sum() / leaving.sum()) if leaving.any() and arriving.any() else 1.0
        self._kernel = choose_kernel(lagged, leaving, arriving)
        self._counts = (
            (leaving * self._level, arriving) if moment == "end" else (leaving, arriving / self._level)
        )
        self._rows, self._columns = self._scale(sweeps)
        self._unmatched = self._meet_dated_side()
        self._other_sums = (
            self._rows * self._kernel.row_sums(self._columns)
            if moment == "end"
            else self._columns * self._kernel.column_sums(self._rows)
        )

    def _scale(self, sweeps: tuple[int, ...]) -> tuple[Singles, Singles]:
        kernel = self._kernel
        unit = float(self._counts[0].max(initial=0)) or 1.0  # keeps any counts in single precision
        leaving, arriving = ((side / unit).astype(np.float32) for side in self._counts)
        rows, columns = (leaving > 0).astype(np.float32), (arriving > 0).astype(np.float32)
        size = np.float32(leaving.sum() / ((rows * kernel.row_sums(columns)).sum() or 1))
        for stage, count in enumerate(sweeps):
            if stage:
                kernel.allow_for_whole_trips(rows * size * unit, columns)
            for _ in range(count):
                rows = _factors(leaving, size * kernel.row_sums(columns))
                columns = _factors(arriving, size * kernel.column_sums(rows))
        return rows * size * unit, columns

    def _meet_dated_side(self) -> Floats:
        """Rescale one side to its counts, and return those of its trips that found too few matches."""
        by_end = self._moment == "end"
        factors = self._columns if by_end else self._rows
        sums = self._kernel.column_sums(self._rows) if by_end else self._kernel.row_sums(self._columns)
        counts, matched = self._counts[by_end], factors * sums
        enough = (matched >= _LEAST_MATCHED * counts) & (matched > 0)
        factors *= np.divide(counts, matched, out=np.ones_like(counts), where=enough).astype(np.float32)
        return np.where(enough, 0, counts - matched)

    def during(self, first: int, end: int) -> MatchedFlows:
        """The trips that belong to the hours from `first` up to `end`."""
        start, stop = (hour * self._per_hour - self._first for hour in (first, end))
        lag = np.arange(self._lagged.lags)
        shifts = {"start": [0 * lag], "middle": [lag // 2, (lag + 1) // 2], "end": [lag]}[self._moment]
        dated = np.arange(len(self._rows))[:, None] + np.array(shifts)[:, None]
        flows = self._kernel.flows(
            self._rows, self._columns, ((start <= dated) & (dated < stop)).mean(axis=0)
        )
        by_end = self._moment == "end"
        unmatched = self._unmatched[start:stop].sum(axis=0)
        guessed = _scaled_to(self._lagged.seed, unmatched, by_end)
        flows = flows + guessed if guessed.nnz else flows
        if self._moment != "middle":  # takes away the rounding of single precision
            flows = _scaled_to(flows, self._counts[by_end][start:stop].sum(axis=0), by_end)
        other = self._counts[not by_end][start:stop]
        miss = np.abs(self._other_sums[start:stop] - other).sum() / (max(other.sum(), flows.sum()) or 1)
        lost = unmatched[self._lagged.seed_sums[by_end] == 0].sum()
        return MatchedFlows(flows, float(miss), self._level, float(unmatched.sum()), float(lost))


def _factors(counts: Singles, sums: Singles) -> Singles:
    sums += _STRAYS * counts
    factors = np.zeros(counts.shape, np.float32)
    used = np.flatnonzero((counts > 0) & (sums > 0))  # a power of zero is many times slower than others
    factors.ravel()[used] = (counts.take(used) / sums.take(used)) ** np.float32(_SOFTNESS)
    return factors


def _scaled_to(cells: sparse.csr_array, totals: Floats, by_column: bool) -> sparse.csr_array:
    """The cells with these sums by row, or by column. A line with no cell stays empty."""
    if not totals.any():
        return sparse.csr_array(cells.shape)
    sums = cells.sum(axis=0 if by_column else 1)
    factors = np.divide(totals, sums, out=np.zeros(len(sums)), where=sums > 0)
    values = cells.data * (factors.take(cells.indices) if by_column else per_cell(cells, factors))
    scaled = keep_cells(with_values(cells, values), values != 0)
    scaled.sort_indices()
    return scaled


def block_counts(lagged: LaggedSeed, counters: Counters, first: int, end: int) -> tuple[Floats, Floats]:
    """The departures from interval `first` up to `end`, and the part of the arrivals that is theirs.

    Near the block's two ends some arrivals come from departures outside it, and are left out in proportion.
    """
    reach, per_hour = lagged.lags - 1, counters.per_hour
    low, high = ((first - reach) // per_hour - 1) * per_hour, ((end + reach) // per_hour + 2) * per_hour
    leaving, arriving = (side.toarray() for side in counters.between(low, high))
    _extend_past_gaps(leaving, arriving, lagged.mean_lags, per_hour)
    every = leaving.sum(axis=1)
    own = np.zeros(len(every))
    own[first - low : end - low] = every[first - low : end - low]
    due, due_from_block = (np.convolve(side, lagged.mean_lags)[: len(every)] for side in (every, own))
    share = np.divide(due_from_block, due, out=np.zeros(len(due)), where=due > 0)
    return leaving[first - low : end - low], (arriving * share[:, None])[first - low : end - low + reach]


def _extend_past_gaps(leaving: Floats, arriving: Floats, lags: Floats, per_hour: int) -> None:
    """Where counting stops or starts with trips under way, fill in their other ends from the hour beside."""
    size = len(leaving)
    sums = leaving.sum(axis=1), arriving.sum(axis=1)
    volumes = sums[0] + sums[1]

    def hourly(values: Floats) -> Floats:
        return np.repeat(values.reshape(-1, per_hour).sum(axis=1), per_hour)

    due = np.convolve(sums[1][::-1], lags)[:size][::-1], np.convolve(sums[0], lags)[:size]
    for side, trips, step in zip((leaving, arriving), due, (1, -1), strict=True):
        whole_hour = (hourly(volumes) == 0) & (hourly(trips) > _SURELY_UNCOUNTED)
        for at in np.flatnonzero(whole_hour | ((volumes == 0) & (trips > _SURELY_UNCOUNTED)))[
            ::-step
        ].tolist():
            beside = slice(at + 1, at + 1 + per_hour) if step > 0 else slice(max(at - per_hour, 0), at)
            if (places := side[beside].sum(axis=0)).any():
                side[at] = trips[at] * places / places.sum()
