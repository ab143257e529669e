"""The saved form of a data set: a zip of one JSON manifest and a few Parquet tables (docs/formats.md)."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import IO, Any, get_args

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ipfcore.arguments import lists_keywords
from ipfcore.datasets import saved_tables as tables
from ipfcore.datasets.counts import SIDES, PairCounts, Side, Totals
from ipfcore.datasets.dataset import (
    Choice,
    Dataset,
    FileRecord,
    Report,
    Unmatched,
    Words,
    require_dataset,
)
from ipfcore.datasets.periods import MOST_PERIODS, Period
from ipfcore.datasets.saved_tables import require
from ipfcore.errors import InputError
from ipfcore.paths import atomic
from ipfcore.types import TripHour
from ipfcore.version import __version__

FORMAT = "ipfcore-dataset"
FORMAT_VERSION = 2
MANIFEST = "ipfcore.json"
_TOTALS_ROLES = {"totals", "departures", "arrivals"}
_READ_ERRORS = (
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    OverflowError,
    OSError,
    EOFError,
    RuntimeError,
)


def add_member(
    archive: zipfile.ZipFile, name: str, content: pa.Table | Mapping[str, object], repeats: bool = True
) -> None:
    """Store a table or a JSON object under a fixed date, so that equal content gives equal bytes.

    A table whose values have no `repeats` is smaller, and quicker to write, without a dictionary.
    """
    buffer = io.BytesIO()
    if isinstance(content, Mapping):
        buffer.write(json.dumps(content, indent=1).encode())
    else:
        pq.write_table(content, buffer, compression="zstd", use_dictionary=repeats)
    archive.writestr(zipfile.ZipInfo(name), buffer.getvalue())


@lists_keywords
def save(dataset: Dataset, path: str | os.PathLike[str]) -> None:
    """Write the data set as one file that `ipfcore.load` reopens. An old file is replaced only on success.

    Raises `InputError` if the file cannot be written.

    >>> import tempfile
    >>> import ipfcore
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(ipfcore.example("toy"), f"{folder}/toy.ipf")
    ...     ipfcore.load(f"{folder}/toy.ipf").shape
    (4, 3)
    """
    require_dataset(dataset)
    with atomic(path) as scratch:
        scratch.write_bytes(to_bytes(dataset))


def to_bytes(dataset: Dataset) -> bytes:
    """The content of the file that `save` writes."""
    pairs = {"truth": dataset.truth, "aggregate": dataset.aggregate}
    manifest = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": __version__,
        "name": dataset.name,
        "credit": dataset.credit,
        "simulated": dataset.simulated,
        "timeless": dataset.timeless,
        "words": asdict(dataset.words),
        "spans": {name: int(counts.span) for name, counts in pairs.items() if counts},
        "report": asdict(dataset.report),
        "undated": dataset.undated,
        "periods": [
            {"name": period.name, "start": _whole(period.start), "minutes": _whole(period.minutes)}
            for period in dataset.periods
        ],
        "given": list(dataset.totals.given),
        "fine_minutes": int(dataset.fine.minutes) if dataset.fine else None,
        "interpolated": bool(dataset.interpolated),
        "routes": [{"name": route.name, "stops": route.stops.tolist()} for route in dataset.routes],
        "trip_hour": dataset.trip_hour,
        "aggregate_withheld": bool(dataset.aggregate_withheld),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        add_member(archive, MANIFEST, manifest)
        for name, table in _tables(dataset).items():
            add_member(archive, f"{name}.parquet", table)
    return buffer.getvalue()


def _whole(number: float | None) -> int | None:
    return None if number is None else int(number)


def _tables(dataset: Dataset) -> dict[str, pa.Table]:
    totals = dataset.totals
    members = {"origins": tables.places_table(dataset.origins), "hours": pa.table({"hour": totals.hours})}
    if dataset.destination_offset:
        members["destinations"] = tables.places_table(dataset.destinations)
    if dataset.visitor_shares is not None:
        members["visitor_shares"] = pa.table({"share": dataset.visitor_shares})
    if not (dataset.truth and _are_sums(totals, dataset.truth)):
        members["departures"] = tables.side_table(totals.departures, totals.hours)
        members["arrivals"] = tables.side_table(totals.arrivals, totals.hours)
    for side, blanks in zip(SIDES, (totals.unknown_departures, totals.unknown_arrivals), strict=True):
        if blanks is not None:
            members[f"unknown_{side}"] = tables.blanks_table(blanks, totals.hours)
    for name, counts in (("truth", dataset.truth), ("aggregate", dataset.aggregate)):
        if counts:
            members[name] = tables.pairs_table(counts)
    if dataset.fine:
        members |= tables.fine_tables(dataset.fine)
    if dataset.outlines:
        members["outlines"] = tables.outlines_table(dataset.outlines)
    if allowed := dataset.allowed:
        members["forbidden" if allowed.forbids else "allowed"] = tables.cells_table(allowed.listed)
    if dataset.travel_minutes is not None:
        members["travel_times"] = tables.cells_table(dataset.travel_minutes, "minutes")
    if curve := dataset.distance_curve:
        members["distance_curve"] = pa.table({"km": curve.km, "weight": curve.weights})
    members |= tables.route_tables(dataset.routes, totals.hours)
    return members


def _are_sums(totals: Totals, flows: PairCounts) -> bool:
    """Whether the totals are exactly these flows' sums."""
    if not np.array_equal(flows.starts, totals.hours):
        return False
    derived = flows.totals()
    return not ((derived.departures != totals.departures).nnz or (derived.arrivals != totals.arrivals).nnz)


