"""The part of a maximum flow that needs no search, which is most of a thin sample's.

A row or column with one cell loses nothing by sending all that it can through that cell. Taking it out, with
any partner that it fills, leaves more of the same kind.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows
from ipfcore.types import Floats, Ints, Mask

_GOOD_ROUND = 0.02  # go on while a round settles this share of the cells left


@dataclass(frozen=True, eq=False)
class LeafFlow:
    """The flow through rows and columns with one cell, and what it leaves of the totals."""

    amounts: Floats
    """The flow on each stored cell."""
    is_open: Mask
    """The cells that are left to a search. Some maximum flow changes no other."""
    unplaced: Floats
    unfilled: Floats


def settle_leaves(
    cells: sparse.csr_array, row_totals: Floats, col_totals: Floats, rounding: float
) -> LeafFlow:
    """A total counts as used up when no more than the share `rounding` of it is left."""
    ends = cell_rows(cells), cells.indices
    totals = row_totals, col_totals
    spare = row_totals.astype(float), col_totals.astype(float)
    amounts = np.zeros(cells.nnz)
    live = np.arange(cells.nnz)
    before = np.inf
    while 0 < len(live) < (1 - _GOOD_ROUND) * before:
        before = len(live)
        for side, other in ((0, 1), (1, 0)):
            nodes, partners = ends[side][live], ends[other][live]
            is_leaf = np.bincount(nodes)[nodes] == 1
            at = np.flatnonzero(is_leaf)
            at = at[np.lexsort((spare[side][nodes[at]], partners[at]))]
            amounts[live[at]] = sent = _place_in_turn(spare[side][nodes[at]], partners[at], spare[other])
            spare[side][nodes[at]] -= sent
            live = live[~is_leaf & (spare[other][partners] > rounding * totals[other][partners])]
    is_open = np.zeros(cells.nnz, dtype=bool)
    is_open[live] = True
    return LeafFlow(amounts, is_open, *spare)


def _place_in_turn(offered: Floats, partners: Ints, room: Floats) -> Floats:
    """What each offer places when its partner takes them in turn. Partners are sorted; `room` is updated."""
    # One running sum over all the partners would lose a small partner's digits.
    through = offered.copy()
    step = 1
    while (same := partners[step:] == partners[:-step]).any():
        through[step:] += np.where(same, through[:-step], 0)
        step *= 2
    is_first = np.diff(partners, prepend=-1) > 0
    ahead = np.where(is_first, 0, np.roll(through, 1))
    had = room[partners]
    is_last = np.roll(is_first, -1)
    room[partners[is_last]] = np.maximum(had - through, 0)[is_last]
    return np.where(through <= had, offered, np.clip(had - ahead, 0, offered))
