"""Adds edges to a blocked seed, or moves its totals, until maximum flow proves that the totals can be met."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import overload

import numpy as np
from scipy import sparse

from ipfcore.arguments import lists_keywords, require_numbers
from ipfcore.balancing.adjusting import MovedTotal, adjust_totals, moved_totals
from ipfcore.balancing.allowed import AllowedPairs, restrict
from ipfcore.balancing.allowed_pairing import across_cut, allowed_edges
from ipfcore.balancing.convipf import ConvIpf, Rule
from ipfcore.balancing.diagnosis import Diagnosis, diagnose_problem
from ipfcore.balancing.edges import Edge, ManyEdges, edge_ends, edge_matrix
from ipfcore.balancing.fitting import Fit, fit_diagnosed, fit_positive
from ipfcore.balancing.kernels import Kernel, filled_table
from ipfcore.balancing.long_repairs import announce, predict_long_repair
from ipfcore.balancing.pairing import Pairing
from ipfcore.balancing.points import as_points
from ipfcore.balancing.problem import (
    TOLERANCE,
    Block,
    Problem,
    TrustedSide,
    cell_rows,
    is_whole,
    make_problem,
    with_values,
)
from ipfcore.balancing.pruning import MOST_PRUNED, needed_edges
from ipfcore.balancing.repair_rounds import Round, RoundLog, replay_rounds
from ipfcore.balancing.residual import Residual
from ipfcore.balancing.spectrum import eigenvalue_change, leading_triplet
from ipfcore.balancing.strategies import StrategyName, get_strategy
from ipfcore.balancing.tolerance import rounding_share
from ipfcore.balancing.unitless_totals import without_unit
from ipfcore.cached import cached_property
from ipfcore.errors import BlockedError, InputError, NotConvergedError, warn
from ipfcore.types import Floats, Ints, PointsLike, Progress, TableLike, TotalsLike, silent, stage

EDGE_WEIGHT = 0.01
_MOST_PASSES = 5
_MOST_FILLED = 50_000_000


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

    @overload
    def __getitem__(self, index: int) -> Edge: ...
    @overload
    def __getitem__(self, index: slice) -> list[Edge]: ...
    def __getitem__(self, index: int | slice) -> Edge | list[Edge]:
        at = range(len(self))[index]
        if isinstance(at, range):
            return [self[position] for position in at]
        row = bisect.bisect_right(self._before, at) - 1
        return row, int(self._in_row(row)[at - self._before[row]])


@dataclass(frozen=True, eq=False)
class Repair:
    """A seed whose totals can be met, and how it was reached. A seed that was not blocked is left alone."""

    strategy: StrategyName
    added: Sequence[Edge]
    """The edges in the repaired seed."""
    before: Diagnosis = field(repr=False)
    weight: float = field(repr=False)
    _after: Diagnosis = field(repr=False)
    """The closing check; with zero filling, which needs none, `before` again."""
    _rounds: tuple[Round, ...] | None = field(default=None, repr=False)

    @cached_property
    def rounds(self) -> tuple[Round, ...]:
        """The repair step by step: each round has a blocking set and the edges added for it."""
        return replay_rounds(self.before, self.added) if self._rounds is None else self._rounds

    @cached_property
    def moved(self) -> tuple[MovedTotal, ...]:
        """The totals that `adjust-totals` changed, rows first. Other strategies move none."""
        if not get_strategy(self.strategy).moves_totals:
            return ()
        problem = self.before.problem
        return moved_totals(*(problem.given or (problem.row_totals, problem.col_totals)), self.problem)

    @property
    def fill(self) -> float:
        """The weight given to every zero, if that was the repair; otherwise 0."""
        return self.weight if isinstance(self.added, ZeroCells) else 0.0

    @property
    def problem(self) -> Problem:
        """The problem with the added edges or moved totals. With `fill`, the original, to be read with it."""
        return self._after.problem

    @cached_property
    def _edges(self) -> sparse.csr_array:
        return edge_matrix(self.added, self.before.problem.seed.shape, self.weight)

    @cached_property
    def seed(self) -> sparse.csr_array:
        """The repaired seed. After zero filling this builds every cell, which `fit()` never does."""
        if not self.fill:
            return self.problem.seed.copy()
        return sparse.csr_array(filled_table(self.problem.seed, self.fill))

    @cached_property
    def eigenvalue_change(self) -> float:
        """The rise in the largest eigenvalue of the bipartite network."""
        if not self.added:
            return 0.0
        seed = self.before.problem.seed
        before = leading_triplet(Kernel(seed))
        if self.fill:
            added = Kernel.filled(with_values(seed, np.zeros(seed.nnz)), self.fill)
        else:
            added = Kernel(self._edges)
        after = leading_triplet(Kernel.filled(self.problem.seed, self.fill), before.columns)
        return eigenvalue_change(before, after, added)

    def fit(self) -> Fit:
        """IPF's limit on the repaired seed, with the input's labels."""
        problem = self.problem
        if not self.fill:
            return fit_diagnosed(self._after)
        result = fit_positive(problem.seed, problem.row_totals, problem.col_totals, self.fill)
        return replace(result, row_labels=problem.row_labels, col_labels=problem.col_labels)

    def share_on_added(self, result: Fit) -> float:
        """The share of the total that this repair's fit puts on the added edges."""
        seed = self.before.problem.seed
        total = self.problem.total or 1
        if self.fill:
            on_seed = replace(result.scaled, seed=seed, fill=0.0).build().sum()
            return max(1 - float(on_seed) / total, 0.0)
        return float(replace(result.scaled, seed=self._edges).build().sum()) / total


