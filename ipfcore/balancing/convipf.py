"""The paper's ConvIPF: find a blocking set, add edges that unblock it, and repeat.

The flow is carried from round to round, so a round costs a search of its own set and no maximum flow.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.balancing.augmenting import Network
from ipfcore.balancing.edges import Edge, edge_matrix
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.knapsack import cheapest_cover, first_covering
from ipfcore.balancing.residual import Residual
from ipfcore.balancing.spectrum import SingularTriplet, leading_triplet
from ipfcore.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Step:
    """A blocking set, the edges added for it, and the flow that they let through; block positions."""

    rows: Ints
    columns: Ints
    edges: list[Edge]
    sent: float


class ConvIpf:
    """One run. Its `fewest_edges`, `smallest_row` and `least_eigenvalue` are the three rules for a round."""

    def __init__(
        self, residual: Residual, seed: sparse.csr_array, weight: float, allowed: AllowedPairs | None = None
    ) -> None:
        """`seed` is the whole problem's, to which edges of this weight are added; `allowed`, the block's."""
        self._allowed = allowed
        self._residual = residual
        self._block = residual.block
        self._network = Network(residual)
        self._largest_first = np.argsort(-self._block.col_totals, kind="stable")
        self._seed = seed
        self._weight = weight
        self._vectors: SingularTriplet | None = None

    def steps(self, rule: "Rule") -> Iterator[Step]:
        """Add the rule's edges for one blocking set after another, and yield each round."""
        block = self._block
        network = self._network
        rows = self._network.rows
        for start in np.flatnonzero(self._residual.blocked_parts.of_row >= 0).tolist():
            while rows.spare[start] > rows.residue[start]:
                members, reached = rows.reach(network.columns, [start])
                total = block.row_totals[members].sum()
                gap = total * (1 - self._residual.slack) - block.col_totals[reached].sum()
                outside = np.ones(len(block.columns), dtype=bool)
                outside[reached] = False
                able = members[self._allowed.partners(members, outside) > 0] if self._allowed else members
                if gap <= 0 or not (outside.any() and len(able)):
                    break
                row, columns = rule(self, able, self._largest_first[outside[self._largest_first]], gap)
                sent = sum(network.add(row, columns.tolist()))
                yield Step(members, reached, [(row, column) for column in columns.tolist()], sent)

    def fewest_edges(self, rows: Ints, others: Ints, gap: float) -> tuple[int, Ints]:
        """From the set's largest row to the largest other columns, until they cover the gap."""
        return self._largest_columns(np.argmax, rows, others, gap)

    def smallest_row(self, rows: Ints, others: Ints, gap: float) -> tuple[int, Ints]:
        """From the set's smallest row to the largest other columns, until they cover the gap."""
        return self._largest_columns(np.argmin, rows, others, gap)

    def _largest_columns(
        self, pick: Callable[[Floats], np.intp], rows: Ints, others: Ints, gap: float
    ) -> tuple[int, Ints]:
        block = self._block
        row = int(rows[pick(block.row_totals[rows])])
        return row, first_covering(self._open_to(row, others), block.col_totals, gap)

    def _open_to(self, row: int, columns: Ints) -> Ints:
        """Those of the columns with which the row can be paired."""
        return (
            columns[self._allowed.allows(np.full(len(columns), row), columns)] if self._allowed else columns
        )

    def least_eigenvalue(self, rows: Ints, others: Ints, gap: float) -> tuple[int, Ints]:
        """The edges that cover the gap and, to first order, raise the largest eigenvalue least."""
        block = self._block
        self._vectors = vectors = leading_triplet(
            Kernel(self._seed), self._vectors.columns if self._vectors else None
        )
        row = int(rows[np.argmin(vectors.rows[block.rows[rows]])])
        others = np.sort(self._open_to(row, others))
        columns = others[
            cheapest_cover(vectors.columns[block.columns[others]], block.col_totals[others], gap)
        ]
        edges = [(block.rows[row], column) for column in block.columns[columns]]
        self._seed = self._seed + edge_matrix(edges, self._seed.shape, self._weight)
        return row, columns


Rule = Callable[[ConvIpf, Ints, Ints, float], tuple[int, Ints]]
"""From a blocking set's rows, the columns outside its reach (largest first) and its gap: the edges' ends."""
