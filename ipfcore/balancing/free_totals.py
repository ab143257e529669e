"""Unknown totals as an ordinary problem.

A row or column with no total keeps a factor of 1, so all such rows act as one, and so do all such columns.
These two are put last, with totals so large that the cell where they meet takes up whatever is left over.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.labels import label
from ipfcore.balancing.problem import Problem, cell_rows, with_values
from ipfcore.formatting import listed


def merge_unknown(problem: Problem) -> Problem:
    """The problem with one more row and column, which hold the cells of those whose totals are NaN."""
    seed = problem.seed
    m, n = seed.shape
    rows = np.where(np.isnan(problem.row_totals), m, np.arange(m))[cell_rows(seed)]
    columns = np.where(np.isnan(problem.col_totals), n, np.arange(n))[seed.indices]
    kept = (rows < m) | (columns < n)
    p, q = np.nan_to_num(problem.row_totals), np.nan_to_num(problem.col_totals)
    spare = float(p.sum() + q.sum()) or 1.0
    ends = np.append(rows[kept], m).astype(np.int32), np.append(columns[kept], n).astype(np.int32)
    merged = sparse.csr_array((np.append(seed.data[kept], 1.5 * spare), ends), shape=(m + 1, n + 1))
    totals = np.append(p, q.sum() + spare), np.append(q, p.sum() + spare)
    return Problem(merged, *totals, precision=problem.precision)


def with_corner_scaled(merged: Diagnosis, factor: float) -> Diagnosis:
    """The same diagnosis with another weight in the last cell, which changes no flow."""

    def scaled(cells: sparse.csr_array) -> sparse.csr_array:
        return with_values(cells, np.append(cells.data[:-1], cells.data[-1] * factor))

    residual = merged.residual
    return replace(
        merged,
        problem=replace(merged.problem, seed=scaled(merged.problem.seed)),
        residual=replace(residual, block=replace(residual.block, cells=scaled(residual.block.cells))),
    )


def explain_blocked(problem: Problem, merged: Diagnosis) -> str:
    """Names known totals that cannot be met whatever the unknown ones are."""
    m, n = problem.seed.shape

    def named(side: str, positions: tuple[int, ...]) -> str:
        labels = problem.row_labels if side == "row" else problem.col_labels
        if not positions:
            return f"no {side}"
        return f"{side}{'s' * (len(positions) > 1)} {listed(label(labels, at) for at in positions)}"

    sentences = ["Blocked: the known totals cannot be met, whatever the unknown ones are."]
    for found in [each for each in merged.largest_sets(2) if n not in each.columns][:1]:
        rows, columns = named("row", found.rows), named("column", found.columns)
        sentences.append(f"From {rows} the seed reaches {columns}: short by {found.gap:.6g}.")
    for found in [each for each in merged.largest_sets(2, mirror=True) if m not in each.rows][:1]:
        rows, columns = named("row", found.rows), named("column", found.columns)
        sentences.append(f"Into {columns} the seed leads from {rows}: short by {found.gap:.6g}.")
    return " ".join(sentences)
