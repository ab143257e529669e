"""Periods such as "AM peak" or "07:00-10:00" in place of hours, numbered alike in every table."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from ipfcore.datasets.periods import MOST_PERIODS, Period
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.recognition.header_words import Header, header_key
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.kinds import TIME_KINDS, kind_of
from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.readers.values.sum_words import is_total
from ipfcore.readers.values.time_labels import (
    MINUTES_IN_A_DAY,
    names_a_period,
    period_rank,
    read_time_label,
    time_of_day,
)
from ipfcore.types import Ints

NO_PERIOD, WHOLE_DAY = -1, -2
_ALL_DAY = re.compile(r"(?i)daily|day|24 ?(h|hrs?|hours?)|journee|diario|ganztags|종일|終日|全天")


def has_named_periods(reader: TableReader) -> bool:
    """Whether most of the values in the column of hours are names, or stretches of several hours."""
    if not reader.has("hour"):
        return False
    header = reader.columns["hour"]
    texts = {text for text in map(tidy, reader.table.sample_of(header)) if text and not is_total(text)}
    is_told = not Header.of(header).has("hour") or "hour" in reader.options.columns
    is_told = is_told or header not in getattr(reader.table, "kept", [header])  # it came from the headers

    def is_period(text: str) -> bool:
        if label := time_of_day(text):
            return (label.minutes or 0) > 60
        if kind_of([text]) in {*TIME_KINDS, "number"}:
            return False
        return names_a_period(text) or (is_told and len(re.findall(r"\d", text)) < 3)

    return len(texts) <= 2 * MOST_PERIODS and 2 * sum(map(is_period, texts)) > len(texts)


class NamedPeriods:
    """The periods of all the tables that have them, in the order of the day."""

    def __init__(self, readers: Iterable[TableReader]) -> None:
        self.readers = [reader for reader in readers if has_named_periods(reader)]
        found: dict[str, Period] = {}
        for reader in self.readers:
            header = reader.columns["hour"]
            for batch in reader.chosen_batches([header]):
                for text in map(tidy, distinct(batch.columns[header])[0].to_pylist()):
                    if text and not is_total(text):
                        found.setdefault(header_key(text), _period(text))
                if len(found) > MOST_PERIODS:
                    names = listed(f"'{period.name}'" for period in found.values())
                    raise InputError(
                        f"{reader.name}: '{header}' holds neither times nor "
                        f"up to {MOST_PERIODS} named periods: {names}."
                    )
        own = [period for period in found.values() if not _covers_others(period, list(found.values()))]
        self.periods = _in_order(own)
        self._numbers = dict.fromkeys(found, WHOLE_DAY)
        self._numbers |= {header_key(period.name): at for at, period in enumerate(self.periods)}

    def numbers(self, cells: pa.Array) -> Ints:
        """Each row's period, or `WHOLE_DAY` for one that covers others, or `NO_PERIOD`."""
        texts, which = distinct(cells)
        return np.array([self._numbers.get(header_key(tidy(t)), NO_PERIOD) for t in texts.to_pylist()])[which]


def _period(text: str) -> Period:
    label = read_time_label(text)
    if label and label.minutes:
        return Period(text, label.start % MINUTES_IN_A_DAY, label.minutes)
    return Period(text)


def _covers_others(period: Period, periods: list[Period]) -> bool:
    others = [other for other in periods if other is not period]
    if period.start is None or period.minutes is None:
        return bool(others and _ALL_DAY.fullmatch(period.name))
    return any(
        (other.start - period.start) % MINUTES_IN_A_DAY + other.minutes <= period.minutes != other.minutes
        for other in others
        if other.start is not None and other.minutes is not None
    )


def _in_order(periods: list[Period]) -> tuple[Period, ...]:
    """By their times or their names where all of them tell, and otherwise as the file has them."""
    for keys in ([period.start for period in periods], [period_rank(period.name) for period in periods]):
        known = [key for key in keys if key is not None]
        if len(set(known)) == len(periods):
            return tuple(periods[at] for at in np.argsort(known))
    return tuple(periods)
