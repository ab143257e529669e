"""Random whole-number tables that keep whole-number totals exactly and are right on average.

The cells' fractions are first put on a fine grid, at random. Then, one binary digit at a time, the cells that
have that digit form closed alternating paths, and each path moves up or down by the toss of a coin. That
takes every sum up or down. A sum that was only nearly whole rarely goes the wrong way, and is then put right
by a maximum flow.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_flow

from ipfcore.arguments import lists_keywords
from ipfcore.balancing.checking import as_table, precision_of, unmask_zeros
from ipfcore.balancing.labels import read_labels
from ipfcore.balancing.maxflow import MAX_CAPACITY
from ipfcore.balancing.problem import cell_rows, keep_cells, with_values
from ipfcore.errors import InputError, NotConvergedError
from ipfcore.types import Floats, Ints, Numbers, RandomSeed, TableLike

_Number = TypeVar("_Number", bound=np.number[Any])

_DIGITS = 24
_RELATIVE_MISS = 2e-9
_TIGHT_MISS = 2e-3
_LOOSE_MISS = 0.1
"""Allowed only where one side's sums are all whole and the other's all nearly so."""
_FLOAT_ERROR = 4 * 2.0**-52
_CELL_SIZES = (1e6, 1e3, 1.0, 1e-3, 0.0)
"""Corrections try the largest cells first, whose averages they change least in proportion."""


@lists_keywords
def round_table(matrix: TableLike, seed: RandomSeed = 0) -> sparse.csr_array:
    """Round each cell up or down at random. Sums that are whole stay exact; others go up or down too.

    `seed` is anything that `numpy.random.default_rng` takes. Costs a few passes over the cells for each of
    24 binary digits. Raises `InputError`.

    >>> round_table([[0.5, 0.5], [0.5, 0.5]]).sum(axis=0).tolist()
    [1, 1]
    """
    given = read_labels(unmask_zeros(matrix))
    table = as_table(given, "The table")
    fractions, steps = _draw_steps(table, seed)
    sums = _sums(table, fractions)
    of_a_fit = _allowed_misses(table, sums, max(_RELATIVE_MISS, precision_of(given.values)))
    # Many nearly whole sums can miss by a whole number between them, and then cannot all be kept.
    for allowed in (of_a_fit, 1e-12 * sums, 0):
        targets = np.where(np.abs(sums - np.rint(sums)) <= allowed, np.rint(sums), sums)
        if (corrected := _correct(table, steps, targets, 0)) is not None:
            return _whole_table(table, corrected)
    return _whole_table(table, steps)


def round_to_totals(
    matrix: TableLike, row_totals: Floats, col_totals: Floats, seed: RandomSeed = 0
) -> sparse.csr_array:
    """Round a fitted table as `round_table` does, but to these totals rather than to its own sums.

    Where the table misses a total by more than rounding can make up, cells move by more than 1.
    """
    table = as_table(read_labels(matrix), "The table")
    _, steps = _draw_steps(table, seed)
    targets = np.concatenate([row_totals, col_totals]) - _sums(table, np.floor(table.data))
    for leeway in (np.floor(2 * _RELATIVE_MISS * table.data), MAX_CAPACITY):
        if (corrected := _correct(table, steps, targets, leeway)) is not None:
            return _whole_table(table, corrected)
    raise NotConvergedError("No whole-number table with these flows has the totals.")


def _sums(table: sparse.csr_array, values: NDArray[_Number]) -> NDArray[_Number]:
    """Row sums and then column sums, with these values in the table's cells."""
    cells = with_values(table, values)
    return np.concatenate([cells.sum(axis=1), cells.sum(axis=0)])


def _allowed_misses(table: sparse.csr_array, sums: Floats, tolerance: float) -> Floats:
    """How far each sum may be from a whole number and still count as one that a fit aimed at."""
    # A cell that is already whole says nothing of how exact the rest of its sum is.
    sizes = _sums(table, table.data * (table.data > np.floor(table.data)))
    loose = np.minimum(tolerance * sizes, _LOOSE_MISS)
    tight = np.minimum(tolerance * sizes, np.maximum(_TIGHT_MISS, _FLOAT_ERROR * sizes))
    misses = np.abs(sums - np.rint(sums))
    m = table.shape[0]
    whole = misses <= tight
    is_a_fit = min(table.shape) > 1 and (misses <= loose).all() and (whole[:m].all() or whole[m:].all())
    return loose if is_a_fit else tight


def _whole_table(table: sparse.csr_array, steps: Ints) -> sparse.csr_array:
    """Each cell's whole part plus its step, with no zeros stored."""
    counts = table.data.astype(np.int64) + steps
    return keep_cells(with_values(table, counts), counts)


