"""What the sidebar has chosen, as every page receives it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

from ipfcore.datasets.dataset import Dataset
from ipfcore.figures.maps.viewport import Viewport, make_viewport
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.hour_totals import HourTotals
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

    @property
    def dataset(self) -> Dataset:
        return self.study.dataset

    @property
    def evidence(self) -> Evidence:
        return self.study.evidence(self.hour, self.settings)

    @property
    def totals(self) -> HourTotals:
        return self.study.totals(self.hour, self.settings)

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
