"""Rows that cover others of the same place: a longer period, or all the classes together."""

import numpy as np

from ipfcore.datasets.dataset import Choice
from ipfcore.datasets.periods import Period
from ipfcore.formatting import listed
from ipfcore.readers.alternatives.question import values_listed, which_one
from ipfcore.readers.alternatives.repeats import LabelColumn
from ipfcore.readers.alternatives.rows import values_in
from ipfcore.readers.sum_rows.candidates import CountRows, class_sums
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.time_labels import MINUTES_IN_A_DAY
from ipfcore.types import Floats, Ints, Mask

_TERMS_OF_A_CLASS = 8
_PARTS_MAY_MISS = 0.02


def long_periods(reader: TableReader, rows: CountRows, widths: Ints) -> Mask:
    """The rows for a period, such as 0-23, within which the same day and places have shorter ones."""
    sums = np.zeros(len(rows), bool)
    long = widths > widths.min(initial=MINUTES_IN_A_DAY)
    keys = rows.keys(rows.days) if long.any() else rows.hours
    for start, width in dict.fromkeys(zip(rows.starts[long].tolist(), widths[long].tolist(), strict=True)):
        own = (rows.starts == start) & (widths == width)
        within = (widths < width) & ((rows.starts - start) % MINUTES_IN_A_DAY < width)
        sums[own] = np.isin(keys[own], keys[within])
    if sums.any():
        reader.table.note("left out the rows for long periods that shorter ones cover as well.")
    if (widths[~sums] > 60).any():
        reader.table.note("counts for a period of several hours are shown in its first hour.")
    return sums


def all_classes(reader: TableReader, rows: CountRows, overall: Mask, headers: list[str]) -> Mask:
    """The rows marked as totals in another column, such as the fare class, beside rows of their parts."""
    if not overall.any():
        return overall
    keys = rows.keys(rows.hours)
    sums = overall & np.isin(keys, keys[~overall])
    if sums.any():
        parts = ~overall & np.isin(keys, keys[sums])
        whole, added = (float(np.nansum(rows.counts[own])) for own in (sums, parts))
        note = f"left out the rows marked as totals under {listed(map(repr, headers))}."
        if abs(whole - added) > _PARTS_MAY_MISS * whole + parts.sum() * 0.5:
            figures = f"come to {whole:,.0f}, and the others to {added:,.0f}"
            if headers[0] not in reader.selection and reader.options.sum_rows != "drop":
                choice = Choice(headers[0], tuple(values_in(reader.table, headers[0])))
                found = f"{reader.name}: the rows marked as totals under '{headers[0]}' {figures}"
                raise which_one(f"{found}. The values are {values_listed(choice.values)}.", choice)
            note += f" They {figures}."
        reader.table.note(note)
    return sums


def sum_class(reader: TableReader, groups: Ints, counts: Floats, labels: list[LabelColumn]) -> Mask:
    """The rows of a class, such as "both" directions, that adds up the others at each place and time."""
    for each in labels if reader.options.sum_rows != "keep" else ():
        for found in class_sums(groups, counts, each.codes + 1) if len(each.values) > 3 else ():
            if found.terms >= _TERMS_OF_A_CLASS:
                value, header = each.values[found.label - 1], each.column.name
                reader.table.note(f"left out '{value}' under '{header}', which is the sum of the others.")
                return found.rows
    return np.zeros(len(groups), bool)


def sum_period(reader: TableReader, rows: CountRows, periods: tuple[Period, ...]) -> Mask:
    """The rows of a named period whose counts are the sum of the other periods', at every place."""
    places = np.unique(rows.keys(rows.days), return_inverse=True)[1]
    sums = np.zeros((len(periods), places.max() + 1))
    np.add.at(sums, (rows.slots, places), np.nansum(rows.counts, axis=1))
    if min(sums.shape) > 2 and reader.options.sum_rows != "keep":
        for at, own in enumerate(sums):
            if (sums.any(axis=1).sum() > 2) and np.allclose(2 * own, sums.sum(axis=0), rtol=0.002):
                reader.table.note(
                    f"left out the period '{periods[at].name}', which is the sum of the others."
                )
                return rows.slots == at
    return np.zeros(len(rows), bool)
