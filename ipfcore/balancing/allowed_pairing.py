"""Chooses edges among the pairs that can happen.

Stuck flow may then have no pair that leads straight to free room, and have to displace other flow on its way.
So each pass joins the two ends where it can, and otherwise widens the stuck flow's reach by one step.
When no allowed pair leads out of that reach, no choice of edges can help.
"""

from dataclasses import replace

import numpy as np

from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.balancing.augmenting import Network
from ipfcore.balancing.edges import Edge, edge_ends, edge_matrix
from ipfcore.balancing.pairing import candidate_ends
from ipfcore.balancing.pruning import MOST_PRUNED, needed_edges
from ipfcore.balancing.residual import Residual
from ipfcore.types import Floats, Ints, Progress

_MOST_PAIRS = 500_000  # tried in one pass
_FEW_EDGES = 50

Points = tuple[Floats, Floats] | None


def allowed_edges(
    start: Residual, allowed: AllowedPairs, wished: list[Edge], points: Points, progress: Progress
) -> list[Edge]:
    """Allowed edges that let through all the flow that any could. Positions are the block's own.

    `wished` is what the strategy chose from all pairs. Of a long list, the allowed part is kept.
    """
    fine = allowed.allows(*edge_ends(wished))
    if fine.all():
        return wished
    edges = [edge for edge, ok in zip(wished, fine, strict=True) if ok and len(wished) > _FEW_EDGES]
    residual = _with_edges(start, edges)
    while residual.is_blocked:
        progress(max(1 - residual.shortfall / start.shortfall, 0.0), "Repairing")
        more = _joining(residual, allowed, points) or _widening(residual, allowed, points)
        if not more:
            return edges
        edges += more
        residual = _with_edges(residual, more)
    return _without_needless(residual, edges, progress)


def _with_edges(residual: Residual, edges: list[Edge]) -> Residual:
    block = residual.block
    cells = block.cells + edge_matrix(edges, block.cells.shape, 1.0)
    return Residual.of(replace(block, cells=cells), residual.flow, residual.allowed)


def _best_first(residual: Residual, pairs: tuple[Ints, Ints], points: Points) -> tuple[Ints, Ints]:
    """Closest first if there are points; then by the row's unplaced flow and the column's room."""
    rows, columns = pairs
    keys = [-residual.flow.unfilled[columns], -residual.flow.unplaced[rows]]
    if points:
        keys.append(np.square(points[0][rows] - points[1][columns]).sum(axis=1))  # NaN sorts last
    order = np.lexsort(keys)
    return rows[order], columns[order]


def _joining(residual: Residual, allowed: AllowedPairs, points: Points) -> list[Edge]:
    """Edges that take stuck flow to free room."""
    rows, columns = _best_first(residual, allowed.among(*candidate_ends(residual), _MOST_PAIRS), points)
    network = Network(residual)
    done_rows, done_columns = network.rows.exhausted, network.columns.exhausted
    return [
        (row, column)
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        if not (done_rows[row] or done_columns[column])
        and not network.is_residue(row, column, network.send(row, column))
    ]


def across_cut(residual: Residual) -> tuple[Ints, Ints]:
    """The rows that stuck flow reaches, and the columns that it does not. Only an edge between them helps."""
    if parts := residual.blocked_parts:
        inside, outside = parts.of_row >= 0, parts.of_column < 0
    else:
        parts = residual.mirrored.blocked_parts
        inside, outside = parts.of_column < 0, parts.of_row >= 0
    return np.flatnonzero(inside), np.flatnonzero(outside)


def _widening(residual: Residual, allowed: AllowedPairs, points: Points) -> list[Edge]:
    """An edge to each column that stuck flow does not reach and could."""
    rows, columns = _best_first(residual, allowed.among(*across_cut(residual), _MOST_PAIRS), points)
    first = np.sort(np.unique(columns, return_index=True)[1])
    return list(zip(rows[first].tolist(), columns[first].tolist(), strict=True))


def _without_needless(residual: Residual, edges: list[Edge], progress: Progress) -> list[Edge]:
    """Drop the edges that carry nothing and, if few enough are left, those that others can relieve."""
    network = Network(residual)
    used = []
    for row, column in edges:
        if column in network.rows.carried[row]:
            used.append((row, column))
        else:
            network.unlink(row, column)
    return needed_edges(network, used[::-1], progress)[::-1] if len(used) <= MOST_PRUNED else used
