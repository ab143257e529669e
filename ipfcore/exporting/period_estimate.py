"""A period's flows, between places or districts, as tables to take away."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.analysis.intervals import given_spread
from ipfcore.analysis.map_flows import selected_intervals
from ipfcore.analysis.named_selection import DistrictsLike, named_selection
from ipfcore.analysis.scores import values_at
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.sum_scores import sum_forecast
from ipfcore.analysis.trust import Trust
from ipfcore.analysis.zoning import Zoning
from ipfcore.arguments import lists_keywords
from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.cached import cached_property
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import DaysLike, HourSet, find_hour_set
from ipfcore.datasets.hours import day_code
from ipfcore.datasets.places import Places
from ipfcore.datasets.windows import WindowName
from ipfcore.errors import InputError
from ipfcore.exporting.layout import Layout
from ipfcore.inference.hour_totals import TrustedTotals
from ipfcore.inference.ignored_choices import check_dispersion, check_settings
from ipfcore.inference.methods import MethodName
from ipfcore.inference.period_sum import PeriodSum, sum_period
from ipfcore.inference.settings import RepairName, Settings
from ipfcore.inference.stand_ins import assumptions
from ipfcore.inference.study import Study
from ipfcore.types import Floats, Progress, silent
from ipfcore.wording.exports import no_intervals_sentence, sum_notes
from ipfcore.wording.trust import period_warning

_MOST_CELLS = 25_000_000


@dataclass(frozen=True, eq=False, repr=False)
class PeriodEstimate:
    """The flows over a range of hours on some days. docs/python.md lists the members that are public."""

    study: Study
    settings: Settings
    selection: FlowSelection
    summed: PeriodSum

    @classmethod
    def of(
        cls,
        study: Study,
        hours: HourSet,
        settings: Settings,
        selection: FlowSelection,
        progress: Progress = silent,
    ) -> "PeriodEstimate":
        """Every flow at the selection's level of detail, whichever of them it picks out for a map."""
        level = FlowSelection(
            areas=selection.areas,
            districts=selection.districts,
            per_day=selection.per_day,
        )
        return cls(study, settings, level, sum_period(study, hours, settings, progress))

    def __repr__(self) -> str:
        flows = f"{self.matrix.nnz:,} flows between {self.zoning.noun}s"
        return f"<PeriodEstimate: {flows}, the {'daily mean' if self.is_mean else 'total'} of {self._span}>"

    @property
    def _span(self) -> str:
        return " to ".join(dict.fromkeys((self.hours[0], self.hours[-1])))

    @cached_property
    def zoning(self) -> Zoning:
        return self.selection.zoning(self.study)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.zoning, by_hour=False)

    @property
    def origins(self) -> Places:
        """The rows of `matrix`. A district's id is its name."""
        return self.layout.origins

    @property
    def destinations(self) -> Places:
        return self.layout.destinations

    @property
    def hours(self) -> list[str]:
        """Those that were added up, spelled as `infer` takes them."""
        return [self.study.dataset.hour_code(hour) for hour in self.summed.hours.hours]

    @property
    def days(self) -> list[str]:
        """The dates that were added up; none if the data has no dates."""
        return list(map(day_code, self.summed.hours.days)) if self.study.dataset.dated else []

    @property
    def is_mean(self) -> bool:
        """Whether the total was divided by the number of `days`."""
        return self.selection.per_day and self.summed.day_count > 1

    @property
    def divisor(self) -> int:
        return self.summed.day_count if self.is_mean else 1

    def _at_level(self, by_place: sparse.csr_array) -> sparse.csr_array:
        table = self.zoning.merge(by_place).sorted_indices()
        table.eliminate_zeros()
        return with_values(table, table.data / self.divisor)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Origins by destinations."""
        return self._at_level(self.summed.matrix)

    @cached_property
    def added(self) -> sparse.csr_array:
        """The part of `matrix` that travels on links which a repair added, and so is a guess."""
        return self._at_level(self.summed.added)

    @property
    def added_share(self) -> float:
        return self.summed.added_share

    @property
    def warning(self) -> str:
        """Set where many flows are guesses, counts gave way or the sum is too low: the cause."""
        return period_warning(self.study.dataset, self.summed)

    @property
    def notes(self) -> tuple[str, ...]:
        """Any warning, then what stood in for missing data, and what was left out, scaled or repaired."""
        dataset, settings, districts = self.study.dataset, self.settings, self.selection.districts
        said = (
            self.warning,
            *assumptions(dataset, settings.mean_trip_km, settings.method),
            *(districts.notes if districts else ()),
            *sum_notes(dataset, self.summed),
        )
        return tuple(filter(None, said))

    @cached_property
    def forecast(self) -> Trust:
        return sum_forecast(self.study, self.summed, self.settings, self.selection)

    @property
    def expected_cosine(self) -> float | None:
        """The cosine to expect against the true flows, forecast without them; None where we cannot say.

        Flows within a district are left out, since they would flatter it.
        """
        return None if self.forecast.basis == "at best" else self.forecast.cosine

    def intervals(
        self, flows: sparse.csr_array, dispersion: float | None, progress: Progress = silent
    ) -> tuple[Floats, Floats]:
        """The low and high of each cell that `flows` stores. Raises `InputError` where there are none."""
        if dispersion is not None:
            given_spread(dispersion)
        if not self.summed.total:
            return np.zeros(0), np.zeros(0)
        selection, cells = replace(self.selection, dispersion=dispersion), (cell_rows(flows), flows.indices)
        bounds = selected_intervals(self.study, self.summed, self.settings, selection, cells, progress)
        if bounds is None:
            raise InputError(no_intervals_sentence(self.study.dataset, self.settings.method))
        return bounds[0] / self.divisor, bounds[1] / self.divisor

    @lists_keywords
    def to_frame(self, *, intervals: bool = False, dispersion: float | None = None) -> pd.DataFrame:
        """Columns origin, destination (ids), flow and added, largest flow first.

        `added` is the part of the flow on links that a repair added. `intervals` adds low and high,
        a 90% interval, or raises `InputError` where none can be given.
        """
        check_dispersion(dispersion, intervals)
        matrix = self.matrix
        rows, columns = cell_rows(matrix), matrix.indices
        table = {
            "origin": self.origins.ids[rows],
            "destination": self.destinations.ids[columns],
            "flow": matrix.data,
        }
        if intervals:
            table["low"], table["high"] = self.intervals(matrix, dispersion)
        frame = pd.DataFrame({**table, "added": values_at(self.added, rows, columns)})
        return frame.sort_values("flow", ascending=False, kind="stable", ignore_index=True)

    def table(self) -> pd.DataFrame:
        """The flows by name, with origins as rows and destinations as columns."""
        rows, columns = self.layout.shape
        if rows * columns > _MOST_CELLS:
            raise InputError(
                f"A table of {rows:,} by {columns:,} is too large. Give districts, or use to_frame or matrix."
            )
        axes = pd.Index(self.origins.labels, name="from"), pd.Index(self.destinations.labels, name="to")
        return pd.DataFrame(self.matrix.toarray(), *axes)


@lists_keywords
def infer_period(
    dataset: Dataset,
    period: str | None = None,
    days: DaysLike | None = None,
    *,
    mean: bool = False,
    districts: DistrictsLike | None = None,
    window: WindowName | str = "month",
    method: MethodName = "ipf",
    repair: RepairName = "auto",
    suppress_below: float = 0,
    trust: TrustedTotals = "departures",
    speed: float | None = None,
    mean_trip_km: float | None = None,
    progress: Progress = silent,
) -> PeriodEstimate:
    """Estimate each hour of a period, and add them up. `Settings` describes the keywords from `window` on.

    - `period`: "07-10" is 07:00 to 10:00, and "22-02" passes midnight. By default, the whole day.
    - `days`: "weekdays", "weekends", "sundays", a date, "FIRST..LAST", or several. By default, all.
    - `mean`: divide the total by the number of days.
    - `districts`: sum places to these: a `Districts`, or anything that `load_districts` takes.

    Raises `InputError`, or `BlockedError` if an hour is blocked and repair is "none".

    >>> import ipfcore
    >>> peak = infer_period(ipfcore.example("flights"), "07-10", "2001-03-12..2001-03-16", mean=True)
    >>> len(peak.days), len(peak.hours), peak.to_frame().columns.tolist()
    (5, 15, ['origin', 'destination', 'flow', 'added'])
    """
    study = Study(dataset)
    settings = Settings(window, method, repair, suppress_below, trust, speed, mean_trip_km)
    hours = find_hour_set(dataset, period, days, bool(mean))
    selection = named_selection(dataset, hours, mean, districts)
    check_settings(dataset, settings, [method])
    return PeriodEstimate.of(study, hours, settings, selection, progress)
