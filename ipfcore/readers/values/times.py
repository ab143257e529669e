"""Columns of times as microseconds on the clock, counted from 1970-01-01."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ipfcore.readers.values.dates import FIRST_YEAR, LAST_YEAR, needs_order, read_date
from ipfcore.readers.values.labels import as_text, distinct
from ipfcore.readers.values.numbers import blanks_as_null, read_degrees
from ipfcore.readers.values.time_labels import LAST_HOUR, MINUTES_IN_A_DAY, time_of_day
from ipfcore.types import Floats, Ints, Mask

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
UNKNOWN = np.iinfo(np.int64).min
EARLIEST, LATEST = (
    int(np.datetime64(str(year), "us").astype(np.int64)) for year in (FIRST_YEAR, LAST_YEAR + 1)
)

SPELLING = (
    r"(?i)^\s*(?P<date>.*?)(?:(?:^|[\sT_,]+|:)(?P<hour>\d\d?)[:h.](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap])?(?:\.? ?m\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT)?\s*(?P<offset>[-+]\d\d(?::?\d\d)?)?(?: UTC)?)?\s*$"
)
BARE_HOUR = r"(?i)^(\S*\d[-/.]\d\S*\d[T ]\s*\d\d?)(\s*[ap]m)?$"
_EXCEL_EPOCH_DAYS = 25_569
_MOST_LABELS = 2_000  # more than a day has minutes


@dataclass(frozen=True)
class Times:
    """A column of moments, in microseconds."""

    clock: Ints
    """`UNKNOWN` where the cell is blank or unreadable."""
    offset: Ints | None = None
    """The clock minus UTC, `UNKNOWN` where the cell gives none; None if no cell does."""

    @property
    def known(self) -> Mask:
        return self.clock != UNKNOWN

    def __getitem__(self, which: Ints) -> Times:
        return Times(self.clock[which], None if self.offset is None else self.offset[which])


def read_times(cells: pa.Array, order: Callable[[list[str]], str]) -> Times:
    """`order` is asked which of day and month comes first, given the dates that depend on it."""
    if pa.types.is_timestamp(cells.type):
        times = _typed(cells)
    elif not pa.types.is_string(cells.type) or _holds_long_numbers(cells):
        times = _from_numbers(read_degrees(cells))
    else:
        times = _iso(cells) or _from_text(cells, order)
    return Times(
        np.where((times.clock >= EARLIEST) & (times.clock < LATEST), times.clock, UNKNOWN), times.offset
    )


def read_times_of_day(cells: pa.Array, packed: bool) -> Ints:
    """Microseconds since midnight from "8", "08:30", "8 PM", "8-9" or, if `packed`, from "830"."""
    written, which = distinct(cells)
    texts = pc.replace_substring_regex(pc.utf8_trim_whitespace(written), r"^(1899-12-3\d|1900-01-01)[ T]", "")
    texts = pc.replace_substring_regex(texts, r"^(\d.*?)\s*(?:-|–|to)\s*\d\d?(?::\d\d)?$|^(\d+)\.0$", r"\1\2")
    if packed:
        texts = pc.replace_substring_regex(pc.utf8_lpad(texts, 4, "0"), r"^(\d\d)(\d\d)$", r"\1:\2")
        texts = pc.if_else(pc.equal(written, ""), "", texts)
    texts = pc.replace_substring_regex(texts, r"(?i)^(\d\d?)\s*(?:h|hrs?)?\s*([ap]m)?$", r"\1:00\2")
    parts = _parts(texts)
    since = _since_midnight(parts, LAST_HOUR)
    timed = pc.and_(pc.equal(parts["date"], ""), pc.not_equal(parts["hour"], ""))
    since = np.where(timed.to_numpy(zero_copy_only=False), since, UNKNOWN)
    for at in np.flatnonzero(since == UNKNOWN)[:_MOST_LABELS].tolist() + _with_later_half(written):
        text = written[at].as_py()
        if (label := time_of_day(text)) and (packed or not label.is_bare or not text.isascii()):
            since[at] = label.start * 60 * SECOND
    return since[which]


def _with_later_half(texts: pa.Array) -> list[int]:
    """The positions of ranges such as "7-8 pm", whose start takes its half of the day from the end."""
    return np.flatnonzero(
        pc.match_substring_regex(texts, r"(?i)\d.*(-|–|to).*[ap]\.?m").to_numpy(False)
    ).tolist()


def minutes_covered(text: str, h_style: bool) -> int:
    """The length of a period such as "7-10", "0-23" or "24h", or else 60. `h_style` hours read "8h"."""
    if re.fullmatch(r"(?i)24 ?(h|hrs?|hours?)", text):
        return 60 if h_style else MINUTES_IN_A_DAY
    label = time_of_day(text)
    return (label and label.minutes) or 60


def date_parts(cells: pa.Array) -> list[str]:
    """The different dates in a column, without their times."""
    return pc.unique(_parts(distinct(cells)[0])["date"]).to_pylist()


def in_zone(instants: Ints, zone: str) -> Ints:
    """The clock in a time zone at each UTC instant."""
    index = pd.DatetimeIndex(instants.astype("datetime64[us]"), tz="UTC")
    return index.tz_convert(zone).tz_localize(None).as_unit("us").asi8


def _microseconds(stamps: pa.Array) -> Ints:
    counted = stamps.cast(pa.timestamp("us", stamps.type.tz), safe=False).cast(pa.int64())
    return pc.fill_null(counted, UNKNOWN).to_numpy()


def _typed(stamps: pa.Array) -> Times:
    """Arrow timestamps, on the clock of their own time zone."""
    instants = _microseconds(stamps)
    if stamps.type.tz is None:
        return Times(instants)
    clock = in_zone(instants, stamps.type.tz)
    return Times(clock, clock - instants)


def _holds_long_numbers(cells: pa.Array) -> bool:
    filled = blanks_as_null(cells).drop_null()[:20].to_pylist()
    numbers = [text for text in filled if re.fullmatch(r"\s*\d{5,}([.,]\d+)?([eE]\+?\d+)?\s*", text)]
    return 2 * len(numbers) > len(filled)


def _from_numbers(values: Floats) -> Times:
    """Excel's serial days, dates such as 20240924, or Unix time. Their sizes do not overlap."""
    clock, offset = np.full(len(values), UNKNOWN), np.full(len(values), UNKNOWN)
    serial = (values > 20_000) & (values < 80_000)
    clock[serial] = np.round((values[serial] - _EXCEL_EPOCH_DAYS) * 86_400).astype(np.int64) * SECOND
    for unit in (1e6, 1e3, 1, 1e-3):
        unix = (values > 3e14 / unit) & (values < 4e15 / unit)
        clock[unix] = np.round(values[unix] * unit)
        offset[unix] = 0
    for digits, spelling in ((8, "%Y%m%d"), (10, "%Y%m%d%H"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")):
        packed = (values >= 1.99 * 10 ** (digits - 1)) & (values < 2.1 * 10 ** (digits - 1))
        stamps = pd.to_datetime(values[packed].astype(np.int64).astype(str), format=spelling, errors="coerce")
        clock[packed] = stamps.as_unit("us").asi8
        offset[packed] = UNKNOWN
    return Times(clock, offset if (offset == 0).any() else None)


def _cast(texts: pa.Array, zone: str | None = None) -> Ints | None:
    """ISO 8601 texts as microseconds, or None if Arrow cannot read them all."""
    try:
        texts[:20].cast(pa.timestamp("us", zone))  # a failing cast is slow, so a few are tried first
        return _microseconds(texts.cast(pa.timestamp("us", zone)))
    except pa.ArrowException:
        return None


def _iso(cells: pa.Array) -> Times | None:
    """The quick route, for columns wholly in ISO 8601."""
    texts = blanks_as_null(cells)
    if (clock := _cast(texts)) is not None:
        return Times(clock)
    instants = _cast(pc.replace_substring(pc.replace_substring(texts, " +", "+"), " -", "-"), "UTC")
    if instants is None or (to_the_second := _cast(pc.utf8_slice_codeunits(texts, 0, 19))) is None:
        return None
    offset = np.where(instants == UNKNOWN, 0, to_the_second - instants // SECOND * SECOND)
    return Times(instants + offset, offset)


def _parts(texts: pa.Array) -> dict[str, pa.Array]:
    """A column for each named group of `SPELLING`, blank where a text lacks it."""
    found = pc.extract_regex(pc.replace_substring_regex(texts, BARE_HOUR, r"\1:00\2"), SPELLING)
    return {
        part.name: pc.fill_null(column, "") for part, column in zip(found.type, found.flatten(), strict=True)
    }


def _since_midnight(parts: dict[str, pa.Array], most_hours: int) -> Ints:
    """Microseconds, or `UNKNOWN` for an impossible time or one past `most_hours`."""
    hour, minute, second = (np.nan_to_num(read_degrees(parts[name])) for name in ("hour", "minute", "second"))
    half = pc.utf8_lower(parts["half"]).to_numpy(zero_copy_only=False)
    hour = np.where((half == "") | (hour > 12), hour, hour % 12 + 12 * (half == "p"))
    since = np.round(((hour * 60 + minute) * 60 + second) * SECOND).astype(np.int64)
    return np.where((since <= most_hours * HOUR) & (minute < 60) & (second < 61), since, UNKNOWN)


def _from_text(cells: pa.Array, order: Callable[[list[str]], str]) -> Times:
    """The slow route, which reads each different text and each different date once."""
    texts, which = distinct(as_text(cells))
    parts = _parts(texts)
    spellings, day_of = distinct(parts["date"])
    dates = spellings.to_pylist()
    chosen = order(open_dates) if (open_dates := list(filter(needs_order, dates))) else "day-first"
    days = np.array([_midnight(read_date(text, chosen)) for text in dates], np.int64)[day_of]
    since = _since_midnight(parts, 24)
    clock = np.where((days == UNKNOWN) | (since == UNKNOWN), UNKNOWN, days + since)
    zones, zone_of = distinct(pc.binary_join_element_wise(parts["zone"], parts["offset"], ""))
    offsets = np.array([_offset(zone) for zone in zones.to_pylist()], np.int64)
    return Times(clock, offsets[zone_of] if (offsets != UNKNOWN).any() else None)[which]


def _midnight(date: dt.date | None) -> int:
    return (date - dt.date(1970, 1, 1)).days * DAY if date else UNKNOWN


def _offset(zone: str) -> int:
    if match := re.search(r"([-+])(\d\d):?(\d\d)?", zone):
        return int(f"{match[1]}1") * (int(match[2]) * 60 + int(match[3] or 0)) * 60 * SECOND
    return 0 if zone else UNKNOWN
