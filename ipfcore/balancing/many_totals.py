"""Fits one sparse seed to many sets of totals at once.

A product with a block of vectors reads the seed once for all of them, and the seed's slowest modes,
found once, speed every set's sweeps. Only sets that are proven to converge are answered: see
`certificate.py` for the proof. Arrays have a row for each set.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipfcore.balancing.block_products import BlockKernel, times
from ipfcore.balancing.certificate import stalled_core
from ipfcore.balancing.fitting import Fit
from ipfcore.balancing.kernels import Kernel
from ipfcore.balancing.newton import Scaling
from ipfcore.balancing.problem import TOLERANCE, Problem, is_whole, with_values
from ipfcore.balancing.scaled_seed import Scaled, logarithm
from ipfcore.types import Floats, Mask

Singles = NDArray[np.float32]

_MODES = 24
_MODE_ROUNDS = 5
_SLOWEST = 0.9  # the rate past which a mode is not trusted, since sets of totals differ from the seed's own
_DEPTH = 6  # earlier steps that Anderson's method combines
_MOST_SWEEPS = 32
_PATIENCE = 4  # sweeps
_LEAST_GAIN = 0.5  # the share of the miss that may be left after them
_AIM = 0.4 * TOLERANCE
_SINGLE_ERROR = 2e-7
_RANGE = 1e6  # of cells and totals, for single precision and for misses too small to see
_LONGEST_STEP = 2.0  # in any one log factor
_ROUNDING = 1e-13
_LEAST_USED = 0.12  # of the seed's cells
_SET_UP = 30_000  # cells: what fitting a set alone costs before its first product


@dataclass(frozen=True, eq=False)
class SharedSeed:
    """A seed with what all its fits share."""

    seed: sparse.csr_array
    least_cell: float
    exact: BlockKernel
    singles: BlockKernel
    modes: Singles
    """The patterns of row factors that plain sweeps are slowest to settle."""
    gains: Singles
    """For each, how much further than one sweep's step it has to go."""

    @classmethod
    def of(cls, seed: sparse.csr_array) -> SharedSeed | None:
        """None if the seed is too small to gain, or its cells too far apart in size."""
        if not (seed.nnz and min(seed.shape) > _MODES and _in_range(seed.data)):
            return None
        exact = BlockKernel.of(seed)
        singles = exact.as_type(np.float32)
        return cls(seed, seed.data.min(), exact, singles, *_slow_modes(singles))

    def fit(self, row_totals: Floats, col_totals: Floats) -> list[Fit | None]:
        """Each set's fit, as exact as `fit_problem`'s; None for those that need its care."""
        fits: list[Fit | None] = [None] * len(row_totals)
        tried = np.flatnonzero(self._look_easy(row_totals, col_totals))
        if not len(tried):
            return fits
        p, q = row_totals[tried], col_totals[tried]
        with np.errstate(all="ignore"):  # a set that has no answer shows up as a miss that does not fall
            rows = self._scale(p, q)
            col_sums = self.exact.col_sums(rows)
            columns = _ratio(q, col_sums)
            row_sums = rows * self.exact.row_sums(columns)
            missed = np.abs(row_sums - p)
        is_met = (missed <= TOLERANCE / 2 * p).all(axis=1) & ((col_sums > 0) | (q == 0)).all(axis=1)
        for at in np.flatnonzero(is_met):
            if self._is_proven(p[at], q[at], rows[at], columns[at], row_sums[at]):
                scaled = Scaled(self.seed, logarithm(rows[at]), logarithm(columns[at]))
                fits[tried[at]] = Fit("converged", float(missed[at].sum() / p[at].sum()), scaled)
        return fits

    def _look_easy(self, p: Floats, q: Floats) -> Mask:
        """A row with one cell is the usual sign of a boundary or a block.

        A set that uses little of a large seed is quicker to fit on its own cells.
        """
        pattern = with_values(self.singles.cells, np.ones(self.seed.nnz, np.float32))
        cells = times(pattern, q > 0)
        in_range = [_in_range(a[a > 0]) and _in_range(b[b > 0]) for a, b in zip(p, q, strict=True)]
        least = _LEAST_USED * self.seed.nnz - _SET_UP
        return ((cells > 1) | (p == 0)).all(axis=1) & in_range & (cells.sum(axis=1, where=p > 0) > least)

    def _scale(self, p: Floats, q: Floats) -> Floats:
        """Row factors by accelerated sweeps; zeros for a set that was given up.

        Sums are updated by the products of small changes, in single precision,
        and worked out afresh whenever the error that this leaves could matter.
        """
        found = np.zeros(p.shape)
        going = np.arange(len(p))
        used, shares = p > 0, (p / p.sum(axis=1, keepdims=True)).astype(np.float32)
        rows = _ratio(p, self.seed @ np.ones(q.shape[1]))
        col_sums = self.singles.col_sums(rows).astype(float)
        columns = _ratio(q, col_sums)
        row_sums = self.singles.row_sums(columns).astype(float)
        drift = np.full(len(p), _SINGLE_ERROR)
        mixer = _Anderson(shares)
        record = np.full((len(p), _MOST_SWEEPS + _PATIENCE), np.inf)
        for sweep in range(_MOST_SWEEPS):
            wanted = np.log(np.divide(p, rows * row_sums, out=np.ones(p.shape), where=used))
            wanted = wanted.astype(np.float32)
            record[:, sweep + _PATIENCE] = worst = np.abs(wanted).max(axis=1)
            is_done = worst <= _AIM
            found[going[is_done]] = rows[is_done]
            is_falling = worst < _LEAST_GAIN * record[:, : sweep + 1].min(axis=1)
            if not (kept := is_falling & ~is_done).any():
                break
            if not kept.all():
                going, p, q, used, shares = (each[kept] for each in (going, p, q, used, shares))
                rows, columns, row_sums, col_sums = (
                    each[kept] for each in (rows, columns, row_sums, col_sums)
                )
                drift, record, wanted, worst = (each[kept] for each in (drift, record, wanted, worst))
                mixer.keep(kept)
            wanted += ((wanted * shares) @ self.modes.T * self.gains) @ self.modes
            change = rows * np.expm1(mixer.step(wanted))
            rows += change
            if ((drift > _AIM / 4) & (worst < 300 * drift)).any():
                col_sums = self.exact.col_sums(rows)
                columns = _ratio(q, col_sums)
                row_sums = self.exact.row_sums(columns)
                drift[:] = 0
            else:
                col_sums += self.singles.col_sums(change)
                before, columns = columns, _ratio(q, col_sums)
                row_sums += self.singles.row_sums(columns - before)
                drift += _SINGLE_ERROR * worst
        return found

    def _is_proven(self, p: Floats, q: Floats, rows: Floats, columns: Floats, row_sums: Floats) -> bool:
        """Whether some exact solution is positive on every cell, and so these factors are near its own."""
        total, miss = p.sum(), np.abs(row_sums - p).sum()
        rounding = abs(q.sum() - total) + _ROUNDING * total
        least = rows[p > 0].min() * self.least_cell * columns[q > 0].min()
        # Any cell can carry the miss; and separate parts whose whole sums differ by under 1 do not differ.
        if 2 * miss + rounding < min(least, 1) and is_whole(p, q):
            return True
        block = Problem(self.seed, p, q).block
        found = Scaling(rows[block.rows], columns[block.columns], row_sums[block.rows], miss, TOLERANCE / 2)
        busiest = np.arange(len(block.rows)) == block.row_totals.argmax()
        return stalled_core(Kernel(block.cells), found, block.row_totals, busiest, rounding) is None


