"""What `where` chooses among the tables, and sheets or files that are alternatives to each other."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from ipfcore.datasets.dataset import Choice
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.alternatives.question import values_listed, which_one
from ipfcore.readers.alternatives.rows import EVERY_VALUE, is_wanted, values_in
from ipfcore.readers.alternatives.words import alternative_words, names_parts
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.options import values_of
from ipfcore.readers.recognition.header_words import header_key
from ipfcore.readers.recognition.sides import sides_of
from ipfcore.readers.roles import role_named
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.kinds import kind_of

_KEY_FIELDS = ("date", "year", "month", "day", "hour", "place", "origin", "destination")
_MOST_COMPARED = 40


def choose(readers: list[TableReader]) -> list[Choice]:
    """Leave out the sheets and files that were not chosen, and check every choice against what is there."""
    choices = []
    columns = {header_key(column): column for reader in readers for column in reader.options.where}
    for key, column in columns.items():
        asked = [reader for reader in readers if _wanted(reader, key)]
        if holding := [reader for reader in asked if key in map(header_key, reader.selection)]:
            choices.append(_rows_choice(holding, key))
        elif key in ("sheet", "file"):
            choices.append(_tables_choice(asked, key))
        else:
            headers = dict.fromkeys(header for reader in asked for header in reader.table.headers)
            raise InputError(
                f"{listed(reader.name for reader in asked)}: there is no column called '{column}' to choose "
                f"rows by. The columns are {listed(map(repr, headers), 15)}."
            )
    return choices


def require_no_alternatives(readers: list[TableReader]) -> None:
    """Ask about sheets, or files, that seem to count the same trips on other days or in other scenarios."""
    workbooks = defaultdict(list)
    for reader in readers:
        if reader.sheet and not _wanted(reader, "sheet"):
            workbooks[reader.member].append(reader)
    for member, sheets in workbooks.items():
        labels = _labels(sheets, "sheet")
        rivals = _rivals(sheets, labels, need_words=False)
        if rivals and not names_parts({labels[reader] for reader in rivals}):
            choice = Choice("sheet", _distinct(labels[reader] for reader in rivals))
            problem = f"{member.name}: the sheets {values_listed(choice.values)} count the same places"
            raise which_one(f"{problem}, so they seem to be alternatives, which must not be added.", choice)
    files = [reader for reader in readers if not _wanted(reader, "file") and not _wanted(reader, "sheet")]
    labels = _labels(files, "file")
    undated = [reader for reader in files if reader.has("hour") and not _is_dated(reader)]
    unworded = _rivals(undated, labels, need_words=False)
    unworded = [] if names_parts({labels[reader] for reader in unworded}) else unworded
    if rivals := _rivals(files, labels, need_words=True):
        choice = Choice("file", _distinct(labels[reader] for reader in rivals))
        problem = f"{listed(reader.name for reader in rivals)}: these are for {values_listed(choice.values)}"
        raise which_one(f"{problem}, so they seem to be alternatives, which must not be added.", choice)
    if unworded:
        choice = Choice("file", _distinct(labels[reader] for reader in unworded))
        names = listed(reader.name for reader in unworded)
        problem = f"{names}: these count the same places and hours, with no date"
        raise which_one(f"{problem}. They may be for different days, which must not be added.", choice)


def _wanted(reader: TableReader, key: str) -> tuple[str, ...]:
    where = reader.options.where
    return next((values_of(where[column]) for column in where if header_key(column) == key), ())


def _distinct(values: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(values))


def _rows_choice(readers: list[TableReader], key: str) -> Choice:
    """The values of a column in these tables, among which each wanted one must be."""
    headers = [next(each for each in reader.selection if header_key(each) == key) for reader in readers]
    found = [values_in(reader.table, header) for reader, header in zip(readers, headers, strict=True)]
    values = _distinct(value for own in found for value in own)
    wanted = _distinct(value for reader in readers for value in _wanted(reader, key))
    for each in wanted:
        if not any(is_wanted(value, (each,)) for value in values):
            raise AmbiguousError(
                f"{listed(reader.name for reader in readers)}: no row has '{each}' under '{headers[0]}'. "
                f"The values are {values_listed(values)}.",
                choice=Choice(headers[0], values),
            )
    for reader, header, own in zip(readers, headers, found, strict=True):
        read = [value for value in own if is_wanted(value, reader.selection[header])]
        if not read:
            reader.table.note(f"no row was read, since '{header}' holds only {values_listed(own)}.")
        elif len(read) > 1 and header != reader.columns.get("direction"):
            reader.table.note(f"the rows for {values_listed(read)} under '{header}' were added up, as asked.")
    return Choice(headers[0], values, tuple(value for value in values if is_wanted(value, wanted)))


def _tables_choice(readers: list[TableReader], key: str) -> Choice:
    """Leave out the other sheets of a workbook, or the other files of the same kind."""
    readers = [reader for reader in readers if reader.sheet or key == "file"]
    labels = _labels(readers, key)

    def answers(reader: TableReader, wanted: tuple[str, ...]) -> bool:
        names = [reader.sheet] if key == "sheet" else [*reader.member.aliases, reader.file_stem]
        return any(is_wanted(name, wanted) for name in (labels[reader], *names))

    for each in _distinct(value for reader in readers for value in _wanted(reader, key)) or ("",):
        if not any(answers(reader, (each,)) for reader in readers):
            values = _distinct(labels.values())
            there = (
                f"The {key}s are {values_listed(values)}." if values else "None of the files is a workbook."
            )
            problem = (
                f"{listed(_distinct(reader.member.name for reader in readers))}: no {key} is called '{each}'."
            )
            raise AmbiguousError(f"{problem} {there}" if values else there, choice=Choice(key, values))
    chosen = [reader for reader in readers if answers(reader, _wanted(reader, key))]
    left_out = []
    for reader in readers:
        beside = [each for each in chosen if key == "file" or each.member is reader.member]
        if reader in chosen or not beside or role_named(reader.role).only_describes:
            continue
        is_rival = any(_count_the_same(reader, each) for each in beside)
        had_rivals = any(
            _count_the_same(each, other) for each in beside for other in readers if other is not each
        )
        if is_rival or (key == "sheet" and not (reader.role and had_rivals and _is_alone(reader, readers))):
            left_out.append(reader)
    offered = chosen + [reader for reader in left_out if reader.role]
    for reader in left_out:
        reader.recognition.role = "ignore"
    is_all = any(EVERY_VALUE in _wanted(reader, key) for reader in chosen)
    if is_all and len(_distinct(labels[reader] for reader in chosen)) > 1:
        chosen[0].table.note(f"the {key}s were added up, as asked.")
    values = _distinct(labels[reader] for reader in readers if reader in offered)
    return Choice(key, values, _distinct(labels[reader] for reader in chosen))


def _is_alone(reader: TableReader, readers: list[TableReader]) -> bool:
    others = (other for other in readers if other is not reader and other.member is reader.member)
    return not any(_count_the_same(reader, other) for other in others)


def _labels(readers: list[TableReader], key: str) -> dict[TableReader, str]:
    """What to call each table: its sheet or its kind of day, which its entries and its exits share."""
    names = [reader.sheet if key == "sheet" else reader.file_stem for reader in readers]
    labels = {}
    for reader, name, (_, rest) in zip(readers, names, sides_of(names), strict=True):
        words = alternative_words(reader.table.title) or alternative_words(name) if key == "file" else ()
        shared = rest.replace("_ _", "_") if role_named(reader.role).side else ""
        labels[reader] = " ".join(words) or shared or name
    return labels


def _counts(reader: TableReader) -> set[str]:
    """What the table counts, of the things that a data set has only one of."""
    role = role_named(reader.role)
    if role.family == "totals":
        return {role.side} if role.side else {"origin", "destination"}
    return {"aggregate"} if role.is_aggregate else {str(reader.role)} if role.family == "flows" else set()


def _count_the_same(one: TableReader, other: TableReader) -> bool:
    return bool(_counts(one) & _counts(other))


def _rivals(
    readers: list[TableReader], labels: dict[TableReader, str], need_words: bool
) -> list[TableReader]:
    """The tables that count the same things as another, at the same times."""
    counting = [reader for reader in readers if _counts(reader) and reader.role != "trips"]
    worded = {reader for reader in counting if alternative_words(labels[reader])}
    counting = [reader for reader in counting if reader in worded or not need_words][:_MOST_COMPARED]
    keys = {reader: _first_keys(reader) for reader in counting}
    found = set()
    for one, other in combinations(counting, 2):
        if _count_the_same(one, other) and labels[one] != labels[other]:
            overlap = 2 * len(keys[one] & keys[other]) >= min(len(keys[one]), len(keys[other])) > 0
            if overlap or ({one, other} <= worded and not _is_dated(one) and not _is_dated(other)):
                found |= {one, other}
    return [reader for reader in counting if reader in found]


def _first_keys(reader: TableReader) -> set[tuple[str, ...]]:
    """The times and places of those first rows that are chosen."""
    headers = [reader.columns[name] for name in _KEY_FIELDS if reader.has(name)] or reader.table.headers[:1]
    keys = list(zip(*map(reader.table.sample_of, headers), strict=True))
    chosen = [
        [is_wanted(cell, wanted) for cell in reader.table.sample_of(header)]
        for header, wanted in reader.selection.items()
    ]
    return {key for key, *wanted in zip(keys, *chosen, strict=True) if all(wanted)}


def _is_dated(reader: TableReader) -> bool:
    has_stamps = reader.has("hour") and kind_of(reader.table.sample_of(reader.columns["hour"])) == "stamp"
    return has_stamps or reader.has("date") or reader.has("day")
