"""A maximum flow that is kept up as edges come and go, by searches that start at the edge.

A fresh maximum flow costs a pass over the whole seed; these searches usually end a few steps away. Rows and
columns are treated alike, as two `Side`s. Positions are the block's own.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import is_whole
from ipfcore.balancing.residual import Residual
from ipfcore.balancing.unitless_totals import unit_noise
from ipfcore.types import Floats, Ints

_SHORT_SEARCH = 200  # cells
_SMALL_SPARE = 2.0**-27  # of the total: twice the unit of a maximum flow's first pass
_FEW_NEEDLESS = 1e-3  # so small a share of needless edges is not worth a search of the whole seed
T = TypeVar("T")
SearchTree = dict[int, tuple[int, int] | None]
"""For each node that a search reached: the node before it, and the one on the other side between the two."""


class _OnDemand(dict[int, T], Generic[T]):
    """Most of a large seed is never visited, so it is not turned into Python objects."""

    def __init__(self, make: Callable[[int], T]) -> None:
        self._make = make

    def __missing__(self, node: int) -> T:
        self[node] = value = self._make(node)
        return value


class Side:
    """The rows, with the flow that each has not placed; or the columns, with the room left in each."""

    def __init__(
        self, cells: sparse.csr_array, moved: sparse.csr_array, spare: Floats, residue: Floats
    ) -> None:
        # Searches jump about, and a large seed's nodes fit the processor's cache only in packed arrays.
        cell_ends, flow_ends = cells.indptr.data, moved.indptr.data
        partners, amounts = moved.indices.data, moved.data.data

        def carried(node: int) -> dict[int, float]:
            start, end = flow_ends[node], flow_ends[node + 1]
            return dict(zip(partners[start:end], amounts[start:end], strict=True)) if end > start else {}

        self.links = _OnDemand(lambda node: cells.indices[cell_ends[node] : cell_ends[node + 1]].tolist())
        self.carried = _OnDemand(carried)
        self.is_idle = bytearray(np.diff(moved.indptr) == 0)
        """Nodes that have never had flow."""
        self.is_leaf = bytearray(np.diff(cells.indptr) == 1)
        """Nodes with one cell, through which no search can go on. They are most of a thin sample."""
        self.spare = array("d", spare.astype(float).tobytes())
        self.residue = array("d", residue.astype(float).tobytes())
        """Spare up to this much is rounding, and is worth no edge."""
        self.exhausted = bytearray(len(spare))
        """Nodes to which no spare can be brought. Linking an edge may make it out of date."""
        self.budget = np.inf
        """Cells left to look at. Past that, a search that is not short gives up."""

    def carry(self, other: Side, node: int, partner: int, change: float) -> None:
        """Change the flow on one cell."""
        own, theirs = self.carried[node], other.carried[partner]
        if (amount := own.get(partner, 0.0) + change) > 0:
            own[partner] = theirs[node] = amount
            self.is_idle[node] = other.is_idle[partner] = False
        else:
            del own[partner], theirs[node]

    def reach(self, other: Side, starts: Iterable[int]) -> tuple[Ints, Ints]:
        """The nodes on this side and on the other that spare at the starts could be passed to."""
        own, theirs = set(starts), set[int]()
        latest = own
        while latest:
            found = set[int]().union(*map(self.links.__getitem__, latest)) - theirs
            theirs |= found
            latest = set[int]().union(*map(other.carried.__getitem__, found)) - own
            own |= latest
        return np.sort(np.fromiter(own, int, len(own))), np.sort(np.fromiter(theirs, int, len(theirs)))

    def gather(self, other: Side, node: int, wanted: float) -> bool:
        """Bring spare to a node that has none, by having others take over its flow. False if none can."""
        spare, exhausted = self.spare, self.exhausted
        if self.is_idle[node] or exhausted[node]:
            exhausted[node] = True
            return False
        tree: SearchTree = {node: None}
        for source in self._search(other, tree):
            limit = self._limit(tree, source)
            amount = min(spare[source], wanted - spare[node], limit)
            self._hand_over(other, tree, source, amount)
            if amount == limit or spare[source] > 0 or spare[node] >= wanted:
                break
        if not spare[node] > 0:
            for reached in tree:
                exhausted[reached] = True
        return spare[node] > 0

    def concentrate(self, other: Side, small: float) -> None:
        """Move amounts of spare that are no more than `small` to nodes that have more."""
        has_more = np.greater(self.spare, small)
        if np.count_nonzero(self.spare) <= (1 + _FEW_NEEDLESS) * has_more.sum():
            return
        tree: SearchTree = dict.fromkeys(np.flatnonzero(has_more & np.equal(self.is_idle, 0)).tolist())
        for source in self._search(other, tree, small):
            if self.spare[source] <= min(small, self._limit(tree, source)):
                self._hand_over(other, tree, source, self.spare[source])

    def _search(self, other: Side, tree: SearchTree, least: float = 0.0) -> Iterator[int]:
        """The nodes with spare that could take over flow from those in the tree, nearest first.

        Only cells that carry more than `least` are followed. The tree grows with the search.
        """
        spare, exhausted = self.spare, self.exhausted
        links = other.links
        is_leaf, is_dead_end = self.is_leaf, other.is_leaf
        queue = list(tree)
        crossed = set()
        floor = min(self.budget - _SHORT_SEARCH, 0)
        for here in queue:
            for partner, amount in list(self.carried[here].items()):
                if is_dead_end[partner] or partner in crossed or amount <= least:
                    continue
                if self.budget < floor:
                    return
                crossed.add(partner)
                self.budget -= len(links[partner])
                for there in links[partner]:
                    if not exhausted[there] and there not in tree:
                        tree[there] = here, partner
                        if not is_leaf[there]:
                            queue.append(there)
                        if spare[there] > 0:
                            yield there

    def _limit(self, tree: SearchTree, node: int) -> float:
        """The most that can be handed over along the tree's path to this node."""
        least = np.inf
        while step := tree[node]:
            node, partner = step
            least = min(least, self.carried[node].get(partner, 0.0))
        return least

    def _hand_over(self, other: Side, tree: SearchTree, node: int, amount: float) -> None:
        """Move spare from this node to the tree's root: each node takes over flow from the one before."""
        self.spare[node] -= amount
        while step := tree[node]:
            self.carry(other, node, step[1], amount)
            node, partner = step
            self.carry(other, node, partner, -amount)
        self.spare[node] += amount


