"""Rows that repeat a place and time: the parts of one count, or alternatives to each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipfcore.datasets.dataset import Choice
from ipfcore.formatting import listed
from ipfcore.readers.alternatives.captions import require_one_table
from ipfcore.readers.alternatives.question import values_listed, which_one
from ipfcore.readers.alternatives.unknown_steps import require_no_unknown_steps
from ipfcore.readers.alternatives.words import is_year_or_month, meaning_of, names_alternatives, names_parts
from ipfcore.readers.errors import direction_answers
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import LabelCodes
from ipfcore.types import Floats, Ints, Mask

_MOST_COLUMNS = 16
_FEW_VALUES = 12
_MANY_ROWS = 100
_STRETCHES_OF_TIME = frozenset({"year", "month", "quarter", "week"})


@dataclass(frozen=True, eq=False)
class LabelColumn:
    """A column that no field uses, with a code for each row's value."""

    column: Column
    codes: Ints
    values: list[str]
    """By code. The last is the blank, whose code is -1."""

    def __getitem__(self, rows: Mask | Ints) -> LabelColumn:
        return LabelColumn(self.column, self.codes[rows], self.values)

    def present(self) -> tuple[str, ...]:
        return tuple(self.values[code] for code in pd.unique(self.codes))


def spare_labels(reader: TableReader) -> list[Column]:
    """The unused columns that may label rows, as opposed to measuring or numbering them."""

    def labels_rows(column: Column) -> bool:
        if column.is_money or (column.is_unique and len(column.filled) > _MANY_ROWS):
            return False
        if column.kind != "number":
            return column.kind != "shape"
        if not column.written.strip() or any(number % 1 for number in column.numbers):
            return False
        is_named = column.header.has("id") or meaning_of(column.written, set(column.filled)) != "unknown"
        is_measure = column.header.has("count") or column.header.side
        return not is_measure and (is_named or len(set(column.filled)) <= _FEW_VALUES)

    spare = [column for column in Column.all_of(reader.table) if column.name not in reader.columns.values()]
    first = sorted(filter(labels_rows, spare), key=lambda column: column.kind != "text")[:_MOST_COLUMNS]
    return [column for column in spare if column in first]


def possible_directions(reader: TableReader) -> list[str]:
    """The values of the first unused column that has two, and may say which rows are entries."""
    found = (list(dict.fromkeys(each.filled)) for each in spare_labels(reader) if _may_be_sides(reader, each))
    return next((values for values in found if len(values) == 2), [])


def _may_be_sides(reader: TableReader, column: Column) -> bool:
    if not reader.has("place") or not reader.has("count") or reader.has("direction"):
        return False
    values = set(column.filled)
    is_open = "direction" in column.header.words and not names_parts(values)
    is_unknown = is_open or meaning_of(column.written, values) == "unknown"
    return is_unknown and not Header.of(reader.columns["count"]).side


def read_labels(reader: TableReader, columns: list[Column]) -> list[LabelColumn]:
    """These columns in a pass of their own, with an entry for each row that the reader yields."""
    numberings = [LabelCodes() for _ in columns]
    parts: list[list[Ints]] = [[] for _ in columns]
    for batch in reader.chosen_batches([column.name for column in columns]) if columns else ():
        for column, numbering, codes in zip(columns, numberings, parts, strict=True):
            codes.append(numbering.codes(batch.columns[column.name]).astype(np.int32))
    return [
        LabelColumn(column, np.concatenate(codes), [*numbering.labels, ""])
        for column, numbering, codes in zip(columns, numberings, parts, strict=True)
    ]


def refined(groups: Ints, codes: Ints) -> Ints:
    """The groups split by one more column, numbered from 0. `groups` must be numbered so too."""
    return pd.factorize(groups.astype(np.int64) * (int(codes.max(initial=0)) + 2) + codes + 1)[0]


def repeats(groups: Ints, counts: Floats) -> int:
    """How many counts fall in a group that has one already."""
    return sum(int((np.bincount(groups[column > 0]) - 1).clip(0).sum()) for column in counts.T)


