"""Spares most problems the maximum flow, which would be half their cost.

The cells that the totals plainly force to zero are dropped, the rest are scaled, and the result itself proves
that no others are forced to zero. The verdict is as certain as one from a flow.
"""

from dataclasses import dataclass

import numpy as np

from ipfcore.balancing.certificate import stalled_core
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.newton import Scaler, Scaling
from ipfcore.balancing.problem import Block, is_whole, keep_cells, per_cell
from ipfcore.balancing.residual import components
from ipfcore.balancing.tight_groups import tight_groups
from ipfcore.types import Ints, Mask

_MOST_STEPS = 8
_PROVABLE_MISS = 1e-9
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Attempt:
    """Factors for totals that each add up to 1. If not the proven answer, they may be a good start."""

    scaling: Scaling | None = None
    proven: bool = False
    groups: Ints | None = None
    """On the boundary, a group for each row and then each column. Cells that join two are zero."""


def try_scaling(block: Block, tolerance: float) -> Attempt:
    """Gives up on a problem that is blocked, extreme, or on the boundary in no plain way."""
    kernel, m = Kernel.quickest(block.cells), len(block.rows)
    whole = is_whole(block.row_totals, block.col_totals)
    groups = tight_groups(kernel, block.row_totals, block.col_totals, whole)
    if groups is None:
        return Attempt()
    cells, parts = block.cells, groups if np.count_nonzero(groups) else None
    if parts is not None:
        cells = keep_cells(cells, per_cell(cells, parts[:m]) == parts[m:].take(cells.indices))
        kernel = Kernel.quickest(cells)
    found, proven = scale_and_prove(kernel, block, tolerance, parts)
    if found and not proven and whole and found.worst <= tolerance:
        parts = components(cells)
        proven = parts.max() > groups.max() and _stalled_core(kernel, found, block, parts) is None
    return Attempt(found, proven, groups if cells.nnz < block.cells.nnz else None)


def scale_and_prove(
    kernel: Kernel, block: Block, tolerance: float, parts: Ints | None = None
) -> tuple[Scaling | None, bool]:
    """The kernel's scaling to the block's totals, and whether it proves that some solution uses every cell.

    `parts` numbers the rows and then the columns, if they fall into several with no cell between them.
    """
    shares = block.row_totals / block.sums[0]
    scaler = Scaler(kernel, shares, block.col_totals / block.sums[1], may_diverge=True)
    with np.errstate(all="ignore"):  # an extreme seed shows up as factors out of range
        found = scaler.start()
        for goal in dict.fromkeys([tolerance, min(tolerance, _PROVABLE_MISS)]):
            found = scaler.solve(goal, _MOST_STEPS, found)
            if found.is_out_of_range():
                return None, False
            if not found.worst <= goal:
                break
            if (core := _stalled_core(kernel, found, block, parts)) is None:
                return found, True
            if shares.dot(core) > 0.5:  # so the miss was small enough, and what is left is cut off
                break
    return found, False


def _stalled_core(kernel: Kernel, found: Scaling, block: Block, parts: Ints | None) -> Mask | None:
    """There are `parts` only if the totals are whole, so that their sums can be compared exactly."""
    totals = block.row_totals
    core = np.zeros(len(totals), dtype=bool)
    if parts is None:
        core[totals.argmax()] = True
    else:
        by_size = np.lexsort((-totals, parts[: len(totals)]))
        core[by_size[np.unique(parts[by_size], return_index=True)[1]]] = True
        if np.bincount(parts, np.concatenate([totals, -block.col_totals])).any():
            return core
    rounding = abs(block.sums[1] / block.sums[0] - 1) + _ROUNDING
    return stalled_core(kernel, found, totals / block.sums[0], core, rounding)
