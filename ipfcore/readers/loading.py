"""`load`: find the tables, read those that are usable, and report what was read."""

from __future__ import annotations

from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from ipfcore.arguments import lists_keywords
from ipfcore.datasets.dataset import Dataset, FileRecord, Report
from ipfcore.datasets.saved import read_saved
from ipfcore.errors import InputError, warn
from ipfcore.formatting import counted, listed
from ipfcore.readers.alternatives.repeats import possible_directions
from ipfcore.readers.alternatives.tables import choose, require_no_alternatives
from ipfcore.readers.counting.assemble import assemble, collect_counts
from ipfcore.readers.dead_gates import with_suspicions_noted
from ipfcore.readers.errors import AmbiguousError, answers_for, as_input_error, direction_answers
from ipfcore.readers.files.containers import File, digest, given_name
from ipfcore.readers.files.table import without_extensions
from ipfcore.readers.guides.joining import Guides
from ipfcore.readers.options import Options, OptionsByTable
from ipfcore.readers.overall_options import require_suitable_files, with_overall_options
from ipfcore.readers.poi.assemble import assemble_pois
from ipfcore.readers.poi.unused_tables import unused_beside_patterns
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.input_tables import InputTables
from ipfcore.readers.recognition.table_role import ONE_SIDE
from ipfcore.readers.roles import in_family, role_named
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Progress, silent

_LONGEST_NAME = 60
_MOST_NAMES = 10


@lists_keywords
def load(*files: File, options: Options = None, progress: Progress = silent) -> Dataset:
    """Read files, folders or `Upload`s, in any order, as one data set.

    `options` is one `FileOptions` for every table, or a mapping that gives each its own.
    Its keys are table names, file names or paths, and "*" stands for all of them.
    Raises `InputError` for anything unusable, and its subclass `AmbiguousError` if an option would settle it.

    >>> from ipfcore import FileOptions, Upload
    >>> text = "hour,origin,destination,count\\n03/04/2024 08:00,A,B,3\\n03/04/2024 08:00,B,A,2\\n"
    >>> dataset = load(Upload("flows.csv", text.encode()), options=FileOptions(date_order="day-first"))
    >>> dataset.hour_code(dataset.busiest_hour), dataset.origins.ids.tolist()
    ('2024-04-03T08', ['A', 'B'])
    >>> departures, arrivals = dataset.totals.at(dataset.busiest_hour)
    >>> departures.tolist(), arrivals.tolist()
    ([3.0, 2.0], [2.0, 3.0])
    """
    if not files:
        raise InputError("No files were given.")
    by_table = OptionsByTable(options)
    overall = by_table.overall
    with ExitStack() as stack:
        inputs = InputTables(files, by_table, stack, whole=True)
        if inputs.saved:
            return with_overall_options(_reopened(inputs, by_table), overall)
        notes = [f"Skipped {_listed_briefly(inputs.skipped)}: not a table."] if inputs.skipped else []
        with as_input_error(listed(dict.fromkeys(map(given_name, inputs.files)))):
            choices = choose(inputs.readers)
        readers = _without_repeats(_usable(inputs, notes), notes)
        require_no_alternatives(readers)
        require_suitable_files(readers, overall)
        _share_progress(readers, progress)
        with as_input_error(listed(dict.fromkeys(given_name(reader.file) for reader in readers))):
            collector = (
                None
                if any(role_named(reader.role).implies_pois for reader in readers)
                else collect_counts(readers, overall.counters)
            )
            hashing = stack.enter_context(ThreadPoolExecutor(1))  # only now is there a core to spare
            digests = {file: hashing.submit(digest, file) for file in {reader.file for reader in readers}}
            name = _name(readers)
            guides = Guides(readers)
            if collector:
                dataset = assemble(name, readers, collector, guides, notes)
            else:
                of_pois = [reader for reader in readers if role_named(reader.role).family != "guides"]
                dataset = guides.added_to(assemble_pois(name, of_pois, notes), [], notes)
        report = _report(readers, [digests[reader.file].result() for reader in readers], notes)
    progress(1.0, "Read the files")
    report = replace(report, choices=tuple(choices), unmatched=dataset.report.unmatched)
    trip_hour = overall.trip_hour or ("start" if overall.counters else report.usual_trip_hour)
    dataset = with_suspicions_noted(replace(dataset, report=report, trip_hour=trip_hour))
    return with_overall_options(dataset, overall)


