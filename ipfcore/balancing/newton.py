"""Finds IPF's limit on a seed that has finite factors: accelerated sweeps, then Newton steps if those stall.

With the column factors eliminated, the log row factors u minimise the convex function
sum_j q_j log(sum_i X_ij exp(u_i)) - p.u, whose gradient is the miss on the row totals.
"""

import math
from dataclasses import dataclass

import numpy as np

from ipfcore.balancing.anderson import accelerated_sweeps
from ipfcore.balancing.kernels import Kernel
from ipfcore.types import Floats, Mask

MOST_STEPS = 300
_LONGEST_STEP = 4.0  # in any one log factor
_FACTOR_RANGE = 1e50
_LEAST_EXACT = 1e-300  # smaller floats have fewer digits
_MOST_SWEEPS = 40


@dataclass(frozen=True, eq=False)
class Scaling:
    """Factors that meet the column totals, and the row sums that they give."""

    rows: Floats
    columns: Floats
    row_sums: Floats
    miss: float
    """On all the row totals together."""
    worst: float
    """The largest miss on a row total, as a share of that total."""

    def logs(self, total: float) -> Floats:
        """The log factors, rows then columns, of the matrix whose cells add up to `total` and not to 1."""
        return np.concatenate([np.log(self.rows) + np.log(total), np.log(self.columns)])

    def is_out_of_range(self) -> bool:
        """Whether a factor is nearing overflow or underflow, or the miss is no longer finite."""
        in_range = 1 / _FACTOR_RANGE < self.rows.min() <= self.rows.max() < _FACTOR_RANGE
        return not (in_range and self.columns.min() > _LEAST_EXACT and math.isfinite(self.miss))