def explain_repeats(
    reader: TableReader, groups: Ints, counts: Floats, labels: list[LabelColumn], is_dated: bool
) -> None:
    """Note the columns whose rows are added, and raise if any may hold alternatives.

    Rows of one group have the same place and time.
    """
    left = repeats(groups, counts)
    meanings = {each: _meaning(reader, each) for each in labels}
    added = []
    for meaning in ("alternatives", "parts", "unknown"):
        for each in sorted(labels, key=lambda each: each.column.kind != "text"):
            if meanings[each] != meaning or not left:
                continue
            split = refined(groups, each.codes)
            still = repeats(split, counts)
            is_numbers = each.column.kind == "number" and meaning == "unknown"
            if still == left or (is_numbers and (still or each.column.header.has("other"))):
                continue
            if is_numbers and reader.has("place"):
                require_no_unknown_steps(reader)
            is_flows = reader.has("origin") and (is_dated or is_numbers)
            is_few = len(each.present()) <= _FEW_VALUES
            if meaning == "alternatives" or (meaning == "unknown" and is_few and not is_flows):
                raise _question(reader, each, is_sure=meaning == "alternatives")
            groups, left = split, still
            added.append(each.column.name)
    what = "pair" if reader.has("origin") else "place"
    if added := [name for name in added if name not in reader.selection]:
        columns = listed(map(repr, added))
        reader.table.note(
            f"a stop's totals are sums over {columns}, "
            "but each route and direction with a stop order keeps its own counts."
            if reader.has("stop_order")
            else f"rows for one {what} and time were added up over {columns}."
        )
    if left and reader.dropped and reader.has("place"):
        require_one_table(reader.table)
    if left and reader.has("place"):
        require_no_unknown_steps(reader)
    if left and reader.role != "hourly-flows":
        reader.table.note(f"some {what}s have several rows for one period, which were added up.")


def require_one_kind_of_day(reader: TableReader, labels: list[LabelColumn]) -> None:
    """Raise if a day with no date would be pieced together from weekdays and weekends, or the like."""
    for each in labels:
        values = each.present()
        is_few = 1 < len(set(values) - {""}) <= _FEW_VALUES
        is_headed = meaning_of(each.column.written, [""]) == "alternatives"
        if is_few and is_headed and names_alternatives(values) and each.column.name not in reader.selection:
            choice = Choice(each.column.name, values)
            found = f"{reader.name}: there are rows for {values_listed(values)}, under '{choice.column}'"
            raise which_one(f"{found}. These are alternatives, which must not be mixed.", choice)


def _meaning(reader: TableReader, labels: LabelColumn) -> str:
    """Values that the user chose together are parts, as are the months of an aggregate."""
    column = labels.column
    values = set(labels.present()[: 10 * _FEW_VALUES])
    is_stretch = not _STRETCHES_OF_TIME.isdisjoint(column.header.words) or all(map(is_year_or_month, values))
    if column.name in reader.selection or (reader.role == "aggregate" and is_stretch):
        return "parts"
    if column.kind == "date" and reader.has("place") and not reader.has("date"):
        return "alternatives"
    is_one_count = reader.has("count") and reader.has("place") and not reader.has("direction")
    if is_one_count and "direction" in column.header.words and len(values) == 2 and not names_parts(values):
        return "unknown"  # perhaps entries and exits
    return meaning_of(column.written, values)


def _question(reader: TableReader, labels: LabelColumn, is_sure: bool) -> Exception:
    choice = Choice(labels.column.name, labels.present())
    found = f"{reader.name}: the same places and times come again for {values_listed(choice.values)}"
    verdict = "These are alternatives, which must not be added" if is_sure else "These may be alternatives"
    if answers := direction_answers(
        reader.name, choice.values if _may_be_sides(reader, labels.column) else ()
    ):
        verdict += ", or the file's words for entry and exit"
    return which_one(f"{found}, under '{choice.column}'. {verdict}.", choice, answers)
