"""For flows that are not the window's seed times factors."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import relative_miss
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.inference.estimate import Estimate, Status
from ipfcore.inference.methods.base import Task


def from_cells(task: Task, flows: sparse.sparray, status: Status) -> Estimate:
    """Any table of origins by destinations as the hour's estimate, with its miss on the totals measured."""
    cells = sparse.csr_array(flows, dtype=float, copy=True)
    cells.sum_duplicates()
    cells.eliminate_zeros()
    sums = cells.sum(axis=1), cells.sum(axis=0)
    error = relative_miss(*sums, task.totals.departures, task.totals.arrivals)
    log_rows, log_columns = (np.where(side > 0, 0.0, -np.inf) for side in sums)
    scaled = Scaled(cells, log_rows, log_columns)
    return replace(task.result(scaled, status, error), own_cells=True)
