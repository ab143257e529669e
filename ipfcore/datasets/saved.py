"""The saved form of a data set: a zip of one JSON manifest and a few Parquet tables (docs/formats.md)."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from scipy import sparse

from ipfcore.arguments import lists_keywords
from ipfcore.datasets.counts import PairCounts, Totals
from ipfcore.datasets.dataset import Dataset, FileRecord, Report, Words, require_dataset
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.paths import atomic
from ipfcore.types import Ints
from ipfcore.version import __version__

FORMAT = "ipfcore-dataset"
FORMAT_VERSION = 1
MANIFEST = "ipfcore.json"
MAX_TABLE_ROWS = 200_000_000
_MAX_HOUR = 24 * 366 * 1000
_READ_ERRORS = (KeyError, ValueError, TypeError, IndexError, AttributeError, OSError, EOFError, RuntimeError)


def add_member(archive: zipfile.ZipFile, name: str, content: pa.Table | Mapping[str, object]) -> None:
    """Store a table or a JSON object under a fixed date, so that equal content gives equal bytes."""
    buffer = io.BytesIO()
    if isinstance(content, Mapping):
        buffer.write(json.dumps(content, indent=1).encode())
    else:
        pq.write_table(content, buffer, compression="zstd")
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
    }
    totals = dataset.totals
    tables = {"origins": _places_table(dataset.origins), "hours": pa.table({"hour": totals.hours})}
    if dataset.destination_offset:
        tables["destinations"] = _places_table(dataset.destinations)
    if dataset.visitor_shares is not None:
        tables["visitor_shares"] = pa.table({"share": dataset.visitor_shares})
    if not _totals_follow_from_truth(dataset):
        for name, side in (("departures", totals.departures.tocoo()), ("arrivals", totals.arrivals.tocoo())):
            tables[name] = pa.table({"hour": totals.hours[side.row], "place": side.col, "count": side.data})
    for name, counts in pairs.items():
        if counts:
            starts = np.repeat(counts.starts, np.diff(counts.offsets))
            columns = [starts, counts.origins, counts.destinations, counts.counts]
            tables[name] = pa.table(columns, names=["hour", "origin", "destination", "count"])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        add_member(archive, MANIFEST, manifest)
        for name, table in tables.items():
            add_member(archive, f"{name}.parquet", table)
    return buffer.getvalue()


def _places_table(places: Places) -> pa.Table:
    return pa.Table.from_pandas(places.to_frame(), preserve_index=False).replace_schema_metadata()


def _totals_follow_from_truth(dataset: Dataset) -> bool:
    """Whether the totals are exactly the true flows' sums, and so need not be stored."""
    if dataset.truth is None or not np.array_equal(dataset.truth.starts, dataset.totals.hours):
        return False
    derived, given = dataset.truth.totals(), dataset.totals
    return not ((derived.departures != given.departures).nnz or (derived.arrivals != given.arrivals).nnz)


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
    origins = _read_places(archive, "origins")
    destinations = _read_places(archive, "destinations") if "destinations" in present else origins
    shape = len(origins), len(destinations)
    pairs = {name: _read_pairs(archive, name, shape, int(span)) for name, span in manifest["spans"].items()}
    _require("truth" in pairs or "aggregate" in pairs, "it has no flows")
    if "departures" in present:
        (hours,) = _read_columns(archive, "hours", ["hour"])
        _require(np.all(np.diff(hours) > 0), "its hours are out of order")
        totals = Totals(
            hours,
            _read_side(archive, "departures", hours, shape[0]),
            _read_side(archive, "arrivals", hours, shape[1]),
        )
    else:
        totals = pairs["truth"].totals()
    shares = _read_columns(archive, "visitor_shares", ["share"])[0] if "visitor_shares" in present else None
    _require(shares is None or len(shares) == shape[1], "visitor_shares does not match the destinations")
    _require(
        all(word.replace(" ", "").isalpha() for word in manifest["words"].values()), "its nouns are not words"
    )
    report = manifest["report"]
    return Dataset(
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
        report=Report(
            int(report["rows"]),
            dict(report["dropped"]),
            tuple(report["notes"]),
            tuple(FileRecord(**record) for record in report["files"]),
        ),
    )


def _require(condition: object, fault: str) -> None:
    """Raise the `ValueError` that `read_saved` reports as damage."""
    if not condition:
        raise ValueError(fault)


def _read_columns(archive: zipfile.ZipFile, name: str, wanted: list[str]) -> list[NDArray[Any]]:
    """A table's columns as arrays, refusing too many rows, impossible hours and bad counts."""
    file = pq.ParquetFile(pa.BufferReader(archive.read(f"{name}.parquet")))
    _require(file.metadata.num_rows <= MAX_TABLE_ROWS, f"{name} has over {MAX_TABLE_ROWS:,} rows")
    table = file.read(wanted)
    columns = {column: table[column].to_numpy() for column in wanted}
    if "hour" in columns:
        _require(np.all(np.abs(columns["hour"]) < _MAX_HOUR), f"{name} has an impossible hour")
    if "count" in columns:
        _require(np.all(np.isfinite(columns["count"]) & (columns["count"] >= 0)), f"{name} has a bad count")
    return list(columns.values())


def _read_places(archive: zipfile.ZipFile, name: str) -> Places:
    return Places.of(*_read_columns(archive, name, ["id", "name", "latitude", "longitude", "category"]))


def _read_pairs(archive: zipfile.ZipFile, name: str, shape: tuple[int, int], span: int) -> PairCounts:
    hours, rows, columns, counts = _read_columns(archive, name, ["hour", "origin", "destination", "count"])
    for places, size in zip((rows, columns), shape, strict=True):
        _require(np.all((places >= 0) & (places < size)), f"{name} names a place that is not listed")
    _require(np.all(hours[1:] >= hours[:-1]), f"{name} is out of order")
    first = np.flatnonzero(np.diff(hours, prepend=hours[:1] - 1))
    return PairCounts(shape, span, hours[first], np.append(first, len(hours)), rows, columns, counts)


def _read_side(archive: zipfile.ZipFile, name: str, hours: Ints, size: int) -> sparse.csr_array:
    """Departures or arrivals, as a table of hours by places."""
    hour, place, count = _read_columns(archive, name, ["hour", "place", "count"])
    return sparse.csr_array((count, (np.searchsorted(hours, hour), place)), shape=(len(hours), size))
