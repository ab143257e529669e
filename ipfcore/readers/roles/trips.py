"""Tables with one row for each trip."""

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.counting.count_collector import Ledger
from ipfcore.readers.counting.row_hours import Timing
from ipfcore.readers.files.table import Batch
from ipfcore.readers.table_reader import RAGGED, Source
from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.text import counted
from ipfcore.types import Mask

_UNREADABLE_TIME = "unreadable time"
_FEW_ROWS, _FEW_SHARE = 3, 0.05
_SIDES = ("origin", "destination")


def read_trips(source: Source, ledger: Ledger) -> None:
    timing = Timing(source)
    example = ""
    for batch in source.batches(forgiving=True):
        kept = np.ones(len(batch.lines), bool)
        ends = [ledger.gazetteer.codes(source, batch, side) for side in _SIDES]
        missing = ledger.gazetteer.ids.find("NA")  # how R writes a missing value
        for side, codes in zip(_SIDES, ends, strict=True):
            source.drop(batch, kept, (codes < 0) | (codes == missing), f"no {side}")
        hours, timed = timing.hours(batch)
        if (untimed := kept & ~timed).any():
            source.drop(batch, kept, _is_blank(source, batch, timing.field), "no start time")
            if (untimed := untimed & kept).any():
                example = example or source.text(batch, timing.field, int(np.argmax(untimed)))
            source.drop(batch, kept, untimed, _UNREADABLE_TIME)
        for side, codes in zip(_SIDES, ends, strict=True):
            ledger.use(source, side, codes[kept])
            ledger.gazetteer.describe(source, batch, codes, kept, f"{side}_")
        ledger.add(source, "truth", 1, (hours[kept], ends[0][kept], ends[1][kept]), None)
    _account_for_damage(
        source, RAGGED, f"the wrong number of cells (the header has {len(source.table.headers)})"
    )
    _account_for_damage(source, _UNREADABLE_TIME, f"a time that cannot be read, such as '{example}'")


def _is_blank(source: Source, batch: Batch, field: str) -> Mask:
    texts, which = distinct(source.cells(batch, field))
    return np.array([tidy(text) in ("", "NA") for text in texts.to_pylist()])[which]


def _account_for_damage(source: Source, reason: str, fault: str) -> None:
    """A few damaged rows get a note. Many mean that the file was misread, and it is refused."""
    if count := source.dropped.get(reason, 0):
        line = source.first_dropped[reason]
        if count == source.rows or count > max(_FEW_ROWS, _FEW_SHARE * source.rows):
            raise InputError(
                f"{source.table.at(line)}: {fault}, in {count:,} of {counted(source.rows, 'row')}."
            )
        source.table.note(
            f"left out {counted(count, 'row')} with {fault}, from {source.table.line_word} {line}."
        )
