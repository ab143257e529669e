"""Drops added edges whose flow can go another way."""

from ipfcore.balancing.augmenting import Network, Side
from ipfcore.balancing.edges import Edge
from ipfcore.types import Progress

MOST_PRUNED = 1000  # edges: trying each costs a search that may cover the whole seed


class _Search:
    """Breadth first from one end of a removed edge, for nodes that could take over its flow."""

    def __init__(self, side: Side, other: Side, start: int) -> None:
        self.side, self.other = side, other
        self.crossed: dict[int, int] = {}
        """Each node reached on the other side, and the node on this side that has a cell in it."""
        self.reached: dict[int, int | None] = {start: None}
        """Each node reached on this side, and the node on the other side that it has flow with."""
        self.queue = [start]
        self.done = 0

    @property
    def waiting(self) -> int:
        return len(self.queue) - self.done

    def step(self, opposite: "_Search") -> int | None:
        """Look on from one node. Returns the node at which the opposite search was met, if it was."""
        node = self.queue[self.done]
        self.done += 1
        for partner in self.side.links[node]:
            if partner in self.crossed:
                continue
            self.crossed[partner] = node
            if partner in opposite.reached:
                return partner
            for there in self.other.carried[partner]:
                if there not in self.reached:
                    self.reached[there] = partner
                    self.queue.append(there)
        return None

    def path(self, node: int) -> list[tuple[int, int, int]]:
        """The cells from the start to this node, as (own node, partner, +1 or -1)."""
        cells = []
        while (partner := self.reached[node]) is not None:
            cells += [(node, partner, -1), (self.crossed[partner], partner, 1)]
            node = self.crossed[partner]
        return cells


def _reroute(network: Network, row: int, column: int, amount: float) -> float:
    """Send up to this much from the row to the column along one path. Returns how much."""
    rows, columns = network.rows, network.columns
    forward, back = _Search(rows, columns, row), _Search(columns, rows, column)
    while forward.waiting and back.waiting:
        search, opposite = (forward, back) if forward.waiting <= back.waiting else (back, forward)
        if (met := search.step(opposite)) is None:
            continue
        start, end = (search.crossed[met], met)[:: 1 if search is forward else -1]
        changes: dict[Edge, int] = {(start, end): 1}
        for i, j, sign in [*forward.path(start), *((i, j, sign) for j, i, sign in back.path(end))]:
            changes[i, j] = changes.get((i, j), 0) + sign
        amount = min([amount, *(rows.carried[i][j] / -sign for (i, j), sign in changes.items() if sign < 0)])
        for (i, j), sign in changes.items():
            if sign:
                rows.carry(columns, i, j, sign * amount)
        return amount
    return 0.0


def needed_edges(network: Network, edges: list[Edge], progress: Progress) -> list[Edge]:
    """Try the network without each edge in turn."""
    needless = set()
    for tried, (row, column) in enumerate(edges):
        progress(tried / len(edges), "Dropping needless edges")
        if len(network.rows.links[row]) == 1:
            continue
        left = moved = network.unlink(row, column)
        while moved and not network.is_residue(row, column, left):
            moved = _reroute(network, row, column, left)
            left -= moved
        if network.is_residue(row, column, left):
            needless.add((row, column))
        else:
            network.link(row, column, left)
    return [edge for edge in edges if edge not in needless]
