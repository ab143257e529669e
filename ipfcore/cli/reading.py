"""The flags that say what to read and how, shared by every command that takes files."""

import argparse
import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

from ipfcore.cli.terminal import note, progress_bar
from ipfcore.datasets.counters import INTERVALS
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.saved import to_bytes
from ipfcore.errors import InputError
from ipfcore.examples import EXAMPLES
from ipfcore.formatting import listed
from ipfcore.readers import ROLES, FileOptions, Upload, load
from ipfcore.readers.options import DURATION_UNITS, LayoutName, OptionsByTable, Readings, values_of
from ipfcore.readers.overall_options import with_overall_options
from ipfcore.types import TripHour


class _Flag(NamedTuple):
    field: str
    """The field of `FileOptions` that it sets."""
    purpose: str
    values: Mapping[str, object] | None = None
    """What may be typed, and the field's value for each. None allows any text."""


def _as_typed(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}


_FLAGS = {
    "--role": _Flag("role", "what a file holds", _as_typed(ROLES)),
    "--date-order": _Flag("date_order", "how to read 03/04/2021", _as_typed(["day-first", "month-first"])),
    "--timezone": _Flag("timezone", "convert times that carry an offset, e.g. to Europe/London"),
    "--encoding": _Flag("encoding", "the text encoding, e.g. cp949"),
    "--decimal": _Flag("decimal", "the decimal mark", {"point": ".", "comma": ","}),
    "--matrix-rows": _Flag("rows", "what a wide matrix's rows are", _as_typed(["origins", "destinations"])),
    "--matrix": _Flag("matrix", "which matrix of an OMX file"),
    "--lookup": _Flag("lookup", "which lookup of an OMX file holds the zones: NAME, ROWS,COLUMNS or none"),
    "--duration-unit": _Flag(
        "duration_unit", "the unit of durations, or of the 12 in 12:30", _as_typed(DURATION_UNITS)
    ),
    "--sum-rows": _Flag(
        "sum_rows",
        "what to do with a place or hour that equals the sum of the others",
        _as_typed(["drop", "keep"]),
    ),
    "--layout": _Flag("layout", "what the columns of counts are", _as_typed(get_args(LayoutName))),
    "--readings": _Flag("readings", "what the numbers are", _as_typed(get_args(Readings))),
    "--directions": _Flag("directions", "the file's own words for entry and exit, as IN,OUT"),
    "--counters": _Flag(
        "counters",
        "make a trip file's totals as counters would, every so many minutes",
        {str(minutes): minutes for minutes in INTERVALS},
    ),
    "--trip-hour": _Flag(
        "trip_hour", "the moment that puts a trip in an hour", _as_typed(get_args(TripHour))
    ),
}


_GUIDE_FLAGS = {
    "--allowed": ("allowed-pairs", "the only pairs that can happen: origin,destination"),
    "--forbidden": ("forbidden-pairs", "pairs that cannot happen: origin,destination"),
    "--travel-times": ("travel-times", "each pair's usual time: origin,destination,minutes, or a matrix"),
    "--distance-curve": ("distance-curve", "how likely one pair is at each distance: km,weight"),
}
"""Each adds a file and gives its role."""


def add_inputs(parser: argparse.ArgumentParser) -> None:
    """Add the files, --example and the reading flags."""
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="data files or folders, in any order, or one saved data set"
    )
    parser.add_argument("--example", choices=EXAMPLES, help="use a built-in example in place of files")
    for flag, (role, purpose) in _GUIDE_FLAGS.items():
        parser.add_argument(flag, dest=role, action="append", default=[], metavar="FILE", help=purpose)
    group = parser.add_argument_group(
        "reading", "Needed only where a file is ambiguous. Put FILE: before a value to apply it to one file."
    )
    group.add_argument(
        "--column", action="append", default=[], metavar="FIELD=HEADER", help="the column that holds a field"
    )
    group.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="read only these rows, or with sheet=NAME this sheet; repeatable",
    )
    group.add_argument(
        "--match",
        action="append",
        default=[],
        metavar="NAME=OTHER",
        help="two names for one place; repeatable. The word likely makes every safe match",
    )
    group.add_argument(
        "--dead-gate",
        action="append",
        default=[],
        metavar="PLACE[=FROM..TO]",
        help="take these counts as unknown; for one side, PLACE=exits or PLACE=entries,FROM..TO; repeatable",
    )
    for flag, (field, purpose, values) in _FLAGS.items():
        help_text = f"{purpose}: {', '.join(values)}" if values else purpose
        metavar = "MINUTES" if field == "counters" else "VALUE"
        group.add_argument(flag, dest=field, action="append", default=[], metavar=metavar, help=help_text)
    group.add_argument(
        "--withhold-aggregate",
        action="store_true",
        help="give the methods the counts alone, and keep any true flows for scoring",
    )


def _guide_files(arguments: argparse.Namespace) -> dict[str, str]:
    """The role of each file that came after a flag."""
    return {file: role for role, _ in _GUIDE_FLAGS.values() for file in getattr(arguments, role)}


def input_files(arguments: argparse.Namespace) -> list[str]:
    """The files given, with or without a flag."""
    return [*arguments.files, *(file for file in _guide_files(arguments) if file not in arguments.files)]


