"""Tables with one row for a trip, a pair of places or a place: trips, flows, aggregates and totals."""

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.files.table import Batch
from ipfcore.readers.shapes.counts import packed
from ipfcore.readers.shapes.ledger import Ledger
from ipfcore.readers.shapes.timing import Timing
from ipfcore.readers.source import RAGGED, Source
from ipfcore.readers.values.labels import distinct, is_total, tidy
from ipfcore.text import counted
from ipfcore.types import Floats, Ints, Mask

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
        _record(source, ledger, batch, ends, kept)
        ledger.add(source, "truth", 1, (hours[kept], ends[0][kept], ends[1][kept]), None)
    _account_for_damage(
        source, RAGGED, f"the wrong number of cells (the header has {len(source.table.headers)})"
    )
    _account_for_damage(source, _UNREADABLE_TIME, f"a time that cannot be read, such as '{example}'")


def read_pairs(source: Source, ledger: Ledger) -> None:
    """Hourly flows, or an aggregate."""
    timing = Timing(source)
    if not source.has("count"):
        source.table.note("there is no column of counts, so each row counts as one trip.")
    for batch in source.batches():
        kept = np.ones(len(batch.lines), bool)
        ends = [_places(source, ledger, batch, side, kept) for side in _SIDES]
        hours = _hours(source, timing, batch, kept)
        counts = source.counts(batch, "count", kept) if source.has("count") else np.ones(len(kept))
        source.drop(batch, kept, np.isnan(counts), "no count")
        kept &= counts > 0
        _record(source, ledger, batch, ends, kept)
        if source.has("count") and timing.span != 1:
            _note_repeats(source, packed(hours[kept], ends[0][kept], ends[1][kept]), "pairs")
        kind = "truth" if timing.span == 1 else "aggregate"
        ledger.add(source, kind, timing.span, (hours[kept], ends[0][kept], ends[1][kept]), counts[kept])


def read_totals(source: Source, ledger: Ledger) -> None:
    timing = Timing(source)
    fields = (
        {"departures": "departures", "arrivals": "arrivals"}
        if source.role == "totals"
        else {str(source.role): "count"}
    )
    if timing.span == 24:
        source.table.note("the totals have dates but no hours, so each day's are shown at 00:00.")
    for batch in source.batches():
        kept = np.ones(len(batch.lines), bool)
        places = _places(source, ledger, batch, "place", kept)
        hours = _hours(source, timing, batch, kept)
        counts: dict[str, Floats] = {kind: source.counts(batch, name, kept) for kind, name in fields.items()}
        source.drop(batch, kept, np.logical_and.reduce(np.isnan(list(counts.values()))), "no count")
        ledger.gazetteer.describe(source, batch, places, kept)
        _note_repeats(source, packed(hours[kept], places[kept], places[kept]), "places")
        for kind, values in counts.items():
            rows = kept & (values > 0)
            ledger.use(source, _SIDES[kind == "arrivals"], places[rows])
            ledger.add(source, kind, timing.span, (hours[rows], places[rows], places[rows]), values[rows])


def _places(source: Source, ledger: Ledger, batch: Batch, field: str, kept: Mask) -> Ints:
    codes = ledger.gazetteer.codes(source, batch, field)
    labels = ledger.gazetteer.ids.labels
    sums = [code for code in np.unique(codes).tolist() if code >= 0 and is_total(labels[code])]
    source.drop(batch, kept, np.isin(codes, sums), "row of totals")
    source.drop(batch, kept, codes < 0, f"no {field}")
    return codes


def _hours(source: Source, timing: Timing, batch: Batch, kept: Mask) -> Ints:
    hours, timed = timing.hours(batch)
    if (kept & ~timed).any():
        texts, which = distinct(source.cells(batch, timing.field))
        sums = np.array([is_total(tidy(text)) for text in texts.to_pylist()])
        source.drop(batch, kept, sums[which], "row of totals")
    if (untimed := kept & ~timed).any():
        if source.has("date"):
            source.refuse(batch, "date", untimed & ~source.times(batch, "date").known, "is not a date")
        source.refuse(batch, timing.field, untimed, "is not a time")
    return hours


def _record(source: Source, ledger: Ledger, batch: Batch, ends: list[Ints], kept: Mask) -> None:
    for side, codes in zip(_SIDES, ends, strict=True):
        ledger.use(source, side, codes[kept])
        ledger.gazetteer.describe(source, batch, codes, kept, f"{side}_")


def _is_blank(source: Source, batch: Batch, field: str) -> Mask:
    texts, which = distinct(source.cells(batch, field))
    return np.array([tidy(text) in ("", "NA") for text in texts.to_pylist()])[which]


def _note_repeats(source: Source, keys: Ints, what: str) -> None:
    if len(np.unique(keys)) < len(keys):
        source.table.note(f"some {what} have several rows for one period, which were added up.")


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
