"""What the sidebar has chosen, as every page receives it."""

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.figures.maps.viewport import Viewport, make_viewport
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.hour_totals import HourTotals
from ipfcore.inference.period_sum import usable_hours
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class View:
    """A data set's code and study, with the chosen hour and settings."""

    code: str
    study: Study
    hour: int
    settings: Settings
    period: HourSet | None = None
    """Set on the pages that take one, if several hours are chosen. `hour` is then the busiest of them."""
    per_day: bool = False
    """Whether a period of several days is shown as a daily mean."""
    _last_evidence: list[tuple[Hashable, Callable[[], Evidence | None]]] = field(
        default_factory=lambda: [(None, lambda: None)], repr=False
    )
    """Shared with the views that are made from this one. It does not keep the evidence alive."""

    @property
    def hours(self) -> HourSet:
        return self.period or HourSet.single(self.dataset, self.hour)

    def during(self, hours: HourSet) -> "View":
        """The same view of other hours. Its `hour` is the busiest of those that can be estimated."""
        hour = usable_hours(self.study, hours, self.settings).busiest_hour(self.dataset)
        return replace(self, hour=hour, period=None if hours.is_single else hours)

    @property
    def dataset(self) -> Dataset:
        return self.study.dataset

    @property
    def evidence(self) -> Evidence:
        """Asked for once for each window, since the cache weighs it each time."""
        key = self.study, self.study.coverage(self.hour, self.settings), self.settings
        last, held = self._last_evidence[0]
        if not (found := last == key and held()):
            found = self.study.evidence(self.hour, self.settings)
            self._last_evidence[0] = key, weakref.ref(found)
        return found

    @property
    def totals(self) -> HourTotals:
        return self.remember("totals", lambda: self.study.totals(self.hour, self.settings))

    @property
    def has_truth(self) -> bool:
        return self.dataset.has_truth(self.hour)

    @property
    def viewport(self) -> Viewport | None:
        """None if no place has coordinates."""
        located = self.dataset.places.located.any()
        return self.study.remember("viewport", lambda: make_viewport(self.dataset)) if located else None

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Work done once for this hour and these settings, for everyone who shares the data set."""
        return self.study.remember(("page", key, self.hour, self.settings), compute)
