"""What an export wrote, and how each hour went."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ipfcore.exporting.encoded_hour import HourSummary
from ipfcore.exporting.period_estimate import PeriodEstimate
from ipfcore.inference.expected import mean_forecast
from ipfcore.wording.exports import dropped_sentences, export_sentences, export_warning, sum_sentence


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
    period: PeriodEstimate | None = None
    """Set if the hours were added up."""
    written: HourSummary | None = None
    """For a period: the total, and how many flows were written and dropped."""

    def sentences(self) -> list[str]:
        """How many hours had each status, and what was left out."""
        if self.period and self.written:
            period, written = self.period, self.written
            said = sum_sentence(
                period.study.dataset, period.summed, period.zoning.noun, period.is_mean, written.flows
            )
            return [said, *dropped_sentences(written.dropped_share, written.undrawn_share)]
        return export_sentences(self.hours, self.resumed, self.time_noun)

    @property
    def warning(self) -> str:
        """The hours' warnings, such as of much flow on added links, said once; empty if there are none."""
        return self.period.warning if self.period else export_warning(self.hours, self.time_noun)

    @property
    def expected_cosine(self) -> float | None:
        """The hours' forecasts, weighted by trips; None unless they cover nearly all the trips.

        For a period, it is the forecast for the sum.
        """
        if self.period:
            return self.period.expected_cosine
        return mean_forecast(self.hours["expected_cosine"], self.hours["total"], weighted=True)
