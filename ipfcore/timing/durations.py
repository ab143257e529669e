"""How long trips take, and so how many intervals after its start a trip ends."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ipfcore.types import Floats, Mask

_SHORTEST = 1 / 20  # of the mean length: shorter pairs share the first band
_LEAST_REACH = 120
_MOST_REACH = 24 * 60
_FALSE_STARTS = 0.1  # of round trips, which end within a minute or two


@dataclass(frozen=True, eq=False)
class Bands:
    """Pairs grouped by length, in km or in given minutes. Round trips have the last band to themselves."""

    of_pair: NDArray[np.uint8]
    lengths: Floats
    """For each band but the last."""
    mean: float
    """The mean length of the trips between different places."""
    long: float
    """The length that one trip in a hundred passes."""

    @classmethod
    def of(cls, lengths: Floats, round_trips: Mask, trips: Floats, count: int = 120) -> Bands:
        """Bands that widen in step with length. An unknown length, which is NaN, counts as the mean."""
        known = np.isfinite(lengths) & ~round_trips
        mean = float(lengths[known] @ trips[known] / (trips[known].sum() or 1)) or 1.0
        logs = np.log(np.maximum(np.where(known, lengths, mean), _SHORTEST * mean))
        low, width = logs.min(initial=np.inf), np.ptp(logs) / count if len(logs) else 0.0
        band = np.minimum((logs - low) / (width or 1), count - 1).astype(np.uint8)
        middles = np.exp(low + (np.arange(count) + 0.5) * width) if len(logs) else np.ones(count)
        running = np.cumsum(np.bincount(band, trips, count))
        band[round_trips] = count
        return cls(band, middles, mean, float(middles[np.searchsorted(running, 0.99 * running[-1])]))


@dataclass(frozen=True)
class Durations:
    """Lognormal travel times in minutes, whose median is `base + pace * length`."""

    base: float
    pace: float
    spread: float = 0.3
    """The standard deviation of the logarithm."""
    tail: float = 0.15
    """The share of trips that dawdle: their median is twice as long, and their spread is 1."""

    def median(self, length: float) -> float:
        return self.base + self.pace * length

    def lag_count(self, bands: Bands, minutes: int) -> int:
        """How many lags, from 0, hold nearly all trips."""
        reach = max(_LEAST_REACH, 4 * self.median(bands.mean), 2 * self.median(bands.long))
        return math.ceil(min(reach, _MOST_REACH) / minutes) + 1

    def lag_table(self, bands: Bands, minutes: int, lags: int) -> Floats:
        """Bands by lags: the chance of ending that many intervals after the one in which a trip starts.

        A round trip has no length to go by. It takes about twice as long as other trips, give or take a lot.
        """
        medians = self.base + self.pace * bands.lengths
        table = (1 - self.tail) * _lag_chances(medians, self.spread, minutes, lags)
        table += self.tail * _lag_chances(2 * medians, 1.0, minutes, lags)
        outings = _lag_chances(np.array([2 * self.median(bands.mean), 1.0]), 1.0, minutes, lags)
        return np.vstack([table, np.array([1 - _FALSE_STARTS, _FALSE_STARTS]) @ outings])

    def draw(self, random: np.random.Generator, bands: Bands, of_trip: NDArray[np.uint8]) -> Floats:
        """A duration for each trip, given its band, from the mixtures of `lag_table`."""
        is_round = of_trip == len(bands.lengths)
        medians = np.append(self.base + self.pace * bands.lengths, 2 * self.median(bands.mean))[of_trip]
        is_other = random.random(len(of_trip)) < np.where(is_round, _FALSE_STARTS, self.tail)
        medians = np.where(is_other, np.where(is_round, 1.0, 2 * medians), medians)
        return medians * random.lognormal(0, np.where(is_round | is_other, 1.0, self.spread))


def _lag_chances(medians: Floats, spread: float, minutes: int, lags: int) -> Floats:
    """For starts that are uniform in their interval: second differences of E max(x - duration, 0)."""
    x = np.maximum(np.arange(-1, lags + 1) * float(minutes), 1e-9)
    z = np.log(x / medians[:, None]) / spread
    ramp = x * ndtr(z) - medians[:, None] * math.exp(spread**2 / 2) * ndtr(z - spread)
    return np.maximum(np.diff(ramp, 2) / minutes, 0)
