"""Which pairs can happen."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, keep_cells
from ipfcore.types import Ints, Mask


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
