"""Wide matrices, from a table or an OMX file."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.readers.counting.blank_counts import Blanks
from ipfcore.readers.counting.count_collector import Ledger
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.sum_rows.candidates import CountRows, Suspect
from ipfcore.readers.sum_rows.decision import Pending
from ipfcore.readers.sum_rows.matrix_totals import grand_totals, places_and_totals, take_targets
from ipfcore.readers.table_reader import SUM_ROW, Source
from ipfcore.readers.values.labels import as_text, tidy
from ipfcore.readers.values.numbers import read_numbers
from ipfcore.types import Floats, Ints, Mask

_LARGEST_COUNT = 1e100


@dataclass(frozen=True)
class _Lines:
    """The rows or the columns: every label, and the positions of the places and of the totals."""

    labels: list[str]
    places: list[int]
    totals: list[int]


def read_matrix(source: Source, ledger: Ledger) -> None:
    if isinstance(source.table, OmxTable):
        _read_omx(source, source.table, ledger)
        return
    down, across, cells, merged = _cells(source)
    rows, sum_rows = places_and_totals(down, across, cells)
    columns, sum_columns = places_and_totals(across, down, cells.T)
    for reason, count in ((SUM_ROW, len(sum_rows)), ("no count", len(down) - len(rows + sum_rows))):
        if count:
            source.drop_lines(reason, count, 0)
    filled = np.nan_to_num(cells)
    lines = [
        _Lines(down, rows, grand_totals(down, rows, sum_rows, filled[:, columns])),
        _Lines(across, columns, grand_totals(across, columns, sum_columns, filled[rows].T)),
    ]
    codes = [
        _codes(source, ledger, [each.labels[at] for at in each.places], word)
        for each, word in zip(lines, ("row", "column"), strict=True)
    ]
    body = filled[np.ix_(rows, columns)]
    row, column = np.nonzero(body)
    untimed = np.zeros(len(row), np.int8)
    ends = [codes[0].astype(np.int32)[row], codes[1].astype(np.int32)[column]]
    counts = CountRows(untimed, untimed, ends, body[row, column, None])
    ledger.offer(Pending(source, counts, partial(_commit, source, ledger, cells, merged, lines, codes)))


def _commit(
    source: Source,
    ledger: Ledger,
    cells: Floats,
    merged: Mask,
    lines: list[_Lines],
    codes: list[Ints],
    sums: list[Suspect],
) -> None:
    """Count the matrix, without the rows and columns found to be sums."""
    real = [~np.isin(codes[end], [each.label for each in sums if each.end == end]) for end in (0, 1)]
    if not real[0].all():
        source.drop_lines(SUM_ROW, int((~real[0]).sum()), 0)
    rows, columns = (np.array(each.places, np.int64)[kept] for each, kept in zip(lines, real, strict=True))
    codes = [each[kept] for each, kept in zip(codes, real, strict=True)]
    _report_blanks(source, np.isnan(cells) & ~merged, lines, rows, columns)
    cells = np.nan_to_num(cells)
    body = cells[np.ix_(rows, columns)]
    given = [[cells[rows, at] for at in lines[1].totals], [cells[at, columns] for at in lines[0].totals]]
    if _rows_are_destinations(source):
        body, codes, given = body.T, codes[::-1], given[::-1]
    _add(source, ledger, codes[0], codes[1], body)
    if any(given):
        take_targets(source, ledger, codes, body, given)


def _report_blanks(source: Source, blank: Mask, lines: list[_Lines], rows: Ints, columns: Ints) -> None:
    down, across = lines
    read = np.zeros(blank.shape, bool)
    read[np.ix_(rows, np.array([*columns, *across.totals], int))] = read[
        np.ix_(np.array(down.totals, int), columns)
    ] = True
    if count := int((blank := blank & read).sum()):
        row, column = np.unravel_index(np.argmax(blank), blank.shape)
        Blanks(count, f"row '{down.labels[row]}' under '{across.labels[column]}'").report(source.table)


def _read_omx(source: Source, table: OmxTable, ledger: Ledger) -> None:
    source.table.note(f"read the matrix '{table.require_choice()}', with {table.zones.origin}.")
    rows, columns = (_codes(source, ledger, ids, "zone") for ids in (table.row_ids, table.column_ids))
    blanks = Blanks()
    for first, band, blank in table.bands():
        if len(faults := np.argwhere(~((band >= 0) & (band < _LARGEST_COUNT)))):
            row, column = faults[0]
            raise InputError(
                f"{source.name}: the cell in row {table.row_ids[first + row]}, "
                f"column {table.column_ids[column]} is {band[row, column]:g}, which a count cannot be."
            )
        if blank.any():
            row, column = np.unravel_index(np.argmax(blank), blank.shape)
            blanks.add(
                int(blank.sum()), f"row '{table.row_ids[first + row]}' under '{table.column_ids[column]}'"
            )
        here = rows[first : first + len(band)]
        if source.options.rows == "destinations":
            _add(source, ledger, columns, here, band.T)
        else:
            _add(source, ledger, here, columns, band)
        source.rows += len(band)
        source.progress(source.rows / len(rows), f"Reading {source.name}")
    blanks.report(table)


def _add(source: Source, ledger: Ledger, origins: Ints, destinations: Ints, counts: Floats) -> None:
    row, column = np.nonzero(counts)
    ledger.use(source, "origin", origins[row])
    ledger.use(source, "destination", destinations[column])
    ledger.add(source, "aggregate", 0, (0, origins[row], destinations[column]), counts[row, column])


def _cells(source: Source) -> tuple[list[str], list[str], Floats, Mask]:
    """The labels down and across, the numbers, NaN where blank, and the cells hidden by a merged one.

    Without labels, places count from 1.
    """
    table = source.table
    unlabelled = table.headerless and all(not re.search(r"[^\W\d_eE]", row[0]) for row in table.sample)
    headers = table.headers if unlabelled else table.headers[1:]
    down: list[str] = []
    bands: list[Floats] = [np.empty((0, len(headers)))]
    merged: list[Mask] = [np.empty((0, len(headers)), bool)]
    for batch in table.batches(table.headers) if headers else ():
        if batch.ragged:
            raise InputError(f"{table.at(batch.ragged[0])}: this row does not have a cell for every column.")
        down += map(tidy, as_text(batch.columns[table.headers[0]]).to_pylist())
        if len(down) * len(headers) > LIMITS.cells:
            raise InputError(f"{source.name}: the matrix has more than the limit of {LIMITS.cells:,} cells.")
        texts = pa.concat_arrays([as_text(batch.columns[header]) for header in headers])
        band = read_numbers(texts, source.decimal_mark).reshape(len(headers), -1).T
        merged.append(np.column_stack([source.merged(batch, header) for header in headers]))
        band = np.where(merged[-1], np.nan, band)
        if len(faults := np.argwhere((band < 0) | (band > _LARGEST_COUNT))):
            row, column = faults[0]
            text = texts[column * len(band) + row].as_py().strip()[:60]
            fault = "is not a number" if abs(band[row, column]) > _LARGEST_COUNT else "is negative"
            raise InputError(f"{table.at(batch.lines[row])}: '{text}' under '{headers[column]}' {fault}.")
        bands.append(band)
        source.progress(batch.done, f"Reading {source.name}")
    source.rows = len(down)
    across = list(map(tidy, table.written_headers[1:]))
    if table.headerless:
        table.note("the matrix has no header, so its columns were numbered from 1.")
        across = [str(number + 1) for number in range(len(headers))]
    down = [str(number + 1) for number in range(len(down))] if unlabelled else down
    return down, across, np.vstack(bands), np.vstack(merged)


def _codes(source: Source, ledger: Ledger, labels: list[str], line: str) -> Ints:
    codes = np.array([ledger.gazetteer.ids.code(label) for label in labels], np.int64)
    if (codes < 0).any():
        raise InputError(f"{source.name}: {line} {np.argmax(codes < 0) + 1} of the matrix has no label.")
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{source.name}: more than one {line} of the matrix is labelled '{repeated[0]}'.")
    if len(ledger.gazetteer.ids.labels) > LIMITS.places:
        raise InputError(f"{source.name}: more than the limit of {LIMITS.places:,} places.")
    return codes


def _rows_are_destinations(source: Source) -> bool:
    """As chosen, or as the corner says, or a title such as "Exit stations | Entry stations ->"."""
    if source.options.rows:
        return source.options.rows == "destinations"
    corner, title = source.table.written_headers[0], source.table.title.split(" | ")
    captions = [Header.of(text) for text in title[:2]]
    if side := next(filter(None, (Header.of(word).side for word in Header.of(corner).words)), None):
        evidence = f"its corner reads '{corner.strip()}'"
    elif {caption.side for caption in captions} == {"origin", "destination"}:
        across = [bool(re.search("->|→|column", text, re.IGNORECASE)) for text in title[:2]]
        side, evidence = captions[across[0]].side, f"its title reads '{' | '.join(title[:2])}'"
    else:
        source.table.note("the matrix's rows were taken as origins and its columns as destinations.")
        return False
    if side == "destination":
        source.table.note(f"the matrix's rows were taken as destinations, because {evidence}.")
    return side == "destination"
