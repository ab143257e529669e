"""What a method is, what it is given, and the steps that several methods share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from scipy import sparse

from ipfcore.balancing.fitting import Fit, fit_positive
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.problem import relative_miss
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.scaled_seed import Scaled, logarithm
from ipfcore.datasets.counts import SIDES, Side
from ipfcore.inference.estimate import Estimate, Status
from ipfcore.inference.evidence import MOST_DENSE_PAIRS, Evidence
from ipfcore.inference.hour_totals import HourTotals
from ipfcore.inference.methods.blocked_hours import fit_or_repair
from ipfcore.inference.variances import CellSums
from ipfcore.types import Floats, Matrix, Progress, silent

if TYPE_CHECKING:
    from ipfcore.inference.settings import Settings

Seed = TypeVar("Seed", bound=Matrix)


@dataclass(frozen=True, eq=False)
class Task:
    """One hour to estimate."""

    evidence: Evidence
    totals: HourTotals
    settings: Settings
    progress: Progress = silent
    fit: Fit | None = None
    """The window's seed fitted to these totals, if that was done along with other hours."""
    cell_sums: CellSums | None = None
    """That fit's sums for the forecast."""

    @classmethod
    def of(cls, evidence: Evidence, hour: int, settings: Settings, progress: Progress = silent) -> Task:
        """The task for an hour, whose totals are made to agree as the settings say."""
        return cls(evidence, evidence.hour_totals(hour, settings.trust), settings, progress)

    def result(self, scaled: Scaled, status: Status, error: float, repair: Repair | None = None) -> Estimate:
        """These flows as the hour's estimate."""
        places = self.evidence.origins, self.evidence.destinations
        return Estimate(self.settings.method, status, error, scaled, self.totals, *places, repair)

    def from_fit(self, fit: Fit) -> Estimate:
        return self.result(fit.scaled, fit.status, fit.error)

    def from_factors(self, seed: sparse.csr_array, rows: Floats, columns: Floats, status: Status) -> Estimate:
        """The estimate rows[i] * seed[i, j] * columns[j], with its miss on the totals measured."""
        kernel = Kernel(seed)
        sums = rows * kernel.row_sums(columns), columns * kernel.col_sums(rows)
        error = relative_miss(*sums, self.totals.departures, self.totals.arrivals)
        return self.result(Scaled(seed, logarithm(rows), logarithm(columns)), status, error)


@dataclass(frozen=True)
class Method(Generic[Seed]):
    """One way of turning an aggregate and an hour's totals into flows."""

    label: str
    explanation: str
    seed: Callable[[Task], Seed]
    """The matrix that all of a window's hours start from. Keep a costly one with `Evidence.model`."""
    run: Callable[[Task, Seed], Estimate]
    """Scales that seed to the hour."""
    own_obstacle: Callable[[Evidence, int], str | None] = lambda evidence, hour: None
    """Why the method does not apply to an hour, as a clause, or None if it does."""
    beyond_paper: bool = False
    dense: bool = False
    """It gives every pair a flow, so it is not offered past `MOST_DENSE_PAIRS`."""
    repairs: bool = False
    """It can be blocked, and then uses the chosen repair."""
    uses_aggregate: bool = True
    fits_hours_together: bool = False
    """It reads the totals of all the window's hours."""
    needs: tuple[Side, ...] = SIDES
    """The sides that must have been counted."""
    falls_back: bool = False
    """Without an aggregate or a side's counts, it uses the baseline that applies."""
    takes_curve: bool = False
    """Without an aggregate, it runs on the distance curve that stands in, if one does."""

    @property
    def full_label(self) -> str:
        return f"{self.label} (beyond the paper)" if self.beyond_paper else self.label

    def obstacle(self, evidence: Evidence, hour: int) -> str | None:
        """Why the method does not apply, for its own reasons or for the table's size; None if it does."""
        if not self.falls_back and (lack := self._missing_input(evidence)):
            return lack
        if own := self.own_obstacle(evidence, hour):
            return own
        if self.dense and not evidence.fits_densely:
            pairs = len(evidence.origins) * len(evidence.destinations)
            return (
                f"it gives every pair a flow, and {pairs:,} pairs is over the limit of {MOST_DENSE_PAIRS:,}"
            )
        return None

    def _missing_input(self, evidence: Evidence) -> str | None:
        if evidence.stand_in and self.uses_aggregate and not (self.takes_curve and evidence.has_curve):
            return "it needs an aggregate; add one, or use the default method, ipf"
        if evidence.lone_side and (lacking := [side for side in self.needs if side != evidence.lone_side]):
            return f"it needs counts of {lacking[0]}; add them, or use the default method, ipf"
        return None


def aggregate_as_seed(task: Task) -> sparse.csr_array:
    return task.evidence.seed if task.evidence.lone_side else task.evidence.counts


def only_allowed(evidence: Evidence, name: str, seed: Floats) -> Matrix:
    """A window's dense seed without the pairs that cannot happen, kept under this name if there are any."""
    if not (allowed := evidence.allowed):
        return seed
    return evidence.model((name, "allowed"), lambda: sparse.csr_array(seed * allowed.to_dense()))


def fit_dense(task: Task, seed: Matrix) -> Estimate:
    """IPF on a seed with no zeros. It can be blocked only where some pairs cannot happen."""
    if allowed := task.evidence.allowed:
        cells = sparse.csr_array(seed * allowed.to_dense()) if isinstance(seed, np.ndarray) else seed
        return fit_or_repair(task, cells, has_every_pair=True)
    return task.from_fit(fit_positive(seed, task.totals.departures, task.totals.arrivals))


def factors_to_meet(totals: Floats, sums: Floats) -> Floats:
    """What each sum must be multiplied by to become its total; 0 where there is nothing to scale."""
    return np.divide(totals, sums, out=np.zeros(len(totals)), where=sums > 0)
