"""The output formats. Workers encode single hours, and one process joins them in order."""

import json
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from scipy import sparse

from ipfcore.arguments import require_choice
from ipfcore.balancing.problem import cell_rows
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import day_start, to_datetime
from ipfcore.errors import InputError
from ipfcore.exporting.compact import encode_factors, write_compact
from ipfcore.exporting.encoded_hour import EncodedHour, HourFlows, pack, unpack
from ipfcore.exporting.layout import Layout
from ipfcore.exporting.provenance import Provenance
from ipfcore.exporting.safe_names import safe_name
from ipfcore.exporting.spreadsheet import csv_field, to_csv
from ipfcore.types import Ints

_ROW_GROUP = 500_000


def _lines(flows: sparse.csr_array, *pieces: str | pa.Array) -> bytes:
    """One line per flow. A piece is fixed text, or an array with a string per flow."""
    if not flows.nnz:
        return b""
    typed = (pa.scalar(piece, pa.large_string()) if isinstance(piece, str) else piece for piece in pieces)
    joined = pc.binary_join_element_wise(*typed, pa.scalar("", pa.large_string()))
    end = np.frombuffer(joined.buffers()[1], np.int64)[len(joined)]
    return bytes(joined.buffers()[2][:end])


def _spelled(texts: Iterable[str], positions: Ints) -> pa.Array:
    """The text at each position."""
    return pa.array(list(texts), pa.large_string()).take(positions)


def _csv_fields(hour: HourFlows) -> list[str | pa.Array]:
    """The pieces of "origin,destination,flow", and of any interval, for `_lines`."""
    layout = hour.layout
    flows = hour.flows
    origins = _spelled(map(csv_field, layout.origins.ids), cell_rows(flows))
    fields = [origins, ",", _spelled(map(csv_field, layout.destinations.ids), flows.indices)]
    for values in (flows.data, *hour.bounds):
        fields += [",", pa.array(values).cast(pa.large_string())]
    return fields


def _encode_csv(hour: HourFlows) -> bytes:
    return _lines(hour.flows, f"{csv_field(hour.code)}," * hour.layout.by_hour, *_csv_fields(hour), "\n")


def _label_columns(layout: Layout) -> list[str]:
    return ["hour"] * layout.by_hour + ["origin", "destination"]


def _value_columns(record: Provenance) -> list[str]:
    return ["flow", "low", "high"] if record["settings"]["intervals"] else ["flow"]


def _write_csv(path: Path, encoded_hours: Iterator[EncodedHour], layout: Layout, record: Provenance) -> None:
    with path.open("wb") as file:
        file.write(f"{','.join(_label_columns(layout) + _value_columns(record))}\n".encode())
        file.writelines(encoded.payload for encoded in encoded_hours)


def _encode_cells(hour: HourFlows) -> bytes:
    """An Arrow table of positions and flows, which the Parquet and OMX writers finish."""
    flows = hour.flows
    rows, columns = cell_rows(flows).astype(np.int32, copy=False), flows.indices.astype(np.int32, copy=False)
    arrays = [rows, columns, flows.data, *hour.bounds]
    return pack(pa.table(dict(zip(("row", "column", "flow", "low", "high"), arrays, strict=False))))


def _write_parquet(
    path: Path, encoded_hours: Iterator[EncodedHour], layout: Layout, record: Provenance
) -> None:
    labels = _label_columns(layout)
    kind = pa.int64() if record["settings"]["whole_numbers"] else pa.float64()
    schema = pa.schema(
        [
            *((name, pa.dictionary(pa.int32(), pa.string())) for name in labels),
            *((name, kind) for name in _value_columns(record)),
        ]
    )
    ids = [pa.array(places.ids, pa.string()) for places in (layout.origins, layout.destinations)]
    # Without a stored Arrow schema, readers get plain strings and not categories.
    options = {"use_dictionary": labels, "write_statistics": labels[:1], "store_schema": False}
    with pq.ParquetWriter(path, schema, **options) as writer:
        for encoded in encoded_hours:
            if encoded.summary.flows:
                cells = unpack(encoded.payload).to_batches()[0]
                codes = [np.zeros(len(cells), dtype=np.int32), cells["row"], cells["column"]]
                words = [pa.array([encoded.summary.hour]), *ids]
                columns = [
                    pa.DictionaryArray.from_arrays(*pair, safe=False)
                    for pair in zip(codes, words, strict=True)
                ]
                writer.write_table(
                    pa.table([*columns[-len(labels) :], *cells.columns[2:]], schema=schema), _ROW_GROUP
                )
        writer.add_key_value_metadata({"ipfcore": json.dumps(record)})


