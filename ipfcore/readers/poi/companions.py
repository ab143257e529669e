"""What accompanies POI patterns: populations, the panel's devices, and the share of people at home."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from ipfcore.readers.source import Source
from ipfcore.readers.values.labels import as_text, tidy
from ipfcore.readers.values.times import DAY
from ipfcore.types import Floats, Ints


@lru_cache(maxsize=1 << 16)
def block_group_id(text: str) -> str:
    """The 12-digit id, mended if it was once held as a number."""
    label = tidy(text)
    digits = re.fullmatch(r"(?:1500000US|15000US)?(\d{11,12})(?:\.0+)?", label)
    return digits[1].zfill(12) if digits else label


def read_figures(sources: Iterable[Source], names: list[str], wanted: pd.Index) -> pd.DataFrame:
    """Rows of `group` (a position in `wanted`), `hour` (the day's first, or 0) and the named counts."""
    frames = [pd.DataFrame({name: np.empty(0, np.int64) for name in ["group", "hour", *names]})]
    for source in sources:
        for batch in source.batches() if all(map(source.has, names)) else ():
            ids = list(map(block_group_id, as_text(source.cells(batch, "place")).to_pylist()))
            groups = wanted.get_indexer(ids)
            kept = groups >= 0
            hours: Ints = np.zeros(len(ids), np.int64)
            if source.has("date"):
                days = source.times(batch, "date")
                source.refuse(batch, "date", kept & ~days.known, "is not a date")
                hours = days.clock // DAY * 24
            counts = {name: source.counts(batch, name, kept) for name in names}
            frames.append(pd.DataFrame({"group": groups, "hour": hours, **counts})[kept].dropna())
    return pd.concat(frames, ignore_index=True)


def by_period(figures: pd.DataFrame, name: str, starts: Ints, groups: int) -> Floats:
    """Periods by block groups. A missing period takes the group's mean, and a missing group is NaN."""
    if figures.empty:
        return np.full((len(starts), groups), np.nan)
    table = figures.groupby(["hour", "group"])[name].mean().unstack().reindex(columns=range(groups))
    values = table.reindex(starts).to_numpy(float)
    return np.where(np.isnan(values), table.mean().to_numpy(float), values)
