"""The usual causes of a boundary, found with a few products and no maximum flow.

A *line* is a row or a column, and its *partners* are the lines that it has a cell with. A line with one
partner must send its whole total there, which may use the partner up. A line whose total is that of all its
partners together uses them all up. A used-up line's other cells are zero in every solution, which may leave
more lines of either kind.
"""

import numpy as np

from ipfcore.balancing.kernels import Kernel
from ipfcore.types import Floats, Ints

_MOST_TURNS = 24
_NEARLY_USED = 1e-6  # of a fractional total: whether it is used up is then a question of rounding


class _NeedsFlowError(Exception):
    """The totals cannot be met, or are fractional and nearly so."""


class _Lines:
    """Rows and then columns, as they are taken out one after another."""

    def __init__(self, pattern: Kernel, row_totals: Floats, col_totals: Floats, whole: bool) -> None:
        m, self.count = len(row_totals), len(row_totals) + len(col_totals)
        self.sides = slice(0, m), slice(m, self.count)
        self.add_up = pattern.row_sums, pattern.col_sums
        self.spare = np.concatenate([row_totals, col_totals])
        """What is left of each total; 0 once the line is out."""
        self.least = np.zeros(self.count) if whole else _NEARLY_USED * self.spare
        self.codes = np.arange(self.count, 2 * self.count, dtype=float)
        """Added over a line's partners, they are under twice `count` only for one, and then name it."""
        self.leader = np.arange(self.count)
        self.used_up: list[Ints] = []

    def settle(self, side: int) -> tuple[bool, bool]:
        """Apply both rules to one side. Says whether any line was taken out, and whether any was used up."""
        own, other = self.sides[side], self.sides[1 - side]
        sums, spare = self.add_up[side](self.codes[other]), self.spare[own]
        # With whole totals each partner has 1 or more to spare, so most lines have too many for either rule.
        if not len(few := ((sums < 2 * self.count * np.maximum(spare, 1)) & (spare > 0)).nonzero()[0]):
            return False, False
        if np.count_nonzero(sums[few]) < len(few):
            raise _NeedsFlowError
        before = len(self.used_up)
        is_lone = sums[few] < 2 * self.count
        lone, few = few[is_lone], few[~is_lone]
        if len(lone):
            self._join(lone + own.start, sums[lone].astype(np.intp) - self.count)
        if len(few):
            over = self.add_up[side](self.spare[other])[few] - spare[few]
            if np.count_nonzero(over < self.least[own][few]):
                raise _NeedsFlowError
            if len(full := few[over == 0]):
                self._take_partners(side, full)
        return bool(len(lone)) or len(self.used_up) > before, len(self.used_up) > before

    def _take_partners(self, side: int, full: Ints) -> None:
        """These lines need all that their partners have, so no two of them can share one."""
        own, other = self.sides[side], self.sides[1 - side]
        codes = np.zeros(own.stop - own.start)
        codes[full] = self.codes[own][full]
        sums = self.add_up[1 - side](codes) * (self.spare[other] > 0)
        if sums.max() >= 2 * self.count:
            raise _NeedsFlowError
        taken = sums.nonzero()[0]
        self._join(taken + other.start, sums[taken].astype(np.intp) - self.count)

    def _join(self, lines: Ints, partners: Ints) -> None:
        """Take out lines that each send all that they have to one partner."""
        np.subtract.at(self.spare, partners, self.spare[lines])
        left = self.spare[partners]
        if (left < self.least[partners]).any():
            raise _NeedsFlowError
        self.codes[lines], self.spare[lines], self.leader[lines] = 0, 0, partners
        if len(used_up := partners[left == 0]):
            self.codes[used_up] = 0
            self.used_up.append(used_up)

    def groups(self) -> Ints:
        """Each line takes the number of the used-up line that its chain of partners ends at, or else 0."""
        numbers, leader = np.zeros(self.count, dtype=np.int32), self.leader
        if not self.used_up:
            return numbers
        ends = np.unique(np.concatenate(self.used_up))
        numbers[ends] = np.arange(1, len(ends) + 1)
        while ((further := leader[leader]) != leader).any():
            leader = further
        return numbers[leader]


def tight_groups(kernel: Kernel, row_totals: Floats, col_totals: Floats, whole: bool) -> Ints | None:
    """A number for each row and then each column. A cell that joins two numbers is zero in every solution.

    Each group but 0 is settled by its totals alone; 0 is all the rest, which may hide more such groups.
    None if only a maximum flow can tell.
    """
    lines = _Lines(kernel.pattern(), row_totals, col_totals, whole)
    to_check = [True, True]
    try:
        for turn in range(_MOST_TURNS):
            if to_check[side := turn % 2]:
                changed, to_check[side] = lines.settle(side)
                to_check[1 - side] |= changed
            if not any(to_check):
                return lines.groups()
    except _NeedsFlowError:
        pass
    return None
