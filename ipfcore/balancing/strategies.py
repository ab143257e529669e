"""The repair strategies: given a blocked residual graph, each chooses the next edges to add."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.knapsack import cheapest_cover, first_covering
from ipfcore.balancing.residual import Residual
from ipfcore.balancing.spectrum import Leading, leading
from ipfcore.types import Floats, Ints


@dataclass(eq=False)
class Context:
    """What strategies may know beyond the residual graph. Positions are the whole problem's."""

    seed: Callable[[], sparse.csr_array]
    """Builds the seed with the edges added so far."""
    row_points: Floats | None = None
    col_points: Floats | None = None
    _last: Leading | None = field(default=None, init=False)

    def leading(self) -> Leading:
        self._last = leading(Kernel(self.seed()), self._last.columns if self._last else None)
        return self._last


@dataclass(frozen=True, eq=False)
class Move:
    """Edges from one row to some columns, and the blocking rows that called for them; block positions."""

    row: int
    columns: Ints
    blocking: Ints
    gap: float


def _search(residual: Residual) -> tuple[Ints, Ints, float]:
    """The paper's BLOCKING-SET from the first row with unplaced flow: its rows, the columns it lacks, its
    gap."""
    for start in residual.stuck_rows:
        rows, reached = residual.reach(np.array([start]))
        if gap := residual.gap(rows, reached):
            break
    else:
        rows, reached, gap = residual.blocked_parts[0]
    return rows, np.setdiff1d(np.arange(len(residual.block.columns)), reached, assume_unique=True), gap


def _fewest_edges(residual: Residual, pick: Callable[[Floats], np.intp]) -> Move:
    rows, others, gap = _search(residual)
    sizes = residual.block.col_totals
    columns = first_covering(others[np.argsort(-sizes[others], kind="stable")], sizes, gap)
    return Move(int(rows[pick(residual.block.row_totals[rows])]), columns, rows, gap)


def _least_eigenvalue(residual: Residual, context: Context) -> Move:
    rows, others, gap = _search(residual)
    block, vectors = residual.block, context.leading()
    chosen = cheapest_cover(vectors.columns[block.columns[others]], block.col_totals[others], gap)
    return Move(int(rows[np.argmin(vectors.rows[block.rows[rows]])]), others[chosen], rows, gap)


def _join(residual: Residual, row: int, column: int) -> Move:
    rows, _, gap = next(part for part in residual.blocked_parts if row in part[0])
    return Move(row, np.array([column]), rows, gap)


def _largest_shortfall(residual: Residual, context: Context) -> Move:
    stuck, room = residual.stuck_rows, residual.flow.unfilled.copy()
    row = int(stuck[np.argmax(residual.flow.unplaced[stuck])])
    room[residual.reach(np.array([row]))[1]] = -1  # any room there is a rounding residue
    return _join(residual, row, int(np.argmax(room)))


def _nearest(residual: Residual, context: Context) -> Move:
    assert context.row_points is not None and context.col_points is not None
    block, mirror = residual.block, residual.mirrored
    rows, reached = residual.reach(residual.stuck_rows)
    columns = np.setdiff1d(mirror.reach(mirror.stuck_rows)[0], reached, assume_unique=True)
    here, there = context.row_points[block.rows], context.col_points[block.columns]
    rows, columns = (
        rows[np.isfinite(here[rows]).all(axis=1)],
        columns[np.isfinite(there[columns]).all(axis=1)],
    )
    if not (len(rows) and len(columns)):
        return _largest_shortfall(residual, context)
    apart, closest = KDTree(there[columns]).query(here[rows])
    best = np.argmin(apart)
    return _join(residual, int(rows[best]), int(columns[closest[best]]))


@dataclass(frozen=True)
class Strategy:
    label: str
    explanation: str
    choose: Callable[[Residual, Context], Move] | None
    """None for filling every zero."""
    from_paper: bool = True
    """The paper's strategies keep every edge; ours drop those that later edges made needless."""


STRATEGIES = {
    "nearest": Strategy(
        "Nearest",
        "Joins the closest origin and destination that would let stuck flow through.",
        _nearest,
        from_paper=False,
    ),
    "shortfall": Strategy(
        "Largest shortfall",
        "Joins the origin with the most unplaced flow to the destination with the most room.",
        _largest_shortfall,
        from_paper=False,
    ),
    "convipf-edges": Strategy(
        "ConvIPF: fewest edges",
        "Joins the blocking set's busiest origin to the busiest destinations that it cannot reach.",
        lambda residual, _: _fewest_edges(residual, np.argmax),
    ),
    "convipf-edges-smallest": Strategy(
        "ConvIPF: smallest origin",
        "Joins the blocking set's quietest origin to the busiest destinations that it cannot reach.",
        lambda residual, _: _fewest_edges(residual, np.argmin),
    ),
    "convipf-eigenvalue": Strategy(
        "ConvIPF: eigenvalue",
        "Adds the edges that raise the network's largest eigenvalue least.",
        _least_eigenvalue,
    ),
    "fill-zeros": Strategy(
        "Fill every zero", "Gives every unused pair a small weight: the usual practice.", None
    ),
}
