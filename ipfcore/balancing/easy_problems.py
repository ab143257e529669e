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
from ipfcore.types import Floats, Ints, Mask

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
    cells = block.cells
    if groups.any():
        cells = keep_cells(cells, per_cell(cells, groups[:m]) == groups[m:].take(cells.indices))
        kernel = Kernel.quickest(cells)
    found, proven = scale_and_prove(kernel, block.row_totals, block.col_totals, tolerance, groups)
    if found and not proven and whole and found.worst <= tolerance:
        parts = components(cells)
        if parts.max() > groups.max():
            proven = _stalled_core(kernel, found, block.row_totals, block.col_totals, parts) is None
    return Attempt(found, proven, groups if cells.nnz < block.cells.nnz else None)


def scale_and_prove(
    kernel: Kernel, row_totals: Floats, col_totals: Floats, tolerance: float, parts: Ints
) -> tuple[Scaling | None, bool]:
    """The scaling, and whether it proves that some solution uses every cell. No cell joins two `parts`."""
    shares = row_totals / row_totals.sum()
    scaler = Scaler(kernel, shares, col_totals / col_totals.sum(), may_diverge=True)
    with np.errstate(all="ignore"):  # an extreme seed shows up as factors out of range
        found = scaler.start()
        for goal in dict.fromkeys([tolerance, min(tolerance, _PROVABLE_MISS)]):
            found = scaler.solve(goal, _MOST_STEPS, found)
            if found.is_out_of_range():
                return None, False
            if not found.worst <= goal:
                break
            if (core := _stalled_core(kernel, found, row_totals, col_totals, parts)) is None:
                return found, True
            if shares.dot(core) > 0.5:  # so the miss was small enough, and what is left is cut off
                break
    return found, False


def _stalled_core(
    kernel: Kernel, found: Scaling, row_totals: Floats, col_totals: Floats, parts: Ints
) -> Mask | None:
    """There are several parts only if the totals are whole, so that their sums can be compared exactly."""
    m, total = len(row_totals), row_totals.sum()
    core = _largest_rows(row_totals, parts[:m])
    if parts.any() and np.bincount(parts, np.concatenate([row_totals, -col_totals])).any():
        return core
    rounding = abs(col_totals.sum() / total - 1) + _ROUNDING
    return stalled_core(kernel, found, row_totals / total, core, rounding)


def _largest_rows(row_totals: Floats, parts: Ints) -> Mask:
    """Marks the largest row of each part."""
    marked = np.zeros(len(row_totals), dtype=bool)
    if count := parts.max():
        order = np.lexsort((row_totals, parts))
        marked[order[np.searchsorted(parts[order], np.arange(count + 1), side="right") - 1]] = True
    else:
        marked[row_totals.argmax()] = True
    return marked