def _reopened(inputs: InputTables, options: OptionsByTable) -> Dataset:
    """The saved data set, which must have been given alone or with guides."""
    member = inputs.saved[0]
    readers = [reader for reader in inputs.readers if reader.role != "ignore"]
    if len(inputs.saved) > 1 or readers != in_family(readers, "guides"):
        raise InputError(f"{member.name}: a saved data set is complete, so open it without other files.")
    if options.overall.counters:
        raise InputError(
            f"{member.name}: a saved data set does not keep its trips' times, "
            "so counters cannot be made from it. Read the trip files themselves."
        )
    if options.need_files and not inputs.readers:
        warn("The reading options have no effect: a saved data set is already read.")
    with as_input_error(member.name), member.open() as stream:
        dataset = read_saved(stream, member.name)
    return _with_guides(dataset, readers) if readers else dataset


def _with_guides(dataset: Dataset, readers: list[TableReader]) -> Dataset:
    notes: list[str] = []
    for reader in readers:
        _require_fields(reader)
    with as_input_error(listed(reader.name for reader in readers)):
        dataset = Guides(readers).added_to(dataset, [], notes)
    old, new = dataset.report, _report(readers, [digest(reader.file) for reader in readers], notes)
    return replace(dataset, report=replace(old, notes=old.notes + new.notes, files=old.files + new.files))


def _usable(inputs: InputTables, notes: list[str]) -> list[TableReader]:
    """The tables to read. One with no role is an error, unless it came with others that have one."""
    if unused := unused_beside_patterns(inputs.readers):
        notes.append(f"Not used with the POI patterns: {_listed_briefly([each.name for each in unused])}.")
    wanted = [reader for reader in inputs.readers if reader.role != "ignore" and reader not in unused]
    usable = [reader for reader in wanted if reader.role]
    unrecognised = []
    for reader in wanted:
        if reader.role:
            _require_fields(reader)
        elif reader.recognition.doubt or not any(_came_together(reader, other) for other in usable):
            raise _unrecognised(reader)
        else:
            unrecognised.append(reader.name)
    if unrecognised:
        whose = "its" if len(unrecognised) == 1 else "their"
        notes.append(f"Skipped {_listed_briefly(unrecognised)}: {whose} columns were not recognised.")
    if not usable:
        raise InputError(
            f"{listed(dict.fromkeys(map(given_name, inputs.files)))}: there is no table to read."
        )
    return usable


def _came_together(reader: TableReader, other: TableReader) -> bool:
    """Whether two tables are in one file or one folder."""
    given = given_name(reader.file)
    return reader.file is other.file or (given != reader.file.name and given == given_name(other.file))


def _listed_briefly(names: list[str]) -> str:
    """File names, with those that recur in several folders given once."""
    alike = defaultdict(list)
    for name in names:
        alike[name.rpartition("/")[2]].append(name)
    entries = (each[0] if len(each) == 1 else f"{last} ({len(each):,} files)" for last, each in alike.items())
    return listed(entries, _MOST_NAMES)


def _unrecognised(reader: TableReader) -> InputError:
    """The error for a table with no role, naming the option that would settle it."""
    columns = reader.columns
    if len(reader.table.headers) < 2:
        return InputError(
            f"{reader.name}: this is not a table: it has no commas, semicolons or tabs between columns."
        )
    if rivals := reader.recognition.rivals:
        return AmbiguousError(
            f"{reader.name}: {reader.recognition.doubt}.",
            f"Say which with {' or '.join(f'--role {reader.name}:{role}' for role in rivals)}.",
            answers=answers_for(reader.name, "role", {role_named(role).label: role for role in rivals}),
        )
    if reader.recognition.doubt:
        flags = "count=HEADER" if "origin" in columns else "departures=HEADER and --column arrivals=HEADER"
        if {"origin", "start"} <= set(columns):
            flags += ", or count each row as one trip with --role trips"
        elif {"origin", "count"} <= set(columns):
            flags += ", or count each row as one trip with --column count="
        return AmbiguousError(f"{reader.name}: {reader.recognition.doubt}.", f"Choose with --column {flags}.")
    shares = [column.name for column in Column.all_of(reader.table) if column.is_share]
    if shares and "place" in columns and "start" in columns:
        return AmbiguousError(
            f"{reader.name}: '{shares[0]}' holds percentages, and no column of counts was found. "
            "Multiply them by each place's total first.",
            "If there is a column of counts, name it with --column count=HEADER.",
        )
    seen = f"its columns are {listed(map(repr, reader.table.headers), 12)}"
    seen = "it has no header" if reader.table.headerless else seen
    found = (
        f" Found only {listed(f'{name} in {header!r}' for name, header in columns.items())}."
        if columns
        else ""
    )
    return AmbiguousError(
        f"{reader.name}: not recognised as trips, flows, totals or places; {seen}.{found}",
        "Say what it holds with --role ROLE and --column FIELD=HEADER.",
    )