class Network:
    """The two sides of a block, starting from a maximum flow."""

    def __init__(self, residual: Residual) -> None:
        # A gap within the tolerance is no reason to start an edge, but nor may that much be lost at each.
        strict = replace(residual, allowed=min(residual.allowed, unit_noise(residual.block)))
        self.rows, self.columns = (
            Side(each.block.cells, each.flow.moved, each.flow.unplaced, strict.residue(each.block.row_totals))
            for each in (residual, residual.mirrored)
        )
        # A maximum flow of fractional totals leaves a little unplaced at almost every row of a blocking set,
        # and each would need an edge of its own.
        if not is_whole(residual.block.row_totals, residual.block.col_totals):
            small = _SMALL_SPARE * residual.block.row_totals.sum()
            self.rows.concentrate(self.columns, small)
            self.columns.concentrate(self.rows, small)

    def send(self, row: int, column: int) -> float:
        """Move as much as can go from unplaced flow, along this edge, to free room. Returns how much.

        The edge itself is not recorded until `link`.
        """
        rows, columns = self.rows, self.columns
        sent = 0.0
        have, room = rows.spare, columns.spare
        while (room[column] > 0 or columns.gather(rows, column, have[row] or np.inf)) and (
            have[row] > 0 or rows.gather(columns, row, room[column])
        ):
            amount = min(have[row], room[column])
            have[row] -= amount
            room[column] -= amount
            sent += amount
        return sent

    def is_residue(self, row: int, column: int, amount: float) -> bool:
        """Whether this much is only rounding at both ends of the edge."""
        return amount <= self.rows.residue[row] and amount <= self.columns.residue[column]

    def link(self, row: int, column: int, amount: float) -> None:
        """Record a new edge, with the flow that was sent on it."""
        self.rows.links[row].append(column)
        self.columns.links[column].append(row)
        self.rows.is_leaf[row] = self.columns.is_leaf[column] = False
        if amount > 0:
            self.rows.carry(self.columns, row, column, amount)

    def unlink(self, row: int, column: int) -> float:
        """Remove an edge, and return the flow that it had."""
        self.rows.links[row].remove(column)
        self.columns.links[column].remove(row)
        self.columns.carried[column].pop(row, None)
        return self.rows.carried[row].pop(column, 0.0)

    def add(self, row: int, columns: list[int]) -> list[float]:
        """Link a row to these columns, and return what is sent on each.

        Every new path runs through the row, so the flow stays a maximum.
        """
        amounts = [self.send(row, column) for column in columns]
        for column, amount in zip(columns, amounts, strict=True):
            self.link(row, column, amount)
        # Through the new edges, stuck flow may now reach further, or more places may reach room.
        for side, ends in ((self.rows, [row]), (self.columns, columns)):
            if not all(side.exhausted[end] for end in ends):
                side.exhausted[:] = bytes(len(side.exhausted))
        return amounts
