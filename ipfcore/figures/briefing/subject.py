"""One view that a briefing describes."""

from dataclasses import dataclass, replace

from ipfcore.analysis.map_flows import MapFlows, select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import Trust, view_trust
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.period_sum import PeriodSum, sum_period
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress


@dataclass(frozen=True, eq=False)
class Subject:
    study: Study
    hour: int
    """The one hour, or the busiest of the period."""
    settings: Settings
    flows: MapFlows
    period: PeriodSum | None
    """None for a view of the true flows or of the aggregate, in which nothing is estimated."""

    @classmethod
    def of(
        cls, study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress
    ) -> "Subject":
        hours = selection.hours(study.dataset, hour)
        period = sum_period(study, hours, settings, progress) if selection.is_estimated else None
        if period or hours.is_single:
            hour = (period.hours if period else hours).busiest_hour(study.dataset)
        selection = replace(selection, period=hours)
        return cls(study, hour, settings, select_flows(study, hour, settings, selection, progress), period)

    @property
    def dataset(self) -> Dataset:
        return self.study.dataset

    @property
    def selection(self) -> FlowSelection:
        return self.flows.selection

    @property
    def hours(self) -> HourSet:
        return self.flows.hours

    @property
    def evidence(self) -> Evidence:
        return self.study.evidence(self.hour, self.settings)

    @property
    def estimate(self) -> Estimate:
        """Of `hour`."""
        return self.study.estimate(self.hour, self.settings)

    @property
    def trust(self) -> Trust:
        return view_trust(self.study, self.hour, self.settings, self.selection)

    @property
    def is_plain_hour(self) -> bool:
        """Whether it has the flows between single places in a single hour."""
        return self.hours.is_single and not self.flows.zoning.grouped
