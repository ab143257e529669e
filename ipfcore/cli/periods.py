"""The flags that name a period, its days and districts."""

import argparse
from pathlib import Path

from ipfcore.cli.terminal import note
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.districts import Districts
from ipfcore.errors import InputError
from ipfcore.readers.districts import load_districts


def add_period(parser: argparse.ArgumentParser, mean: bool = True) -> None:
    group = parser.add_argument_group("a period", "Each hour is estimated, and the hours are added up.")
    group.add_argument(
        "--period",
        metavar="FROM-TO",
        help='07-10 for 07:00 to 10:00; or named periods, as in "AM peak" or AM..PM (default: the whole day)',
    )
    group.add_argument(
        "--days",
        help="weekdays, weekends, all, sundays, a date, FIRST..LAST, or several with commas (default: all)",
    )
    if mean:
        group.add_argument("--mean", action="store_true", help="the daily mean, in place of the total")


def add_districts(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("districts")
    group.add_argument(
        "--districts",
        metavar="FILE",
        help="sum places to your districts: their outlines, or a table with each place's district",
    )
    group.add_argument(
        "--district-column",
        metavar="NAME",
        help="the column that names the districts (default: the likeliest)",
    )
    return group


def names_period(arguments: argparse.Namespace) -> bool:
    """Whether hours are to be added up. Refuses a flag that would name the time a second way."""
    given = [flag for flag in ("period", "days") if getattr(arguments, flag) is not None]
    if given and getattr(arguments, "hour", None):
        raise InputError(
            f"--hour names one hour, and --{given[0]} a period to add up. Give one or the other."
        )
    if given and getattr(arguments, "all_hours", False):
        raise InputError(
            f"--all-hours writes each hour by itself, and --{given[0]} adds hours up. Give one or the other."
        )
    if "days" in given and getattr(arguments, "day", None):
        raise InputError("--day and --days both name the days. Give one or the other.")
    return bool(given)


def read_districts(arguments: argparse.Namespace, dataset: Dataset) -> Districts | None:
    """Load any districts and print their notes, unless an output would spoil their file."""
    if arguments.districts is None:
        return None
    out = getattr(arguments, "out", None)
    if out and Path(arguments.districts).resolve() in (Path(out).resolve(), Path(f"{out}.json").resolve()):
        raise InputError(
            f"{arguments.districts} holds the districts, and writing would destroy it. Choose another --out."
        )
    districts = load_districts(dataset, arguments.districts, arguments.district_column)
    for text in districts.notes:
        note(text)
    return districts
