"""What accompanies POI patterns: block groups, the panel's devices, and the share of people at home."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from ipfcore.datasets.places import Outline, Places
from ipfcore.formatting import counted
from ipfcore.readers.files.table import Batch
from ipfcore.readers.places.outlines import outlines_by_id
from ipfcore.readers.places.place_collector import PlaceCollector
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.block_group_ids import block_group_id
from ipfcore.readers.values.labels import distinct
from ipfcore.types import Floats, Ints, Mask


def described_groups(readers: Iterable[TableReader], wanted: pd.Index) -> tuple[Places, Mask]:
    """The wanted block groups with their names and centres, and which of them the files list."""
    collector = PlaceCollector()
    is_listed = np.zeros(len(wanted), bool)
    codes = collector.ids.codes(pa.array(map(str, range(len(wanted))), pa.string()))
    for reader in readers:
        for batch in reader.batches():
            groups = _positions(reader, batch, wanted)
            is_listed[groups[groups >= 0]] = True
            collector.describe(reader, batch, groups, groups >= 0)
    places = collector.finish()[0][codes]
    described = Places.of(wanted.tolist(), places.names, places.latitude, places.longitude, places.categories)
    return described, is_listed


def group_outlines(readers: Iterable[TableReader], groups: Places) -> dict[str, Outline]:
    """The outlines of these block groups, each from the first file that has it."""
    found: dict[str, Outline] = {}
    for reader in readers:
        found = {block_group_id(label): zone for label, zone in outlines_by_id(reader).items()} | found
    return {label: found[label] for label in groups.ids if label in found}


def read_figures(readers: Iterable[TableReader], names: list[str], wanted: pd.Index) -> pd.DataFrame:
    """Rows of `group` (a position in `wanted`), `hour` (the day's first, or 0) and the named counts."""
    frames = [pd.DataFrame({name: np.empty(0, np.int64) for name in ["group", "hour", *names]})]
    for reader in readers:
        for batch in reader.batches() if all(map(reader.has, names)) else ():
            groups = _positions(reader, batch, wanted)
            kept = groups >= 0
            hours = reader.day_starts(batch, kept) if reader.has("date") else np.zeros(len(groups), np.int64)
            counts = {name: reader.counts(batch, name, kept) for name in names}
            frames.append(pd.DataFrame({"group": groups, "hour": hours, **counts})[kept].dropna())
    return pd.concat(frames, ignore_index=True)


def by_period(figures: pd.DataFrame, name: str, starts: Ints, groups: int) -> Floats:
    """Periods by block groups. A missing period takes the group's mean, and a missing group is NaN."""
    if figures.empty:
        return np.full((len(starts), groups), np.nan)
    table = figures.groupby(["hour", "group"])[name].mean().unstack().reindex(columns=range(groups))
    values = table.reindex(starts).to_numpy(float)
    return np.where(np.isnan(values), table.mean().to_numpy(float), values)


def periods_lacking(figures: pd.DataFrame, starts: Ints) -> int:
    """How many of the periods a dated file does not cover."""
    return int(np.isin(starts, figures["hour"], invert=True).sum()) if figures["hour"].all() else 0


def out_of_home(readers: list[TableReader], groups: pd.Index, days: Ints, notes: list[str]) -> Floats | None:
    """Days by block groups: the share of devices that left home."""
    figures = read_figures(readers, ["devices", "devices_at_home"], groups)
    figures = figures[figures["devices"] > 0]
    if figures.empty:
        return None
    figures = figures.assign(out=(1 - figures["devices_at_home"] / figures["devices"]).clip(0, 1))
    gaps = [
        (periods_lacking(figures, days), "day"),
        (len(groups) - figures["group"].nunique(), "block group"),
    ]
    if lacking := " and ".join(counted(*gap) for gap in gaps if gap[0]):
        notes.append(f"The social-distancing metrics lack {lacking}, so averages stand in.")
    return np.nan_to_num(by_period(figures, "out", days, len(groups)), nan=figures["out"].mean())


def _positions(reader: TableReader, batch: Batch, wanted: pd.Index) -> Ints:
    """Each row's block group as a position in `wanted`, or -1."""
    spellings, which = distinct(reader.cells(batch, "place"))
    return wanted.get_indexer(list(map(block_group_id, spellings.to_pylist())))[which]