class _Anderson:
    """Combines each set's last few steps into the one that leaves the least to do, weighted by `shares`."""

    def __init__(self, shares: Singles) -> None:
        self._weights = np.sqrt(shares)
        self._changes, self._moves = np.zeros((2, len(shares), _DEPTH, shares.shape[1]), np.float32)
        self._products = np.zeros((len(shares), _DEPTH, _DEPTH))
        self._wanted = self._taken = np.zeros_like(shares)
        self._count = 0

    def keep(self, sets: Mask) -> None:
        vars(self).update({name: own[sets] for name, own in vars(self).items() if name != "_count"})

    def step(self, wanted: Singles) -> Singles:
        """The step to take, given the one that a sweep would."""
        step = wanted
        if self._count:
            slot, known = (self._count - 1) % _DEPTH, min(self._count, _DEPTH)
            change = wanted - self._wanted
            weighted = change * self._weights
            scale = 1 / (np.sqrt(np.einsum("ij,ij->i", weighted, weighted))[:, None] + np.float32(1e-20))
            self._changes[:, slot], self._moves[:, slot] = weighted * scale, (self._taken + change) * scale
            changes = self._changes[:, :known]
            latest = (changes @ changes[:, slot, :, None])[..., 0]
            self._products[:, slot, :known] = self._products[:, :known, slot] = latest
            system = self._products[:, :known, :known] + 1e-5 * np.eye(known)
            mix = np.linalg.solve(system, changes @ (wanted * self._weights)[..., None]).astype(np.float32)
            step = wanted - (mix.transpose(0, 2, 1) @ self._moves[:, :known])[:, 0]
        self._count += 1
        self._wanted, self._taken = wanted, np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        return self._taken


def _ratio(totals: Floats, sums: Floats) -> Floats:
    return totals / np.maximum(sums, 1e-300)


def _in_range(values: Floats) -> bool:
    return bool(len(values) and values.min() >= 1 / _RANGE and values.max() <= _RANGE)


def _slow_modes(kernel: BlockKernel) -> tuple[Singles, Singles]:
    """The leading eigenvectors of a sweep at the seed's own totals, roughly, by subspace iteration."""
    by_row, by_column = (side @ np.ones(side.shape[1]) for side in (kernel.cells, kernel.transposed))
    root = np.sqrt(by_row / by_row.sum())
    inverse = np.divide(1, root, out=np.zeros(len(root)), where=root > 0)
    per_column = np.divide(1, by_column * by_row.sum(), out=np.zeros(len(by_column)), where=by_column > 0)
    swept = np.random.default_rng(0).standard_normal((_MODES, len(root)))
    for _ in range(_MODE_ROUNDS):
        basis = np.linalg.qr(np.vstack([root, swept]).T)[0].T[1:]  # a change of all rows alike does nothing
        swept = kernel.row_sums(kernel.col_sums(basis * inverse) * per_column) * inverse
    rates, turn = np.linalg.eigh(basis @ swept.T)
    rates = np.clip(rates, 0, _SLOWEST)
    return (turn.T @ basis * inverse).astype(np.float32), (rates / (1 - rates)).astype(np.float32)
