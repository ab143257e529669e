"""`fit` on dense distance-decay seeds, against plain NumPy sweeps: python -m benchmarks.dense [ZONES]

Both sides are timed up to the finished table, and stop at the same miss on every total.
"""

import sys
import tracemalloc

import numpy as np
import pandas as pd

import ipfcore
from benchmarks.measure import best_of

TOLERANCE = 1e-9


def distance_decay(zones, decay):
    """Zones scattered on a unit square, a seed of exp(-distance / decay), and lognormal totals."""
    random = np.random.default_rng(0)
    x, y = random.random((2, zones))
    rows, columns = random.lognormal(5, 0.7, (2, zones))
    seed = np.exp(-np.hypot(x[:, None] - x, y[:, None] - y) / decay)
    return seed, rows, columns * (rows.sum() / columns.sum())


def plain_sweeps(seed, p, q):
    across, sweeps = seed.sum(axis=1), 0
    while True:
        rows = p / across
        columns = q / (rows @ seed)
        across, sweeps = seed @ columns, sweeps + 1
        if np.abs(rows * across / p - 1).max() <= TOLERANCE:
            table = seed * rows[:, None]
            table *= columns
            return table, sweeps


def peak_bytes(work):
    """The most memory that the work holds at once, its result included."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def compare(name, seed, p, q):
    array = np.asarray(seed, dtype=float)
    ours, matrix = best_of(5, lambda: ipfcore.fit(seed, p, q, tolerance=TOLERANCE).matrix)
    theirs, (table, sweeps) = best_of(5, lambda: plain_sweeps(array, p, q))
    apart = np.abs(matrix.toarray() - table).sum() / p.sum()
    extra = peak_bytes(lambda: ipfcore.fit(seed, p, q, tolerance=TOLERANCE).matrix) / array.nbytes
    print(
        f"{name:<32}fit {ours:5.2f} s, NumPy {theirs:5.2f} s in {sweeps:3} sweeps: "
        f"{ours / theirs:4.2f} times (target 1); memory on top {extra:5.3f} times the seed's (target 1.5); "
        f"tables {apart:.0e} apart",
        flush=True,
    )


def main():
    zones = int(sys.argv[1]) if sys.argv[1:] else 4000
    for decay in (1.0, 0.15, 0.05):
        compare(f"Decay over {decay:g} of the side", *distance_decay(zones, decay))
    seed, p, q = distance_decay(zones, 0.15)
    compare("0.15, as a data frame", pd.DataFrame(seed), p, q)
    compare("0.15, as a frame of integers", pd.DataFrame(np.ceil(1e6 * seed).astype(np.int64)), p, q)
    np.fill_diagonal(seed, 0)
    compare("0.15, with a diagonal of zeros", seed, p, q)


if __name__ == "__main__":
    main()
