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


def read_matrix(source: Source, ledger: Ledger) -> None:
    if isinstance(source.table, OmxTable):
        _read_omx(source, source.table, ledger)
        return
    down, across, cells = _cells(source)
    sum_row, sum_column = _sums_position(down, across, cells), _sums_position(across, down, cells.T)
    rows = [
        at for at, label in enumerate(down) if at != sum_row and (label in across or _has_numbers(cells[at]))
    ]
    columns = [
        at for at, label in enumerate(across) if at != sum_column and (label or _has_numbers(cells[:, at]))
    ]
    for reason, count in (
        ("row of totals", sum_row is not None),
        ("no count", len(down) - len(rows) - (sum_row is not None)),
    ):
        if count:
            source.drop_lines(reason, int(count), 0)
    body = np.nan_to_num(cells[np.ix_(rows, columns)])
    codes = [
        _codes(source, ledger, [down[at] for at in rows], "row"),
        _codes(source, ledger, [across[at] for at in columns], "column"),
    ]
    given = [
        None if sum_column is None else np.nan_to_num(cells[rows, sum_column]),
        None if sum_row is None else np.nan_to_num(cells[sum_row, columns]),
    ]
    if _rows_are_destinations(source):
        body, codes, given = body.T, codes[::-1], given[::-1]
    _add(source, ledger, codes[0], codes[1], body)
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


def _has_numbers(cells: Floats) -> bool:
    return not np.isnan(cells).all()


def _sums_position(labels: list[str], others: list[str], cells: Floats) -> int | None:
    """Which row of `cells` holds totals: one labelled so, or a last one that adds up the rest."""
    for at, label in enumerate(labels):
        header = Header.of(label)
        if is_total(label) or (header.is_known and header.has("count") and label not in others):
            return at
    filled = [at for at in range(len(labels)) if _has_numbers(cells[at])]
    if len(filled) < 3 or (labels[filled[-1]] in others and labels[filled[-1]] not in ("", "All")):
        return None
    last, rest = np.nan_to_num(cells[filled[-1]]), np.nansum(cells[filled[:-1]], axis=0)
    is_sum = np.allclose(last, rest, rtol=1e-3) and (len(filled) > 3 or labels[filled[-1]] in ("", "All"))
    return filled[-1] if is_sum or (labels[filled[-1]] == "") else None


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
    source: Source, ledger: Ledger, codes: list[Ints], body: Floats, given: list[Floats | None]
) -> None:
    """Keep the totals row and column as targets where they are not just the matrix's own sums."""
    sums = [body.sum(axis=1), body.sum(axis=0)]
    differing = [
        totals is not None and bool((np.abs(totals - own) > _rounding(body, own, terms)).any())
        for totals, own, terms in zip(given, sums, body.shape[::-1], strict=True)
    ]
    if given[0] is None or given[1] is None or not any(differing):
        if any(totals is not None for totals in given):
            how = (
                "differ from its sums, but targets need both a row and a column, so they"
                if any(differing)
                else "only repeat its sums and"
            )
            source.table.note(f"the matrix's totals {how} were left out.")
        return
    for kind, side, places, totals in zip(
        ("row sums", "column sums"), ("origin", "destination"), codes, given, strict=True
    ):
        assert totals is not None
        ledger.use(source, side, places[totals > 0])
        ledger.add(source, kind, 0, (0, places, places), totals)
    source.table.note(
        f"the totals row and column (adding up to {amount(given[0].sum())}) differ from the matrix's own "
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
