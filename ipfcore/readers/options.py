"""What users hand over, and what they may say about it."""

from __future__ import annotations

import io
import os
import zoneinfo
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from ipfcore.arguments import lists_keywords, require_type
from ipfcore.datasets.counters import require_interval
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.recognition.header_words import header_key
from ipfcore.readers.roles import FIELDS, RoleName
from ipfcore.readers.values.dates import DateOrder
from ipfcore.types import TripHour

DecimalMark = Literal[".", ","]
MatrixRows = Literal["origins", "destinations"]
DurationUnit = Literal["milliseconds", "seconds", "minutes", "hours"]
SumRows = Literal["drop", "keep"]
LayoutName = Literal["rows", "time-columns", "place-columns"]
Readings = Literal["counts", "running-totals"]

DURATION_UNITS: tuple[DurationUnit, ...] = get_args(DurationUnit)


@lists_keywords
@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name is only ever shown, never opened."""

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):  # such as a path
            object.__setattr__(self, "name", str(self.name))

    @property
    def size(self) -> int:
        return len(self.data)


@dataclass(frozen=True)
class StoredUpload:
    """An upload that a server keeps on disk. It is known by its name, and its path is never shown."""

    name: str
    size: int
    sha256: str
    path: os.PathLike[str] = field(repr=False, compare=False)


AnyUpload = Upload | StoredUpload


@lists_keywords
@dataclass(frozen=True)
class FileOptions:
    """What recognition cannot tell, or got wrong. Anything left out is recognised."""

    role: RoleName | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """Field to header. A field mapped to "" takes no column."""
    date_order: DateOrder | None = None
    """How to read a date such as 03/04/2021."""
    timezone: str | None = None
    """Where to convert times that carry an offset, such as "Europe/London"."""
    encoding: str | None = None
    decimal: DecimalMark | None = None
    rows: MatrixRows | None = None
    """What the rows of a matrix are."""
    matrix: str | None = None
    """Which matrix of an OMX file to read."""
    lookup: str | None = None
    """Which lookup of an OMX file holds the zones: a name, "ROWS,COLUMNS" for two, or "none"."""
    duration_unit: DurationUnit | None = None
    """For durations such as 12:30, the unit of the first part."""
    sum_rows: SumRows | None = None
    """What to do with a place or hour whose counts equal the sum of the others."""
    where: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    """Header, "sheet" or "file" to the value whose rows are read. Several values, or "*", are added up."""
    layout: LayoutName | None = None
    """What the columns of counts are. With "rows", the table is read as it stands."""
    directions: tuple[str, str] | None = None
    """The file's words for entry and for exit, in its headers, cells or names."""
    readings: Readings | None = None
    """Whether the numbers are counts for each period, or a counter's running totals."""
    matches: Mapping[str, str] = field(default_factory=dict)
    """Names or ids that stand for one place: the first is replaced by the second, in every file."""
    counters: int | None = None
    """Make the totals from the trips as counters would, in intervals of this many minutes."""
    trip_hour: TripHour | None = None
    """The moment that puts a trip in an hour. For trips without `counters` it is "middle", else "start"."""
    withhold_aggregate: bool | None = None
    """Make no aggregate, so that the methods have the counts alone. True flows still score them."""
    dead_gates: Sequence[str] = ()
    """Counts to take as unknown: "PLACE", "PLACE=FROM..TO", "PLACE=exits" or "PLACE=entries,FROM..TO"."""
    match_likely: bool | None = None
    """Also make those of the likely matches between names that nothing speaks against."""


Options = FileOptions | Mapping[str, FileOptions] | None


def values_of(chosen: str | Sequence[str]) -> tuple[str, ...]:
    """One entry of `FileOptions.where` as texts."""
    return tuple(map(str, chosen)) if isinstance(chosen, list | tuple | set) else (str(chosen),)


_OF_THE_DATA_SET = ("counters", "trip_hour", "withhold_aggregate", "match_likely")


