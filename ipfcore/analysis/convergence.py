"""Plain IPF on one hour, sampled for playing back."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.analysis.scores import values_at
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.problem import Problem, cell_rows, submatrix
from ipfcore.balancing.trace import trace_problem
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Floats, Ints, Progress, silent

HALF_STEPS = 400
_EVERY_STEP_UNTIL = 16
_LATER_PAIRS = 12


@dataclass(frozen=True, eq=False)
class Playback:
    """Step 0 is the aggregate shrunk to the hour's size. Sums are for the places in `rows` and `columns`."""

    errors: Floats
    """The L1 miss after every half-step."""
    steps: Ints
    """The half-steps that are shown."""
    rows: Ints
    columns: Ints
    row_totals: Floats
    col_totals: Floats
    row_sums: Floats
    col_sums: Floats
    cosines: Floats | None
    """To the truth, at the steps shown."""

    @property
    def levels_off_at(self) -> int | None:
        """The first step from which the cosine stays within 1% of where it ends."""
        if self.cosines is None:
            return None
        away = np.flatnonzero(np.abs(self.cosines - self.cosines[-1]) > 0.01 * self.cosines[-1])
        return int(self.steps[away[-1] + 1]) if len(away) else 0


def play(problem: Problem, truth: sparse.csr_array | None = None, fill: float = 0.0) -> Playback:
    """Run plain IPF and keep a sample of its half-steps. The truth only scores them."""
    block = problem.block
    p, q = block.row_totals, block.col_totals
    run = trace_problem(Problem(block.cells, p, q), HALF_STEPS, fill=fill)
    last = len(run) - 1
    later = np.geomspace(_EVERY_STEP_UNTIL, max(last, _EVERY_STEP_UNTIL), _LATER_PAIRS).astype(int)
    steps = np.unique(
        np.minimum(np.concatenate([np.arange(_EVERY_STEP_UNTIL), later, later - 1, [last]]), last)
    )
    row_sums, col_sums = (np.array(side) for side in zip(*map(run.sums, steps.tolist()), strict=True))
    shrink = problem.total / (row_sums[0].sum() or 1)
    row_sums[0], col_sums[0] = row_sums[0] * shrink, col_sums[0] * shrink
    errors = np.append(np.abs(row_sums[0] - p).sum() + np.abs(col_sums[0] - q).sum(), run.errors[1:])
    cosines = None
    if truth is not None:
        true = submatrix(truth, block.rows, block.columns)
        kernel = Kernel.filled(block.cells, fill)
        rows, columns = cell_rows(true), true.indices
        seed = values_at(block.cells, rows, columns)
        weights = true.data * np.where(seed > 0, seed, fill)
        factors = [(run.row_factors[step], run.col_factors[step]) for step in steps]
        products = [weights @ (a[rows] * b[columns]) for a, b in factors]
        lengths = np.sqrt([a**2 @ kernel.row_sums_of_squares(b**2) for a, b in factors])
        cosines = products / np.maximum(lengths * np.linalg.norm(truth.data), 1e-300)
    return Playback(errors, steps, block.rows, block.columns, p, q, row_sums, col_sums, cosines)


def playback(
    study: Study, hour: int, settings: Settings, repaired: bool = False, progress: Progress = silent
) -> Playback:
    """The run on the hour's own seed, or on its repair."""

    def compute() -> Playback:
        if repaired:
            fixed = study.repair(hour, settings, progress)
            return play(fixed.problem, study.truth(hour), fixed.fill)
        return play(study.evidence(hour, settings).problem(study.totals(hour, settings)), study.truth(hour))

    return study.remember(("playback", hour, settings, repaired), compute, progress)
