"""An example of why a problem is on the boundary."""

from dataclasses import dataclass

import numpy as np

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.edges import Edge
from ipfcore.balancing.problem import cell_rows
from ipfcore.types import Ints

_ROUND_TRIP_COST = 5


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


def simplest_forced_zero(diagnosis: Diagnosis, same_places: bool = False) -> ForcedZero:
    """For a boundary case: the forced zero whose reason involves the fewest rows and columns.

    Where rows and columns are the `same_places`, one about round trips is hard to follow, and is put off.
    """
    block, groups = diagnosis.residual.block, diagnosis.residual.groups
    of_row, of_column = groups[: len(block.rows)], groups[len(block.rows) :]
    rows, columns = cell_rows(block.cells), block.cells.indices
    forced = np.flatnonzero(of_row[rows] != of_column[columns])
    forced = forced[np.argsort(-block.cells.data[forced], kind="stable")]
    leaving, entering = of_row[rows[forced]], of_column[columns[forced]]
    # A group explains a cell by itself if no forced cell leaves it, or if none enters it.
    candidates = np.concatenate([entering, leaving])
    explains = np.concatenate([~np.isin(entering, leaving), ~np.isin(leaving, entering)])
    sizes = np.bincount(groups)
    if same_places:
        _, row, column = np.intersect1d(block.rows, block.columns, return_indices=True)
        sizes[of_row[row][of_row[row] == of_column[column]]] += _ROUND_TRIP_COST
    is_round_trip = same_places & (block.rows[rows[forced]] == block.columns[columns[forced]])
    costs = sizes[candidates] + _ROUND_TRIP_COST * np.tile(is_round_trip, 2)
    best = int(np.argmin(np.where(explains, costs, np.inf)))
    group, at = candidates[best], forced[best % len(forced)]
    return ForcedZero(
        (int(block.rows[rows[at]]), int(block.columns[columns[at]])),
        block.rows[of_row == group],
        block.columns[of_column == group],
        float(block.row_totals[of_row == group].sum()),
        is_filled=best < len(forced),
    )
