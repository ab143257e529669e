"""Each place's totals in an estimate, and how far they are what was counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ipfcore.datasets.counts import SIDES, Side
from ipfcore.datasets.places import Places
from ipfcore.inference.hour_totals import HourTotals
from ipfcore.inference.moved import Moved
from ipfcore.types import Floats

_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class SideTotals:
    """One side's totals, by origin or by destination."""

    values: Floats
    """The sums of the flows."""
    counts: Floats
    """As read; NaN where blank or not counted."""
    marks: NDArray[Any]
    """ "counted"; "scaled" to make the two sums agree; "moved" by a repair; "matched" by `timed` from the
    counts of this hour and its neighbours; "no count" where there is neither a count nor a flow;
    or else "estimated"."""


def side_totals(side: Side, values: Floats, totals: HourTotals, moved: Sequence[Moved]) -> SideTotals:
    wanted = getattr(totals, side)
    counts = totals.counts(side)
    marks = np.full(len(values), "estimated", dtype=object)
    marks[np.isclose(values, wanted, rtol=_SAME, atol=0)] = "matched" if totals.is_matched else "scaled"
    marks[np.isclose(values, counts, rtol=_SAME, atol=0)] = "counted"
    marks[[each.place for each in moved if each.side == side]] = "moved"
    marks[np.isnan(counts)] = "estimated"
    if not (totals.is_counted(side) or values.any()):
        marks[:] = "no count"
    return SideTotals(np.where(marks == "counted", counts, values), counts, marks)


def totals_frame(origins: Places, destinations: Places, sides: Sequence[SideTotals]) -> pd.DataFrame:
    """Where the destinations are other places they follow the origins, and each has one side empty."""
    frames = [
        pd.DataFrame({side: found.values, f"{side}_status": found.marks, f"{side}_counted": found.counts})
        for side, found in zip(SIDES, sides, strict=True)
    ]
    places = origins if destinations is origins else origins + destinations
    frames[1].index += len(places) - len(destinations)
    table = pd.concat([pd.DataFrame({"place": places.ids, "name": places.names}), *frames], axis=1)
    return table[["place", "name", *(side + end for end in ("", "_status", "_counted") for side in SIDES)]]