def read_saved(source: str | os.PathLike[str] | IO[bytes], name: str) -> Dataset:
    """Open a saved data set. `name` is what messages call the file."""
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] != FORMAT:
                raise InputError(f"{name}: this file holds exported estimates, not a data set.")
            if manifest["version"] > FORMAT_VERSION:
                raise InputError(
                    f"{name}: saved in format version {manifest['version']} by a newer ipfcore; "
                    f"this release reads up to version {FORMAT_VERSION}. Upgrade ipfcore to open it."
                )
            return _read_dataset(archive, manifest)
    except InputError:
        raise
    except (*_READ_ERRORS, zipfile.BadZipFile, zlib.error, pa.ArrowException) as error:
        raise InputError(f"{name}: the saved data set is damaged ({error}).") from error


def _read_dataset(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Dataset:
    present = {member.removesuffix(".parquet") for member in archive.namelist()}
    origins = tables.read_places(archive, "origins")
    destinations = tables.read_places(archive, "destinations") if "destinations" in present else origins
    shape = len(origins), len(destinations)
    pairs = {
        name: tables.read_pairs(archive, name, shape, int(span)) for name, span in manifest["spans"].items()
    }
    require(set(pairs) == present & {"truth", "aggregate"}, "its flows are not the ones that it lists")
    totals = tables.read_totals(archive, shape) if "departures" in present else pairs["truth"].totals()
    report = _read_report(manifest["report"])
    totals = replace(
        totals,
        given=_read_given(manifest, totals, pairs, report),
        unknown_departures=tables.read_blanks(archive, "unknown_departures", totals.hours, shape[0]),
        unknown_arrivals=tables.read_blanks(archive, "unknown_arrivals", totals.hours, shape[1]),
    )
    shares = None
    if "visitor_shares" in present:
        (shares,) = tables.read_columns(archive, "visitor_shares", ["share"])
        require(len(shares) == shape[1], "visitor_shares does not match the destinations")
    require(
        all(word.replace(" ", "").isalpha() for word in manifest["words"].values()), "its nouns are not words"
    )
    minutes = manifest.get("fine_minutes")
    dataset = Dataset(
        name=str(manifest["name"]),
        origins=origins,
        destinations=destinations,
        totals=totals,
        truth=pairs.get("truth"),
        aggregate=pairs.get("aggregate"),
        visitor_shares=shares,
        timeless=bool(manifest["timeless"]),
        words=Words(**manifest["words"]),
        simulated=bool(manifest["simulated"]),
        credit=str(manifest["credit"]),
        report=report,
        undated=bool(manifest.get("undated")),
        periods=tuple(
            Period(str(period["name"]), _whole(period.get("start")), _whole(period.get("minutes")))
            for period in manifest.get("periods", ())
        ),
        fine=None if minutes is None else tables.read_fine(archive, int(minutes), shape),
        interpolated=bool(manifest.get("interpolated")),
        routes=tables.read_routes(archive, manifest.get("routes", []), totals.hours),
        outlines=tables.read_outlines(archive) if "outlines" in present else {},
        trip_hour=manifest.get("trip_hour", report.usual_trip_hour),
        allowed=tables.read_allowed(archive, shape),
        travel_minutes=tables.read_travel_times(archive, shape) if "travel_times" in present else None,
        distance_curve=tables.read_curve(archive) if "distance_curve" in present else None,
        aggregate_withheld=bool(manifest.get("aggregate_withheld")),
    )
    require(dataset.trip_hour in get_args(TripHour), "it dates trips by an unknown moment")
    _check_time(dataset)
    for route in dataset.routes:
        listed = (route.stops >= 0) & (route.stops < len(dataset.places))
        require(route.stops.ndim == 1 and listed.all(), "a route has a stop that is not listed")
    return dataset


def _read_report(report: dict[str, Any]) -> Report:
    def texts(values: list[object]) -> tuple[str, ...]:
        return tuple(map(str, values))

    return Report(
        int(report["rows"]),
        dict(report["dropped"]),
        tuple(report["notes"]),
        tuple(FileRecord(**record) for record in report["files"]),
        tuple(
            Choice(str(choice["column"]), texts(choice["values"]), texts(choice["chosen"]))
            for choice in report.get("choices", ())
        ),
        tuple(
            Unmatched(
                str(place["name"]),
                str(place["found_in"]),
                str(place["missing_from"]),
                float(place["share"]),
                texts(place["likely"]),
                bool(place.get("is_safe")),
            )
            for place in report.get("unmatched", ())
        ),
    )


def _read_given(
    manifest: dict[str, Any], totals: Totals, pairs: dict[str, PairCounts], report: Report
) -> tuple[Side, ...]:
    """The sides that were counted. Version 1 does not say, but had both unless an aggregate came alone."""
    if "given" not in manifest:
        counted = any(file.role in _TOTALS_ROLES for file in report.files)
        summed = manifest["timeless"] and "aggregate" in pairs and _are_sums(totals, pairs["aggregate"])
        return () if summed and not counted else SIDES
    given = tuple(side for side in SIDES if side in manifest["given"])
    require(len(given) == len(manifest["given"]), "it names a side that is not departures or arrivals")
    require(given or pairs, "it has neither counts nor flows")
    if len(given) == 1:
        other = totals.arrivals if given == ("departures",) else totals.departures
        require(not other.count_nonzero(), "it has counts for a side that was not counted")
    return given


def _check_time(dataset: Dataset) -> None:
    """Every hour must be one that the data set's kind of time can name."""
    periods = dataset.periods
    names = {period.name for period in periods}
    require(len(names) == len(periods) <= MOST_PERIODS, "its periods are repeated or too many")
    for period in periods:
        require((period.start or 0) >= 0 and (period.minutes or 0) >= 0, "a period has an impossible time")
    hours = np.concatenate([dataset.totals.hours, dataset.truth.starts if dataset.truth else []])
    if dataset.undated:
        require(np.all((hours >= 0) & (hours < 24)), "its undated day has an hour outside 0 to 23")
    if periods:
        require(np.all(hours % 24 < len(periods)), "it has counts for a period that is not listed")