def _require_fields(reader: TableReader) -> None:
    """Refuse a table that lacks a field that its role needs, or whose side is still open."""
    if reader.role == ONE_SIDE:
        raise AmbiguousError(
            f"{reader.name}: "
            "holds counts for each place, but does not say whether they are departures or arrivals.",
            f"Say which with --role {reader.name}:departures or --role {reader.name}:arrivals. "
            "If it holds both, give its words for entry and exit with --directions IN,OUT.",
            answers=answers_for(
                reader.name, "role", {"All are entries": "departures", "All are exits": "arrivals"}
            )
            + direction_answers(reader.name, possible_directions(reader)),
        )
    role = role_named(reader.role)
    missing = [name for name in role.required if not reader.has(name) and not reader.recognition.is_matrix]
    if "hourly_visits" in missing:
        raise InputError(
            f"{reader.name}: there is no visits_by_each_hour column. Monthly Patterns has no hourly visits; "
            "use Weekly Patterns."
        )
    if missing:
        raise AmbiguousError(
            f"{reader.name}: no column was found for {listed(missing)}, "
            f"among {listed(map(repr, reader.table.headers), 12)}.",
            f"Name it with --column {missing[0]}=HEADER.",
        )


def _without_repeats(readers: list[TableReader], notes: list[str]) -> list[TableReader]:
    """Each table once, with a note about the copies."""
    kept: list[TableReader] = []
    repeats = []
    for reader in readers:
        if twin := next((other for other in kept if _is_copy(reader, other)), None):
            same = "was given twice" if twin.name == reader.name else f"is a copy of {twin.name}"
            repeats.append(f"{reader.name} {same}, so it was read once.")
        else:
            kept.append(reader)
    notes += repeats[:_MOST_NAMES]
    if more := len(repeats[_MOST_NAMES:]):
        notes.append(f"Left out {counted(more, 'more copy', 'more copies')} of tables that were read.")
    return kept


def _is_copy(reader: TableReader, other: TableReader) -> bool:
    """Whether two files have the same bytes and would be read in the same way."""
    looks = [(each.role, each.columns, each.table.headers, each.table.sample) for each in (reader, other)]
    return (
        looks[0] == looks[1]
        and reader.member is not other.member
        and digest(reader.member) == digest(other.member)
    )


def _share_progress(readers: list[TableReader], progress: Progress) -> None:
    """Give each table a part of the whole in proportion to its size."""
    total = sum(reader.member.size for reader in readers) or 1
    done = dict.fromkeys(readers, 0.0)

    def report(reader: TableReader, share: float, label: str) -> None:
        done[reader] = max(done[reader], min(share, 1) * reader.member.size / total)
        progress(0.95 * sum(done.values()), label)

    for reader in readers:
        reader.progress = partial(report, reader)


def _name(readers: list[TableReader]) -> str:
    """The data set's name, from the files of flows if there are any."""
    counting = [reader for reader in readers if not role_named(reader.role).only_describes] or readers
    flows = [reader for reader in counting if role_named(reader.role).family != "totals"] or counting
    stems = sorted({without_extensions(given_name(reader.file))[:_LONGEST_NAME] for reader in flows})
    return listed(stems, 1 if len(stems) > 2 else 2) or "Uploaded data"


def _table_notes(readers: list[TableReader]) -> list[str]:
    """Each table's notes. One that more than a few tables share is given once, naming them."""
    found = [(reader.name, note) for reader in readers for note in reader.table.notes]
    tables = defaultdict(list)
    for name, note in found:
        tables[note.removeprefix(name)].append(name)
    notes = []
    for name, note in found:
        names = tables[text := note.removeprefix(name)]
        if len(names) <= _MOST_NAMES:
            notes.append(note)
        elif (shared := listed(names, 2) + text) not in notes:
            notes.append(shared)
    return notes


def _report(readers: list[TableReader], digests: list[str], notes: list[str]) -> Report:
    """The rows read and dropped, every note, and a record of each table."""
    counting = [reader for reader in readers if not role_named(reader.role).only_describes]
    dropped = sum((Counter(reader.dropped) for reader in counting), Counter[str]())
    for reader in readers:
        for note in reader.recognition.notes:
            reader.table.note(note)
    records = [
        FileRecord(reader.name, str(reader.role), reader.rows, sha256, reader.columns)
        for reader, sha256 in zip(readers, digests, strict=True)
    ]
    all_notes = [*_table_notes(readers), *notes]
    return Report(sum(reader.rows for reader in counting), dict(dropped), tuple(all_notes), tuple(records))
