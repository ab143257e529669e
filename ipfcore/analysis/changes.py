"""The flows of two periods, pair by pair."""

import numpy as np
import pandas as pd

from ipfcore.analysis.map_flows import MapFlows, shown_table
from ipfcore.analysis.scores import values_at
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def side_by_side(study: Study, settings: Settings, first: MapFlows, second: MapFlows) -> pd.DataFrame:
    """The pairs that either map lists, the largest change first: origin, destination, first, second, added.

    Those that are on a repair's links in either period are guesses, and come last.
    """
    key = "side by side", settings, first.selection, first.hours, second.selection, second.hours
    return study.remember(key, lambda: _side_by_side(study, settings, first, second))


def _side_by_side(study: Study, settings: Settings, first: MapFlows, second: MapFlows) -> pd.DataFrame:
    both = pd.concat([first.flows, second.flows])
    marked = both["added"].eq(True) if "added" in both else False
    pairs = both.assign(added=marked).groupby(["start", "end"], as_index=False)["added"].any()
    starts, ends = pairs["start"].to_numpy(np.int64), pairs["end"].to_numpy(np.int64)
    zones = first.zoning
    table = pd.DataFrame({"origin": zones.places.labels[starts], "destination": zones.places.labels[ends]})
    for name, each in ("first", first), ("second", second):
        hour = each.hours.busiest_hour(study.dataset)
        table[name] = values_at(
            shown_table(study, hour, settings, each.selection), starts, ends - zones.offset
        )
    table["added"] = pairs["added"].to_numpy(bool)
    order = np.lexsort((-(table["second"] - table["first"]).abs(), table["added"]))
    return table.iloc[order].reset_index(drop=True)
