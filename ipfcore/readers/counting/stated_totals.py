"""The totals that a file states, compared with the counts that were read."""

import numpy as np

from ipfcore.formatting import amount, counted
from ipfcore.readers.files.table import Batch
from ipfcore.readers.reshaping.long_table import LongTable
from ipfcore.readers.sum_rows.candidates import CountRows
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.kinds import kind_of
from ipfcore.readers.values.numbers import read_numbers
from ipfcore.readers.values.sum_words import is_total
from ipfcore.types import Floats, Ints, Mask

_TOLERANCE = 0.002


class StatedTotals:
    """A table's columns and rows of totals."""

    def __init__(self, reader: TableReader, kinds: list[str]) -> None:
        """`kinds` names the columns of counts: "departures", "arrivals" or any other word."""
        self._reader = reader
        self._kinds = kinds
        self.columns = _sum_columns(reader)
        self._sums = {header: np.zeros(2) for header in self.columns}
        self._differing: dict[str, list[int]] = {header: [] for header in self.columns}
        self._rows: list[tuple[Ints, Floats]] = []

    def add(self, batch: Batch, hours: Ints, counts: Floats, kept: Mask, of_totals: Mask) -> None:
        """`of_totals` marks the rows that add up all the places in their hour."""
        counts = np.where(np.isfinite(counts), counts, 0)
        if of_totals.any():
            self._rows.append((hours[of_totals], counts[of_totals].sum(axis=1)))
        if not self.columns or not kept.any():
            return
        lines, first, line_of = np.unique(
            np.asarray(batch.lines)[kept], return_index=True, return_inverse=True
        )
        for header, side in self.columns.items():
            stated = read_numbers(batch.columns[header], self._reader.decimal_mark)[kept][first]
            own = counts[:, self._kinds.index(side)] if side in self._kinds else counts.sum(axis=1)
            read = np.bincount(line_of, own[kept])
            given = np.isfinite(stated)
            slack = np.maximum(_TOLERANCE * read, np.sqrt(self._reader.table.rows_per_line))
            self._sums[header] += stated[given].sum(), read[given].sum()
            self._differing[header] += lines[given & (np.abs(stated - read) > slack)].tolist()

    def report(self, rows: CountRows) -> None:
        """Note whether the totals agree with `rows`, which are those that count."""
        table = self._reader.table
        for header, sums in self._sums.items():
            stated, read = sums.tolist()
            if lines := self._differing[header]:
                table.note(
                    f"the column '{header}' differs from the sum of its row in {counted(len(lines), 'row')}, "
                    f"the first on {table.line_word} {lines[0]}. It adds up to {amount(stated)}, "
                    f"and the counts, which were used, to {amount(read)}."
                )
            else:
                table.note(f"the column '{header}' agrees with the counts, and was left out.")
        if self._rows:
            hours, sums = map(np.concatenate, zip(*self._rows, strict=True))
            stated, read = float(sums.sum()), float(np.nansum(rows.counts[np.isin(rows.hours, hours)]))
            times = max(1, round(stated / read)) if read else 1  # subtotals count the same trips again
            if stated and abs(stated - times * read) > _TOLERANCE * stated:
                table.note(
                    f"the rows of totals add up to {amount(stated)}, but the other rows, which were used, "
                    f"to {amount(read)}. Rows may be missing."
                )


def _sum_columns(reader: TableReader) -> dict[str, str]:
    """The columns that add up a wide row, or a row's entries and exits, as `Layout.sums` has them."""
    table = reader.table
    if isinstance(table, LongTable):
        return table.layout.sums
    spare = [header for header in table.headers if header not in reader.columns.values()]
    totals = [header for header in spare if is_total(header) and kind_of(table.sample_of(header)) == "number"]
    return dict.fromkeys(totals, "") if reader.role == "totals" else {}
