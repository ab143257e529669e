"""Whether a problem has an answer and, if not, who is to blame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import sparse

from ipfcore.arguments import lists_keywords
from ipfcore.balancing.labels import label
from ipfcore.balancing.problem import TOLERANCE, Problem, TrustedSide, cell_rows, make_problem, with_values
from ipfcore.balancing.residual import Residual, split_by
from ipfcore.balancing.tolerance import within_rounding
from ipfcore.cached import cached_property
from ipfcore.formatting import listed
from ipfcore.types import Ints, TableLike, TotalsLike

Status = Literal["converged", "boundary", "blocked"]
_MOST_SEARCHES = 200


@dataclass(frozen=True)
class BlockingSet:
    """Positions of rows and of every column they have a cell in. The rows' totals are larger by `gap`.

    A mirror set is the reverse: `rows` are all that reach `columns`, whose totals are larger by `gap`.
    """

    rows: tuple[int, ...]
    columns: tuple[int, ...]
    gap: float


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The verdict of one maximum flow. Everything else is worked out when first asked for."""

    problem: Problem = field(repr=False)
    residual: Residual = field(repr=False)
    tolerance: float = TOLERANCE

    @property
    def shortfall(self) -> float:
        """The part of the total that no matrix with the seed's zeros can place."""
        return self.residual.shortfall

    @property
    def max_flow(self) -> float:
        """The most of the total that a matrix with the seed's zeros can place."""
        return max(self.problem.total - self.shortfall, 0.0)

    @property
    def status(self) -> Status:
        """ "blocked" if the totals cannot be met, "boundary" if that forces zeros, or else "converged"."""
        if self.residual.is_blocked:
            return "blocked"
        return "boundary" if self.forced_zeros else "converged"

    @property
    def forced_zeros(self) -> int:
        """How many cells with positive totals on both sides are zero in every solution."""
        return 0 if self.residual.is_blocked else self.residual.block.cells.nnz - self.residual.usable.nnz

    @cached_property
    def blocking_sets(self) -> tuple[BlockingSet, ...]:
        """Sets that share no row, fewest rows first. Their gaps add up to the shortfall."""
        return self._separate_sets(mirror=False)

    @cached_property
    def mirror_sets(self) -> tuple[BlockingSet, ...]:
        """The same from the other end: columns that cannot be supplied."""
        return self._separate_sets(mirror=True)

    @lists_keywords
    def smallest_sets(self, mirror: bool = False) -> tuple[BlockingSet, ...]:
        """The paper's search from single rows with unplaced flow: small sets, which may overlap.

        With `mirror`, it starts from columns that cannot be supplied.
        """
        residual = self._from_end(mirror)
        stuck = residual.stuck_rows
        degree = np.diff(residual.block.cells.indptr)[stuck]
        found = {}
        for row in stuck[np.argsort(degree, kind="stable")][:_MOST_SEARCHES]:
            rows, columns = residual.reach(np.array([row]))
            if rows.tobytes() not in found and (gap := residual.gap(rows, columns)):
                found[rows.tobytes()] = rows, columns, gap
        if not found:
            return self._separate_sets(mirror)
        parts = sorted(found.values(), key=lambda part: (len(part[0]), not len(part[1]), -part[2]))
        return self._sets([part[0] for part in parts], [part[2] for part in parts], mirror)

    @lists_keywords
    def set_count(self, mirror: bool = False) -> int:
        """How many `blocking_sets` or `mirror_sets` there are, without building them."""
        return len(self._from_end(mirror).blocked_parts)

    @lists_keywords
    def largest_sets(self, most: int, mirror: bool = False) -> tuple[BlockingSet, ...]:
        """Up to `most` of the `blocking_sets` or `mirror_sets`, largest gap first."""
        parts = self._from_end(mirror).blocked_parts
        order = np.argsort(-parts.gaps, kind="stable")[:most]
        members = [np.flatnonzero(parts.of_row == part) for part in order]
        return self._sets(members, parts.gaps[order].tolist(), mirror)

    def _from_end(self, mirror: bool) -> Residual:
        return self.residual.mirrored if mirror else self.residual

    def _separate_sets(self, mirror: bool) -> tuple[BlockingSet, ...]:
        """Every blocked part: fewest rows first, then those that reach a column, then largest gap."""
        parts = self._from_end(mirror).blocked_parts
        members = split_by(np.arange(len(parts.of_row)), parts.of_row, len(parts))
        rows, columns = parts.sizes()
        order = np.lexsort((-parts.gaps, columns == 0, rows))
        return self._sets([members[part] for part in order], parts.gaps[order].tolist(), mirror)

    def _sets(
        self, members: Sequence[Ints | list[int]], gaps: list[float], mirror: bool
    ) -> tuple[BlockingSet, ...]:
        """Sets of the block's rows, in the problem's positions and with all that they have a cell in."""
        if not members:
            return ()
        seed = self.problem.seed.T.tocsr() if mirror else self.problem.seed
        positions = self._from_end(mirror).block.rows[np.concatenate(members)]
        starts = np.cumsum([0, *map(len, members)])
        chosen = sparse.csr_array((np.ones(len(positions)), positions, starts), (len(members), seed.shape[0]))
        reached = chosen @ with_values(seed, np.ones(seed.nnz))
        reached.sort_indices()
        own, linked = (
            map(tuple, split_by(table.indices, cell_rows(table), len(members))) for table in (chosen, reached)
        )
        return tuple(map(BlockingSet, *((linked, own) if mirror else (own, linked)), gaps))

    def __repr__(self) -> str:
        return f"Diagnosis(status={self.status!r}, max_flow={self.max_flow:g}, shortfall={self.shortfall:g})"

    def explain(self) -> str:
        """The verdict in words, naming the blocking set with the largest gap at each end."""
        if self.status != "blocked":
            return f"The totals can be met; {self.forced_zeros:,} of the seed's cells must be zero for that."
        problem = self.problem

        def named(side: str, positions: tuple[int, ...]) -> str:
            labels = problem.row_labels if side == "row" else problem.col_labels
            if not positions:
                return f"no {side}"
            return f"{side}{'s' * (len(positions) > 1)} {listed(label(labels, at) for at in positions)}"

        sentences = [f"Blocked: at most {self.max_flow:.12g} of {problem.total:.12g} can be placed."]
        if self.set_count() > 1:
            sentences.append(f"There are {self.set_count():,} blocking sets; the largest gaps follow.")
        for found in self.largest_sets(1):
            rows, columns = named("row", found.rows), named("column", found.columns)
            sentences.append(f"From {rows} the seed reaches {columns}: short by {found.gap:.6g}.")
        for found in self.largest_sets(1, mirror=True):
            rows, columns = named("row", found.rows), named("column", found.columns)
            sentences.append(f"Into {columns} the seed leads from {rows}: short by {found.gap:.6g}.")
        return " ".join(sentences)


def diagnose_problem(problem: Problem, tolerance: float = TOLERANCE) -> Diagnosis:
    """`diagnose` for a problem that has already been checked."""
    return Diagnosis(problem, within_rounding(Residual.of(problem.block), tolerance), tolerance)


@lists_keywords
def diagnose(
    seed: TableLike,
    row_totals: TotalsLike,
    col_totals: TotalsLike,
    *,
    tolerance: float = TOLERANCE,
    trust: TrustedSide | None = None,
) -> Diagnosis:
    """Decide by maximum flow whether the totals can be met. Takes what `fit` takes; raises `InputError`.

    >>> found = diagnose([[5, 0], [2, 3]], [7, 3], [4, 6])
    >>> found.status, found.shortfall, found.blocking_sets
    ('blocked', 3.0, (BlockingSet(rows=(0,), columns=(0,), gap=3.0),))
    """
    return diagnose_problem(make_problem(seed, row_totals, col_totals, trust, tolerance), float(tolerance))
