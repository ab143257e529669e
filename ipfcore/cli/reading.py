"""The flags that say what to read and how, shared by every command that takes files."""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

from ipfcore.cli.terminal import note, progress_bar
from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import InputError
from ipfcore.examples import EXAMPLES, example
from ipfcore.readers import ROLES, FileOptions, load
from ipfcore.readers.options import DURATION_UNITS

# flag: the field of FileOptions, what the help shows, and the values allowed with their meanings
_FLAGS: dict[str, tuple[str, str, dict[str, str] | None]] = {
    "--role": ("role", "what a file holds", {role: role for role in ROLES}),
    "--date-order": (
        "date_order",
        "how to read 03/04/2021",
        {each: each for each in ("day-first", "month-first")},
    ),
    "--timezone": ("timezone", "convert times that carry an offset, e.g. to Europe/London", None),
    "--encoding": ("encoding", "the text encoding, e.g. cp949", None),
    "--decimal": ("decimal", "the decimal mark", {"point": ".", "comma": ","}),
    "--matrix-rows": (
        "rows",
        "what a wide matrix's rows are",
        {each: each for each in ("origins", "destinations")},
    ),
    "--matrix": ("matrix", "which matrix of an OMX file", None),
    "--lookup": ("lookup", "which lookup of an OMX file holds the zones: NAME, ROWS,COLUMNS or none", None),
    "--duration-unit": (
        "duration_unit",
        "the unit of durations, or of the 12 in 12:30",
        {unit: unit for unit in DURATION_UNITS},
    ),
    "--sum-rows": (
        "sum_rows",
        "what to do with a place or hour that equals the sum of the others",
        {each: each for each in ("drop", "keep")},
    ),
}


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="data files or folders, in any order, or one saved data set"
    )
    parser.add_argument("--example", choices=EXAMPLES, help="use a built-in example in place of files")
    group = parser.add_argument_group(
        "reading", "Needed only where a file is ambiguous. Put FILE: before a value to apply it to one file."
    )
    group.add_argument(
        "--column", action="append", default=[], metavar="FIELD=HEADER", help="the column that holds a field"
    )
    for flag, (field, purpose, values) in _FLAGS.items():
        help_text = f"{purpose}: {', '.join(values)}" if values else purpose
        group.add_argument(flag, dest=field, action="append", default=[], metavar="VALUE", help=help_text)


def _file_options(arguments: argparse.Namespace) -> dict[str, FileOptions]:
    by_file: dict[str, dict[str, Any]] = defaultdict(dict)
    for flag, (field, _, values) in _FLAGS.items():
        for given in getattr(arguments, field):
            file, _, value = given.rpartition(":")
            if values and value not in values:
                raise InputError(f"{flag} takes {', '.join(values)}, not '{value}'.")
            by_file[file or "*"][field] = values[value] if values else value
    for given in arguments.column:
        left, equals, header = given.partition("=")
        if not equals:
            raise InputError(f"--column takes FIELD=HEADER, such as origin=from_id, not '{given}'.")
        file, _, field = left.rpartition(":")
        by_file[file or "*"].setdefault("columns", {})[field] = header
    return {file: FileOptions(**fields) for file, fields in by_file.items()}


def read_inputs(arguments: argparse.Namespace, quiet: bool = False) -> Dataset:
    if bool(arguments.files) == bool(arguments.example):
        raise InputError(f"Give either data files or --example NAME ({', '.join(EXAMPLES)}).")
    out = getattr(arguments, "out", None)
    inputs = [Path(file).resolve() for file in arguments.files]
    if out and any(each in Path(out).resolve().parents for each in inputs):
        raise InputError(
            f"{out} is inside an input folder, where it would be read as data. Write it elsewhere."
        )
    if out and Path(out).resolve() in inputs:
        raise InputError(
            f"{out} is one of the input files, and writing would destroy it. Choose another name."
        )
    if arguments.example:
        dataset = example(arguments.example)
    else:
        with progress_bar() as progress:
            dataset = load(*arguments.files, options=_file_options(arguments) or None, progress=progress)
    if not quiet:
        for reason, rows in dataset.report.dropped.items():
            note(f"Dropped {rows:,} of {dataset.report.rows:,} rows: {reason}.")
        for text in dataset.report.notes:
            note(text)
        if dataset.simulated:
            note("These data are simulated.")
    return dataset
