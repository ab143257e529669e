"""An example of why a problem is on the boundary."""

from dataclasses import dataclass

import numpy as np

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.edges import Edge
from ipfcore.balancing.problem import cell_rows
from ipfcore.types import Ints


@dataclass(frozen=True, eq=False)
class ForcedZero:
    """A cell that must be zero, because some rows and columns need each other's whole totals."""

    cell: Edge
    rows: Ints
    columns: Ints
    total: float
    """Of these rows, and equally of these columns."""
    is_filled: bool
    """True if the rows reach only these columns, and so fill the cell's column.
    False if only these rows reach the columns, which so use up the cell's row."""


def simplest_forced_zero(diagnosis: Diagnosis) -> ForcedZero:
    """For a boundary case: the forced zero whose reason involves the fewest rows and columns."""
    block, groups = diagnosis.residual.block, diagnosis.residual.groups
    of_row, of_column = groups[: len(block.rows)], groups[len(block.rows) :]
    rows, columns = cell_rows(block.cells), block.cells.indices
    forced = np.flatnonzero(of_row[rows] != of_column[columns])
    forced = forced[np.argsort(-block.cells.data[forced], kind="stable")]
    leaving, entering = of_row[rows[forced]], of_column[columns[forced]]
    # A group explains a cell by itself if no forced cell leaves it, or if none enters it.
    candidates = np.concatenate([entering, leaving])
    explains = np.concatenate([~np.isin(entering, leaving), ~np.isin(leaving, entering)])
    best = int(np.argmin(np.where(explains, np.bincount(groups)[candidates], np.inf)))
    group, at = candidates[best], forced[best % len(forced)]
    return ForcedZero(
        (int(block.rows[rows[at]]), int(block.columns[columns[at]])),
        block.rows[of_row == group],
        block.columns[of_column == group],
        float(block.row_totals[of_row == group].sum()),
        is_filled=best < len(forced),
    )
