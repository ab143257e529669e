"""`load` and `preview`."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from ipfcore.datasets.dataset import Dataset, FileRecord, Report
from ipfcore.datasets.saved import read_saved
from ipfcore.errors import InputError, warn
from ipfcore.readers.counting.assemble import assemble, tallied
from ipfcore.readers.files.containers import File, digest, handed_over
from ipfcore.readers.files.table import blaming
from ipfcore.readers.options import AmbiguousError, Choices, FileOptions
from ipfcore.readers.poi.assemble import assemble_pois
from ipfcore.readers.poi.unused_tables import unused_beside_patterns
from ipfcore.readers.recognition.input_tables import Survey
from ipfcore.readers.recognition.poi_columns import POI_ROLES
from ipfcore.readers.recognition.table_role import ONE_SIDE
from ipfcore.readers.roles import ROLES
from ipfcore.readers.table_reader import Source
from ipfcore.text import counted, listed
from ipfcore.types import Progress, silent

Options = FileOptions | Mapping[str, FileOptions] | None

_PREVIEW_ROWS = 8
_DESCRIBING_ROLES = ("places", "block-groups", "home-panel", "social-distancing")
_LONGEST_NAME = 60
_MOST_NAMES = 10


@dataclass(frozen=True, eq=False)
class Preview:
    """The first rows of a table, and what it was taken for."""

    name: str
    head: pd.DataFrame
    role: str | None
    columns: dict[str, str]
    """Field to header."""


def preview(*files: File, options: Options = None) -> list[Preview]:
    """Each table's first rows and guessed role, without reading the rest. A saved data set has no tables."""
    with ExitStack() as stack:
        sources = Survey(files, Choices(options), stack, whole=False).sources
        unused = unused_beside_patterns(sources)
        return [
            Preview(
                source.name,
                pd.DataFrame(source.table.sample[:_PREVIEW_ROWS], columns=source.table.headers, dtype=str),
                "ignore" if source in unused else source.role if source.role in ROLES else None,
                source.found.columns,
            )
            for source in sources
        ]


def load(*files: File, options: Options = None, progress: Progress = silent) -> Dataset:
    """Read files, folders or `Upload`s, in any order, as one data set.

    `options` is one `FileOptions` for every table, or a mapping from table name, file name or path (or "*"
    for all) to the options for it. Raises `InputError` for anything that cannot be used, and its subclass
    `AmbiguousError` where an option would settle the matter.
    """
    if not files:
        raise InputError("No files were given.")
    with ExitStack() as stack:
        survey = Survey(files, Choices(options), stack, whole=True)
        if survey.saved:
            return _reopened(survey, options)
        notes = [f"Skipped {_listed_briefly(survey.skipped)}: not a table."] if survey.skipped else []
        sources = _without_repeats(_usable(survey, notes), notes)
        _share_progress(sources, progress)
        with blaming(listed(dict.fromkeys(handed_over(source.file) for source in sources))):
            ledger = None if any(source.role in POI_ROLES for source in sources) else tallied(sources)
            hashing = stack.enter_context(ThreadPoolExecutor(1))  # only now is there a core to spare
            digests = {file: hashing.submit(digest, file) for file in {source.file for source in sources}}
            name = _name(sources)
            dataset = (
                assemble(name, sources, ledger, notes) if ledger else assemble_pois(name, sources, notes)
            )
        report = _report(sources, [digests[source.file].result() for source in sources], notes)
    progress(1.0, "Read the files")
    return replace(dataset, report=report)


def _reopened(survey: Survey, options: Options) -> Dataset:
    member = survey.saved[0]
    if len(survey.saved) > 1 or any(source.role != "ignore" for source in survey.sources):
        raise InputError(f"{member.name}: a saved data set is complete, so open it without other files.")
    if options and not survey.sources and options != FileOptions():
        warn("The reading options have no effect: a saved data set is already read.")
    with blaming(member.name), member.open() as stream:
        return read_saved(stream, member.name)


def _usable(survey: Survey, notes: list[str]) -> list[Source]:
    """The tables to read. One with no role is an error, unless it came with others that have one."""
    if unused := unused_beside_patterns(survey.sources):
        notes.append(f"Not used with the POI patterns: {_listed_briefly([each.name for each in unused])}.")
    wanted = [source for source in survey.sources if source.role != "ignore" and source not in unused]
    usable = [source for source in wanted if source.role]
    unrecognised = []
    for source in wanted:
        if source.role:
            _require_fields(source)
        elif source.found.doubt or not any(_came_together(source, other) for other in usable):
            raise _unrecognised(source)
        else:
            unrecognised.append(source.name)
    if unrecognised:
        whose = "its" if len(unrecognised) == 1 else "their"
        notes.append(f"Skipped {_listed_briefly(unrecognised)}: {whose} columns were not recognised.")
    if not usable:
        raise InputError(
            f"{listed(dict.fromkeys(map(handed_over, survey.files)))}: there is no table to read."
        )
    return usable


def _came_together(source: Source, other: Source) -> bool:
    """Whether two tables are in one file or one folder."""
    given = handed_over(source.file)
    return source.file is other.file or (given != source.file.name and given == handed_over(other.file))


