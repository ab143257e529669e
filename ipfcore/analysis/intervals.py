"""Intervals for an hour's flows, with the spread learnt from other hours or given by the user."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from ipfcore.analysis.scores import values_at
from ipfcore.arguments import require_numbers
from ipfcore.balancing.problem import cell_rows, keep_cells
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import weekday
from ipfcore.datasets.windows import Coverage
from ipfcore.errors import InputError, IpfError
from ipfcore.formatting import counted
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.poisson.flows import Dispersion, count_intervals, fit_dispersion, variance_left
from ipfcore.types import Floats, Ints, Progress, silent

T = TypeVar("T")
_MOST_HOURS = 6
_CANDIDATES = 24
_MOST_LEFT_OUT = 0.1  # of a window's periods
_ENOUGH_FLOWS = 1500
_FEWEST_FLOWS = 20
_SMALLEST_FLOW = 0.5  # smaller estimates are nearly all zero in truth, and say little about spread


@dataclass(frozen=True)
class Spread:
    dispersion: Dispersion
    source: str
    """Where it came from, as a phrase."""


ASSUMED = Spread(
    Dispersion(),
    "plain Poisson noise, since too few true flows are known to learn from; real counts often vary more",
)


def given_spread(dispersion: float) -> Spread:
    require_numbers(dispersion=dispersion)
    if not 0 < dispersion < np.inf:
        raise InputError(f"The dispersion must be above zero, not {dispersion}.")
    return Spread(Dispersion(dispersion), f"a dispersion of {dispersion:g}, as given")


def _similar_hours(hour: int, known: Ints) -> list[int]:
    """Other hours, most alike first: near on the clock, on the same kind of day, and near in time."""
    others = known[known != hour]
    clock = np.abs((others - hour + 12) % 24 - 12)
    other_kind = (weekday(others) < 5) != (weekday(hour) < 5)
    return others[np.argsort(clock + 3 * other_kind + np.abs(others - hour) / 120, kind="stable")].tolist()


def _without(coverage: Coverage, history: PairCounts, hour: int) -> Coverage:
    """The window less this hour. A long one loses the whole day, so that a day's hours share the work."""
    periods = np.array(coverage.periods)
    starts = history.starts[periods]
    left_out = (starts <= hour) & (hour < starts + history.span)
    if (day := left_out | (starts // 24 == hour // 24)).mean() <= _MOST_LEFT_OUT:
        left_out = day
    first, end = int(starts[left_out].min()), int(starts[left_out].max()) + history.span
    pieces = (
        piece
        for start, stop in coverage.spans
        for piece in ((start, min(stop, first)), (max(start, end), stop))
    )
    return Coverage(tuple(periods[~left_out].tolist()), tuple(span for span in pieces if span[0] < span[1]))


class _OneWindow(Study):
    """A study that estimates every hour from one given window, in the memory of another study."""

    def __init__(self, study: Study, coverage: Coverage) -> None:
        self.dataset = study.dataset
        self.cache = study.cache
        self._coverage = coverage

    def remember(self, key: Hashable, compute: Callable[[], T], progress: Progress = silent) -> T:
        return super().remember((self._coverage, key), compute, progress)

    def coverage(self, hour: int, settings: Settings) -> Coverage:
        return self._coverage


def _examples(study: Study, hour: int, settings: Settings) -> list[tuple[int, Study]]:
    """Similar hours, each with a study that estimates it from an aggregate that lacks this hour."""
    truth = study.dataset.truth
    history = study.dataset.history
    similar = _similar_hours(hour, truth.starts)[:_CANDIDATES] if truth else []
    windows = {other: window for other in similar if (window := study.coverage(other, settings)).periods}
    apart = [other for other, window in windows.items() if not window.holds(hour)]
    examples = []
    for other in apart if len(apart) >= _MOST_HOURS else windows:
        if other in apart:
            examples.append((other, study))
            continue
        rest = _without(windows[other], history, hour)
        if rest.spans not in ((), ((other, other + 1),)):  # an hour that is its own aggregate never misses
            examples.append((other, _OneWindow(study, rest)))
    return examples[:_MOST_HOURS]


def _sample(study: Study, hour: int, settings: Settings, progress: Progress) -> tuple[Floats, Floats, Floats]:
    """An hour's larger flows, the share of their variance that is left, and their true counts."""

    def compute() -> tuple[Floats, Floats, Floats]:
        estimate = study.estimate(hour, settings, progress)
        matrix, totals = estimate.matrix, estimate.totals
        cells = keep_cells(matrix, matrix.data >= _SMALLEST_FLOW)
        rows = cell_rows(cells)
        free = variance_left(cells.data, totals.departures[rows], totals.arrivals[cells.indices])
        return cells.data, free, values_at(study.truth(hour), rows, cells.indices)

    return study.remember(("spread sample", hour, settings), compute, progress)


def shows_intervals(dataset: Dataset, estimate: Estimate) -> bool:
    """Not with counts alone, where the stand-in's error would dwarf any interval."""
    return estimate.meets_totals and not dataset.counts_alone


def learn_spread(study: Study, hour: int, settings: Settings, progress: Progress = silent) -> Spread:
    """How far the method missed in a few similar hours, whose aggregates hold none of this hour's flows."""

    def compute() -> Spread:
        examples = _examples(study, hour, settings)
        samples = []
        # Joint would have to refit the whole window. IPF stands in for it, and misses by a little more.
        together = METHODS[settings.method].fits_hours_together
        stand_in = together and any(source is not study for _, source in examples)
        used = replace(settings, method="ipf") if stand_in else settings
        for other, source in examples:
            try:
                samples.append(_sample(source, other, used, progress))
            except IpfError:
                continue
            if len(samples) > 1 and sum(len(sample[0]) for sample in samples) > _ENOUGH_FLOWS:
                break
        if sum(len(sample[0]) for sample in samples) < _FEWEST_FLOWS:
            return ASSUMED
        dispersion = fit_dispersion(*map(np.concatenate, zip(*samples, strict=True)))
        method = "IPF" if stand_in else "this method"
        hours = counted(len(samples), f"other, similar {study.dataset.time_noun}")
        return Spread(
            dispersion,
            f"how far {method} missed in {hours}",
        )

    return study.remember(("spread", hour, settings), compute, progress)


def choose_spread(
    study: Study, hour: int, settings: Settings, dispersion: float | None, progress: Progress = silent
) -> Spread:
    return learn_spread(study, hour, settings, progress) if dispersion is None else given_spread(dispersion)


def flow_intervals(
    estimate: Estimate, rows: Ints, columns: Ints, flows: Floats, spread: Spread
) -> tuple[Floats, Floats]:
    """90% intervals for these flows of an estimate that meets both sets of totals."""
    totals = estimate.totals
    return count_intervals(flows, totals.departures[rows], totals.arrivals[columns], spread.dispersion)


def covered(estimate: Estimate, truth: sparse.csr_array, spread: Spread) -> tuple[int, int]:
    """Of the flows estimated at 1 or more: how many intervals hold the true count, and how many there are."""
    matrix = estimate.matrix
    cells = keep_cells(matrix, matrix.data >= 1 - 1e-6)
    rows = cell_rows(cells)
    low, high = flow_intervals(estimate, rows, cells.indices, cells.data, spread)
    counts = values_at(truth, rows, cells.indices)
    return int(np.sum((low <= counts) & (counts <= high))), cells.nnz