class Scaler:
    """One scaling problem. The totals are positive and each add up to 1.

    `may_diverge` says that the factors are not yet known to be finite.
    The scaler then does without the finer preconditioner, and gives up when its steps stop shrinking.
    """

    def __init__(
        self, kernel: Kernel, row_totals: Floats, col_totals: Floats, may_diverge: bool = False
    ) -> None:
        self.kernel = kernel
        self.row_totals, self.col_totals = row_totals, col_totals
        self.may_diverge = may_diverge

    def _with_row_factors(self, rows: Floats) -> Scaling:
        """These row factors, with the column factors that then meet the column totals."""
        columns = self.col_totals / self.kernel.col_sums(rows)
        return self._measured(rows, columns, rows * self.kernel.row_sums(columns))

    def _measured(self, rows: Floats, columns: Floats, row_sums: Floats) -> Scaling:
        missed = np.abs(row_sums - self.row_totals)
        return Scaling(rows, columns, row_sums, float(missed.sum()), float((missed / self.row_totals).max()))

    def start(self, columns: Floats | None = None) -> Scaling:
        """One sweep from these column factors, which are 1 by default."""
        columns = np.ones(len(self.col_totals)) if columns is None else columns
        return self._with_row_factors(self.row_totals / self.kernel.row_sums(columns))

    def sweep(self, now: Scaling) -> Scaling:
        """One round of plain IPF: rows, then columns."""
        return self._with_row_factors(now.rows * (self.row_totals / now.row_sums))

    def solve(self, tolerance: float, most_steps: int, now: Scaling) -> Scaling:
        """Go on until the totals are met, `most_steps` Newton steps are taken, or factors near overflow."""
        if now.worst > tolerance:
            now = self._accelerated(now, tolerance)
        if now.worst <= tolerance:
            return now
        for _ in range(_MOST_SWEEPS):
            if now.worst <= tolerance or now.is_out_of_range():
                return now
            before, now = now, self.sweep(now)
            if _sweeps_have_slowed(before, now):
                break
        for count in range(most_steps):
            if now.worst <= tolerance or now.is_out_of_range():
                break
            step = self._direction(now, tolerance)
            now = self._advance(now, step)
            if self.may_diverge and _is_diverging(step, count):
                break
        return now

    def _accelerated(self, now: Scaling, tolerance: float) -> Scaling:
        """Where accelerated sweeps lead, unless they stalled further from the limit than they began."""
        p, q = self.row_totals, self.col_totals
        with np.errstate(all="ignore"):  # a mixture that overflows is passed over
            if not (reached := accelerated_sweeps(self.kernel, p, q, now.rows, now.row_sums, tolerance)):
                return now
            found = self._measured(*reached)
            if found.worst <= tolerance:
                return found
            # On a flat stretch the miss can shrink a little while the function grows a lot.
            fall = p @ np.log(found.rows / now.rows) + q @ np.log(found.columns / now.columns)
        return found if fall > -1e-12 and not found.is_out_of_range() else now

    def _moving(self, now: Scaling, tolerance: float) -> Mask:
        """The rows that a step may change.

        Rows that could absorb all that is still missed are held: their rounding would drown small rows' miss.
        """
        missed = np.abs(self.row_totals - now.row_sums)
        allowed = tolerance * self.row_totals
        return allowed < 100 * missed.sum(where=missed > allowed)

    def _direction(self, now: Scaling, tolerance: float) -> Floats:
        """Preconditioned conjugate gradients on the Newton system, solved no better than is useful."""
        kernel = self.kernel
        rows = now.rows
        moving = self._moving(now, tolerance)
        residual = (self.row_totals - now.row_sums) * moving
        mass = self.row_totals @ moving
        missed = np.abs(residual).sum()
        weights = now.columns * (now.columns / self.col_totals)
        # Damping bounds the step along directions in which the function is almost flat, and keeps rows far
        # smaller than the miss from using up its length.
        damping = (1e-3 * missed / mass + 1e-14) * np.maximum(
            np.maximum(now.row_sums, self.row_totals), mass / len(rows)
        )
        own = now.row_sums + damping
        diagonal = own
        if not self.may_diverge:
            diagonal = np.maximum(own - rows * rows * kernel.row_sums_of_squares(weights), 1e-9 * own)
        goal = min(0.1, np.sqrt(missed / mass) / 3) * missed
        enough = tolerance / 3 * self.row_totals
        step = np.zeros_like(rows)
        search = residual / diagonal
        size = residual @ search
        for _ in range(40 if self.may_diverge else 50 + 2 * len(rows)):
            hessian_product = (
                own * search - rows * kernel.row_sums(weights * kernel.col_sums(rows * search))
            ) * moving
            curvature = search @ hessian_product
            if not curvature > 0:
                break
            step += size / curvature * search
            residual -= size / curvature * hessian_product
            left = np.abs(residual)
            if left.sum() <= goal or (left <= enough).all() or np.abs(step).max() > 10 * _LONGEST_STEP:
                break
            scaled = residual / diagonal
            previous = size
            size = residual @ scaled
            search = scaled + size / previous * search
        return step

    def _advance(self, now: Scaling, step: Floats) -> Scaling:
        """The longest halving of the step that lowers the function enough; failing that, one sweep."""
        longest = np.abs(step).max()
        if longest > _LONGEST_STEP:
            step = step * (_LONGEST_STEP / longest)
        col_sums = self.col_totals / now.columns
        for _ in range(12):
            # expm1 and log1p keep the change accurate when it is far smaller than the function.
            growth = self.kernel.col_sums(now.rows * np.expm1(step)) / col_sums
            change = self.col_totals @ np.log1p(growth) - self.row_totals @ step
            if change < 1e-4 * (now.row_sums - self.row_totals) @ step:
                # The column sums are taken afresh: from `growth`, their error would swell as they shrink.
                moved = self._with_row_factors(now.rows * np.exp(step))
                return self.sweep(moved) if longest > 1 else moved
            step = step / 2
        return self.sweep(now)


def _sweeps_have_slowed(before: Scaling, now: Scaling) -> bool:
    return now.miss > 0.4 * before.miss


def _is_diverging(step: Floats, count: int) -> bool:
    """On the boundary every Newton step moves some log factor by about 1; elsewhere steps soon shrink."""
    return count >= 2 and bool(np.abs(step).max() > 0.5)