def _listed_briefly(names: list[str]) -> str:
    """File names, with those that recur in several folders given once."""
    alike = defaultdict(list)
    for name in names:
        alike[name.rpartition("/")[2]].append(name)
    entries = (each[0] if len(each) == 1 else f"{last} ({len(each):,} files)" for last, each in alike.items())
    return listed(entries, _MOST_NAMES)


def _unrecognised(source: Source) -> InputError:
    columns = source.found.columns
    if len(source.table.headers) < 2:
        return InputError(
            f"{source.name}: this is not a table: it has no commas, semicolons or tabs between columns."
        )
    if source.found.doubt:
        flags = "count=HEADER" if "origin" in columns else "departures=HEADER and --column arrivals=HEADER"
        if {"origin", "start"} <= set(columns):
            flags += ", or count each row as one trip with --role trips"
        return AmbiguousError(f"{source.name}: {source.found.doubt}.", f"Choose with --column {flags}.")
    seen = f"its columns are {listed(map(repr, source.table.headers), 12)}"
    seen = "it has no header" if source.table.headerless else seen
    found = (
        f" Found only {listed(f'{name} in {header!r}' for name, header in columns.items())}."
        if columns
        else ""
    )
    return AmbiguousError(
        f"{source.name}: not recognised as trips, flows, totals or places; {seen}.{found}",
        "Say what it holds with --role ROLE and --column FIELD=HEADER.",
    )


def _require_fields(source: Source) -> None:
    if source.role == ONE_SIDE:
        raise AmbiguousError(
            f"{source.name}: "
            "holds counts for each place, but does not say whether they are departures or arrivals.",
            f"Say which with --role {source.name}:departures or --role {source.name}:arrivals.",
        )
    role = ROLES[str(source.role)]
    missing = [name for name in role.required if not source.has(name)]
    if "hourly_visits" in missing:
        raise InputError(
            f"{source.name}: there is no visits_by_each_hour column. Monthly Patterns has no hourly visits; "
            "use Weekly Patterns."
        )
    if missing:
        raise AmbiguousError(
            f"{source.name}: no column was found for {listed(missing)}, "
            f"among {listed(map(repr, source.table.headers), 12)}.",
            f"Name it with --column {missing[0]}=HEADER.",
        )


def _without_repeats(sources: list[Source], notes: list[str]) -> list[Source]:
    kept: list[Source] = []
    repeats = []
    for source in sources:
        if twin := next((other for other in kept if _is_copy(source, other)), None):
            same = "was given twice" if twin.name == source.name else f"is a copy of {twin.name}"
            repeats.append(f"{source.name} {same}, so it was read once.")
        else:
            kept.append(source)
    notes += repeats[:_MOST_NAMES]
    if more := len(repeats[_MOST_NAMES:]):
        notes.append(f"Left out {counted(more, 'more copy', 'more copies')} of tables that were read.")
    return kept


def _is_copy(source: Source, other: Source) -> bool:
    looks = [
        (each.role, each.found.columns, each.table.headers, each.table.sample) for each in (source, other)
    ]
    return (
        looks[0] == looks[1]
        and source.member is not other.member
        and digest(source.member) == digest(other.member)
    )


def _share_progress(sources: list[Source], progress: Progress) -> None:
    """Give each table a part of the whole in proportion to its size."""
    total = sum(source.member.size for source in sources) or 1
    done = dict.fromkeys(sources, 0.0)

    def report(source: Source, share: float, label: str) -> None:
        done[source] = max(done[source], min(share, 1) * source.member.size / total)
        progress(0.95 * sum(done.values()), label)

    for source in sources:
        source.progress = partial(report, source)


def _name(sources: list[Source]) -> str:
    counting = [source for source in sources if source.role not in _DESCRIBING_ROLES] or sources
    flows = [
        source for source in counting if source.role not in ("totals", "departures", "arrivals")
    ] or counting
    stems = sorted(
        {re.sub(r"(\.[A-Za-z]\w{1,6})+$", "", handed_over(source.file))[:_LONGEST_NAME] for source in flows}
    )
    return listed(stems, 1 if len(stems) > 2 else 2) or "Uploaded data"


def _table_notes(sources: list[Source]) -> list[str]:
    """Each table's notes. One that more than a few tables share is given once, naming them."""
    found = [(source.name, note) for source in sources for note in source.table.notes]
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


def _report(sources: list[Source], digests: list[str], notes: list[str]) -> Report:
    counting = [source for source in sources if source.role not in _DESCRIBING_ROLES]
    dropped = sum((Counter(source.dropped) for source in counting), Counter[str]())
    for source in sources:
        for note in source.found.notes:
            source.table.note(note)
    records = [
        FileRecord(source.name, str(source.role), source.rows, sha256, source.found.columns)
        for source, sha256 in zip(sources, digests, strict=True)
    ]
    all_notes = [*_table_notes(sources), *notes]
    return Report(sum(source.rows for source in counting), dict(dropped), tuple(all_notes), tuple(records))
