"""IPF's sweeps with Anderson acceleration, which is all that most problems need.

A sweep moves the log row factors u by f = log(row totals / row sums). The next u is not u + f, but the
mixture of the last few sweeps' results whose mixed f is shortest. That costs no more products than a sweep.
"""

import numpy as np
from scipy.linalg.lapack import dposv

from ipfcore.balancing.kernels import Kernel
from ipfcore.types import Floats

_REMEMBERED = 20
_MOST_SWEEPS = 200
_PATIENCE = 10  # sweeps in which the miss must fall to a third
_MOST_SETBACKS = 3
_SETBACK = 4.0  # of the best squared length of f
_RIDGE = 1 + 1e-12
_ONES = np.ones(_REMEMBERED)


def accelerated_sweeps(
    kernel: Kernel, row_totals: Floats, col_totals: Floats, rows: Floats, row_sums: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats] | None:
    """From row factors and the row sums that they give: better row factors, column factors and row sums.

    It ends when every row is within the tolerance, or when progress stalls. None if there was no gain.
    """
    moves, results = np.empty((2, _REMEMBERED, len(rows)))
    products = np.empty((_REMEMBERED, _REMEMBERED))
    logs, columns = np.log(rows), None
    best, least, best_result = None, np.inf, logs
    within = tolerance / (1 + tolerance)  # no more than log(1 + tolerance)
    count = setbacks = 0
    milestone, deadline = np.inf, _PATIENCE
    for sweep in range(_MOST_SWEEPS):
        at, held = count % _REMEMBERED, min(count + 1, _REMEMBERED)
        move = np.log(row_totals / row_sums, out=moves[at])
        products[at, :held] = products[:held, at] = moves[:held].dot(move)
        length = products.item(at, at)
        if length <= within * within * len(rows) and np.abs(move).max() <= within:
            return None if columns is None else (rows, columns, row_sums)
        if length < _SETBACK * least:
            results[at] = result = logs + move
            if length < least:
                least, best_result = length, result
                best = None if columns is None else (rows, columns, row_sums)
            products[at, at] = length * _RIDGE
            logs, count = result, count + 1
            if held > 1:
                _, weights, failed = dposv(products[:held, :held], _ONES[:held])
                if failed:
                    count = 0
                else:
                    logs = weights.dot(results[:held]) / sum(weights.tolist())
        else:  # also where the mixture overflowed
            logs, count, setbacks = best_result, 0, setbacks + 1
        if 9 * least < milestone:
            milestone, deadline = least, sweep + _PATIENCE
        if setbacks > _MOST_SETBACKS or sweep >= deadline:
            break
        rows = np.exp(logs)
        columns = col_totals / kernel.col_sums(rows)
        row_sums = rows * kernel.row_sums(columns)
    return best
