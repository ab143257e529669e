"""What an export wrote, and how each hour went."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ipfcore.inference.expected import mean_forecast
from ipfcore.wording.exports import export_sentences, export_warning


@dataclass(frozen=True, eq=False)
class Export:
    """A finished export."""

    path: Path
    summary_path: Path
    hours: pd.DataFrame
    """One row for each hour, with the fields of `HourSummary`."""
    resumed: int
    """How many hours an interrupted run had already finished."""
    assumptions: tuple[str, ...] = ()
    """What stood in, in every hour, for data that is missing."""
    time_noun: str = "hour"

    def sentences(self) -> list[str]:
        """How many hours had each status, and what was left out."""
        return export_sentences(self.hours, self.resumed, self.time_noun)

    @property
    def warning(self) -> str:
        """The hours' warnings, such as of much flow on added links, said once; empty if there are none."""
        return export_warning(self.hours, self.time_noun)

    @property
    def expected_cosine(self) -> float | None:
        """The hours' forecasts, weighted by trips; None unless they cover nearly all the trips."""
        return mean_forecast(self.hours["expected_cosine"], self.hours["total"], weighted=True)
