"""Proves from a scaled seed, with a few products, that an exact solution is positive on every cell.

The miss can be passed along the cells without emptying any if every cut of the rows and columns is crossed by
more flow than the miss on either side of it. So grow a core that no other kind of cut can split: a line joins
when its flow with the core exceeds the miss. Such a cut then has only lines outside the core on one side, and
there is none once each of those has more flow with the core than its own miss.
"""

import numpy as np

from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.newton import Scaling
from ipfcore.types import Floats, Mask

_MOST_ROUNDS = 30


def stalled_core(
    kernel: Kernel, found: Scaling, row_totals: Floats, core: Mask, rounding: float
) -> Mask | None:
    """None if the proof is complete; otherwise the rows that the core came to hold.

    `core` marks one row in each part of the seed. The parts share no cell, and each one's totals agree.
    A flow of no more than `rounding` counts as none.
    """
    missed = np.abs(found.row_sums - row_totals)
    own_miss = 2 * missed + rounding
    for _ in range(_MOST_ROUNDS):
        margin = min(found.miss, 2 * missed.dot(~core)) + rounding
        into_columns = found.columns * kernel.col_sums(found.rows * core)
        from_rows = found.rows * kernel.row_sums(found.columns * (into_columns > margin))
        if into_columns.min() > rounding and (core | (from_rows > own_miss)).all():
            return None
        joining = (from_rows > margin) & ~core
        if not joining.any():
            break
        core = core | joining
    return core
