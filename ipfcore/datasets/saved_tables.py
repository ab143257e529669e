"""The Parquet tables of a saved data set: how each is laid out, and how it is checked on reading."""

import zipfile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from scipy import sparse

from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.datasets.counts import SIDES, FineTotals, PairCounts, Totals
from ipfcore.datasets.distance_curve import DistanceCurve
from ipfcore.datasets.places import Outline, Places
from ipfcore.datasets.routes import Route
from ipfcore.types import Floats, Ints

MAX_TABLE_ROWS = 200_000_000
_ROWS_AT_ONCE = 65_536
_MAX_HOUR = 24 * 366 * 1000
_LATEST = {"hour": _MAX_HOUR, "minute": 60 * _MAX_HOUR}
_OUTLINE_COLUMNS = ["id", "polygon", "longitude", "latitude"]


def require(condition: object, fault: str) -> None:
    """Raise the `ValueError` that `read_saved` reports as damage."""
    if not condition:
        raise ValueError(fault)


def parquet_member(archive: zipfile.ZipFile, name: str) -> pq.ParquetFile:
    """Read it without threads: one that still holds Python's bytes at exit aborts the process."""
    return pq.ParquetFile(pa.BufferReader(archive.read(f"{name}.parquet")), pre_buffer=False)


def read_columns(archive: zipfile.ZipFile, name: str, wanted: list[str]) -> list[NDArray[Any]]:
    """A table's columns as arrays, refusing too many rows, impossible times and bad counts."""
    file = parquet_member(archive, name)
    require(file.metadata.num_rows <= MAX_TABLE_ROWS, f"{name} has over {MAX_TABLE_ROWS:,} rows")
    if "count" in wanted and file.metadata.num_rows > _ROWS_AT_ONCE:
        columns = _read_in_pieces(file, name, wanted)
    else:
        table = file.read(wanted, use_threads=False)
        columns = {column: table[column].to_numpy() for column in wanted}
    for unit in _LATEST.keys() & columns.keys():
        ends = columns[unit].min(initial=0), columns[unit].max(initial=0)
        require(-_LATEST[unit] < ends[0] <= ends[1] < _LATEST[unit], f"{name} has an impossible {unit}")
    if "count" in columns:
        require(np.all(np.isfinite(columns["count"]) & (columns["count"] >= 0)), f"{name} has a bad count")
    return list(columns.values())


def _read_in_pieces(file: pq.ParquetFile, name: str, wanted: list[str]) -> dict[str, NDArray[Any]]:
    """Columns of numbers, copied straight to their arrays, so that a long table is never held twice."""
    rows, done = file.metadata.num_rows, 0
    columns: dict[str, NDArray[Any]] = {}
    for batch in file.iter_batches(_ROWS_AT_ONCE, columns=wanted, use_threads=False):
        for column in wanted:
            values = batch[column].to_numpy()
            if not done:
                columns[column] = np.empty(rows, values.dtype)
            columns[column][done : done + len(batch)] = values
        done += len(batch)
    require(done == rows, f"{name} is cut short")
    return columns


def places_table(places: Places) -> pa.Table:
    return pa.Table.from_pandas(places.to_frame(), preserve_index=False).replace_schema_metadata()


def read_places(archive: zipfile.ZipFile, name: str) -> Places:
    return Places.of(*read_columns(archive, name, ["id", "name", "latitude", "longitude", "category"]))


def pairs_table(counts: PairCounts) -> pa.Table:
    starts = np.repeat(counts.starts, np.diff(counts.offsets))
    columns = [starts, counts.origins, counts.destinations, counts.counts]
    return pa.table(columns, names=["hour", "origin", "destination", "count"])


def read_pairs(archive: zipfile.ZipFile, name: str, shape: tuple[int, int], span: int) -> PairCounts:
    hours, rows, columns, counts = read_columns(archive, name, ["hour", "origin", "destination", "count"])
    for places, size in zip((rows, columns), shape, strict=True):
        require(np.all((places >= 0) & (places < size)), f"{name} names a place that is not listed")
    require(np.all(hours[1:] >= hours[:-1]), f"{name} is out of order")
    first = np.flatnonzero(np.append(np.ones(len(hours[:1]), bool), hours[1:] != hours[:-1]))
    return PairCounts(shape, span, hours[first], np.append(first, len(hours)), rows, columns, counts)


def side_table(side: sparse.csr_array, times: Ints, unit: str = "hour") -> pa.Table:
    """Departures or arrivals, a row for each time and place."""
    cells = side.tocoo()
    return pa.table({unit: times[cells.row], "place": cells.col, "count": cells.data})


def _read_side(archive: zipfile.ZipFile, name: str, times: Ints, size: int, unit: str) -> sparse.csr_array:
    time, place, count = read_columns(archive, name, [unit, "place", "count"])
    return sparse.csr_array((count, (_positions(times, time, name), place)), shape=(len(times), size))


def _positions(times: Ints, wanted: Ints, name: str) -> Ints:
    positions = np.searchsorted(times, wanted)
    listed = np.all(positions < len(times)) and np.array_equal(times[positions], wanted)
    require(listed, f"{name} names a time that is not listed")
    return positions


def read_totals(archive: zipfile.ZipFile, shape: tuple[int, int]) -> Totals:
    (hours,) = read_columns(archive, "hours", ["hour"])
    require(np.all(np.diff(hours) > 0), "its hours are out of order")
    return Totals(
        hours,
        _read_side(archive, "departures", hours, shape[0], "hour"),
        _read_side(archive, "arrivals", hours, shape[1], "hour"),
    )


