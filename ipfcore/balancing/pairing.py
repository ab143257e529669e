"""The repairs that look at both ends: each joins rows that have flow stuck to columns that lead to room.

Stuck flow and free room lie in separate parts of the residual graph, and an edge between the two only uses
them up. So one maximum flow serves for all the edges.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from ipfcore.balancing.augmenting import Network, Side
from ipfcore.balancing.edges import Edge
from ipfcore.balancing.residual import Residual
from ipfcore.types import Floats, Ints, Mask, Progress

_ALL_PAIRS = 250_000  # up to this many candidates, every pair is one
_NEIGHBOURS = 4
_FEW_STUCK = 50
_SEARCH_BUDGET = 50_000
_GOOD_PASS = 0.25  # a pass that places less of what is left than this has looked too narrowly
_REPORT_EVERY = 2000
_BATCH = 2000
_END = (0.0, -1)  # sorts after every node with spare


class Pairing:
    """Chooses edges, by distance and then by size, until no flow is stuck."""

    def __init__(self, residual: Residual, progress: Progress) -> None:
        self._network = Network(residual)
        self._is_small = len(residual.stuck_rows) <= _FEW_STUCK
        if not self._is_small:  # a long search saves one edge at best, and less where there are few cycles
            cycles = max(residual.block.cells.nnz - sum(residual.block.cells.shape), 0)
            self._network.rows.budget = self._network.columns.budget = _SEARCH_BUDGET + cycles
        self._linked: list[Edge] = []
        self._sent: dict[Edge, float] = {}
        """Edges not yet in the network, where they would lead searches from one end into the other."""
        self._progress = progress
        self._shortfall = self._left = residual.shortfall
        self._rows, self._columns = candidate_ends(residual)

    @property
    def edges(self) -> list[Edge]:
        """In the order chosen."""
        return [*self._linked, *self._sent]

    def linked(self) -> Network:
        """The network with all the edges, and the flow on them."""
        for (row, column), amount in self._sent.items():
            self._network.link(row, column, amount)
        self._linked = self.edges
        self._sent = {}
        return self._network

    @property
    def _is_done(self) -> bool:
        return self._left <= 1e-12 * self._shortfall

    def _join(self, row: int, column: int) -> None:
        """Send what can go from the row to the column, and keep the edge unless that is only rounding."""
        amount = self._network.send(row, column)
        self._left -= amount
        if not self._network.is_residue(row, column, amount):
            self._sent[row, column] = self._sent.get((row, column), 0.0) + amount
            if len(self._sent) % _REPORT_EVERY == 1:
                self._progress(1 - self._left / self._shortfall, "Repairing")

    def by_size(self) -> None:
        """Join the row with the most unplaced flow to the column with the most room, until none is left."""
        rows = _most_spare(self._network.rows, self._rows)
        for row, column in zip(rows, _most_spare(self._network.columns, self._columns), strict=False):
            self._join(row, column)

    def by_distance(self, row_points: Floats, col_points: Floats) -> None:
        """Join the closest pair that lets flow through, until no such pair has known positions."""
        if self._is_small:
            self._closest_each_time(row_points, col_points)
        self._closest_in_passes(row_points, col_points)

    def _closest_each_time(self, row_points: Floats, col_points: Floats) -> None:
        """Look at both ends afresh after each edge, since a filled column passes stuck flow further on."""
        rows, columns = self._network.rows, self._network.columns
        while len(self._linked) < 2 * _FEW_STUCK and not self._is_done:
            self._progress(1 - self._left / self._shortfall, "Repairing")
            starts, full = rows.reach(columns, _with_spare(rows))
            ends = np.setdiff1d(columns.reach(rows, _with_spare(columns))[0], full, assume_unique=True)
            starts, ends = _located(starts, row_points), _located(ends, col_points)
            if not (len(starts) and len(ends)):
                break
            apart, closest = KDTree(col_points[ends]).query(row_points[starts])
            row, column = int(starts[np.argmin(apart)]), int(ends[closest[np.argmin(apart)]])
            (amount,) = self._network.add(row, [column])
            self._left -= amount
            self._linked.append((row, column))

    def _closest_in_passes(self, row_points: Floats, col_points: Floats) -> None:
        """Go through a list of close pairs, then list those of the places left, and so on.

        A long list holds only every place's nearest few. If those are the same few for all, as for a town and
        homes far from it, the places are dealt into groups that look for partners separately.
        """
        rows, columns = _located(self._rows, row_points), _located(self._columns, col_points)
        done_rows, done_columns = self._network.rows.exhausted, self._network.columns.exhausted
        groups = 1
        row_marks, column_marks = np.frombuffer(done_rows, bool), np.frombuffer(done_columns, bool)
        while len(rows) and len(columns) and not self._is_done:
            before = len(rows), len(columns)
            starts, ends = _close_pairs(row_points[rows], col_points[columns], groups)
            for row, column in _unmarked(rows[starts], columns[ends], row_marks, column_marks):
                if not (done_rows[row] or done_columns[column]):
                    self._join(row, column)
                    if self._is_done:
                        return
            rows, columns = rows[~row_marks[rows]], columns[~column_marks[columns]]
            if min(len(rows) / before[0], len(columns) / before[1]) > 1 - _GOOD_PASS:
                groups *= 4


def candidate_ends(residual: Residual) -> tuple[Ints, Ints]:
    """The rows that stuck flow can reach, and the columns that can reach free room."""
    blocked, unsupplied = residual.blocked_parts, residual.mirrored.blocked_parts
    # A gap may be too small to register at the other end; then any place outside its set will do.
    rows = (blocked.of_row >= 0) if blocked else (unsupplied.of_column < 0)
    columns = (unsupplied.of_row >= 0) if unsupplied else (blocked.of_column < 0)
    return np.flatnonzero(rows), np.flatnonzero(columns)


def _located(nodes: Ints, points: Floats) -> Ints:
    """The nodes whose coordinates are all known."""
    return nodes[np.isfinite(points[nodes]).all(axis=1)]


def _with_spare(side: Side) -> list[int]:
    """The nodes whose spare is more than rounding."""
    return np.flatnonzero(np.greater(side.spare, side.residue)).tolist()


def _unmarked(rows: Ints, columns: Ints, row_marks: Mask, column_marks: Mask) -> Iterator[Edge]:
    """The pairs in order, passing over most of those with an end that has been marked by then."""
    for start in range(0, len(rows), _BATCH):
        here, there = rows[start : start + _BATCH], columns[start : start + _BATCH]
        wanted = ~(row_marks[here] | column_marks[there])
        yield from zip(here[wanted].tolist(), there[wanted].tolist(), strict=True)


def _most_spare(side: Side, nodes: Ints) -> Iterator[int]:
    """The node with the most spare, again and again, as the spare is used up."""
    spare = side.spare
    listed = np.take(side.spare, nodes)
    order = np.argsort(-listed, kind="stable")[: np.count_nonzero(listed > 0)]
    again: list[tuple[float, int]] = []  # a heap of the few that one edge did not use up
    for entry in chain(zip((-listed[order]).tolist(), nodes[order].tolist(), strict=True), [_END]):
        heappush(again, entry)
        while again and again[0] <= entry and again[0] is not _END:
            had, node = heappop(again)
            if -had <= spare[node]:
                yield node
            if spare[node] > 0:
                heappush(again, (-spare[node], node))


def _close_pairs(here: Floats, there: Floats, groups: int) -> tuple[Ints, Ints]:
    """Positions in the two lists of the pairs worth trying, closest first."""
    if len(here) * len(there) <= _ALL_PAIRS:
        starts, ends = np.divmod(np.arange(len(here) * len(there)), len(there))
    else:
        groups = min(groups, len(here), len(there))
        budget = _NEIGHBOURS * max(len(here), len(there))
        starts, ends = np.hstack(
            [_neighbours(here, there, groups, budget), _neighbours(there, here, groups, budget)[::-1]]
        )
    order = np.argsort(np.square(here[starts] - there[ends]).sum(axis=1), kind="stable")
    return starts[order], ends[order]


def _neighbours(here: Floats, there: Floats, groups: int, budget: int) -> Ints:
    """Two rows of positions: each point here, and its nearest there within its own group."""
    pairs = []
    for group in range(groups):
        own, others = np.arange(group, len(here), groups), np.arange(group, len(there), groups)
        count = min(budget // len(here), len(others))
        nearest = KDTree(there[others]).query(here[own], k=count)[1]
        pairs.append([np.repeat(own, count), others[nearest.ravel()]])
    return np.hstack(pairs)