def _write_omx(path: Path, encoded_hours: Iterator[EncodedHour], layout: Layout, record: Provenance) -> None:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "Writing OMX needs the omx extra: pip install '.[omx]' in the ipfcore folder."
        ) from None
    with h5py.File(path, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array(layout.shape, dtype=np.int32)
        file.attrs["ipfcore"] = np.bytes_(json.dumps(record))
        data = file.create_group("data")
        lookup = file.create_group("lookup")
        sides = {"origin": layout.origins, "destination": layout.destinations}
        for name, places in (
            {"zone": layout.origins} if layout.origins is layout.destinations else sides
        ).items():
            numbered = all(id_.isdecimal() and len(id_) < 10 and str(int(id_)) == id_ for id_ in places.ids)
            lookup[name] = (
                places.ids.astype(np.int32) if numbered else np.array([id_.encode() for id_ in places.ids])
            )
        for encoded in encoded_hours:
            if encoded.payload:
                rows, columns, flows = (column.to_numpy() for column in unpack(encoded.payload).columns)
                table = sparse.coo_array((flows, (rows, columns)), shape=layout.shape).toarray()
                matrix = data.create_dataset(
                    safe_name(encoded.summary.hour), data=table, compression="gzip", compression_opts=1
                )
                matrix.attrs["CLASS"] = np.bytes_("CARRAY")


def _encode_geojson(hour: HourFlows) -> bytes:
    """Each feature starts with a comma. A line across the date line is cut there, as RFC 7946 asks."""
    origins, destinations = hour.layout.origins, hour.layout.destinations
    flows = hour.flows
    features = []
    for row, column, flow in zip(
        cell_rows(flows).tolist(), flows.indices.tolist(), flows.data.tolist(), strict=True
    ):
        start = [origins.longitude[row], origins.latitude[row]]
        end = [destinations.longitude[column], destinations.latitude[column]]
        geometry: dict[str, object] = {"type": "LineString", "coordinates": [start, end]}
        if 180 < abs(end[0] - start[0]) < 360:
            edge = np.copysign(180, start[0])
            north = start[1] + (end[1] - start[1]) * (edge - start[0]) / (end[0] + 2 * edge - start[0])
            geometry = {
                "type": "MultiLineString",
                "coordinates": [[start, [edge, north]], [[-edge, north], end]],
            }
        properties = {
            **({"hour": hour.code} if hour.layout.by_hour else {}),
            "origin": origins.ids[row],
            "destination": destinations.ids[column],
            "flow": flow,
        }
        features.append(
            ",\n" + json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})
        )
    return "".join(features).encode()


def _write_geojson(
    path: Path, encoded_hours: Iterator[EncodedHour], layout: Layout, record: Provenance
) -> None:
    with path.open("wb") as file:
        file.write(f'{{"type": "FeatureCollection", "ipfcore": {json.dumps(record)}, "features": ['.encode())
        payloads = (encoded.payload for encoded in encoded_hours if encoded.payload)
        file.write(next(payloads, b",")[1:])
        file.writelines(payloads)
        file.write(b"\n]}\n")


def start_time(dataset: Dataset, hour: int) -> str:
    """The date and time at which the hour or period starts, or as much of that as the data says."""
    if not dataset.dated:
        return "" if dataset.timeless else dataset.clock_label(hour)
    minute = dataset.periods[hour % 24].start if dataset.periods else 60 * (hour % 24)
    if minute is None:
        return dataset.hour_code(hour)
    return f"{to_datetime(day_start(hour) + minute // 60):%Y-%m-%d %H}:{minute % 60:02d}"


def _encode_flowmap(hour: HourFlows) -> bytes:
    return _lines(hour.flows, *_csv_fields(hour), f",{csv_field(hour.time)}" * hour.layout.by_hour, "\n")


def _write_flowmap(
    path: Path, encoded_hours: Iterator[EncodedHour], layout: Layout, record: Provenance
) -> None:
    places = (
        layout.places[layout.places.located]
        .to_frame()
        .rename(columns={"latitude": "lat", "longitude": "lon"})
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("locations.csv", to_csv(places[["id", "name", "lat", "lon"]]))
        archive.writestr("provenance.json", json.dumps(record, indent=1))
        with archive.open("flows.csv", "w", force_zip64=True) as file:
            file.write(b"origin,dest,count" + b",time" * layout.by_hour + b"\n")
            for encoded in encoded_hours:
                file.write(encoded.payload)


@dataclass(frozen=True)
class Format:
    """`encode` runs in a worker, on one hour; `write` joins the encoded hours into the file."""

    label: str
    suffix: str
    encode: Callable[[HourFlows], bytes]
    write: Callable[[Path, Iterator[EncodedHour], Layout, Provenance], None]
    needs_coordinates: bool = False


FormatName = Literal["csv", "parquet", "omx", "geojson", "flowmap", "compact"]
FORMATS: dict[str, Format] = {
    "csv": Format("CSV", ".csv", _encode_csv, _write_csv),
    "parquet": Format("Parquet", ".parquet", _encode_cells, _write_parquet),
    "omx": Format("OMX matrices", ".omx", _encode_cells, _write_omx),
    "geojson": Format("GeoJSON lines", ".geojson", _encode_geojson, _write_geojson, needs_coordinates=True),
    "flowmap": Format(
        "flowmap.blue tables (zip)", ".zip", _encode_flowmap, _write_flowmap, needs_coordinates=True
    ),
    "compact": Format("Compact: aggregate and factors", ".ipfx", encode_factors, write_compact),
}


def choose_format(path: Path, name: str | None) -> str:
    """The format named, or else the one that the path's suffix stands for."""
    if name:
        require_choice(name, FORMATS, "a format")
    by_suffix = {each.suffix: key for key, each in FORMATS.items()}
    chosen = name or by_suffix.get(path.suffix.lower())
    if chosen is None:
        raise InputError(
            f"{path.name}: the format is not clear. End the name in {', '.join(by_suffix)}, "
            f"or name a format: {', '.join(FORMATS)}."
        )
    return chosen
