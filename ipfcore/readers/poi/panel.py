"""From the devices in a vendor's panel to people."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipfcore.formatting import counted
from ipfcore.readers.poi.companions import by_period, periods_lacking, read_figures
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Floats, Ints

_LARGEST_WEIGHT = 100


@dataclass(frozen=True)
class Panel:
    """People to a device in each week. It is 1 where populations or devices are not given."""

    starts: Ints
    own: Floats
    """Weeks by block groups, NaN where unknown."""
    overall: Floats
    weeks_lacking: int

    @classmethod
    def of(cls, readers: list[TableReader], groups: pd.Index, population: Floats, starts: Ints) -> Panel:
        """Divide populations by devices, for each block group and for all that have both."""
        figures = read_figures(readers, ["devices"], groups)
        devices = by_period(figures, "devices", starts, len(groups))
        known = (population > 0) & (devices > 0)
        people = np.where(known, population, 0).sum(axis=1)
        panel = np.where(known, devices, 0).sum(axis=1)
        overall = np.divide(people, panel, out=np.ones(len(starts)), where=panel > 0)
        return cls(
            starts, population / np.where(known, devices, np.nan), overall, periods_lacking(figures, starts)
        )

    @property
    def is_known(self) -> bool:
        return not np.isnan(self.own).all()

    def scale(self, start: int) -> float:
        """What the visits of the week that starts at this hour are multiplied by."""
        return self.overall[np.searchsorted(self.starts, start)]

    def weights(self, starts: Ints, groups: Ints) -> Floats:
        """What each count of visitors is multiplied by, given its week's start and its home."""
        return np.minimum(self._uncapped(np.searchsorted(self.starts, starts), groups), _LARGEST_WEIGHT)

    def notes(self, starts: Ints, groups: Ints) -> list[str]:
        """What was unusual about the weights of these counts."""
        if not self.is_known or not len(groups):
            return []
        weeks = np.searchsorted(self.starts, starts)
        unknown = np.isnan(self.own[weeks, groups])
        notes = []
        if capped := len(np.unique(groups[self._uncapped(weeks, groups) > _LARGEST_WEIGHT])):
            notes.append(
                f"People to a device were capped at {_LARGEST_WEIGHT} in {counted(capped, 'block group')}."
            )
        if lacking := len(np.unique(groups[unknown])):
            which = counted(lacking, "block group")
            notes.append(
                f"The overall people to a device stand in for {which} with no population or no devices."
            )
        if self.weeks_lacking:
            notes.append(
                f"The home panel lacks {counted(self.weeks_lacking, 'week')}, so its average stands in."
            )
        return notes

    def _uncapped(self, weeks: Ints, groups: Ints) -> Floats:
        own = self.own[weeks, groups]
        return np.where(np.isnan(own), self.overall[weeks], own)
