"""Adds edges to a blocked seed, round by round, until maximum flow proves that the totals can be met."""

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ipfcore.balancing.diagnosis import BlockingSet, Diagnosis, diagnose_problem
from ipfcore.balancing.fitting import Fit, fit_positive, fit_problem
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.maxflow import Flow
from ipfcore.balancing.problem import Problem, make_problem, with_values
from ipfcore.balancing.residual import Residual
from ipfcore.balancing.spectrum import eigenvalue_change, leading
from ipfcore.balancing.strategies import STRATEGIES, Context, Strategy
from ipfcore.errors import InputError, NotConvergedError
from ipfcore.types import Floats, Ints, Progress, silent

EDGE_WEIGHT = 0.01
Edge = tuple[int, int]


class ZeroCells(Sequence[Edge]):
    """The positions of a sparse matrix's zeros, in reading order, without storing millions of them."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._before = np.arange(matrix.shape[0] + 1) * matrix.shape[1] - matrix.indptr

    def _in_row(self, row: int) -> Ints:
        stored = self._matrix.indices[self._matrix.indptr[row] : self._matrix.indptr[row + 1]]
        return np.delete(np.arange(self._matrix.shape[1]), stored)

    def __len__(self) -> int:
        return int(self._before[-1])

    def __iter__(self) -> Iterator[Edge]:
        return (
            (row, column) for row in range(self._matrix.shape[0]) for column in self._in_row(row).tolist()
        )

    def __getitem__(self, index: Any) -> Any:
        at = range(len(self))[index]
        if isinstance(at, range):
            return [self[position] for position in at]
        row = bisect.bisect_right(self._before, at) - 1
        return row, int(self._in_row(row)[at - self._before[row]])


@dataclass(frozen=True, eq=False)
class Round:
    """One blocking set, the edges added for it, and the whole problem's shortfall afterwards."""

    rows: Ints
    gap: float
    added: Sequence[Edge]
    shortfall: float
    columns: Ints
    """The columns with positive totals that the rows could reach before this round."""

    @property
    def blocking_set(self) -> BlockingSet:
        return BlockingSet(tuple(self.rows.tolist()), tuple(self.columns.tolist()), self.gap)


@dataclass(frozen=True, eq=False)
class Repair:
    """A seed whose totals can be met, and how it was reached. A seed that was not blocked is left alone."""

    strategy: str
    added: Sequence[Edge]
    """The edges in the repaired seed. Edges of `rounds` that proved needless are not among them."""
    rounds: tuple[Round, ...] = field(repr=False)
    before: Diagnosis = field(repr=False)
    weight: float = field(repr=False)

    @property
    def fill(self) -> float:
        """The weight given to every zero, if that was the repair; otherwise 0."""
        return self.weight if isinstance(self.added, ZeroCells) else 0.0

    @cached_property
    def problem(self) -> Problem:
        """The problem with the added edges; with zero filling, the original one, to be read with `fill`."""
        problem = self.before.problem
        return problem if self.fill else replace(problem, seed=problem.seed + self._edges)

    @cached_property
    def _edges(self) -> sparse.csr_array:
        return _edge_matrix(self.added, self.before.problem.seed.shape, self.weight)

    @cached_property
    def seed(self) -> sparse.csr_array:
        """The repaired seed. After zero filling this builds every cell, which `fit()` never does."""
        if not self.fill:
            return self.problem.seed.copy()
        cells = self.problem.seed.toarray()
        cells[cells == 0] = self.fill
        return sparse.csr_array(cells)

    @cached_property
    def eigenvalue_change(self) -> float:
        """The rise in the largest eigenvalue of the bipartite network."""
        if not self.added:
            return 0.0
        seed = self.before.problem.seed
        before = leading(Kernel(seed))
        if self.fill:
            added = Kernel.filled(with_values(seed, np.zeros(seed.nnz)), self.fill)
        else:
            added = Kernel(self._edges)
        after = leading(Kernel.filled(self.problem.seed, self.fill), before.columns)
        return eigenvalue_change(before, after, added)

    def fit(self) -> Fit:
        """IPF's limit on the repaired seed, with the input's labels."""
        problem = self.problem
        if not self.fill:
            return fit_problem(problem)
        result = fit_positive(problem.seed, problem.row_totals, problem.col_totals, self.fill)
        return replace(result, row_labels=problem.row_labels, col_labels=problem.col_labels)


def _edge_matrix(edges: Sequence[Edge], shape: tuple[int, int], weight: float) -> sparse.csr_array:
    rows, columns = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    return sparse.csr_array((np.full(len(edges), weight), (rows, columns)), shape=shape)


def repair(
    seed: Any,
    row_totals: Any,
    col_totals: Any,
    strategy: str = "convipf-edges",
    *,
    row_points: Any = None,
    col_points: Any = None,
    weight: float = EDGE_WEIGHT,
    trust: str | None = None,
    progress: Progress = silent,
) -> Repair:
    """Add edges of the given weight until the totals can be met. Each round costs one maximum flow.

    `nearest` needs a point for each row and column, in units in which straight-line distance makes sense
    (NaN where unknown). Raises `InputError`.

    >>> repair([[5, 0], [2, 3]], [7, 3], [4, 6]).added
    [(0, 1)]
    """
    problem = make_problem(seed, row_totals, col_totals, trust)
    if not 0 < weight < np.inf:
        raise InputError(f"The weight of new edges must be positive and finite, not {weight}.")
    if strategy == "nearest":
        row_points, col_points = _as_points(row_points, col_points, problem.seed.shape)
    return repair_problem(diagnose_problem(problem), strategy, row_points, col_points, weight, progress)


