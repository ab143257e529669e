"""The columns that could name the districts, and the choice of one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipfcore.datasets.dataset import Choice
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.districts.locating import Located
from ipfcore.readers.districts.matching import Matches
from ipfcore.readers.districts.naming import is_measure, merit, says_district
from ipfcore.readers.districts.sheets import Sheet
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.recognition.header_words import header_key
from ipfcore.types import Ints

_MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Option:
    """One column of one table, as a source of names."""

    sheet: Sheet
    found: Located | Matches
    header: str
    label: str
    groups: Ints
    """A number for the district of each row that has a place, or -1."""
    merit: float | None
    """None if it would be taken only when asked for."""

    @property
    def count(self) -> int:
        return len(np.unique(self.groups[self.groups >= 0]))

    @property
    def gathers_places(self) -> bool:
        """Whether the column is one of words, or of areas, that several rows share."""
        return (self.merit or 0) >= 1 and 2 <= self.count <= (self.groups >= 0).sum() / 2

    def groups_like(self, other: Option) -> bool:
        """Whether only the names differ, as between a column of codes and one of words."""
        if self.sheet is not other.sheet:
            return False
        return (
            len(set(zip(self.groups, other.groups, strict=True)))
            == len(set(self.groups))
            == len(set(other.groups))
        )


def options_of(sheet: Sheet, found: Located | Matches, is_one_of_several: bool) -> list[Option]:
    rows, places = found.rows, found.places
    if isinstance(found, Located) and found.by_id:
        rows, places = np.append(rows, found.by_id.rows), np.append(places, found.by_id.places)
    keys = found.headers if isinstance(found, Matches) else ()
    # Outlines that are the places themselves are no districts yet: a column that groups them is wanted.
    are_districts = isinstance(found, Located) and len(np.unique(rows)) < 0.9 * len(np.unique(places))
    are_districts |= isinstance(found, Located) and len(np.unique(places)) < 10
    rows = np.unique(rows)
    prefix = f"{sheet.part}/" * is_one_of_several
    options = []
    for header, cells in sheet.columns.items():
        groups = cells.codes[rows]
        count = len(np.unique(groups[groups >= 0]))
        is_meant = says_district(cells) and not sheet.outlines
        is_fit = header not in keys and not is_measure(cells) and (count > 1 or is_meant)
        score = merit(cells, count, len(rows), are_districts) if is_fit else None
        options.append(Option(sheet, found, header, prefix + header, groups, score))
    if sheet.outlines and all(each.merit is None for each in options):
        options += _numbered(sheet, found, rows, prefix)
    return options


def _numbered(sheet: Sheet, found: Located | Matches, rows: Ints, prefix: str) -> list[Option]:
    """For outlines that no column tells apart. One that they all share still names the one district."""
    shared = [h for h, cells in sheet.columns.items() if cells.column.kind == "text" and len(rows) == 1]
    header = [*shared, ""][0]
    return [Option(sheet, found, header, prefix + header, rows, -10)]


def by_merit(options: list[Option]) -> list[Option]:
    fit = [each for each in options if each.merit is not None]
    return sorted(fit, key=lambda each: -(each.merit or 0))


def labels_of(options: list[Option]) -> list[str]:
    return [each.label for each in options if each.label and each.count > 1]


def likeliest(options: list[Option]) -> Option:
    ranked = by_merit(options)
    if not ranked:
        raise InputError(
            f"{_tables(options)}: no column puts the places in two or more districts, among "
            f"{listed((repr(each.label) for each in options), _MOST_LISTED)}. Add one called 'district'."
        )
    best, *others = ranked
    if any(each.merit == best.merit and not each.groups_like(best) for each in others):
        raise _question(ranked, "it is not clear which column names the districts")
    return best


def by_name(options: list[Option], column: str) -> Option:
    named = [each for each in options if column == each.label] or [
        each for each in options if header_key(column) in (header_key(each.label), header_key(each.header))
    ]
    if not named:
        raise InputError(
            f"{_tables(options)}: there is no column called '{column}'. "
            f"Its columns are {listed((repr(each.label) for each in options), 4 * _MOST_LISTED)}."
        )
    if any(each.sheet is not named[0].sheet for each in named):
        raise _question(named, f"more than one table has a column called '{column}'")
    return named[0]


def _tables(options: list[Option]) -> str:
    return listed(dict.fromkeys(each.sheet.name for each in options))


def _question(options: list[Option], doubt: str) -> AmbiguousError:
    labels = labels_of(options)
    return AmbiguousError(
        f"{_tables(options)}: {doubt}. The likeliest are {listed(map(repr, labels), _MOST_LISTED)}.",
        "Choose with --district-column NAME, or in Python with column=.",
        Choice("column", tuple(labels)),
    )
