"""The blocked 4 by 3 table from the paper's appendix, on made-up coordinates."""

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import PairCounts, Totals
from ipfcore.datasets.dataset import Dataset, Report, Words
from ipfcore.datasets.places import Places

SEED = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1]]
ROW_TOTALS = [1, 1, 1, 1]
COL_TOTALS = [1, 1, 2]


def _line_of_places(noun: str, count: int, longitude: float) -> Places:
    numbers = np.arange(count)
    ids, names = [f"{noun[0]}{k}" for k in numbers], [f"{noun} {k}" for k in numbers]
    return Places.of(ids, names, 36 - 0.01 * (numbers - numbers.mean()), np.full(count, longitude))


def toy() -> Dataset:
    rows, columns = np.array(SEED).nonzero()
    departures, arrivals = (sparse.csr_array([side], dtype=float) for side in (ROW_TOTALS, COL_TOTALS))
    return Dataset(
        "The paper's toy (made up)",
        _line_of_places("Row", len(ROW_TOTALS), -40.025),
        _line_of_places("Column", len(COL_TOTALS), -39.975),
        Totals(np.zeros(1, dtype=np.int64), departures, arrivals),
        aggregate=PairCounts.of((len(ROW_TOTALS), len(COL_TOTALS)), 0, rows, columns, span=0),
        timeless=True,
        words=Words("trip", "origin", "destination"),
        simulated=True,
        credit="The toy example in the appendix of Chang et al. (ICML 2024). The coordinates are invented.",
        report=Report(rows=len(rows)),
    )
