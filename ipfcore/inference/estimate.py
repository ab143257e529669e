"""One hour's estimated flows."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.balancing.problem import cell_rows
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.datasets.places import Places
from ipfcore.inference.evidence import HourTotals

Status = Literal["converged", "boundary", "repaired", "baseline", "empty"]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Holds the factors; `matrix` builds the flows each time it is read."""

    method: str
    status: Status
    """"baseline" marks flows that do not meet two counted sets of totals, or do not try to."""
    error: float
    """The L1 miss on departures and arrivals, as a share of the total."""
    scaled: Scaled = field(repr=False)
    totals: HourTotals = field(repr=False)
    origins: Places = field(repr=False)
    destinations: Places = field(repr=False)
    repair: Repair | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    """Among them, what stood in for an aggregate or a count that the data lacks."""
    added_share: float = 0.0
    """The share of the hour that travels on edges which the repair added."""
    warning: str = ""
    """Set where many flows are guesses or counts gave way: the cause. It is also the first of `notes`."""
    own_cells: bool = False
    """`scaled` holds the flows themselves, and not the window's seed with factors."""

    @property
    def hour(self) -> int:
        return self.totals.hour

    @property
    def matrix(self) -> sparse.csr_array:
        """Origins by destinations."""
        return self.scaled.build()

    @property
    def meets_totals(self) -> bool:
        return self.status in ("converged", "boundary", "repaired")

    def to_frame(self) -> pd.DataFrame:
        """Columns origin, destination (ids) and flow, largest flow first."""
        matrix = self.matrix
        order = np.argsort(-matrix.data, kind="stable")
        return pd.DataFrame(
            {
                "origin": self.origins.ids[cell_rows(matrix)[order]],
                "destination": self.destinations.ids[matrix.indices[order]],
                "flow": matrix.data[order],
            }
        )
