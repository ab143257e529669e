"""A repair told as rounds: a blocking set, and the edges added for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ipfcore.balancing.diagnosis import BlockingSet, Diagnosis
from ipfcore.balancing.edges import Edge, edge_matrix
from ipfcore.balancing.residual import Residual
from ipfcore.types import Ints

_ONE_BY_ONE = 40  # edges; a repair with more is told in a few large rounds
_LARGE_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Round:
    """A blocking set, the edges added for it, and the whole problem's shortfall afterwards."""

    gap: float
    added: Sequence[Edge]
    shortfall: float
    _members: Callable[[], tuple[Ints, Ints]] = field(repr=False)

    @property
    def rows(self) -> Ints:
        """The blocking set's rows."""
        return self._members()[0]

    @property
    def columns(self) -> Ints:
        """The columns with positive totals that the rows could reach before this round."""
        return self._members()[1]

    @property
    def blocking_set(self) -> BlockingSet:
        """The round's `rows`, `columns` and `gap`, as they were before its edges were added."""
        rows, columns = self._members()
        return BlockingSet(tuple(rows.tolist()), tuple(columns.tolist()), self.gap)


@dataclass(frozen=True, eq=False)
class _Members:
    """Rows and columns, held as their differences from an earlier set. Columns are negative."""

    base: Ints
    changes: Ints

    def __call__(self) -> tuple[Ints, Ints]:
        members = np.setxor1d(self.base, self.changes, assume_unique=True)
        return members[members >= 0], ~members[members < 0][::-1]


class RoundLog:
    """Tens of thousands of rounds may each have nearly the same large set, which is then stored once."""

    def __init__(self) -> None:
        self.rounds: list[Round] = []
        self._base = self._nothing = np.zeros(0, dtype=np.int32)

    def add(self, rows: Ints, columns: Ints, gap: float, added: Sequence[Edge], shortfall: float) -> None:
        """Record a round. A set much like the stored one is kept as its differences from it."""
        members = np.concatenate([~columns[::-1], rows]).astype(np.int32)
        stored = _Members(self._nothing, members)
        if 2 * len(members) > len(self._base):
            changes = np.setxor1d(self._base, members, assume_unique=True)
            if 16 * len(changes) > len(members):
                self._base = members
                changes = self._nothing
            stored = _Members(self._base, changes)
        self.rounds.append(Round(gap, added, shortfall, stored))


def replay_rounds(before: Diagnosis, added: Sequence[Edge]) -> tuple[Round, ...]:
    """The rounds of edges that were chosen together, at the cost of one maximum flow for each round.

    A round's set is made of the separate blocking sets that its edges start from.
    """
    residual = before.residual
    log = RoundLog()
    block = residual.block
    count = len(added) if len(added) <= _ONE_BY_ONE else _LARGE_ROUNDS
    for number in range(count):
        edges = added[len(added) * number // count : len(added) * (number + 1) // count]
        ends = np.array(edges)
        ends = np.column_stack([block.rows.searchsorted(ends[:, 0]), block.columns.searchsorted(ends[:, 1])])
        rows, columns, gap = _sets_holding(residual, ends[:, 0])
        if number < count - 1:
            cells = residual.block.cells + edge_matrix(ends, block.cells.shape, 1.0)
            residual = Residual.of(replace(block, cells=cells), residual.flow, residual.allowed)
        left = residual.shortfall if number < count - 1 else 0.0
        log.add(block.rows[rows], block.columns[columns], gap, edges, left)
    return tuple(log.rounds)


def _sets_holding(residual: Residual, rows: Ints) -> tuple[Ints, Ints, float]:
    """The rows, columns and gap of the blocking sets that hold any of these rows; of all, if none does."""
    parts = residual.blocked_parts
    chosen = np.unique(parts.of_row[rows])
    chosen = chosen[chosen >= 0] if chosen.max() >= 0 else np.arange(len(parts))
    own, reached = (np.flatnonzero(np.isin(side, chosen)) for side in (parts.of_row, parts.of_column))
    return own, reached, float(parts.gaps[chosen].sum()) if parts else residual.shortfall
