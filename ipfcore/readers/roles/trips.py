"""Tables with one row for each trip."""

import numpy as np

from ipfcore.errors import InputError
from ipfcore.formatting import counted
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.files.table import Batch
from ipfcore.readers.roles.base import DATE, PAIR, PAIR_DETAILS, Role, Template
from ipfcore.readers.roles.template_data import DAY, FLOWS, csv_text
from ipfcore.readers.table_reader import RAGGED, TableReader
from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.types import Mask

_UNREADABLE_TIME = "unreadable time"
_FEW_ROWS = 3
_FEW_SHARE = 0.05


def read_trips(reader: TableReader, collector: CountCollector) -> None:
    """Count each row in its hour. Rows that lack a place or a readable time are dropped."""
    row_hours = collector.hours_of(reader)
    if collector.counters and row_hours.periods:
        raise InputError(f"{reader.name}: its trips have named periods, and counters need clock times.")
    example = ""
    for batch in reader.batches(drop_ragged=True):
        kept = np.ones(len(batch.lines), bool)
        ends = [collector.places.codes(reader, batch, side) for side in PAIR]
        missing = collector.places.ids.find("NA")  # how R writes a missing value
        for side, codes in zip(PAIR, ends, strict=True):
            reader.drop(batch, kept, (codes < 0) | (codes == missing), f"no {side}")
        times = row_hours.trip_times(batch) if collector.counters else None
        hours, timed = (row_hours.hours_at(times.dating), times.known) if times else row_hours.hours(batch)
        if (untimed := kept & ~timed).any():
            reader.drop(batch, kept, _is_blank(reader, batch, row_hours.field), "no start time")
            if (untimed := untimed & kept).any():
                example = example or reader.text(batch, row_hours.field, int(np.argmax(untimed)))
            reader.drop(batch, kept, untimed, _UNREADABLE_TIME)
        for side, codes in zip(PAIR, ends, strict=True):
            collector.mark_used(reader, side, codes[kept])
            collector.places.describe(reader, batch, codes, kept, f"{side}_")
        collector.add(reader, "truth", 1, (hours[kept], ends[0][kept], ends[1][kept]), None)
        if collector.counters and times:
            collector.counters.add(reader, times, ends, kept, row_hours.kind.is_dated)
    _report_damaged_rows(
        reader, RAGGED, f"the wrong number of cells (the header has {len(reader.table.headers)})"
    )
    _report_damaged_rows(reader, _UNREADABLE_TIME, f"a time that cannot be read, such as '{example}'")


def _is_blank(reader: TableReader, batch: Batch, field: str) -> Mask:
    texts, which = distinct(reader.cells(batch, field))
    return np.array([tidy(text) in ("", "NA") for text in texts.to_pylist()])[which]


def _report_damaged_rows(reader: TableReader, reason: str, fault: str) -> None:
    """A few damaged rows get a note. Many mean that the file was misread, and it is refused."""
    if count := reader.dropped.get(reason, 0):
        line = reader.first_dropped[reason]
        if count == reader.rows or count > max(_FEW_ROWS, _FEW_SHARE * reader.rows):
            raise InputError(
                f"{reader.table.at(line)}: {fault}, in {count:,} of {counted(reader.rows, 'row')}."
            )
        reader.table.note(
            f"left out {counted(count, 'row')} with {fault}, from {reader.table.line_word} {line}."
        )


def _template_text() -> str:
    rows = [
        (f"{DAY} {hour:02d}:{10 * n + 5:02d}:00", f"{DAY} {hour:02d}:{10 * n + 19}:00", origin, destination)
        for hour, origin, destination, count in FLOWS
        for n in range(count)
    ]
    return csv_text("start_time,end_time,origin,destination", sorted(rows))


ROLE = Role(
    "Trips",
    (*PAIR, "start"),
    ("end", "duration", *PAIR_DETAILS, "end_date", *DATE),
    family="flows",
    read=read_trips,
    templates={
        "trips": Template(
            "trips.csv", "Trips", "One row for each trip. The end time is optional.", _template_text()
        )
    },
)
