"""Which pairs can happen."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.checking import as_table
from ipfcore.balancing.labels import MatchRules, align, label, read_labels, refuse_swapped_axes
from ipfcore.balancing.problem import Problem, cell_rows, keep_cells, submatrix
from ipfcore.errors import InputError, warn
from ipfcore.formatting import counted
from ipfcore.types import Ints, Mask, TableLike


@dataclass(frozen=True, eq=False)
class AllowedPairs:
    """The only pairs that can happen, or with `forbids` the only ones that cannot. It is held sparsely."""

    listed: sparse.csr_array
    """Boolean and canonical, with no stored False."""
    forbids: bool = False

    def allows(self, rows: Ints, columns: Ints) -> Mask:
        """For each (row, column), whether it can happen."""
        found = np.asarray(self.listed[rows, columns], dtype=bool) if len(rows) else np.zeros(0, bool)
        return found != self.forbids

    def keep(self, cells: sparse.csr_array) -> sparse.csr_array:
        """A copy without the cells that cannot happen."""
        return keep_cells(cells, self.allows(cell_rows(cells), cells.indices))

    def to_dense(self) -> Mask:
        return self.listed.toarray() != self.forbids

    @property
    def count(self) -> int:
        """How many pairs can happen."""
        m, n = self.listed.shape
        return int(m * n - self.listed.nnz if self.forbids else self.listed.nnz)

    def to_sparse(self) -> sparse.csr_array:
        """True on every pair that can happen. Do not edit it."""
        return sparse.csr_array(self.to_dense()) if self.forbids else self.listed

    def part(self, rows: Ints, columns: Ints) -> AllowedPairs:
        """For these rows and columns only, both sorted."""
        return AllowedPairs(submatrix(self.listed, rows, columns), self.forbids)

    def partners(self, rows: Ints, columns: Mask) -> Ints:
        """With how many of the marked columns each of these rows can be paired."""
        listed = self.listed[rows] @ columns.astype(np.int64)
        return np.count_nonzero(columns) - listed if self.forbids else listed

    def among(self, rows: Ints, columns: Ints, most: int) -> tuple[Ints, Ints]:
        """The allowed pairs of these sorted rows and columns; past `most`, about that many, evenly spread."""
        part = self.part(rows, columns)
        listed = part.listed
        if not part.count:
            return rows[:0], columns[:0]
        ranks = np.arange(min(part.count, most))
        if part.count > most:  # uneven steps, or every row might be offered the same columns
            ranks = ((ranks + ranks * ranks * 0.6180339887 % 1) * (part.count / most)).astype(np.int64)
            ranks = np.unique(np.minimum(ranks, part.count - 1))
        if not self.forbids:
            return rows[cell_rows(listed)[ranks]], columns[listed.indices[ranks]]
        forbidden = np.sort(cell_rows(listed).astype(np.int64) * len(columns) + listed.indices)
        skipped = np.searchsorted(forbidden - np.arange(len(forbidden)), ranks, side="right")
        here, there = np.divmod(ranks + skipped, len(columns))
        return rows[here], columns[there]


def restrict(
    problem: Problem, seed: TableLike, given: TableLike | None
) -> tuple[Problem, AllowedPairs | None]:
    """Check a user's table of allowed pairs, and drop the seed's cells outside it, with a warning."""
    if given is None:
        return problem, None
    allowed = AllowedPairs(_read_table(problem, seed, given))
    cells = problem.seed
    kept = allowed.allows(cell_rows(cells), cells.indices)
    if not kept.all():
        first = np.argmin(kept)
        row = label(problem.row_labels, cell_rows(cells)[first])
        column = label(problem.col_labels, cells.indices[first])
        warn(
            f"The seed has {counted(int(np.sum(~kept)), 'cell')} on pairs that are not allowed, "
            f"such as ({row}, {column}). Those pairs get no flow."
        )
    return replace(problem, seed=keep_cells(cells, kept)), allowed


def _read_table(problem: Problem, seed: TableLike, given: TableLike) -> sparse.csr_array:
    """The table in the seed's order. A labelled one may list other places too."""
    table = read_labels(given)
    cells = as_table(table, "The allowed table")
    refuse_swapped_axes(table.names, read_labels(seed).names, "the allowed table", "the seed")
    rows, columns = (
        align(own, wanted, MatchRules(side, "line in the allowed table", "the seed", allows_extra=True))
        for own, wanted, side in zip(
            table.labels, (problem.row_labels, problem.col_labels), ("row", "column"), strict=True
        )
    )
    cells = cells[rows][:, columns]
    advice = "Give True or False for every cell of the seed, not a list of pairs."
    if cells.shape != problem.seed.shape:
        raise InputError(
            f"The seed has shape {problem.seed.shape}, but the allowed table {cells.shape}. {advice}"
        )
    if (cells.data != 1).any():
        raise InputError(f"The allowed table holds {cells.data[cells.data != 1][0]:g}. {advice}")
    cells.sort_indices()
    return cells.astype(bool)