class OptionsByTable:
    """Options for all tables and for named ones, with a record of which entries found a use."""

    def __init__(self, options: Options) -> None:
        given = options if isinstance(options, Mapping) else {"*": options or FileOptions()}
        self._named = {str(name): entry for name, entry in given.items()}
        for entry in self._named.values():
            _check(entry)
        self.need_files = any(map(_needs_files, self._named.values()))
        """Whether any option is of use only while files are read."""
        self.overall = _overall(list(self._named.values()))
        """The options that hold for the whole data set, whichever table they were given for."""
        overall = {name: getattr(self.overall, name) for name in _OF_THE_DATA_SET}
        self._shared = replace(self._named.pop("*", FileOptions()), **overall)
        self._unused_names = set(self._named)
        self._unused_headers = set(self._shared.columns.values()) - {""}

    def for_table(self, aliases: Iterable[str], headers: Iterable[str] = ()) -> FileOptions:
        """The options of a table with these headers, known by `aliases` from the broadest to its own."""
        present = {"", *map(header_key, headers)}
        columns = {name: text for name, text in self._shared.columns.items() if header_key(text) in present}
        self._unused_headers -= set(columns.values())
        merged = replace(self._shared, columns=columns)
        for alias in filter(self._named.__contains__, aliases):
            self._unused_names.discard(alias)
            entry = self._named[alias]
            changes = {key: value for key, value in vars(entry).items() if value is not None}
            for name in ("columns", "where", "matches"):
                changes[name] = {**getattr(merged, name), **getattr(entry, name)}
            merged = replace(merged, **changes)
        return merged

    def require_all_used(self, tables: list[str]) -> None:
        """Refuse options that name a file or a column that was never seen."""
        if self._unused_names:
            raise InputError(
                f"Options were given for {listed(sorted(self._unused_names))}, which is not among the files: "
                f"{listed(tables)}."
            )
        if self._unused_headers:
            raise InputError(f"No file has a column called '{min(self._unused_headers)}'.")


def _needs_files(options: FileOptions) -> bool:
    return (
        replace(options, counters=None, trip_hour=None, withhold_aggregate=None, dead_gates=())
        != FileOptions()
    )


def _overall(entries: list[FileOptions]) -> FileOptions:
    found: dict[str, Any] = {}
    for name in _OF_THE_DATA_SET:
        values = {getattr(entry, name) for entry in entries} - {None}
        if len(values) > 1:
            raise InputError(
                f"--{name.replace('_', '-')} is for all the files, and cannot be {listed(sorted(values))}."
            )
        found[name] = next(iter(values), None)
    gates = tuple(dict.fromkeys(gate for entry in entries for gate in values_of(entry.dead_gates)))
    return FileOptions(**found, dead_gates=gates)


def _check(options: FileOptions) -> None:
    """Refuse a value that is not among its field's choices, or an unknown encoding or time zone."""
    require_type(options, FileOptions, 'Make one as in ipfcore.FileOptions(role="trips").')
    require_type(options.where, Mapping, 'Give `where` as in {"DAY_TYPE": "WEEKDAY"}.')
    require_type(options.matches, Mapping, 'Give `matches` as in {"Bank / Monument": "Bank"}.')
    if options.counters is not None:
        require_interval(options.counters)
    words = options.directions
    if words is not None and (isinstance(words, str) or len(set(filter(None, words))) != 2):
        raise InputError("The directions are two different words: the one for entry, then the one for exit.")
    allowed: list[tuple[str, str | None, Iterable[str]]] = [
        ("role", options.role, get_args(RoleName)),
        ("date order", options.date_order, get_args(DateOrder)),
        ("decimal mark", options.decimal, get_args(DecimalMark)),
        ("meaning for matrix rows", options.rows, get_args(MatrixRows)),
        ("unit for durations", options.duration_unit, DURATION_UNITS),
        ("choice for rows of sums", options.sum_rows, get_args(SumRows)),
        ("layout", options.layout, get_args(LayoutName)),
        ("kind of reading", options.readings, get_args(Readings)),
        ("moment of a trip", options.trip_hour, get_args(TripHour)),
        *(("field", name, FIELDS) for name in options.columns),
    ]
    for what, value, choices in allowed:
        if value is not None and value not in choices:
            raise InputError(f"'{value}' is not a {what}. Use one of {', '.join(map(repr, choices))}.")
    try:
        io.TextIOWrapper(io.BytesIO(), options.encoding or "utf-8")
    except (LookupError, ValueError) as error:
        raise InputError(f"'{options.encoding}' is not an encoding, such as utf-8 or cp1252.") from error
    try:
        if options.timezone:
            zoneinfo.ZoneInfo(options.timezone)
    except (KeyError, ValueError, OSError) as error:
        raise InputError(f"'{options.timezone}' is not a time zone, such as Europe/London.") from error
