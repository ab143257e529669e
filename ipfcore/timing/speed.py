"""Travel times from the counts alone.

Departures, shared out by the seed and delayed by the travel times, forecast each place's arrivals.
The travel times are those whose forecast makes the counted arrivals likeliest, as Poisson counts with
a free level for each place and day. No true duration is read.
"""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from itertools import accumulate

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from ipfcore.balancing.problem import cell_rows
from ipfcore.timing.counters import Counters
from ipfcore.timing.durations import Bands, Durations
from ipfcore.types import Floats, Mask

BANDS = 24
_MOST_DAYS = 14
_MOST_CELLS = 150_000  # intervals times destinations
_FEWEST_PLACES = 20
_TYPICAL_MINUTES = 3 * 2.0 ** np.arange(8)
_ALWAYS_TRIED = 5
_BASE_SHARE = 0.2  # of a typical trip, before the fit
_PRIOR_WEIGHT = 5.0
_CLEAR_GAIN = 3.0
_SHORTEST_TYPICAL = 1.5  # minutes
_BUSY = 10  # counts in an interval, beside which none at all means that nothing was counting
_STRAY_MEMORY = 120  # minutes
_LAGS_AT_ONCE = 16
_INTERVALS_AT_ONCE = 128
_STEP = 1e-4


@dataclass(frozen=True)
class FittedDurations:
    durations: Durations
    is_clear: bool
    """Whether the counts fit clearly worse with trips of half or twice the length."""
    likelihood: float

    def is_better_than(self, other: FittedDurations) -> bool:
        return self.likelihood - other.likelihood > _CLEAR_GAIN


def fit_durations(
    counters: Counters, seed: sparse.csr_array, bands: Bands, pace: float | None, base: float | None
) -> FittedDurations:
    """The likeliest travel times. A `pace` or a `base` that is given is kept."""
    forecast = _Forecast(counters.for_fitting(), seed, bands)
    start, is_clear = _first_guess(forecast, pace, base)
    lags = start.lag_count(bands, forecast.minutes)
    # After the durations: late strays, steady strays, and departures that follow arrivals.
    first = np.array([*astuple(start), *_Forecast.USUAL_EXTRAS])
    free = np.flatnonzero([base is None, pace is None, *[True] * 5])
    limits = np.log(np.maximum(first, 1e-9))[:, None] + [-2.5, 2.5]
    limits[2:4] = np.log([[0.15, 0.6], [0.02, 0.5]])
    limits[4:] = np.log([1e-4, 3])

    def values(logs: Floats) -> Floats:
        every = first.copy()
        every[free] = np.exp(logs)
        return every

    def table(logs: Floats) -> Floats:
        return Durations(*values(logs)[:4]).lag_table(bands, forecast.minutes, lags)

    def loss(logs: Floats) -> tuple[float, Floats]:
        chances, extras = table(logs), values(logs)[4:]
        likelihood, residuals = forecast.likelihood(chances, extras)
        by_chance = forecast.slopes(residuals, lags)
        slopes = [((table(logs + step) - chances) * by_chance).sum() / _STEP for step in steps[:-3]]
        slopes += list(extras * (forecast.extras @ residuals))
        drift = logs - np.log(first[free])
        return _PRIOR_WEIGHT * drift @ drift - likelihood, 2 * _PRIOR_WEIGHT * drift - np.array(slopes)

    steps = _STEP * np.eye(len(free))
    options = {"maxiter": 25, "maxfun": 40}
    found = minimize(loss, np.log(first[free]), jac=True, bounds=limits[free], options=options, tol=1e-7)
    durations = Durations(*values(found.x)[:4].tolist())
    is_clear = is_clear and forecast.has_past and durations.median(bands.mean) >= _SHORTEST_TYPICAL
    return FittedDurations(durations, is_clear, -float(found.fun))


def _first_guess(forecast: _Forecast, pace: float | None, base: float | None) -> tuple[Durations, bool]:
    """The best of typical durations from minutes to hours, so that no kind of travel is assumed."""
    mean = forecast.bands.mean
    if pace:
        return Durations(_BASE_SHARE * pace * mean if base is None else base, pace), True
    share = _BASE_SHARE if pace is None else 1.0
    tried: list[Durations] = []
    fits: list[float] = []
    for typical in _TYPICAL_MINUTES.tolist():
        if len(fits) >= _ALWAYS_TRIED and fits[-1] < max(fits):
            break
        tried.append(Durations(share * typical, (1 - share) * typical / mean))
        lags = tried[-1].lag_count(forecast.bands, forecast.minutes)
        table = tried[-1].lag_table(forecast.bands, forecast.minutes, lags)
        fits.append(forecast.likelihood(table, np.array(_Forecast.USUAL_EXTRAS))[0])
    best = int(np.argmax(fits))
    far = [fit for at, fit in enumerate(fits) if abs(at - best) > 1]
    return tried[best], bool(fits[best] - max(far) > _CLEAR_GAIN)


