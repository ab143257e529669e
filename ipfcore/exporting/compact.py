"""The compact export: each seed once, and each hour's factors (docs/formats.md)."""

import json
import os
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy import sparse

from ipfcore.arguments import lists_keywords
from ipfcore.balancing.edges import edge_matrix
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.datasets.hour_lookup import STAND_IN_DAY
from ipfcore.datasets.hours import day_code
from ipfcore.datasets.saved import MANIFEST, add_member
from ipfcore.datasets.saved_tables import parquet_member
from ipfcore.errors import InputError
from ipfcore.exporting.encoded_hour import EncodedHour, HourFlows, pack, unpack
from ipfcore.exporting.layout import Layout
from ipfcore.exporting.provenance import Provenance
from ipfcore.exporting.safe_names import safe_name
from ipfcore.inference.estimate import Estimate
from ipfcore.types import Floats, Ints, Matrix

FORMAT = "ipfcore-estimates"
FORMAT_VERSION = 1
_STAND_IN_DATE = f"{day_code(STAND_IN_DAY)}T"
_OWN, _EMPTY = "%own-", "%none"  # no safe name starts like these


def encode_seed(seed: Matrix) -> bytes:
    cells = sparse.coo_array(seed)
    return pack(pa.table({"origin": cells.row, "destination": cells.col, "value": cells.data}))


def is_built_on(estimate: Estimate, seed: Matrix) -> bool:
    """Whether this seed, the hour's factors and any added edges are enough to rebuild the flows."""
    own, fixed = estimate.scaled.seed, estimate.repair
    if own is seed:
        return True
    if not (sparse.issparse(own) and sparse.issparse(seed)):
        return not (sparse.issparse(own) or sparse.issparse(seed)) and np.array_equal(own, seed)
    if fixed and not fixed.fill and fixed.added:
        seed = seed + edge_matrix(fixed.added, seed.shape, fixed.weight)
    return not (own != seed).nnz


def encode_factors(hour: HourFlows) -> bytes:
    """An hour's log factors and groups, with any added edges as metadata; or else its own cells."""
    assert hour.estimate
    if hour.own_seed:
        return encode_seed(hour.estimate.matrix)
    scaled = hour.estimate.scaled
    fixed = hour.estimate.repair
    added = [[*edge, fixed.weight] for edge in fixed.added] if fixed and not fixed.fill else []
    table = _factors(np.concatenate([scaled.log_rows, scaled.log_columns]), scaled.groups)
    return pack(table.replace_schema_metadata({"extras": json.dumps({"fill": scaled.fill, "added": added})}))


def _factors(logs: Floats, groups: Ints | None = None) -> pa.Table:
    groups = np.zeros(len(logs), np.int32) if groups is None else groups
    return pa.Table.from_arrays([pa.array(logs), pa.array(groups)], ["log_factor", "group"])


def write_compact(
    path: Path, encoded_hours: Iterator[EncodedHour], layout: Layout, record: Provenance
) -> None:
    """A window's seed waits on disk until an hour uses it, and is left out if none does."""
    hours = {}
    waiting: dict[str, tuple[int, int]] = {}
    has_empty_seed = False
    with zipfile.ZipFile(path, "w") as archive, tempfile.TemporaryFile(dir=path.parent) as store:
        for name, places in (("origins", layout.origins), ("destinations", layout.destinations)):
            add_member(archive, f"{name}.parquet", pa.table({"id": places.ids, "name": places.names}))
        for encoded in encoded_hours:
            if encoded.seed:
                waiting[encoded.seed_name] = store.seek(0, os.SEEK_END), store.write(encoded.seed)
            if not encoded.payload:
                continue
            code, table = encoded.summary.hour, unpack(encoded.payload)
            if "value" in table.column_names:
                seed = f"{_OWN}{safe_name(code)}" if len(table) else _EMPTY
                if len(table) or not has_empty_seed:
                    add_member(archive, f"seeds/{seed}.parquet", table)
                has_empty_seed |= not len(table)
                hours[code] = {"seed": seed, "fill": 0.0, "added": []}
                table = _factors(np.zeros(sum(layout.shape)))
            else:
                if place := waiting.pop(encoded.seed_name, None):
                    store.seek(place[0])
                    add_member(archive, f"seeds/{encoded.seed_name}.parquet", unpack(store.read(place[1])))
                hours[code] = {"seed": encoded.seed_name, **json.loads(table.schema.metadata[b"extras"])}
            add_member(
                archive, f"factors/{safe_name(code)}.parquet", table.replace_schema_metadata(), repeats=False
            )
        add_member(archive, MANIFEST, {"format": FORMAT, "version": FORMAT_VERSION, **record, "hours": hours})


class CompactFlows(Mapping[str, sparse.csr_array]):
    """Maps each hour, as in "2024-09-24T08", "08" or "AM peak", to its flows, built when asked for."""

    origins: list[str]
    """The ids of the rows."""
    destinations: list[str]
    """The ids of the columns."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = path
        self._seed: tuple[str, sparse.csr_array] = "", sparse.csr_array((0, 0))
        try:
            with zipfile.ZipFile(path) as archive:
                self.manifest = json.loads(archive.read(MANIFEST))
            self._hours = self.manifest["hours"]
        except (OSError, zipfile.BadZipFile, KeyError, ValueError) as error:
            raise InputError(f"{path}: not a compact export of estimates ({error}).") from error
        if self.manifest["version"] > FORMAT_VERSION:
            raise InputError(f"{path}: written by a newer ipfcore. Upgrade ipfcore to open it.")
        self.origins, self.destinations = (
            self._read(name)["id"].to_pylist() for name in ("origins", "destinations")
        )

    def _read(self, name: str) -> pa.Table:
        with zipfile.ZipFile(self._path) as archive:
            return parquet_member(archive, name).read(use_threads=False)

    def __getitem__(self, hour: str) -> sparse.csr_array:
        if hour not in self._hours and (undated := str(hour).removeprefix(_STAND_IN_DATE)) in self._hours:
            hour = undated
        entry = self._hours[hour]
        shape = len(self.origins), len(self.destinations)
        if self._seed[0] != entry["seed"]:
            rows, columns, values = (each.to_numpy() for each in self._read(f"seeds/{entry['seed']}").columns)
            self._seed = entry["seed"], sparse.csr_array((values, (rows, columns)), shape=shape)
        added = np.array(entry["added"]).reshape(-1, 3)
        seed = self._seed[1] + sparse.csr_array((added[:, 2], added[:, :2].T.astype(int)), shape=shape)
        logs, groups = (each.to_numpy() for each in self._read(f"factors/{safe_name(hour)}").columns)
        return Scaled(seed, logs[: shape[0]], logs[shape[0] :], groups, entry["fill"]).build()

    def __iter__(self) -> Iterator[str]:
        return iter(self._hours)

    def __len__(self) -> int:
        return len(self._hours)


@lists_keywords
def read_compact(path: str | os.PathLike[str]) -> CompactFlows:
    """Open a compact export. `.origins` and `.destinations` hold the ids of the rows and columns.

    Hours are read from the file as they are asked for. Raises `InputError` if it is not a compact export.

    >>> import ipfcore, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     done = ipfcore.export(ipfcore.example("flights"), f"{folder}/flows.ipfx", ["2001-03-15T17"])
    ...     {hour: round(matrix.sum()) for hour, matrix in read_compact(done.path).items()}
    {'2001-03-15T17': 1063}
    """
    return CompactFlows(path)
