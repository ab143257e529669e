"""Totals rewritten so that they are the same numbers whatever unit they came in.

A repair breaks ties, and which maximum flow it starts from depends on the totals' last digits.
"""

from dataclasses import replace

import numpy as np

from ipfcore.balancing.problem import Block
from ipfcore.types import Floats

_BITS = 38  # of a share's 53: a change of unit disturbs only the last two or three
_NOISE = 1e-14
_LARGEST_WHOLE = 1e7  # past this, almost any ratio is within the noise of some fraction


def without_unit(block: Block) -> tuple[Block, float]:
    """The block in a unit of its own, and the size of that unit in the old.

    Its totals are the smallest whole numbers in the same proportions, or else rounded shares of the largest.
    """
    m = len(block.rows)
    given = np.concatenate([block.row_totals, block.col_totals])
    totals = _whole_multiples(given, max(_NOISE, 2 * block.precision))
    if totals is None or totals[:m].sum() != totals[m:].sum():
        fractions, exponents = np.frexp(np.maximum(given / given.max(), 1e-300))
        totals = np.ldexp(np.rint(np.ldexp(fractions, _BITS)), exponents - _BITS)
    return replace(block, row_totals=totals[:m], col_totals=totals[m:]), float(given.max() / totals.max())


def unit_noise(block: Block) -> float:
    """The share of a total that may be rounding, after `without_unit`."""
    return max(2.0 ** (1 - _BITS), 2 * block.precision)


def _whole_multiples(totals: Floats, noise: float) -> Floats | None:
    """The smallest whole numbers in the same proportions, to within the noise; None if too large."""
    if totals.min() < totals.max() / _LARGEST_WHOLE:
        return None
    multiples = totals / totals.min()
    while multiples.max() <= _LARGEST_WHOLE:
        fractional = np.abs(multiples - np.rint(multiples)) > noise * multiples
        if not fractional.any():
            return np.rint(multiples)
        multiples = multiples * _denominator(float(multiples[fractional].min()), noise)
    return None


def _denominator(value: float, noise: float) -> int:
    """That of the first of the value's continued fractions to be within the noise."""
    before, denominator = 0, 1
    rest = value % 1
    while rest and abs(value * denominator - round(value * denominator)) > noise * value * denominator:
        term, rest = divmod(1 / rest, 1)
        before, denominator = denominator, int(term) * denominator + before
    return denominator