def _as_points(row_points: Any, col_points: Any, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    try:
        rows, columns = np.array(row_points, dtype=float, ndmin=1), np.array(col_points, dtype=float, ndmin=1)
        if (
            row_points is not None
            and (len(rows), len(columns)) == shape
            and rows.shape[1:] == columns.shape[1:]
        ):
            return rows.reshape(shape[0], -1), columns.reshape(shape[1], -1)
    except (TypeError, ValueError):
        pass
    raise InputError(
        "The nearest strategy needs coordinates: row_points and col_points, with one point for each row and "
        "column. Without them, use shortfall."
    )


def repair_problem(
    before: Diagnosis,
    strategy: str,
    row_points: Floats | None = None,
    col_points: Floats | None = None,
    weight: float = EDGE_WEIGHT,
    progress: Progress = silent,
) -> Repair:
    if strategy not in STRATEGIES:
        raise InputError(f"'{strategy}' is not a repair strategy. Use {', '.join(STRATEGIES)}.")
    if before.status != "blocked":
        return Repair(strategy, [], (), before, weight)
    chosen, seed, block = STRATEGIES[strategy], before.problem.seed, before.residual.block
    if chosen.choose is None:
        zeros = ZeroCells(seed)
        rows, columns = before.residual.reach(before.residual.stuck_rows)
        only = Round(block.rows[rows], before.shortfall, zeros, 0.0, block.columns[columns])
        return Repair(strategy, zeros, (only,), before, weight)

    rounds: list[Round] = []
    added: list[Edge] = []
    context = Context(lambda: seed + _edge_matrix(added, seed.shape, weight), row_points, col_points)
    residual = before.residual
    share = 1.0 if chosen.from_paper else 0.7
    while residual.is_blocked:
        progress(share * (1 - residual.shortfall / before.shortfall), f"Repairing: round {len(rounds) + 1}")
        residual, done = _play_round(residual, chosen, context)
        rounds.append(done)
        added += done.added
    if not chosen.from_paper:
        added = _needed_edges(residual, added, progress)
    fixed = Repair(strategy, added, tuple(rounds), before, weight)
    if Residual.of(fixed.problem.block).is_blocked:
        raise NotConvergedError("The repaired seed failed its closing check by maximum flow.")
    return fixed


def _play_round(residual: Residual, strategy: Strategy, context: Context) -> tuple[Residual, Round]:
    assert strategy.choose is not None
    block = residual.block
    if residual.blocked_parts:
        move = strategy.choose(residual, context)
        row, columns, rows, gap = move.row, move.columns, move.blocking, move.gap
    else:  # only columns too small to register in any row's gap are left
        columns, rows, gap = residual.mirrored.blocked_parts[0]
        outside = np.setdiff1d(np.arange(len(block.rows)), rows)
        row, columns = int(outside[np.argmax(block.row_totals[outside])]), columns[:1]
    edges = [(row, column) for column in columns.tolist()]
    cells = block.cells + _edge_matrix(edges, block.cells.shape, 1.0)
    if cells.nnz == block.cells.nnz:
        raise NotConvergedError(
            "The repair found no edge to add: the totals span too many orders of magnitude."
        )
    after = Residual.of(replace(block, cells=cells), residual.flow)
    reached = np.flatnonzero(np.bincount(block.cells[rows].indices))
    added = [(int(block.rows[row]), column) for column in block.columns[columns].tolist()]
    members = block.rows[rows].astype(np.int32), block.columns[reached].astype(np.int32)
    return after, Round(members[0], gap, added, after.shortfall, members[1])


def _needed_edges(residual: Residual, added: list[Edge], progress: Progress) -> list[Edge]:
    """Try the repaired block without each added edge in turn, keeping those it cannot do without."""
    needed = []
    for done, edge in enumerate(added):
        progress(0.7 + 0.3 * done / len(added), "Dropping needless edges")
        block = residual.block
        row, column = int(np.searchsorted(block.rows, edge[0])), int(np.searchsorted(block.columns, edge[1]))
        if block.cells.indptr[row + 1] - block.cells.indptr[row] == 1:
            needed.append(edge)
            continue
        cells, moved = block.cells.copy(), residual.flow.moved.copy()
        unplaced, unfilled = residual.flow.unplaced.copy(), residual.flow.unfilled.copy()
        if amount := moved[row, column]:
            unplaced[row] += amount
            unfilled[column] += amount
            moved[row, column] = 0
            moved.eliminate_zeros()
        cells[row, column] = 0
        cells.eliminate_zeros()
        without = Residual.of(replace(block, cells=cells), Flow(moved, unplaced, unfilled))
        if without.is_blocked:
            needed.append(edge)
        else:
            residual = without
    return needed