@lists_keywords
def repair(
    seed: TableLike,
    row_totals: TotalsLike,
    col_totals: TotalsLike,
    strategy: StrategyName = "convipf-edges",
    *,
    row_points: PointsLike | None = None,
    col_points: PointsLike | None = None,
    weight: float = EDGE_WEIGHT,
    tolerance: float = TOLERANCE,
    trust: TrustedSide | None = None,
    allowed: TableLike | None = None,
    progress: Progress = silent,
) -> Repair:
    """Add edges of the given weight until the totals can be met, or with `adjust-totals` move the totals.

    `shortfall` and `nearest` cost a few maximum flows at any size. ConvIPF mends one blocking set at a time,
    and warns first if that will be long. `nearest` needs a point for each row and column, in units in which
    straight-line distance makes sense (NaN where unknown).

    `adjust-totals` keeps the row totals, or the side that `trust` names; with "mean" both sides move.
    `allowed` is a table of True and False in the seed's shape: a pair marked False gets no edge and no flow.
    Raises `InputError`, or `BlockedError` if no allowed edges are enough.

    >>> repair([[5, 0], [2, 3]], [7, 3], [4, 6]).added
    [(0, 1)]
    >>> repair([[5, 0], [2, 3]], [7, 3], [4, 6], "adjust-totals").moved[0]
    MovedTotal(side='column', index=0, label=0, before=4.0, after=7.0)
    """
    if trust is None and get_strategy(strategy).moves_totals:
        trust = "rows"
    problem, pairs = restrict(make_problem(seed, row_totals, col_totals, trust, tolerance), seed, allowed)
    require_numbers(weight=weight)
    if not 0 < weight < np.inf:
        raise InputError(f"The weight of new edges must be positive and finite, not {weight}.")
    points: tuple[Floats | None, Floats | None] = None, None
    if get_strategy(strategy).needs_points:
        points = as_points(row_points, col_points, problem)
    elif row_points is not None or col_points is not None:
        warn("Giving points has no effect: only the nearest strategy uses them.")
    before = diagnose_problem(problem, float(tolerance))
    return repair_problem(
        before, strategy, *points, float(weight), progress, allowed=pairs, keeps=trust or "rows"
    )


def repair_problem(
    before: Diagnosis,
    strategy: StrategyName,
    row_points: Floats | None = None,
    col_points: Floats | None = None,
    weight: float = EDGE_WEIGHT,
    progress: Progress = silent,
    *,
    allowed: AllowedPairs | None = None,
    keeps: TrustedSide = "rows",
) -> Repair:
    """`repair` for a diagnosed problem, whose seed has only allowed cells.

    Points, and the side that `keeps` its totals, are ignored unless the strategy needs them.
    Each pass adds edges and diagnoses again. What two passes of ConvIPF leave is paired off by size.
    """
    chosen = get_strategy(strategy)
    if not before.residual.is_blocked:
        return Repair(strategy, [], before, weight, before, ())
    if chosen.moves_totals:
        return Repair(strategy, [], before, weight, adjust_totals(before, keeps, progress), ())
    problem = before.problem
    if allowed and allowed.count == math.prod(problem.seed.shape):
        allowed = None
    if chosen.fills_every_zero:
        return _fill_zeros(before, strategy, weight, allowed)
    rule = chosen.rule
    in_block = allowed.part(problem.block.rows, problem.block.columns) if allowed else None
    log = RoundLog()
    progress = announce(predict_long_repair(before, strategy)) or progress
    points = (row_points, col_points) if chosen.needs_points else (None, None)
    added: list[Edge] = []
    after = before
    for attempt in range(_MOST_PASSES):
        # Gaps too small to survive the change of unit are left to a later pass, on the numbers as given.
        residual, unit = (after.residual, 1.0) if attempt else _unit_free(before)
        if rule and attempt < 2:
            added += _run_convipf(
                ConvIpf(residual, after.problem.seed, weight, in_block), rule, after, unit, log, progress
            )
        else:
            paired = _pair_off(residual, *points, in_block, progress)
            log.rounds += replay_rounds(after, paired) if rule else ()
            added += paired
        seed = problem.seed + edge_matrix(added, problem.seed.shape, weight)
        after = diagnose_problem(replace(problem, seed=seed), before.tolerance)
        if not after.residual.is_blocked:
            return Repair(strategy, added, before, weight, after, tuple(log.rounds) if rule else None)
        if allowed and not has_way_out(after, allowed):
            raise _beyond_edges(after)
    raise NotConvergedError("The repair found no edge to add: the totals span too many orders of magnitude.")


