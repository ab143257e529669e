"""Wide matrices, from a table or an OMX file."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.readers.alternatives.words import is_year_or_month
from ipfcore.readers.counting.blank_counts import BlankCounts
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.table import Table
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.recognition.matrix_rows import rows_are_destinations
from ipfcore.readers.roles.base import Role, Template
from ipfcore.readers.roles.template_data import IDS, TRIPS_BY_PAIR, csv_text
from ipfcore.readers.sum_rows.candidates import CountRows, SumCandidate
from ipfcore.readers.sum_rows.decision import UncountedTable
from ipfcore.readers.sum_rows.matrix_totals import grand_totals, places_and_totals, take_targets
from ipfcore.readers.table_reader import SUM_ROW, TableReader
from ipfcore.readers.values.labels import as_text, tidy
from ipfcore.readers.values.numbers import LARGEST_COUNT, read_numbers
from ipfcore.readers.values.sum_words import is_total
from ipfcore.types import Floats, Ints, Mask

_IF_TIMES = (
    "It was read as an aggregate. If it holds travel times, give it with --travel-times, beside counts."
)


@dataclass(frozen=True)
class _Lines:
    """The rows or the columns: every label, and the positions of the places and of the totals."""

    labels: list[str]
    places: list[int]
    totals: list[int]


def read_matrix(reader: TableReader, collector: CountCollector) -> None:
    """Count a wide table or an OMX matrix as an aggregate."""
    if isinstance(reader.table, OmxTable):
        _read_omx(reader, reader.table, collector)
        return
    down, across, cells, merged = _cells(reader)
    rows, sum_rows = places_and_totals(down, across, cells)
    columns, sum_columns = places_and_totals(across, down, cells.T)
    for reason, count in ((SUM_ROW, len(sum_rows)), ("no count", len(down) - len(rows + sum_rows))):
        if count:
            reader.drop_lines(reason, count, 0)
    filled = np.nan_to_num(cells)
    lines = [
        _Lines(down, rows, grand_totals(down, rows, sum_rows, filled[:, columns])),
        _Lines(across, columns, grand_totals(across, columns, sum_columns, filled[rows].T)),
    ]
    codes = [
        _codes(reader, collector, [each.labels[at] for at in each.places], word)
        for each, word in zip(lines, ("row", "column"), strict=True)
    ]
    body = filled[np.ix_(rows, columns)]
    row, column = np.nonzero(body)
    untimed = np.zeros(len(row), np.int8)
    ends = [codes[0].astype(np.int32)[row], codes[1].astype(np.int32)[column]]
    counts = CountRows(untimed, untimed, ends, body[row, column, None])
    count_without = partial(_count_without, reader, collector, cells, merged, lines, codes)
    collector.count_or_defer(UncountedTable(reader, counts, count_without))


def _count_without(
    reader: TableReader,
    collector: CountCollector,
    cells: Floats,
    merged: Mask,
    lines: list[_Lines],
    codes: list[Ints],
    sums: list[SumCandidate],
) -> None:
    """Count the matrix, without the rows and columns found to be sums."""
    real = [~np.isin(codes[end], [each.label for each in sums if each.end == end]) for end in (0, 1)]
    if not real[0].all():
        reader.drop_lines(SUM_ROW, int((~real[0]).sum()), 0)
    rows, columns = (np.array(each.places, np.int64)[kept] for each, kept in zip(lines, real, strict=True))
    codes = [each[kept] for each, kept in zip(codes, real, strict=True)]
    _report_blanks(reader, np.isnan(cells) & ~merged, lines, rows, columns)
    cells = np.nan_to_num(cells)
    body = cells[np.ix_(rows, columns)]
    given = [[cells[rows, at] for at in lines[1].totals], [cells[at, columns] for at in lines[0].totals]]
    if rows_are_destinations(reader):
        body, codes, given = body.T, codes[::-1], given[::-1]
    if (
        len(body) > 3
        and np.array_equal(body, body.T)
        and np.array_equal(body == 0, np.eye(len(body)))
        and not reader.options.role
    ):
        reader.table.note(f"it is the same in both directions, as times and distances are. {_IF_TIMES}")
    _add(reader, collector, codes[0], codes[1], body)
    if any(given):
        take_targets(reader, collector, codes, body, given)


def _report_blanks(reader: TableReader, blank: Mask, lines: list[_Lines], rows: Ints, columns: Ints) -> None:
    """Note the blanks among the cells that are read, which include the totals."""
    down, across = lines
    read = np.zeros(blank.shape, bool)
    read[np.ix_(rows, np.array([*columns, *across.totals], int))] = True
    read[np.ix_(np.array(down.totals, int), columns)] = True
    if count := int((blank := blank & read).sum()):
        row, column = np.unravel_index(np.argmax(blank), blank.shape)
        BlankCounts(count, f"row '{down.labels[row]}' under '{across.labels[column]}'").report(reader.table)


def _read_omx(reader: TableReader, table: OmxTable, collector: CountCollector) -> None:
    """Count the matrix a band of rows at a time."""
    reader.table.note(f"read the matrix '{table.require_choice()}', with {table.zones.origin}.")
    if table.is_skim and not reader.options.role:
        table.note(f"the file describes it as '{table.description}', which is no count of trips. {_IF_TIMES}")
    rows, columns = (_codes(reader, collector, ids, "zone") for ids in (table.row_ids, table.column_ids))
    blanks = BlankCounts()
    for first, band, blank in table.bands():
        if len(faults := np.argwhere(~((band >= 0) & (band < LARGEST_COUNT)))):
            row, column = faults[0]
            raise InputError(
                f"{reader.name}: the cell in row {table.row_ids[first + row]}, "
                f"column {table.column_ids[column]} is {band[row, column]:g}, which a count cannot be."
            )
        if blank.any():
            row, column = np.unravel_index(np.argmax(blank), blank.shape)
            blanks.add(
                int(blank.sum()), f"row '{table.row_ids[first + row]}' under '{table.column_ids[column]}'"
            )
        here = rows[first : first + len(band)]
        if reader.options.rows == "destinations":
            _add(reader, collector, columns, here, band.T)
        else:
            _add(reader, collector, here, columns, band)
        reader.rows += len(band)
        reader.progress(reader.rows / len(rows), f"Reading {reader.name}")
    blanks.report(table)


def _add(
    reader: TableReader, collector: CountCollector, origins: Ints, destinations: Ints, counts: Floats
) -> None:
    """Count a block of cells whose rows are origins."""
    row, column = np.nonzero(counts)
    collector.mark_used(reader, "origin", origins[row])
    collector.mark_used(reader, "destination", destinations[column])
    collector.add(reader, "aggregate", 0, (0, origins[row], destinations[column]), counts[row, column])


def _cells(reader: TableReader) -> tuple[list[str], list[str], Floats, Mask]:
    """The labels down and across, the numbers, NaN where blank, and the cells hidden by a merged one.

    Without labels, places count from 1.
    """
    table = reader.table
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
            raise InputError(f"{reader.name}: the matrix has more than the limit of {LIMITS.cells:,} cells.")
        texts = pa.concat_arrays([as_text(batch.columns[header]) for header in headers])
        band = read_numbers(texts, reader.decimal_mark).reshape(len(headers), -1).T
        merged.append(np.column_stack([reader.merged(batch, header) for header in headers]))
        band = np.where(merged[-1], np.nan, band)
        if len(faults := np.argwhere((band < 0) | (band > LARGEST_COUNT))):
            row, column = faults[0]
            text = texts[column * len(band) + row].as_py().strip()[:60]
            fault = "is not a number" if abs(band[row, column]) > LARGEST_COUNT else "is negative"
            raise InputError(f"{table.at(batch.lines[row])}: '{text}' under '{headers[column]}' {fault}.")
        bands.append(band)
        reader.progress(batch.done, f"Reading {reader.name}")
    reader.rows = len(down)
    across = list(map(tidy, table.written_headers[1:]))
    if table.headerless:
        table.note("the matrix has no header, so its columns were numbered from 1.")
        across = [str(number + 1) for number in range(len(headers))]
    down = [str(number + 1) for number in range(len(down))] if unlabelled else down
    return down, across, np.vstack(bands), np.vstack(merged)


def _codes(reader: TableReader, collector: CountCollector, labels: list[str], line: str) -> Ints:
    """The places' codes. A blank or repeated label is refused, calling it a `line` such as "row"."""
    codes = np.array([collector.places.ids.code(label) for label in labels], np.int64)
    if (codes < 0).any():
        raise InputError(f"{reader.name}: {line} {np.argmax(codes < 0) + 1} of the matrix has no label.")
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{reader.name}: more than one {line} of the matrix is labelled '{repeated[0]}'.")
    if len(collector.places.ids.labels) > LIMITS.places:
        raise InputError(f"{reader.name}: more than the limit of {LIMITS.places:,} places.")
    return codes


