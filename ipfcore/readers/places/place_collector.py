"""The names and coordinates given for each place id, however many rows give them."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ipfcore.datasets.places import Places, wrap_longitude
from ipfcore.errors import InputError
from ipfcore.readers.counting.keyed_sums import KeyedSums, run_starts
from ipfcore.readers.files.table import Batch
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import LabelCodes
from ipfcore.readers.values.numbers import read_degrees
from ipfcore.types import Floats, Ints, Mask

_LOW_BITS = (1 << 32) - 1
_STEPS_IN_A_DEGREE = 10**7
_MOST_POSITIONS = 1 << 20
_BUCKETS = 128
_FAR_APART_KM = 1.0
_KM_IN_A_DEGREE = 111.2


class _CoordinateHistogram:
    """A histogram of one coordinate for each place. Once large, it keeps only each place's quantiles."""

    def __init__(self, circular: bool = False) -> None:
        self._circular = circular
        self._sums = KeyedSums()
        self._room = _MOST_POSITIONS

    def add(self, places: Ints, degrees: Floats) -> None:
        self._sums.add_by_place(places, np.rint((degrees + 180) * _STEPS_IN_A_DEGREE).astype(np.int64))
        if len(self._sums) > self._room:
            self._thin()
            self._room = max(self._room, 2 * len(self._sums))

    def quantiles(self, size: int, shares: list[float]) -> Floats:
        """One row a share and one column a place, NaN for places with no position.

        On a circular axis, a place that straddles the date line has quantiles past 180.
        """
        keys, weights = self._sums.take()
        result = np.full((len(shares), size), np.nan)
        if len(keys):
            first = run_starts(keys >> 32)
            steps = (keys & _LOW_BITS) - 180 * _STEPS_IN_A_DEGREE
            if self._circular:
                steps, weights = _across_the_date_line(steps, weights, first)
            running = np.cumsum(weights)
            total = np.add.reduceat(weights, first)
            targets = running[first] - weights[first] + np.outer(shares, total)
            below, above = np.searchsorted(running, targets), np.searchsorted(running, targets, "right")
            result[:, keys[first] >> 32] = (steps[below] + steps[above]) / (2 * _STEPS_IN_A_DEGREE)
        return result

    def _thin(self) -> None:
        """Replace each place's histogram by `_BUCKETS` values of about equal weight."""
        keys, weights = self._sums.take()
        first = run_starts(keys >> 32)
        lengths = np.diff(first, append=len(keys))
        running = np.cumsum(weights)
        before = np.repeat(running[first] - weights[first], lengths)
        share = (running - weights / 2 - before) / np.repeat(np.add.reduceat(weights, first), lengths)
        buckets = run_starts((keys >> 32) * _BUCKETS + (share * _BUCKETS).astype(np.int64))
        sums = np.add.reduceat(weights, buckets)
        self._sums.add(keys[np.searchsorted(running, running[buckets] - weights[buckets] + sums / 2)], sums)
        self._sums.add(*self._sums.take())


def _across_the_date_line(steps: Ints, weights: Floats, first: Ints) -> tuple[Ints, Floats]:
    """Count on past 180 for each place whose longitudes, sorted from `first`, lie closer together so."""
    turn = 360 * _STEPS_IN_A_DEGREE
    ends = np.append(first[1:], len(steps))
    for place in np.flatnonzero(steps[ends - 1] - steps[first] > turn // 2):
        own = slice(first[place], ends[place])
        west = int(np.argmax(np.diff(steps[own], prepend=steps[own][-1] - turn)))  # after the widest gap
        steps[own][:west] += turn
        steps[own], weights[own] = np.roll(steps[own], -west), np.roll(weights[own], -west)
    return steps, weights


class PlaceCollector:
    """Numbers the places, and keeps each one's commonest name and category and median position."""

    def __init__(self) -> None:
        self.ids = LabelCodes()
        self._texts = LabelCodes()
        self._names, self._categories = KeyedSums(), KeyedSums()
        self._latitude = _CoordinateHistogram()
        self._longitude = _CoordinateHistogram(circular=True)

    def codes(self, reader: TableReader, batch: Batch, field: str) -> Ints:
        """The code of each row's place in this field, or -1 if it is blank."""
        codes = self.ids.codes(reader.cells(batch, field))
        if len(self.ids.labels) > LIMITS.places:
            raise InputError(
                f"{reader.name}: more than the limit of {LIMITS.places:,} places. "
                f"Check that the column '{reader.columns[field]}' holds places."
            )
        return codes

    def describe(self, reader: TableReader, batch: Batch, codes: Ints, kept: Mask, prefix: str = "") -> None:
        """Record what the kept rows say about their places, in the fields that begin with `prefix`."""
        for field, sums_by_text in ((f"{prefix}name", self._names), (f"{prefix}category", self._categories)):
            if reader.has(field):
                texts = self._texts.codes(reader.cells(batch, field))
                given = kept & (texts >= 0)
                sums_by_text.add_by_place(codes[given], texts[given])
        if reader.has(f"{prefix}latitude") and reader.has(f"{prefix}longitude"):
            north, east = (
                read_degrees(reader.cells(batch, prefix + axis)) for axis in ("latitude", "longitude")
            )
            impossible = (np.abs(north) > 90) | (np.abs(east) > 180)
            if (kept & impossible).any():
                where = f"{reader.table.line_word} {batch.lines[int(np.argmax(kept & impossible))]}"
                if not any("not in degrees" in note for note in reader.table.notes):
                    reader.table.note(
                        f"coordinates that are not in degrees were ignored, the first on {where}."
                    )
            usable = kept & ~impossible & ~np.isnan(north) & ~np.isnan(east)
            usable &= (north != 0) | (east != 0)
            self._latitude.add(codes[usable], north[usable])
            self._longitude.add(codes[usable], east[usable])

    def finish(self) -> tuple[Places, Mask]:
        """Every place by code, with "" for an unknown name; and which were given far-apart positions."""
        size = len(self.ids.labels)
        with ThreadPoolExecutor(2) as pool:
            axes = self._latitude, self._longitude
            north, east = pool.map(lambda axis: axis.quantiles(size, [0.05, 0.5, 0.95]), axes)
        spread = np.hypot(north[2] - north[0], (east[2] - east[0]) * np.cos(np.radians(north[1])))
        names, categories = self._commonest(self._names), self._commonest(self._categories)
        places = Places.of(self.ids.labels, names, north[1], wrap_longitude(east[1]), categories)
        return places, spread * _KM_IN_A_DEGREE > _FAR_APART_KM

    def _commonest(self, sums_by_text: KeyedSums) -> list[str]:
        """Each place's most frequent text, and the first in order if several tie."""
        keys, counts = sums_by_text.take()
        best = [(0.0, "")] * len(self.ids.labels)
        for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
            best[key >> 32] = min(best[key >> 32], (-count, self._texts.labels[key & _LOW_BITS]))
        return [text for _, text in best]
