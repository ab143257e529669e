"""The usual time that each pair takes."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.formatting import amount
from ipfcore.readers.errors import AmbiguousError, answers_for
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.guides.pair_cells import Cells, PairValues, read_pair_values
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values import durations
from ipfcore.readers.values.labels import as_text, distinct, tidy
from ipfcore.readers.values.numbers import read_numbers
from ipfcore.types import Floats

_NO_SERVICE = re.compile(r"(?i)[-–—x]*|na|inf(inity)?|9{4,}([.,][09]*)?")
_USUAL_MINUTES = 1.5, 120


def read_travel_times(reader: TableReader) -> PairValues:
    """In minutes. Blanks, zeros and marks such as 99999 give no time."""
    unit = _stated_unit(reader)
    spelled: list[str] = []
    pairs = read_pair_values(reader, "duration", partial(_minutes, reader, unit, spelled))
    if not len(pairs.values):
        raise InputError(f"{reader.name}: there are no travel times above zero.")
    typical = float(np.median(pairs.values))
    if not unit and (not spelled or any(map(durations.has_two_parts, spelled))):
        if not _USUAL_MINUTES[0] <= typical <= _USUAL_MINUTES[1]:
            units = {name.capitalize(): name for name in ("seconds", "minutes", "hours")}
            raise AmbiguousError(
                f"{reader.name}: the travel times name no unit, and a typical one is {amount(typical)}.",
                f"Say which with --duration-unit {reader.name}:seconds, minutes or hours.",
                answers=answers_for(reader.name, "duration_unit", units),
            )
        reader.table.note(
            f"the travel times name no unit, and were taken as minutes: typically {amount(typical)}."
        )
    return _both_ways(pairs)


def _stated_unit(reader: TableReader) -> str | None:
    table = reader.table
    corner = table.description if isinstance(table, OmxTable) else table.written_headers[0]
    texts = [reader.columns.get("duration", corner), table.title, reader.sheet, reader.file_stem]
    long_words = [" ".join(re.findall(r"[^\W\d_]{3,}", text)) for text in texts[1:]]
    named = next(filter(None, map(durations.named_unit, [texts[0], *long_words[1:]])), None)
    named = named or next((unit for unit in ("minutes", "seconds") if unit in long_words[0].lower()), None)
    chosen = reader.options.duration_unit
    if chosen and named and chosen != named:
        table.note(f"the travel times were read in {chosen}, as asked, though the file speaks of {named}.")
    return chosen or named


def _minutes(reader: TableReader, unit: str | None, spelled: list[str], cells: Cells) -> Floats:
    """NaN for no time. Times written with colons or units are added to `spelled`."""
    assert cells.values is not None
    if pa.types.is_duration(cells.values.type):
        cells = replace(cells, values=as_text(cells.values))
    encoded, which = distinct(cells.values)
    texts = ["" if _NO_SERVICE.fullmatch(text) else text for text in map(tidy, encoded.to_pylist())]
    seconds = (
        read_numbers(pa.array(texts, pa.string()), reader.decimal_mark)
        * durations.SECONDS_IN[unit or "minutes"]
    )
    for at in np.flatnonzero([bool(re.search(r"[:a-df-zA-DF-Z]", text)) for text in texts]):
        length = durations.read_spelled(texts[at], unit or "minutes")
        seconds[at] = np.inf if np.isnan(length) else length
        spelled.append(texts[at])
    cells.refuse(np.isinf(seconds)[which], "is not a length of time")
    cells.refuse(
        (seconds < 0)[which], "is negative, which a travel time cannot be. Leave it blank if unknown"
    )
    return np.where(seconds > 0, seconds / 60, np.nan)[which]


def _both_ways(pairs: PairValues) -> PairValues:
    """A table that gives no pair in both directions, as half a matrix does, holds for both."""
    between = pairs.origins != pairs.destinations
    origins, destinations = pairs.origins[between], pairs.destinations[between]
    size = np.int64(len(pairs.labels))
    is_one_set = len(np.intersect1d(origins, destinations)) > 0
    if not is_one_set or np.isin(origins * size + destinations, destinations * size + origins).any():
        return pairs
    pairs.reader.table.note("no pair has a time in both directions, so each time was used for both.")
    return replace(
        pairs,
        origins=np.append(pairs.origins, destinations),
        destinations=np.append(pairs.destinations, origins),
        values=np.append(pairs.values, pairs.values[between]),
    )
