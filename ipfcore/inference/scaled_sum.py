"""Adding up many scaled seeds. Those that share a seed are added from their factors, in one pass over it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import per_cell
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.types import Floats

_MOST_SEEDS, _MOST_TERMS = 3, 128
"""How many seeds may wait to be added, and how many sets of factors for each."""
_LARGEST_LOG = 150
"""Of a factor. Within this, no product of two leaves a float's range."""
_BLOCK_CELLS = 250_000
_LEAST_DENSITY = 0.03
"""From here up, it is quicker to multiply the factors for every pair than for the stored cells alone."""


class ScaledSum:
    """A running sum, equal to that of each term's `build()` but for rounding."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._total = sparse.csr_array(shape)
        self._waiting: dict[tuple[int, float], list[Scaled]] = {}

    def add(self, term: Scaled) -> None:
        key = id(term.seed), term.fill
        terms = self._waiting[key] = self._waiting.pop(key, [])
        terms.append(term)
        if len(terms) == _MOST_TERMS:
            self._take(self._waiting.pop(key))
        elif len(self._waiting) > _MOST_SEEDS:
            self._take(self._waiting.pop(next(iter(self._waiting))))

    def add_table(self, table: sparse.csr_array) -> None:
        if table.nnz:
            self._total = self._total + table if self._total.nnz else table

    def total(self) -> sparse.csr_array:
        while self._waiting:
            self._take(self._waiting.popitem()[1])
        return self._total

    def _take(self, terms: list[Scaled]) -> None:
        """Add terms that share a seed."""
        if len(terms) == 1:
            self.add_table(terms[0].build())
            return
        products, rest = [], ScaledSum(self._total.shape)
        for term in terms:
            largest, others = _by_group(term)
            if others:
                rest.add_table(others.build())
            if _is_in_range(largest):
                products.append(largest)
            else:
                rest.add_table(largest.build())
        if products:
            self.add_table(_sum_of_products(products))
        self.add_table(rest.total())


def _by_group(term: Scaled) -> tuple[Scaled, Scaled | None]:
    """A boundary fit as its largest group, whose cells are plain products, and all its other groups."""
    if term.groups is None or not term.is_sparse:
        return term, None
    logs, rows = np.append(term.log_rows, term.log_columns), len(term.log_rows)
    groups, sizes = np.unique(term.groups[logs > -np.inf], return_counts=True)
    if len(groups) < 2:
        return replace(term, groups=None), None
    is_largest = term.groups == groups[np.argmax(sizes)]
    inside, outside = np.where(is_largest, logs, -np.inf), np.where(is_largest, -np.inf, logs)
    return (
        replace(term, log_rows=inside[:rows], log_columns=inside[rows:], groups=None),
        replace(term, log_rows=outside[:rows], log_columns=outside[rows:]),
    )


def _is_in_range(term: Scaled) -> bool:
    logs = np.append(term.log_rows, term.log_columns)
    return bool(np.abs(logs[logs > -np.inf]).max(initial=0) < _LARGEST_LOG)


def _sum_of_products(terms: Sequence[Scaled]) -> sparse.csr_array:
    """Each cell of the shared seed, times the sum over the terms of its row's factor times its column's."""
    rows = np.exp(np.column_stack([term.log_rows for term in terms]))
    columns = np.exp(np.column_stack([term.log_columns for term in terms]))
    used_rows, used_columns = (np.where(side.any(axis=1), 0.0, -np.inf) for side in (rows, columns))
    table = replace(terms[0], log_rows=used_rows, log_columns=used_columns).build()
    table.data *= _at_cells(table, rows, columns)
    table.eliminate_zeros()
    return table


def _at_cells(table: sparse.csr_array, rows: Floats, columns: Floats) -> Floats:
    """`rows @ columns.T` at the table's stored cells."""
    (height, width), starts = table.shape, table.indptr
    found = np.empty(table.nnz)
    if table.nnz < _LEAST_DENSITY * height * width:
        for row in np.flatnonzero(np.diff(starts)).tolist():
            cells = slice(starts[row], starts[row + 1])
            found[cells] = columns.take(table.indices[cells], axis=0) @ rows[row]
        return found
    step = max(_BLOCK_CELLS // width, 1)
    in_block = per_cell(table, np.arange(height) % step * width) + table.indices
    for first in range(0, height, step):
        cells = slice(starts[first], starts[min(first + step, height)])
        found[cells] = (rows[first : first + step] @ columns.T).take(in_block[cells])
    return found