class _Forecast:
    """Arrivals at the busiest places on the busiest days, flattened interval by interval."""

    USUAL_EXTRAS = (0.03, 0.003, 0.05)

    def __init__(self, counters: Counters, seed: sparse.csr_array, bands: Bands) -> None:
        self.minutes, self.bands = counters.minutes, bands
        days = counters.busiest_days(_MOST_DAYS)
        # A typical day is read twice, so that its first hours have a past.
        first, end = (days[0] - counters.repeats) * counters.per_day, (days[-1] + 1) * counters.per_day
        departures, every = counters.between(first, end)
        volumes = every.sum(axis=0)
        places = np.argsort(-volumes, kind="stable")[: max(_MOST_CELLS // (end - first), _FEWEST_PLACES)]
        arrivals = every[:, places].toarray()
        self.width = len(places)
        self.sent = self._sent_by_band(departures, seed, bands, places)
        leaving = departures.sum(axis=1)
        keep = math.exp(-counters.minutes / _STRAY_MEMORY)
        late = np.outer(_fading_mean(leaving, keep) / (leaving.sum() or 1), volumes[places])
        steady = np.tile(arrivals.mean(axis=0), end - first)
        # A bicycle that comes in and goes out again looks like an instant round trip. It is set aside.
        own = departures[:, places].toarray() if counters.same_places else np.zeros(arrivals.shape)
        self.extras = np.stack([late.ravel(), steady, own.ravel()])
        counted, usable = _usable(leaving + every.sum(axis=1), counters.per_hour)
        usable[: counters.per_day * counters.repeats] = False
        self.has_past = bool(every.sum(axis=1) @ usable > 0.1 * volumes.sum())
        usable = usable if self.has_past else counted
        self.usable = np.repeat(usable, self.width)
        self.arrivals = arrivals.ravel() * self.usable
        day = np.arange(end - first) // counters.per_day
        self.groups = (day[:, None] * self.width + np.arange(self.width)).ravel()
        self.group_arrivals = np.bincount(self.groups, self.arrivals)
        # Large counts stray from any forecast by more than chance, so they weigh less than Poisson's would.
        self.dispersion = max(1.0, 0.02 * (self.arrivals @ self.arrivals) / (self.arrivals.sum() or 1))

    @staticmethod
    def _sent_by_band(
        departures: sparse.csr_array, seed: sparse.csr_array, bands: Bands, places: np.ndarray
    ) -> np.ndarray:
        """Bands by (interval, place): the trips of each band that set off then for that place."""
        rows = cell_rows(seed)
        position = np.full(seed.shape[1], -1)
        position[places] = np.arange(len(places))
        kept = np.flatnonzero(position[seed.indices] >= 0)
        shares = seed.data[kept] / seed.sum(axis=1)[rows[kept]]
        count = len(bands.lengths) + 1
        columns = bands.of_pair[kept].astype(int) * len(places) + position[seed.indices[kept]]
        by_band = sparse.csr_array((shares, (columns, rows[kept])), (count * len(places), seed.shape[0]))
        sent = np.empty((count, departures.shape[0], len(places)), np.float32)
        for first in range(0, departures.shape[0], _INTERVALS_AT_ONCE):
            part = slice(first, first + _INTERVALS_AT_ONCE)
            trips = by_band @ departures[part].T.toarray(order="C")
            sent[:, part] = trips.reshape(count, len(places), -1).transpose(0, 2, 1)
        return sent.reshape(count, -1)

    def likelihood(self, table: Floats, extras: Floats) -> tuple[float, Floats]:
        """The log likelihood, and its slope in each forecast arrival."""
        rates = extras @ self.extras + 1e-9
        lags = min(table.shape[1], len(rates) // self.width)
        for first in range(0, lags, _LAGS_AT_ONCE):
            delayed = table.T[first : min(first + _LAGS_AT_ONCE, lags)].astype(np.float32) @ self.sent
            for lag, trips in enumerate(delayed, first):
                rates[lag * self.width :] += trips[: len(rates) - lag * self.width]
        levels = np.bincount(self.groups, rates * self.usable) + 1e-9
        likelihood = self.arrivals @ np.log(rates) - self.group_arrivals @ np.log(levels)
        residuals = self.arrivals / rates - (self.group_arrivals / levels)[self.groups] * self.usable
        return float(likelihood) / self.dispersion, residuals / self.dispersion

    def slopes(self, residuals: Floats, lags: int) -> Floats:
        """The log likelihood's slope in each cell of the table of lags."""
        size = len(residuals)
        padded = np.append(residuals, np.zeros(lags * self.width)).astype(np.float32)
        shifted = np.lib.stride_tricks.sliding_window_view(padded, size)[:: self.width][:lags]
        parts = range(0, lags, _LAGS_AT_ONCE)
        return np.hstack([self.sent @ shifted[at : at + _LAGS_AT_ONCE].copy().T for at in parts])


def _fading_mean(values: Floats, keep: float) -> Floats:
    """Exponential smoothing. `scipy.signal` has it too, but takes half a second to import."""
    means = accumulate(values.tolist(), lambda mean, value: keep * mean + (1 - keep) * value, initial=0.0)
    return np.array(list(means)[1:])


def _usable(volumes: Floats, per_hour: int) -> tuple[Mask, Mask]:
    """The intervals that were counted; and those less the hour after any abrupt start of the counting."""
    hourly = np.repeat(volumes.reshape(-1, per_hour).mean(axis=1), per_hour)
    counted = (volumes > 0) | ((hourly > 0) & (hourly < _BUSY))
    begins = counted & ~np.append(False, counted[:-1])
    abrupt = begins & (np.maximum(volumes * (volumes > _BUSY), hourly) > 0.25 * volumes[counted].mean())
    return counted, counted & (np.convolve(abrupt, np.ones(per_hour))[: len(volumes)] == 0)
