"""Readings of counters that only go on counting, made into the counts between readings."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ipfcore.readers.alternatives.repeats import refined
from ipfcore.types import Floats, Ints, Mask

_HOUR = 3600
_LONGEST_STEP = 7 * 24 * _HOUR
_PLACES_TRIED = 25
_ROWS_IN_A_BLOCK = 1 << 17
_BLOCKS_FOR_MEDIANS = 10
_TIMES_THE_USUAL, _TIMES_ITS_OWN = 100, 50
_NEVER_A_JUMP = 1000
_TIMES_ACROSS = 3
_HIGH_READING, _HIGH_RATIO = 500, 20


@dataclass(frozen=True, eq=False)
class Readings:
    """A table's rows."""

    seconds: Ints
    places: Ints
    values: Floats
    """A column for each side, NaN where blank."""
    labels: dict[str, Ints]
    """The columns that may tell one place's devices apart."""

    def __getitem__(self, rows: Ints | Mask) -> "Readings":
        labels = {name: codes[rows] for name, codes in self.labels.items()}
        return Readings(self.seconds[rows], self.places[rows], self.values[rows], labels)

    def in_order(self) -> "Readings":
        return self[np.argsort(self.seconds, kind="stable")]

    def in_blocks(self) -> list["Readings"]:
        """A few whole places at a time, each in order of time, and small enough for the processor's cache."""
        blocks = (np.cumsum(np.bincount(self.places)) // _ROWS_IN_A_BLOCK).astype(np.uint16)[self.places]
        runs = np.split(np.argsort(blocks, kind="stable"), np.cumsum(np.bincount(blocks)))
        return [self[rows[np.lexsort((self.seconds[rows], self.places[rows]))]] for rows in runs if len(rows)]

    def devices(self, headers: list[str]) -> Ints:
        groups = pd.factorize(self.places)[0]
        for header in headers:
            groups = refined(groups, self.labels[header])
        return groups


@dataclass(frozen=True, eq=False)
class Differences:
    """The counts by interval and place, and what was odd about the readings."""

    seconds: Ints
    places: Ints
    counts: Floats
    device_headers: list[str]
    devices: int
    backward: int
    """Devices that count down."""
    resets: int
    """Steps left out."""
    read_once: int
    """Devices with one reading, which count nothing."""
    is_spread: bool
    """Whether any step was shared among hours."""


def past_midnight(seconds: Ints) -> Ints:
    """Times of day in the file's order, with a day added to those that follow midnight."""
    times = pd.unique(seconds)
    wraps = (np.diff(times) < 0).sum() == 1 and times[-1] < times[0] and len(times) > 2
    return seconds + 24 * _HOUR * (seconds < times[0]) if wraps else seconds


def at_first_places(places: Ints) -> Mask:
    """The rows of enough places to tell counts from running totals."""
    return np.isin(places, pd.unique(places)[:_PLACES_TRIED])


def look_like_running_totals(readings: Readings) -> Literal["yes", "perhaps", "no"]:
    """Whether each device's numbers move one way, and by little for their size."""
    few = readings.in_order()
    devices = few.devices(device_headers([few]))
    verdicts = {_verdict(few.seconds, devices, values) for values in few.values.T if np.nansum(values)}
    return "yes" if verdicts == {"yes"} else "perhaps" if verdicts and "no" not in verdicts else "no"


def _verdict(seconds: Ints, devices: Ints, values: Floats) -> Literal["yes", "perhaps", "no"]:
    _, later, change, direction = _changes(devices, values)
    moved = change != 0
    if moved.sum() < 2:
        return "no"
    onward = (np.sign(change) == direction)[moved]
    level, step = np.median(values[later]), np.median(np.abs(change[moved]))
    each = moved.sum() / len(np.unique(devices[later][moved]))
    forward = (change[moved] > 0).mean()
    is_high = level >= max(_HIGH_READING, _HIGH_RATIO * step) and len(np.unique(change[moved])) > 1
    if is_high and onward.mean() >= 0.8 and forward >= 0.5:
        return "yes" if each >= 3 or level >= 10 * _HIGH_RATIO * step else "perhaps"
    is_long = np.ptp(seconds) >= 14 * _HOUR and each >= 5 and len(np.unique(change)) > 4
    return "perhaps" if is_long and forward >= 0.9 else "no"


def device_headers(blocks: list[Readings]) -> list[str]:
    """The columns that name a device: all those without which the readings would jump about."""
    headers = [name for name in blocks[0].labels if any(np.ptp(block.labels[name]) for block in blocks)]
    least = sum(_roughness(block, headers) for block in blocks) if headers else 0
    for header in reversed(list(headers)):
        fewer = [name for name in headers if name != header]
        if (roughness := sum(_roughness(block, fewer) for block in blocks)) <= least * (1 + 1e-9):
            headers, least = fewer, roughness
    return headers


def _roughness(readings: Readings, headers: list[str]) -> float:
    """About how many digits it takes to write each device's first reading and its steps."""
    devices = readings.devices(headers)
    total = 0.0
    for values in readings.values.T:
        earlier, later, change, direction = _changes(devices, values)
        digits = np.log1p(np.nan_to_num(values))
        is_odd = np.sign(change) == -direction
        is_odd |= (readings.seconds[later] == readings.seconds[earlier]) & (change != 0)
        digits[later] = np.where(is_odd, 2 * digits[later], np.log1p(np.abs(change)))
        total += digits.sum()
    return total


def differences(readings: Readings) -> Differences:
    """Each device's steps, shared among the intervals that they span. Resets are left out."""
    blocks = readings.in_blocks()
    headers = device_headers(blocks)
    counters = [_Counters(block, block.devices(headers).astype(np.int32)) for block in blocks]
    sample = counters[:: len(counters) // _BLOCKS_FOR_MEDIANS + 1]
    interval = _interval(np.concatenate([each.gaps() for each in sample]))
    usual = [_usual([each.steps(side) for each in sample]) for side in range(readings.values.shape[1])]
    starts, places, counts = map(
        np.concatenate, zip(*(each.table(usual, interval) for each in counters), strict=True)
    )
    return Differences(
        starts,
        places,
        counts,
        headers,
        devices=sum(len(each.backward) for each in counters),
        backward=sum(int(each.backward.sum()) for each in counters),
        resets=sum(int(each.resets.sum()) for each in counters),
        read_once=sum(int((np.bincount(each.devices) == 1).sum()) for each in counters),
        is_spread=any(each.is_spread for each in counters),
    )


class _Steps(NamedTuple):
    """One side's steps from reading to reading."""

    rows: Ints
    """Of the later readings."""
    starts: Ints
    ends: Ints
    counts: Floats
    """Negative where a device went against its own direction."""
    is_down: Mask


class _Usual(NamedTuple):
    """The median step of all devices."""

    trips: float
    seconds: float


def _usual(steps: list[_Steps]) -> _Usual:
    moved = np.concatenate([each.counts[each.counts > 0] for each in steps])
    return _Usual(_median(moved), _median(np.concatenate([each.ends - each.starts for each in steps])))


class _Counters:
    """The devices of some places, and what has been found odd about them."""

    def __init__(self, readings: Readings, devices: Ints) -> None:
        self._readings = readings
        self.devices = devices
        self.backward = np.zeros(devices.max() + 1, bool)
        self.resets = np.zeros(len(devices), bool)
        self.is_spread = False

    def gaps(self) -> Ints:
        """The seconds between successive readings."""
        earlier, later = _steps(self.devices, np.zeros(len(self.devices)))
        return self._readings.seconds[later] - self._readings.seconds[earlier]

    def steps(self, side: int) -> _Steps:
        """A step passes over a stray reading."""
        seconds, values = self._readings.seconds, self._readings.values[:, side]
        is_stray = _is_stray(self.devices, values)
        self.resets |= is_stray
        earlier, later, change, direction = _changes(self.devices, np.where(is_stray, np.nan, values))
        return _Steps(later, seconds[earlier], seconds[later], change * direction, change < 0)

    def table(self, usual: list[_Usual], interval: int) -> tuple[Ints, Ints, Floats]:
        """Each interval's start, the place, and a column of counts for each side."""
        sides = [self._counts(self.steps(side), own, interval) for side, own in enumerate(usual)]
        table = pd.concat(sides, axis=1, ignore_index=True).sort_index().fillna(0)
        starts, places = (table.index.get_level_values(level).to_numpy(np.int64) for level in (0, 1))
        return starts, places, table.to_numpy(float)

    def _counts(self, steps: _Steps, usual: _Usual, interval: int) -> pd.Series:
        """By interval and place, without resets and jumps."""
        rows, starts, ends, counts, is_down = steps
        is_reset = (counts < 0) | _is_jump(self.devices[rows], counts, ends - starts, usual)
        is_reset |= (ends - starts > _LONGEST_STEP) & (counts != 0)
        self.resets[rows[is_reset]] = True
        kept = ~is_reset & (counts > 0)
        self.backward[self.devices[rows[kept & is_down]]] = True
        self.is_spread |= bool((starts // _HOUR < (ends - 1) // _HOUR)[kept].any())
        step, seconds, shares = _spread(starts[kept], ends[kept], interval)
        places = self._readings.places[rows[kept]][step]
        return pd.Series(counts[kept][step] * shares).groupby([seconds, places]).sum()


def _median(values: Floats | Ints) -> float:
    """The lower of the middle two, since the higher may be a jump. Zero if there are none."""
    return float(np.quantile(values, 0.5, method="lower")) if len(values) else 0


def _steps(devices: Ints, values: Floats) -> tuple[Ints, Ints]:
    """The rows of each two successive readings of one device."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(devices[rows], kind="stable")]
    same = devices[rows[1:]] == devices[rows[:-1]]
    return rows[:-1][same], rows[1:][same]


def _changes(devices: Ints, values: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """For each step: its two rows, the change in the reading, and its device's direction."""
    earlier, later = _steps(devices, values)
    change = values[later] - values[earlier]
    return earlier, later, change, _directions(devices, later, change)[devices[later]]


def _directions(devices: Ints, later: Ints, change: Floats) -> Ints:
    """For each device, -1 if it steps down at least twice and more often than up, and otherwise 1."""
    size = devices.max(initial=0) + 1
    down, up = (np.bincount(devices[later[rows]], minlength=size) for rows in (change < 0, change > 0))
    return np.where((down > up) & (down > 1), -1, 1)


def _is_stray(devices: Ints, values: Floats) -> Mask:
    """The readings far from both their neighbours, which agree, as when a counter reports 0 once."""
    earlier, later, change, direction = _changes(devices, values)
    onward = change * direction
    across = onward[:-1] + onward[1:]
    is_far = np.minimum(onward[:-1], onward[1:]) < -_TIMES_ACROSS * across
    is_stray = np.zeros(len(values), bool)
    is_stray[later[:-1][(later[:-1] == earlier[1:]) & (across >= 0) & is_far]] = True
    return is_stray


def _is_jump(devices: Ints, counts: Floats, seconds: Ints, usual: _Usual) -> Mask:
    """The steps far above the usual one of all devices, and of their own, as when a counter is replaced."""
    moved = counts > 0
    if not moved.any():
        return moved
    steps = pd.Series(counts[moved]).groupby(devices[moved])
    own = steps.quantile(0.5, interpolation="lower").where(steps.size() > 2, 0).reindex(devices, fill_value=0)
    most = max(_TIMES_THE_USUAL * usual.trips, _NEVER_A_JUMP)
    longer = np.maximum(1, seconds / max(usual.seconds, 1))
    return counts > longer * np.maximum(most, _TIMES_ITS_OWN * np.minimum(own.to_numpy(), most))


def _interval(gaps: Ints) -> int:
    """The seconds in the intervals to count by: the usual step if it divides an hour, or else an hour."""
    minutes = round(float(np.median(gaps)) / 60) if len(gaps) else 60
    return 60 * minutes if minutes and 60 % minutes == 0 else _HOUR


def _spread(starts: Ints, ends: Ints, interval: int) -> tuple[Ints, Ints, Floats]:
    """For each step and each interval that it touches: the step, the interval's start, and its share."""
    ends = np.maximum(ends, starts + 1)
    first, touched = starts // interval, (ends - 1) // interval - starts // interval + 1
    step = np.repeat(np.arange(len(starts)), touched)
    seconds = (
        first[step] + np.arange(len(step)) - np.repeat(np.cumsum(touched) - touched, touched)
    ) * interval
    overlap = np.minimum(ends[step], seconds + interval) - np.maximum(starts[step], seconds)
    return step, seconds, overlap / (ends - starts)[step]
