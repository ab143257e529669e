"""Wide matrices, from a table or an OMX file."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from ipfcore.errors import InputError
from ipfcore.readers.header_words import Header
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.omx import OmxTable
from ipfcore.readers.shapes.ledger import Ledger
from ipfcore.readers.source import Source
from ipfcore.readers.values.labels import as_text, is_total, tidy
from ipfcore.readers.values.numbers import read_numbers
from ipfcore.text import amount
from ipfcore.types import Floats, Ints

_LARGEST_COUNT = 1e100
_TARGET = re.compile(r"^((row|column|col)[ _])?targets?$|[ _]totals?$", re.IGNORECASE)


def read_matrix(source: Source, ledger: Ledger) -> None:
    if isinstance(source.table, OmxTable):
        _read_omx(source, source.table, ledger)
        return
    down, across, cells = _cells(source)
    rows, sum_rows = _places_and_totals(down, across, cells)
    columns, sum_columns = _places_and_totals(across, down, cells.T)
    for reason, count in (("row of totals", len(sum_rows)), ("no count", len(down) - len(rows + sum_rows))):
        if count:
            source.drop_lines(reason, count, 0)
    cells = np.nan_to_num(cells)
    body = cells[np.ix_(rows, columns)]
    codes = [
        _codes(source, ledger, [down[at] for at in rows], "row"),
        _codes(source, ledger, [across[at] for at in columns], "column"),
    ]
    given = [[cells[rows, at] for at in sum_columns], [cells[at, columns] for at in sum_rows]]
    if _rows_are_destinations(source):
        body, codes, given = body.T, codes[::-1], given[::-1]
    _add(source, ledger, codes[0], codes[1], body)
    if any(given):
        _take_targets(source, ledger, codes, body, given)


def _read_omx(source: Source, table: OmxTable, ledger: Ledger) -> None:
    source.table.note(f"read the matrix '{table.require_choice()}'.")
    rows, columns = (_codes(source, ledger, ids, "zone") for ids in (table.row_ids, table.column_ids))
    for first, band in table.bands():
        if len(faults := np.argwhere(~((band >= 0) & (band < _LARGEST_COUNT)))):
            row, column = faults[0]
            raise InputError(
                f"{source.name}: the cell in row {table.row_ids[first + row]}, "
                f"column {table.column_ids[column]} is {band[row, column]:g}, which a count cannot be."
            )
        here = rows[first : first + len(band)]
        if source.options.rows == "destinations":
            _add(source, ledger, columns, here, band.T)
        else:
            _add(source, ledger, here, columns, band)
        source.rows += len(band)
        source.progress(source.rows / len(rows), f"Reading {source.name}")


def _add(source: Source, ledger: Ledger, origins: Ints, destinations: Ints, counts: Floats) -> None:
    row, column = np.nonzero(counts)
    ledger.use(source, "origin", origins[row])
    ledger.use(source, "destination", destinations[column])
    ledger.add(source, "aggregate", 0, (0, origins[row], destinations[column]), counts[row, column])


def _cells(source: Source) -> tuple[list[str], list[str], Floats]:
    """The labels down and across, and the numbers, NaN where blank. Without labels, places count from 1."""
    table = source.table
    unlabelled = table.headerless and all(not re.search(r"[^\W\d_eE]", row[0]) for row in table.sample)
    headers = table.headers if unlabelled else table.headers[1:]
    down: list[str] = []
    bands: list[Floats] = [np.empty((0, len(headers)))]
    for batch in table.batches(table.headers) if headers else ():
        if batch.ragged:
            raise InputError(f"{table.at(batch.ragged[0])}: this row does not have a cell for every column.")
        down += map(tidy, as_text(batch.columns[table.headers[0]]).to_pylist())
        if len(down) * len(headers) > LIMITS.cells:
            raise InputError(f"{source.name}: the matrix has more than the limit of {LIMITS.cells:,} cells.")
        texts = pa.concat_arrays([as_text(batch.columns[header]) for header in headers])
        band = read_numbers(texts, source.decimal_mark).reshape(len(headers), -1).T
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
    return [str(number + 1) for number in range(len(down))] if unlabelled else down, across, np.vstack(bands)


def _places_and_totals(labels: list[str], others: list[str], cells: Floats) -> tuple[list[int], list[int]]:
    """Which rows of `cells` are places, and which hold totals. Remarks below the matrix are neither."""
    shared = set(labels) & set(others) - {""}
    filled = np.flatnonzero(~np.isnan(cells).all(axis=1)).tolist()
    totals = {at for at in filled if _names_totals(labels[at], labels[at] in shared)}
    rest = [at for at in filled if at not in totals]
    if len(rest) > 2 and labels[rest[-1]] not in shared:
        *above, last = np.nan_to_num(cells[rest])
        adds_up = len(rest) > 3 and np.allclose(last, np.sum(above, axis=0), rtol=1e-3)
        borders_a_square = all(labels[at] in shared for at in rest[:-1]) and np.isnan(cells[rest[-1], -1])
        if adds_up or (not totals and (borders_a_square or not labels[rest[-1]])):
            totals.add(rest[-1])
    places = {*filled, *(at for at, label in enumerate(labels) if label in shared)} - totals
    return sorted(places), sorted(totals)


def _names_totals(label: str, on_both_sides: bool) -> bool:
    header = Header.of(label)
    counts = header.is_known and header.has("count") and len(label) > 2 and not on_both_sides
    return is_total(label) or counts or _TARGET.search(label) is not None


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


def _take_targets(
    source: Source, ledger: Ledger, codes: list[Ints], body: Floats, given: list[list[Floats]]
) -> None:
    """Keep the totals row and column as targets where they are not just the matrix's own sums."""
    sums = [body.sum(axis=1), body.sum(axis=0)]
    differing = [
        [totals for totals in side if (np.abs(totals - own) > _rounding(body, own, terms)).any()]
        for side, own, terms in zip(given, sums, body.shape[::-1], strict=True)
    ]
    if not any(differing):
        source.table.note("the matrix's totals only repeat its sums and were left out.")
        return
    if not all(given):
        source.table.note("the matrix's totals were left out, since targets need both a row and a column.")
        return
    targets = [(unlike or side)[-1] for unlike, side in zip(differing, given, strict=True)]
    for at, (kind, side) in enumerate((("row sums", "origin"), ("column sums", "destination"))):
        ledger.use(source, side, codes[at][targets[at] > 0])
        ledger.add(source, kind, 0, (0, codes[at], codes[at]), targets[at])
    source.table.note(
        f"the totals row and column (adding up to {amount(targets[0].sum())}) differ from the matrix's own "
        f"sums ({amount(body.sum())}), so they are the targets unless other totals are given."
    )


def _rounding(body: Floats, sums: Floats, terms: int) -> Floats:
    """How far a true total can be from the sum of cells that were rounded for print."""
    step = next(
        (
            step
            for step in (1, 0.1, 0.01)
            if np.allclose(body / step, np.rint(body / step), rtol=0, atol=1e-6)
        ),
        1e-3,
    )
    return (
        np.minimum(step * np.sqrt(terms) * 2, np.maximum(0.02 * sums, step * (terms - 1) / 4)) + 1e-9 * sums
    )