def _recognise(table: Table, columns: list[Column], guessed: Fields) -> Fields | None:
    return {} if is_matrix(table, columns, guessed) else None  # a matrix has no fields


def is_matrix(table: Table, columns: list[Column], guessed: Fields) -> bool:
    """Labels down the first column, and numbers under labels in all the others."""
    if table.headerless or len(columns) < 2 or not table.sample:
        return False
    corner, *body = columns
    if corner.kind not in ("text", "number") or any(c.kind not in ("number", "empty") for c in body[:12]):
        return False
    across = {tidy(header).casefold() for header in table.written_headers[1:]}
    down = {label.casefold() for label in corner.filled if not is_total(label)}
    if len(across & down) >= max(2, min(len(across), len(down)) / 2):
        return True
    if {"start", "date", "departures", "arrivals", "latitude", "destination"} & set(guessed) or len(body) < 2:
        return False
    labelled = not corner.header.words or corner.header.has("origin", "destination")
    numbered = all(re.search(r"\d", column.name) or is_total(column.name) for column in body)
    has_clock_headers = all(re.fullmatch(r"\d\d?:00.*", column.name) for column in body[:2])
    by_day = corner.kind == "text" and corner.header.has("station") and across >= set(map(str, range(1, 29)))
    by_time = has_clock_headers or by_day or across >= set(map(str, range(24)))
    by_time = by_time or (corner.kind == "text" and all(is_year_or_month(h) or is_total(h) for h in across))
    return corner.is_unique and not by_time and (labelled or (numbered and corner.header.has("place")))


_TEMPLATE_ROWS = [(row, *(TRIPS_BY_PAIR[row, column] for column in IDS)) for row in IDS]

ROLE = Role(
    "Aggregate, as a matrix",
    family="flows",
    read=read_matrix,
    recognise=_recognise,
    is_aggregate=True,
    templates={
        "matrix": Template(
            "matrix.csv",
            "Matrix",
            "An aggregate with origins as rows and destinations as columns. Load it with totals.",
            csv_text(",".join(["origin", *IDS]), _TEMPLATE_ROWS),
        )
    },
)
