"""Rows of counts whose date is that of a service day, which runs on past midnight."""

import re
from collections import defaultdict

import numpy as np
import pyarrow as pa

from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.times import HOUR, UNKNOWN, read_times_of_day

_SERVICE_DAY = re.compile(
    r"(?i)service|operat|business|traffic|betriebs|exploitation|servicio|営業|營運|运营|영업"
)
_LATEST_START, _EVENING = 7 * HOUR, 21 * HOUR


def service_day_start(reader: TableReader, packed: bool) -> int:
    """The time of day before which a row falls on the next date, going by the first rows. Usually 0.

    It is later if a place's rows for one date run from morning to evening, and then to the small hours.
    """
    table, header = reader.table, reader.columns["hour"]
    times = read_times_of_day(pa.array(table.sample_of(header), pa.string()), packed)
    keys = [c.cells for c in Column.all_of(table) if c.kind == "text" and c.name != header]
    keys += [
        table.sample_of(reader.columns[name])
        for name in ("date", "day", "place", "origin", "destination")
        if reader.has(name)
    ]
    runs = defaultdict(list)
    for time, *key in zip(times.tolist(), *keys, strict=True):
        if time != UNKNOWN:
            runs[tuple(key)].append(time)
    wrapped = [run for run in runs.values() if run[-1] < run[0] <= _LATEST_START and max(run) >= _EVENING]
    if wrapped:
        start = min(run[0] for run in wrapped)
        if all((np.diff((np.array(run) - start) % (24 * HOUR)) >= 0).all() for run in runs.values()):
            table.note("hours listed after midnight were put on the next day.")
            return int(start)
    date = reader.columns.get("date", "")
    if _SERVICE_DAY.search(date) and ((times >= 0) & (times < 3 * HOUR)).any():
        table.note(
            f"the small hours were put on the date under '{date}'. "
            "If they belong to the night after it, write them as 24:00 and later."
        )
    return 0
