"""What an export wrote, and how each hour went."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ipfcore.formatting import counted, percent
from ipfcore.inference.added_links import WORRYING_SHARE


@dataclass(frozen=True, eq=False)
class Export:
    """A finished export."""

    path: Path
    summary_path: Path
    hours: pd.DataFrame
    """One row for each hour, with the fields of `HourSummary`."""
    resumed: int
    """How many hours an interrupted run had already finished."""

    def sentences(self) -> list[str]:
        """How many hours had each status, and what was left out."""
        hours = self.hours
        statuses = ", ".join(f"{count:,} {status}" for status, count in Counter(hours["status"]).items())
        said = [f"{counted(len(hours), 'hour')}: {statuses}."]
        if self.resumed:
            said.append(f"Resumed: {counted(self.resumed, 'hour')} came from an interrupted run.")
        for column, reason in (
            ("dropped_share", "under the threshold"),
            ("undrawn_share", "without coordinates"),
        ):
            if share := (hours[column] @ hours["total"]) / (hours["total"].sum() or 1):
                said.append(f"Flows {reason} were dropped: {percent(share)} of the total.")
        return said

    @property
    def warning(self) -> str:
        """Said once for all the hours of which much travels on added links; empty if there are none."""
        warned = self.hours[self.hours["warning"] != ""]
        if warned.empty:
            return ""
        worst = warned.loc[warned["added_share"].idxmax()]
        if len(self.hours) == 1:
            return str(worst["warning"])
        overall = (self.hours["added_share"] @ self.hours["total"]) / self.hours["total"].sum()
        return (
            f"In {len(warned):,} of {counted((self.hours['total'] > 0).sum(), 'hour')} with counts, "
            f"over {percent(WORRYING_SHARE)} of the flow is on added links ({percent(overall)} in all). "
            f"In the worst, {worst['hour']}, {worst['warning']}"
        )