def blanks_table(blanks: sparse.csr_array, hours: Ints, unit: str = "hour") -> pa.Table:
    rows, places = blanks.nonzero()
    return pa.table({unit: hours[rows], "place": places})


def read_blanks(
    archive: zipfile.ZipFile, name: str, hours: Ints, size: int, unit: str = "hour"
) -> sparse.csr_array | None:
    if f"{name}.parquet" not in archive.namelist():
        return None
    hour, place = read_columns(archive, name, [unit, "place"])
    cells = _positions(hours, hour, name), place
    return sparse.csr_array((np.ones(len(hour), bool), cells), shape=(len(hours), size))


def fine_tables(fine: FineTotals) -> dict[str, pa.Table]:
    unknown = {"departures": fine.unknown_departures, "arrivals": fine.unknown_arrivals}
    return {
        **{
            f"fine_unknown_{side}": blanks_table(blanks, fine.starts, "minute")
            for side, blanks in unknown.items()
            if blanks is not None
        },
        "intervals": pa.table({"minute": fine.starts}),
        "fine_departures": side_table(fine.departures, fine.starts, "minute"),
        "fine_arrivals": side_table(fine.arrivals, fine.starts, "minute"),
    }


def read_fine(archive: zipfile.ZipFile, minutes: int, shape: tuple[int, int]) -> FineTotals:
    require(minutes > 0 and 60 % minutes == 0, "its intervals do not divide an hour")
    (starts,) = read_columns(archive, "intervals", ["minute"])
    require(np.all(np.diff(starts) > 0), "its intervals are out of order")
    return FineTotals(
        minutes,
        starts,
        _read_side(archive, "fine_departures", starts, shape[0], "minute"),
        _read_side(archive, "fine_arrivals", starts, shape[1], "minute"),
        read_blanks(archive, "fine_unknown_departures", starts, shape[0], "minute"),
        read_blanks(archive, "fine_unknown_arrivals", starts, shape[1], "minute"),
    )


def outlines_table(outlines: dict[str, Outline]) -> pa.Table:
    """A row for each ring. A polygon's outer ring comes before its holes."""
    rings = [
        (place, number, ring[:, 0], ring[:, 1])
        for place, outline in outlines.items()
        for number, polygon in enumerate(outline)
        for ring in polygon
    ]
    return pa.table({name: [ring[at] for ring in rings] for at, name in enumerate(_OUTLINE_COLUMNS)})


def read_outlines(archive: zipfile.ZipFile) -> dict[str, Outline]:
    zones: dict[str, dict[int, list[Floats]]] = {}
    for place, number, east, north in zip(*read_columns(archive, "outlines", _OUTLINE_COLUMNS), strict=True):
        ring = np.column_stack([east, north]).astype(float)
        require(np.all(np.abs(ring) <= (360, 90)), "an outline has an impossible position")
        zones.setdefault(str(place), {}).setdefault(int(number), []).append(ring)
    return {place: tuple(map(tuple, polygons.values())) for place, polygons in zones.items()}


def cells_table(matrix: sparse.csr_array, value: str | None = None) -> pa.Table:
    """A row for each pair that is stored, with its number if `value` names a column for it."""
    cells = matrix.tocoo()
    return pa.table({"origin": cells.row, "destination": cells.col} | ({value: cells.data} if value else {}))


def read_allowed(archive: zipfile.ZipFile, shape: tuple[int, int]) -> AllowedPairs | None:
    for name in ("allowed", "forbidden"):
        if f"{name}.parquet" in archive.namelist():
            rows, columns = read_columns(archive, name, ["origin", "destination"])
            listed = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
            return AllowedPairs(listed, forbids=name == "forbidden")
    return None


def read_travel_times(archive: zipfile.ZipFile, shape: tuple[int, int]) -> sparse.csr_array:
    rows, columns, minutes = read_columns(archive, "travel_times", ["origin", "destination", "minutes"])
    require(np.all(np.isfinite(minutes) & (minutes >= 0)), "travel_times has an impossible time")
    return sparse.csr_array((minutes, (rows, columns)), shape=shape)


def read_curve(archive: zipfile.ZipFile) -> DistanceCurve:
    km, weights = read_columns(archive, "distance_curve", ["km", "weight"])
    is_sound = np.isfinite([km, weights]).all() and np.all(np.diff(km) > 0) and np.all(weights >= 0)
    require(len(km) > 1 and is_sound and weights.any(), "its distance curve is impossible")
    return DistanceCurve(km, weights)


def route_tables(routes: tuple[Route, ...], hours: Ints) -> dict[str, pa.Table]:
    """Each side's counts, where `place` runs along the stops of the first route, then the second's."""
    members = {}
    for side in SIDES:
        counts = [getattr(route, side) for route in routes]
        if counts and all(each is not None for each in counts):
            members[f"route_{side}"] = side_table(sparse.hstack(counts, format="csr"), hours)
    return members


def read_routes(archive: zipfile.ZipFile, listed: list[dict[str, Any]], hours: Ints) -> tuple[Route, ...]:
    edges = np.cumsum([0, *(len(route["stops"]) for route in listed)])
    sides = {
        side: _read_side(archive, f"route_{side}", hours, edges[-1], "hour")
        for side in SIDES
        if f"route_{side}.parquet" in archive.namelist()
    }
    return tuple(
        Route(
            str(route["name"]),
            np.array(route["stops"], np.int64),
            **{side: counts[:, first:last] for side, counts in sides.items()},
        )
        for route, first, last in zip(listed, edges[:-1], edges[1:], strict=True)
    )
