"""Readings of counters that only go on counting, made into the counts between readings."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ipfcore.readers.alternatives.repeats import refined
from ipfcore.types import Floats, Ints, Mask

_HOUR = 3600
_LONGEST_STEP = 7 * 24 * _HOUR
_PLACES_TRIED = 25
_TIMES_THE_USUAL, _TIMES_ITS_OWN = 100, 50
_NEVER_A_JUMP = 1000
_TIMES_ACROSS = 3
_HIGH_READING, _HIGH_RATIO = 500, 20


@dataclass(frozen=True, eq=False)
class Readings:
    """A table's rows, in order of time."""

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


def look_like_running_totals(readings: Readings) -> Literal["yes", "perhaps", "no"]:
    """Going by a few places: whether each device's numbers move one way, and by little for their size."""
    few = readings[np.isin(readings.places, pd.unique(readings.places)[:_PLACES_TRIED])].in_order()
    devices = few.devices(device_headers(few))
    verdicts = {_verdict(few.seconds, devices, values) for values in few.values.T if np.nansum(values)}
    return "yes" if verdicts == {"yes"} else "perhaps" if verdicts and "no" not in verdicts else "no"


def _verdict(seconds: Ints, devices: Ints, values: Floats) -> Literal["yes", "perhaps", "no"]:
    earlier, later = _steps(devices, values)
    change = values[later] - values[earlier]
    moved = change != 0
    if moved.sum() < 2:
        return "no"
    onward = (np.sign(change) == _directions(devices, later, change)[devices[later]])[moved]
    level, step = np.median(values[later]), np.median(np.abs(change[moved]))
    each = moved.sum() / len(np.unique(devices[later][moved]))
    forward = (change[moved] > 0).mean()
    is_high = level >= max(_HIGH_READING, _HIGH_RATIO * step) and len(np.unique(change[moved])) > 1
    if is_high and onward.mean() >= 0.8 and forward >= 0.5:
        return "yes" if each >= 3 or level >= 10 * _HIGH_RATIO * step else "perhaps"
    is_long = np.ptp(seconds) >= 14 * _HOUR and each >= 5 and len(np.unique(change)) > 4
    return "perhaps" if is_long and forward >= 0.9 else "no"


def device_headers(readings: Readings) -> list[str]:
    """The columns that name a device: all those without which the readings would jump about."""
    headers = [name for name, codes in readings.labels.items() if np.ptp(codes)]
    least = _roughness(readings, headers) if headers else 0
    for header in reversed(list(headers)):
        fewer = [name for name in headers if name != header]
        if (roughness := _roughness(readings, fewer)) <= least * (1 + 1e-9):
            headers, least = fewer, roughness
    return headers


def _roughness(readings: Readings, headers: list[str]) -> float:
    """About how many digits it takes to write each device's first reading and its steps."""
    devices = readings.devices(headers)
    total = 0.0
    for values in readings.values.T:
        earlier, later = _steps(devices, values)
        change = values[later] - values[earlier]
        digits = np.log1p(np.nan_to_num(values))
        is_odd = np.sign(change) == -_directions(devices, later, change)[devices[later]]
        is_odd |= (readings.seconds[later] == readings.seconds[earlier]) & (change != 0)
        digits[later] = np.where(is_odd, 2 * digits[later], np.log1p(np.abs(change)))
        total += digits.sum()
    return total


def differences(readings: Readings) -> Differences:
    """Each device's steps, shared among the intervals that they span. Resets are left out."""
    readings = readings.in_order()
    headers = device_headers(readings)
    devices = readings.devices(headers)
    interval = _interval(readings.seconds, devices)
    parts = []
    backward = np.zeros(devices.max() + 1, bool)
    resets = np.zeros(len(devices), bool)
    is_spread = False
    for side, values in enumerate(readings.values.T):
        resets |= (is_stray := _is_stray(devices, values))
        earlier, later = _steps(devices, np.where(is_stray, np.nan, values))
        change = values[later] - values[earlier]
        starts, ends = readings.seconds[earlier], readings.seconds[later]
        directions = _directions(devices, later, change)
        counts = change * directions[devices[later]]
        is_reset = (counts < 0) | _is_jump(devices[later], counts, ends - starts)
        is_reset |= (ends - starts > _LONGEST_STEP) & (counts != 0)
        resets[later[is_reset]] = True
        kept = ~is_reset & (counts > 0)
        backward[devices[later[kept & (change < 0)]]] = True
        is_spread |= bool((starts // _HOUR < (ends - 1) // _HOUR)[kept].any())
        step, seconds, shares = _spread(starts[kept], ends[kept], interval)
        frame = {
            "seconds": seconds,
            "place": readings.places[later[kept]][step],
            "count": counts[kept][step] * shares,
        }
        parts.append(pd.DataFrame(frame).groupby(["seconds", "place"])["count"].sum().rename(side))
    table = pd.concat(parts, axis=1).fillna(0).sort_index()
    seconds, places = (table.index.get_level_values(level).to_numpy(np.int64) for level in (0, 1))
    read_once = int((np.bincount(devices) == 1).sum())
    figures = int(devices.max()) + 1, int(backward.sum()), int(resets.sum()), read_once
    return Differences(seconds, places, table.to_numpy(float), headers, *figures, is_spread)


def _steps(devices: Ints, values: Floats) -> tuple[Ints, Ints]:
    """The rows of each two successive readings of one device."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(devices[rows], kind="stable")]
    same = devices[rows[1:]] == devices[rows[:-1]]
    return rows[:-1][same], rows[1:][same]


def _directions(devices: Ints, later: Ints, change: Floats) -> Ints:
    """For each device, -1 if it steps down at least twice and more often than up, and otherwise 1."""
    size = devices.max(initial=0) + 1
    down, up = (np.bincount(devices[later[rows]], minlength=size) for rows in (change < 0, change > 0))
    return np.where((down > up) & (down > 1), -1, 1)


def _is_stray(devices: Ints, values: Floats) -> Mask:
    """The readings far from both their neighbours, which agree, as when a counter reports 0 once."""
    earlier, later = _steps(devices, values)
    change = values[later] - values[earlier]
    onward = change * _directions(devices, later, change)[devices[later]]
    across = onward[:-1] + onward[1:]
    is_far = np.minimum(onward[:-1], onward[1:]) < -_TIMES_ACROSS * across
    is_stray = np.zeros(len(values), bool)
    is_stray[later[:-1][(later[:-1] == earlier[1:]) & (across >= 0) & is_far]] = True
    return is_stray


def _is_jump(devices: Ints, counts: Floats, seconds: Ints) -> Mask:
    """The steps far above the usual one of all devices, and of their own, as when a counter is replaced."""
    moved = counts > 0
    if not moved.any():
        return moved
    steps = pd.Series(counts[moved]).groupby(devices[moved])
    own = steps.quantile(0.5, interpolation="lower").where(steps.size() > 2, 0).reindex(devices, fill_value=0)
    most = max(_TIMES_THE_USUAL * float(np.quantile(counts[moved], 0.5, method="lower")), _NEVER_A_JUMP)
    longer = np.maximum(1, seconds / max(float(np.median(seconds)), 1))
    return counts > longer * np.maximum(most, _TIMES_ITS_OWN * np.minimum(own.to_numpy(), most))


def _interval(seconds: Ints, devices: Ints) -> int:
    """The seconds in the intervals to count by: the usual step if it divides an hour, or else an hour."""
    earlier, later = _steps(devices, np.zeros(len(devices)))
    minutes = round(float(np.median(seconds[later] - seconds[earlier])) / 60) if len(later) else 60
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
