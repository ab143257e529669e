"""How long each trip took, from a column of durations."""

import re

import numpy as np
import pyarrow as pa

from ipfcore.readers.files.table import Batch
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values import durations
from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.types import Floats

_SECONDS_IN = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def trip_seconds(reader: TableReader, batch: Batch, sample: list[str]) -> Floats:
    """NaN where unknown. `sample` holds the column's first texts."""
    cells = reader.cells(batch, "duration")
    header = reader.columns["duration"]
    if pa.types.is_duration(cells.type):
        return cells.cast(pa.int64()).to_numpy(zero_copy_only=False) * _SECONDS_IN[cells.type.unit]
    stated = reader.options.duration_unit or durations.named_unit(header)
    unit = stated or durations.likely_unit(sample)
    if any(map(durations.is_spelled, sample)):
        seconds = _spelled(reader, cells, sample, unit, guessed=not stated)
    else:
        if not stated:
            reader.table.note(f"'{header}' was taken to be in {unit}, going by its size.")
        seconds = np.minimum(reader.numbers(batch, "duration"), 1e30) * durations.SECONDS_IN[unit]
    if np.isinf(seconds).any():
        reader.table.note("trips whose duration could not be read are in the hour of their start.")
    return seconds


def _spelled(reader: TableReader, cells: pa.Array, sample: list[str], unit: str, guessed: bool) -> Floats:
    """Infinite where a cell is neither blank nor a length."""
    encoded, which = distinct(cells)
    texts = list(map(tidy, encoded.to_pylist()))
    header = reader.columns["duration"]
    in_two_parts = reader.options.duration_unit == "minutes" or durations.says_minutes_and_seconds(header)
    if in_two_parts and any(text.count(":") == 2 for text in sample) and _gained_seconds(sample):
        reader.table.note(f"under '{header}', a time such as 12:30:00 was read as 12 minutes 30 seconds.")
        texts = [text.removesuffix(":00") if text.count(":") == 2 else text for text in texts]
    if re.search(r"(?i)h:mm?:s", header) and not reader.options.duration_unit:
        unit = durations.likely_unit(sample)
        guessed = True
    if guessed and any(map(durations.has_two_parts, texts)):
        reading = "hours and minutes" if unit == "hours" else "minutes and seconds"
        reader.table.note(
            f"times in two parts under '{header}' were taken as {reading}, going by their size."
        )
    seconds = np.array([durations.read_spelled(text, unit) for text in texts])
    return np.where(np.isnan(seconds) & np.array(list(map(bool, texts))), np.inf, seconds)[which]


def _gained_seconds(sample: list[str]) -> bool:
    """Whether a spreadsheet took minutes and seconds for hours and minutes, and added ":00"."""
    long = [text for text in sample if text.count(":") == 2]
    if not all(text.endswith(":00") for text in long):
        return False
    return 2 * sum(durations.read_spelled(text, "hours") >= 3600 for text in long) > len(sample)
