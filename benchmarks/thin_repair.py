"""Repairs of a thin POI sample, against its diagnosis and its size: python -m benchmarks.thin_repair"""

import numpy as np
from scipy import sparse

import ipfcore
from benchmarks.measure import best_of
from benchmarks.thin_sample import POIS, thin_pois


def thin_hour(pois, hour=12):
    """The seed, totals and points of one hour, as the reader would give them.

    They are built here because the largest size has more block groups than a file may.
    """
    homes, visits, col_points = zip(*thin_pois(pois), strict=True)
    sizes = np.array([len(each) for each in homes])
    rows = np.unique(np.concatenate(homes), return_inverse=True)[1]
    columns = np.repeat(np.arange(pois), sizes)
    seed = sparse.csr_array((1 / sizes[columns], (rows, columns)))
    q = np.array([each[hour] for each in visits], dtype=float)
    p = np.bincount(rows) * q.sum() / len(rows)
    row_points = np.random.default_rng(0).normal([37.5, -77.5], 0.15, (len(p), 2))
    return (seed, p, q), {"row_points": row_points, "col_points": np.array(col_points)}


def timings(pois):
    """Each repair's time includes its own first diagnosis and its closing check."""
    problem, points = thin_hour(pois)
    seconds = {"diagnosis": best_of(5, lambda: ipfcore.diagnose(*problem).shortfall)[0]}
    seconds["shortfall"], by_size = best_of(5, lambda: ipfcore.repair(*problem, "shortfall"))
    seconds["nearest"], by_distance = best_of(5, lambda: ipfcore.repair(*problem, "nearest", **points))
    print(
        f"{pois:,} POIs, {problem[0].shape[0]:,} homes, {by_size.before.set_count():,} sets, "
        f"{len(by_size.added):,} and {len(by_distance.added):,} edges"
    )
    return seconds


def main():
    smaller = None
    for pois in (POIS // 10, POIS, POIS * 10):
        seconds = timings(pois)
        for name, taken in seconds.items():
            growth = f", {taken / smaller[name]:.1f} times a tenth of the POIs" if smaller else ""
            print(
                f"  {name:<10}{taken:7.3f} s, {taken / seconds['diagnosis']:.1f} diagnoses{growth}",
                flush=True,
            )
        smaller = seconds


if __name__ == "__main__":
    main()
