"""The solvers that are compared. Each gets the same problem, cut to its non-empty rows and columns."""

import contextlib
import io
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import ot
from aequilibrae.distribution.cython.ipf_core import ipf_core
from ipfn import ipfn

import ipfcore
from benchmarks.released import RELEASED, released_fit

SWEEPS = 5000


def _ipfcore(seed, p, q, tolerance, sweeps):
    return ipfcore.fit(seed, p, q, tolerance=tolerance).matrix


def _released(seed, p, q, tolerance, sweeps):
    return released_fit()(seed, p, q, tolerance=tolerance).matrix


def _costs(seed):
    with np.errstate(divide="ignore"):
        return -np.log(seed.toarray())


def _pot(costs, p, q, tolerance, sweeps):
    # POT tests the L2 miss on the columns; this threshold is the L1 tolerance for an evenly spread miss.
    threshold = tolerance * p.sum() / np.sqrt(len(q))
    return ot.sinkhorn(p, q, costs, reg=1.0, numItermax=sweeps, stopThr=threshold, warn=False)


def _aequilibrae(table, p, q, tolerance, sweeps):
    ipf_core(table, p, q, max_iterations=sweeps, tolerance=tolerance, warn=False)
    return table


def _ipfn(table, p, q, tolerance, sweeps):
    job = ipfn.ipfn(
        table, [p, q], [[0], [1]], convergence_rate=tolerance, max_iteration=sweeps, rate_tolerance=0
    )
    with contextlib.redirect_stdout(io.StringIO()):
        return job.iteration()


def _plain(seed, p, q, tolerance, sweeps):
    flipped = seed.T
    across = seed @ np.ones(len(q))
    for _ in range(sweeps):
        rows = p / across
        columns = q / (flipped @ rows)
        across = seed @ columns
        if np.abs(rows * across - p).sum() <= tolerance * p.sum():
            break
    return seed * rows[:, None] * columns


@dataclass(frozen=True)
class Solver:
    solve: Callable
    prepare: Callable = lambda seed: seed
    """Puts the seed in the solver's own form, which is not timed."""
    sweeps: int = SWEEPS
    is_slow: bool = False
    """It takes minutes over a large day, and is never the closest rival there."""

    def run(self, seed, p, q, tolerance):
        """The seconds taken, and the miss as ipfcore defines it. Quick runs count the best of three."""
        times = []
        while not times or (min(times) < 0.5 and len(times) < 3):
            given = self.prepare(seed)
            with warnings.catch_warnings(action="ignore"):
                start = time.perf_counter()
                table = self.solve(given, p, q, tolerance, self.sweeps)
                times.append(time.perf_counter() - start)
        return min(times), (
            np.abs(table.sum(axis=1) - p).sum() + np.abs(table.sum(axis=0) - q).sum()
        ) / p.sum()


SOLVERS = {
    "ipfcore": Solver(_ipfcore),
    "POT": Solver(_pot, _costs),
    "plain sparse": Solver(_plain),
    "AequilibraE": Solver(_aequilibrae, lambda seed: seed.toarray(), is_slow=True),
    "ipfn": Solver(_ipfn, lambda seed: seed.toarray(), sweeps=20, is_slow=True),
    RELEASED: Solver(_released),
}


def paper_iterations(seed, p, q):
    """The paper's count: half-steps until one changes the table by under 1e-8 in all, and 10,000 at most."""
    sides = (seed, p), (seed.T, q)
    factors = [np.ones(len(p)), np.ones(len(q))]
    for step in range(2 * SWEEPS):
        side = step % 2
        cells, totals = sides[side]
        sums = cells @ factors[1 - side]
        if np.abs(factors[side] * sums - totals).sum() < 1e-8:
            return step + 1
        factors[side] = totals / sums
    return 2 * SWEEPS