def has_way_out(found: Diagnosis, allowed: AllowedPairs) -> bool:
    """Whether an allowed pair leads out of the blocking sets, or into the mirror sets if there are none."""
    block = found.residual.block
    rows, columns = across_cut(found.residual)
    return allowed.part(block.rows[rows], block.columns[columns]).count > 0


def _beyond_edges(after: Diagnosis) -> BlockedError:
    """The refusal for a seed that is still blocked with every allowed edge that could help."""
    return BlockedError(
        "No edges can repair this: even with every allowed pair, "
        f"{after.shortfall:.6g} of {after.problem.total:.12g} cannot be placed. "
        'Allow more pairs, or let the totals give way with strategy="adjust-totals".',
        after,
    )


def _fill_zeros(
    before: Diagnosis, strategy: StrategyName, weight: float, allowed: AllowedPairs | None
) -> Repair:
    """The repair that gives every allowed zero the weight, told as one round."""
    residual = before.residual
    seed = before.problem.seed
    zeros: Sequence[Edge] = ZeroCells(seed)
    after = before
    if allowed:
        if allowed.count > _MOST_FILLED:
            raise InputError(f"{allowed.count:,} allowed pairs are too many to fill. Use shortfall.")
        unused = allowed.to_sparse() > seed.astype(bool)
        zeros = ManyEdges(cell_rows(unused), unused.indices)
        after = diagnose_problem(replace(before.problem, seed=seed + unused * weight), before.tolerance)
        if after.residual.is_blocked:
            raise _beyond_edges(after)
    log = RoundLog()
    rows, columns = residual.reach(residual.stuck_rows)
    log.add(residual.block.rows[rows], residual.block.columns[columns], before.shortfall, zeros, 0.0)
    return Repair(strategy, zeros, before, weight, after, tuple(log.rounds))


def _unit_free(before: Diagnosis) -> tuple[Residual, float]:
    """A maximum flow that does not depend on the totals' unit, and the size of its own unit in theirs."""
    block, unit = without_unit(before.residual.block)
    allowed = (
        0.0
        if is_whole(block.row_totals, block.col_totals)
        else rounding_share(block.precision, max(before.tolerance, TOLERANCE))
    )
    return Residual.of(block, allowed=allowed), unit


def _pair_off(
    residual: Residual,
    row_points: Floats | None,
    col_points: Floats | None,
    allowed: AllowedPairs | None,
    progress: Progress,
) -> list[Edge]:
    """Edges that join stuck rows to columns with room: closest first if there are points, then largest.

    Needless edges are dropped, unless there are too many to try.
    """
    if not residual.is_blocked:
        return []
    block = residual.block
    pairing = Pairing(residual, stage(progress, 0, 2))
    points = None
    if row_points is not None and col_points is not None:
        points = row_points[block.rows], col_points[block.columns]
        pairing.by_distance(*points)
    pairing.by_size()
    edges = pairing.edges
    if len(edges) <= MOST_PRUNED:
        edges = needed_edges(pairing.linked(), edges, stage(progress, 1, 2))
    if allowed:
        edges = allowed_edges(residual, allowed, edges, points, progress)
    return _to_problem_positions(block, edges)


def _run_convipf(
    run: ConvIpf, rule: Rule, before: Diagnosis, unit: float, log: RoundLog, progress: Progress
) -> list[Edge]:
    """Log each round in the problem's own positions and units, and return all the edges added."""
    block = before.residual.block
    left = before.shortfall
    added = []
    for step in run.steps(rule):
        left -= step.sent * unit
        left = left if left > before.residual.slack * before.problem.total else 0.0
        gap = math.fsum([*block.row_totals[step.rows].tolist(), *(-block.col_totals[step.columns]).tolist()])
        edges = _to_problem_positions(block, step.edges)
        log.add(block.rows[step.rows], block.columns[step.columns], gap, edges, left)
        progress(1 - left / before.shortfall, f"Repairing: round {len(log.rounds):,}")
        added += edges
    return added


def _to_problem_positions(block: Block, edges: list[Edge]) -> list[Edge]:
    """A block's edges in the whole problem's positions."""
    rows, columns = edge_ends(edges)
    return list(zip(block.rows[rows].tolist(), block.columns[columns].tolist(), strict=True))