def _draw_steps(table: sparse.csr_array, seed: RandomSeed) -> tuple[Floats, Ints]:
    """Each cell's fraction, and its step above its whole part: 1 with that probability, or else 0."""
    if table.data.max(initial=0) >= 2**53:
        raise InputError("Only cells below 2^53 can be rounded to whole numbers.")
    m, n = table.shape
    random = np.random.default_rng(seed)
    fractions = table.data - np.floor(table.data)
    rest, whole = np.modf(fractions * 2**_DIGITS)
    units = whole.astype(np.int64) + (random.random(table.nnz) < rest)
    # One more column and row make every sum whole.
    lacking = -_sums(table, units) % 2**_DIGITS
    units = np.concatenate([units, lacking, [-lacking[:m].sum() % 2**_DIGITS]])
    rows = np.concatenate([cell_rows(table), np.arange(m), np.full(n + 1, m)])
    columns = np.concatenate([table.indices, np.full(m, n), np.arange(n + 1)])
    used = np.flatnonzero(units)
    by_row = used[np.argsort(rows[used], kind="stable")]
    units[by_row] = _round_units(units[by_row], np.argsort(columns[by_row], kind="stable"), random)
    return fractions, units[: table.nnz]


def _round_units(units: Ints, by_column: Ints, random: np.random.Generator) -> Ints:
    """Cells on the grid, listed row by row, as 0 or 1 with the same whole sums."""
    units = units.astype(np.int32)
    for _ in range(_DIGITS):
        odd = (units & 1).astype(bool)
        units[odd] += _alternating_signs((np.cumsum(odd) - 1)[by_column[odd[by_column]]], random)
        units >>= 1
    return units


def _alternating_signs(by_column: Ints, random: np.random.Generator) -> Ints:
    """+1 or -1 for each cell, cancelling in every row and column.

    Cells are numbered row by row, and `by_column` lists them column by column. Every row and column has an
    even number of them.
    """
    cells = np.arange(len(by_column))
    row_partner = cells ^ 1
    col_partner = np.empty_like(cells)
    col_partner[by_column] = by_column[row_partner]
    # Two steps along a path keep the sign, so each path falls into two cycles of opposite sign.
    steps = sparse.csr_array(
        (np.ones(len(cells)), col_partner[row_partner], np.arange(len(cells) + 1)), shape=(len(cells),) * 2
    )
    count, cycle = connected_components(steps, connection="strong")
    rank = random.permutation(count)[cycle]
    return np.where(rank > rank[row_partner], 1, -1)


def _correct(table: sparse.csr_array, steps: Ints, targets: Floats, leeway: Floats | int) -> Ints | None:
    """Steps whose sums are the targets rounded up or down, or None if there are no such steps.

    A cell may end `leeway` beyond the whole numbers on each side of it.
    """
    m, n = table.shape
    cells = table.nnz
    sums = _sums(table, steps)
    wanted = np.clip(sums, np.floor(targets), np.ceil(targets))
    if np.array_equal(sums, wanted):
        return steps
    # Flow runs from one extra node to each row, along the cells, and from each column back to that node.
    tails = np.concatenate([cell_rows(table), np.full(m, m + n), m + np.arange(n)])
    heads = np.concatenate([m + table.indices, np.arange(m), np.full(n, m + n)])
    whole = np.floor(table.data)
    lowest = np.concatenate([-np.minimum(leeway, whole), np.floor(targets)])
    highest = np.concatenate([(table.data > whole) + leeway, np.ceil(targets)])
    flows = np.concatenate([steps, wanted])
    for size in _CELL_SIZES:
        excess = np.bincount(heads, flows, m + n + 1) - np.bincount(tails, flows, m + n + 1)
        free = np.flatnonzero(np.append(table.data >= size, np.ones(m + n, dtype=bool)))
        up, down = (highest - flows)[free], (flows - lowest)[free]
        flows[free] += _send(excess, tails[free], heads[free], up, down)
        if np.array_equal(_sums(table, flows[:cells]), flows[cells:]):
            return flows[:cells].astype(np.int64)
    return None


def _send(excess: Numbers, tails: Ints, heads: Ints, forwards: Floats, backwards: Floats) -> Ints:
    """The change on each edge that moves the most from nodes with an excess to nodes that are short."""
    nodes = np.arange(len(excess))
    source, sink = len(excess), len(excess) + 1
    starts = np.concatenate([tails, heads, np.full(len(nodes), source), nodes])
    ends = np.concatenate([heads, tails, nodes, np.full(len(nodes), sink)])
    room = np.clip(np.concatenate([forwards, backwards, excess, -excess]), 0, MAX_CAPACITY).astype(np.int32)
    edges = starts[room > 0].astype(np.int32), ends[room > 0].astype(np.int32)
    graph = sparse.csr_array((room[room > 0], edges), shape=(sink + 1, sink + 1))
    return sparse.csr_array(maximum_flow(graph, source, sink).flow)[tails, heads]