def file_options(arguments: argparse.Namespace) -> dict[str, FileOptions]:
    """The reading flags by file name, with those for every file under "*"."""
    by_file: dict[str, dict[str, Any]] = defaultdict(dict)
    for flag, (field, _, values) in _FLAGS.items():
        for given in getattr(arguments, field):
            file, _, value = given.rpartition(":")
            if values and value not in values:
                raise InputError(f"{flag} takes {', '.join(values)}, not '{value}'.")
            text = tuple(map(str.strip, value.split(","))) if field == "directions" else value
            by_file[file or "*"][field] = values[value] if values else text
    for given in arguments.column:
        left, header = _halves(given, "--column takes FIELD=HEADER, such as origin=from_id")
        file, _, field = left.rpartition(":")
        by_file[file or "*"].setdefault("columns", {})[field] = header
    for given in arguments.where:
        left, value = _halves(given, "--where takes COLUMN=VALUE, such as DAY_TYPE=WEEKDAY")
        file, _, column = left.rpartition(":")
        if not any(
            Path(each).name in file for each in input_files(arguments)
        ):  # the colon is the header's own
            file, column = "", left
        by_file[file or "*"].setdefault("where", {}).setdefault(column, []).append(value)
    if arguments.dead_gate:
        by_file["*"]["dead_gates"] = tuple(arguments.dead_gate)
    for given in arguments.match:
        if given == "likely":
            by_file["*"]["match_likely"] = True
            continue
        name, other = _halves(given, "--match takes NAME=OTHER, two names for one place, or the word likely")
        by_file["*"].setdefault("matches", {})[name] = other
    for file, role in _guide_files(arguments).items():
        by_file[file]["role"] = role
    if arguments.withhold_aggregate:
        by_file["*"]["withhold_aggregate"] = True
    return {file: FileOptions(**fields) for file, fields in by_file.items()}


def _halves(given: str, usage: str) -> tuple[str, str]:
    left, equals, right = given.partition("=")
    if not equals:
        raise InputError(f"{usage}, not '{given}'.")
    return left, right


def as_flags(options: Mapping[str, FileOptions]) -> list[str]:
    """The reading flags that give these options, each quoted for a shell."""
    flags = []
    for file, own in options.items():
        prefix = "" if file == "*" else f"{file}:"
        for flag, (field, _, values) in _FLAGS.items():
            if value := getattr(own, field):
                typed = next(text for text in values if values[text] == value) if values else value
                flags.append((flag, prefix + (",".join(typed) if field == "directions" else typed)))
        flags += [("--column", f"{prefix}{field}={header}") for field, header in own.columns.items()]
        for column, chosen in own.where.items():
            flags += [("--where", f"{prefix}{column}={value}") for value in values_of(chosen)]
        flags += [("--match", f"{name}={other}") for name, other in own.matches.items()]
        flags += [("--match", "likely")] * bool(own.match_likely)
        flags += [("--dead-gate", gate) for gate in values_of(own.dead_gates)]
    words = [f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}" for flag, value in flags]
    return words + ["--withhold-aggregate"] * any(own.withhold_aggregate for own in options.values())


def _example(name: str, guides: list[str], by_file: dict[str, FileOptions]) -> Dataset:
    """The example, with any guides and the reading flags that can apply to one."""
    options = OptionsByTable(by_file)
    example, counters = EXAMPLES[name], options.overall.counters
    if counters and not example.takes_counters:
        others = listed(code for code, each in EXAMPLES.items() if each.takes_counters)
        raise InputError(f"--counters needs each trip's times, which {name} lacks. {others} have them.")
    if options.need_files and not guides:
        note("The flags that say how to read files have no effect on an example.")
    dataset = example.build(counters=counters) if counters else example.build()
    if guides:
        by_file = {file: replace(own, counters=None) for file, own in by_file.items()}
        return load(Upload(f"{name}.ipf", to_bytes(dataset)), *guides, options=by_file)
    return with_overall_options(dataset, options.overall)


def read_inputs(arguments: argparse.Namespace, quiet: bool = False) -> Dataset:
    """Load the files or the example, unless --out would spoil an input. `quiet` omits the notes."""
    if bool(arguments.files) == bool(arguments.example):
        raise InputError(f"Give either data files or --example NAME ({', '.join(EXAMPLES)}).")
    out = getattr(arguments, "out", None)
    inputs = [Path(file).resolve() for file in input_files(arguments)]
    if out and any(each in Path(out).resolve().parents for each in inputs):
        raise InputError(
            f"{out} is inside an input folder, where it would be read as data. Write it elsewhere."
        )
    if out and Path(out).resolve() in inputs:
        raise InputError(
            f"{out} is one of the input files, and writing would destroy it. Choose another name."
        )
    if arguments.example:
        dataset = _example(arguments.example, input_files(arguments), file_options(arguments))
    else:
        with progress_bar() as progress:
            dataset = load(
                *input_files(arguments), options=file_options(arguments) or None, progress=progress
            )
    if not quiet:
        for reason, rows in dataset.report.dropped.items():
            note(f"Dropped {rows:,} of {dataset.report.rows:,} rows: {reason}.")
        for text in dataset.report.notes:
            note(text)
        if dataset.simulated:
            note("These data are simulated.")
    return dataset
