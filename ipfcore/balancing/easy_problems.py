"""Spares easy problems the maximum flow, which would be half their cost.

A scaled seed that misses the totals by e is itself nearly a maximum flow. If the cells larger than e connect
all rows and columns, the miss can be passed along them without emptying any, which gives an exact solution
that is positive on every cell. That is the verdict "converged", with the same certainty as from a flow.
"""

import numpy as np

from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.newton import Scaler, Scaling
from ipfcore.balancing.problem import Block, is_whole, keep_cells, per_cell
from ipfcore.balancing.residual import components

_MOST_STEPS = 8
_TINY_TABLE = 50
_PROVABLE_MISS = 1e-9
_ROUNDING = 1e-13


def try_scaling(block: Block, tolerance: float) -> tuple[Scaling | None, bool]:
    """Factors for totals that each add up to 1, and whether they are the proven answer.

    If they are not, they are still a good start.
    """
    cells = block.cells
    # A row with one cell is the usual sign of a boundary or a block, but a tiny table is quick to try.
    if np.diff(cells.indptr).min() < (1 if cells.nnz <= _TINY_TABLE else 2):
        return None, False
    p, q = block.row_totals / block.row_totals.sum(), block.col_totals / block.col_totals.sum()
    scaler = Scaler(Kernel.quickest(cells), p, q, may_diverge=True)
    with np.errstate(all="ignore"):  # an empty column or an extreme seed shows up as factors out of range
        found = scaler.start()
        for goal in dict.fromkeys([tolerance, min(tolerance, _PROVABLE_MISS)]):
            found = scaler.solve(goal, _MOST_STEPS, found)
            if found.is_out_of_range():
                return None, False
            if not found.worst <= goal:
                break
            if _proves_convergence(block, found):
                return found, True
    return found, False


def _proves_convergence(block: Block, found: Scaling) -> bool:
    """Whether the cells larger than the miss are enough to carry it, as the module's docstring argues."""
    cells = block.cells
    total = block.row_totals.sum()
    margin = 2 * found.miss + abs(block.col_totals.sum() / total - 1) + _ROUNDING
    # Separate parts whose whole-number sums differ by less than 1 do not differ at all.
    exact = margin * total < 1 and is_whole(block.row_totals, block.col_totals)
    if exact and found.rows.min() * found.columns.min() * cells.data.min() > margin:
        return True
    large = per_cell(cells, found.rows) * found.columns[cells.indices] * cells.data > margin
    if large.all():
        return exact or not components(cells).any()
    return not components(keep_cells(cells, large)).any()
